//! Exact memory-based dependences between blocks: flow, anti and output, for all sizes.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use iolb_poly::isl::{Error, Map, Result, Set};
use iolb_poly::model::BufferId;
use iolb_poly::steps::{Cases, Piecewise};
use itertools::Itertools;

use crate::blocks::Touch;
use crate::nest::{BlockId, Nest};
use crate::tuning::MAX_DEPENDENCE_CONSTRAINTS;

/// The pairs of an instance of `source` and a later one of `target` that touch one cell, which at
/// least one of them writes.
pub(crate) struct Dependence {
    pub source: BlockId,
    pub target: BlockId,
    pub buffer: BufferId,
    /// The depth of the first loop in which the two differ, or their common depth if none does.
    pub level: usize,
    pairs: Pairs,
    exists: OnceCell<bool>,
}

/// Pairs of instances of two blocks. The second's iterators follow the first's.
#[derive(Clone)]
struct Pairs {
    cases: Cases,
    depths: [usize; 2],
}

/// A source and a target.
type Edge = (BlockId, BlockId);

/// Computes dependences when they are first asked for.
pub(crate) struct Dependences<'a> {
    pub nest: &'a Nest<'a>,
    known: RefCell<BTreeMap<Edge, Rc<[Dependence]>>>,
    constraints: Cell<usize>,
}

impl Pairs {
    fn of(nest: &Nest, first: BlockId, second: BlockId) -> Result<Self> {
        let depths = [first, second].map(|block| nest[block].depth());
        let second = nest[second].scope.cases()?.shifted(depths[0]);
        Ok(Self {
            cases: nest[first].scope.cases()?.and(&second)?,
            depths,
        })
    }

    /// Those where `test` holds of `of_second − of_first − margin`.
    fn with(
        &self,
        test: fn(&Piecewise) -> Result<Cases>,
        (of_first, of_second): (&Piecewise, &Piecewise),
        margin: i64,
    ) -> Result<Self> {
        let distance = of_second
            .shifted(self.depths[0])
            .add(-1, of_first)?
            .plus(-margin)?;
        Ok(Self {
            cases: self.cases.and(&test(&distance)?)?,
            depths: self.depths,
        })
    }

    /// Those in which the two touch a common cell.
    fn meeting(&self, first: &Touch, second: &Touch) -> Result<Self> {
        let mut spans = first
            .cells
            .iter()
            .zip(&second.cells)
            .filter_map(|(a, b)| a.as_ref().zip(b.as_ref()));
        spans.try_fold(self.clone(), |pairs, (a, b)| {
            match a.first == a.last && b.first == b.last {
                true => pairs.with(Cases::zero, (&a.first, &b.first), 0),
                false => pairs
                    .with(Cases::non_negative, (&a.first, &b.last), 0)?
                    .with(Cases::negative, (&a.last, &b.first), 1),
            }
        })
    }

    fn along(
        &self,
        test: fn(&Piecewise) -> Result<Cases>,
        depth: usize,
        margin: i64,
    ) -> Result<Self> {
        self.with(
            test,
            (&Piecewise::axis(depth), &Piecewise::axis(depth)),
            margin,
        )
    }

    fn to_map(&self) -> Result<Map> {
        Map::from_pairs(
            &self.cases.to_pair_set(self.depths[0] + self.depths[1])?,
            self.depths[0],
        )
    }

    fn is_empty(&self) -> Result<bool> {
        self.cases.is_empty(self.depths[0] + self.depths[1])
    }
}

impl Dependence {
    /// The target's iterators follow the source's.
    pub fn pairs(&self) -> &Cases {
        &self.pairs.cases
    }

    pub fn exists(&self) -> Result<bool> {
        if let Some(&known) = self.exists.get() {
            return Ok(known);
        }
        let exists = !self.pairs.is_empty()?;
        Ok(*self.exists.get_or_init(|| exists))
    }

    /// Whether some pair is in descending lexicographic order of these coordinates, each a
    /// function of the source and a function of the target.
    pub fn is_reversed<'e>(
        &self,
        coordinates: impl IntoIterator<Item = (&'e Piecewise, &'e Piecewise)>,
    ) -> Result<bool> {
        let mut tied = self.pairs.clone();
        for coordinate in coordinates {
            if tied.cases.0.is_empty() {
                break;
            } else if !tied.with(Cases::negative, coordinate, 0)?.is_empty()? {
                return Ok(true);
            }
            tied = tied.with(Cases::zero, coordinate, 0)?;
        }
        Ok(false)
    }
}

impl<'a> Dependences<'a> {
    pub fn new(nest: &'a Nest<'a>) -> Self {
        Self {
            nest,
            known: RefCell::default(),
            constraints: Cell::new(0),
        }
    }

    /// Some may have no pairs.
    pub fn between(&self, source: BlockId, target: BlockId) -> Result<Rc<[Dependence]>> {
        if let Some(known) = self.known.borrow().get(&(source, target)) {
            return Ok(known.clone());
        }
        let touches = self.nest[source]
            .touches
            .iter()
            .cartesian_product(&self.nest[target].touches);
        let mut conflicts = touches
            .filter(|(a, b)| a.buffer == b.buffer && (a.writes || b.writes))
            .peekable();
        let mut found = Vec::new();
        if conflicts.peek().is_some() {
            let instances = Pairs::of(self.nest, source, target)?;
            for (first, second) in conflicts {
                self.by_level(
                    (source, target),
                    first.buffer,
                    instances.meeting(first, second)?,
                    &mut found,
                )?;
            }
        }
        let found: Rc<[Dependence]> = found.into();
        self.known
            .borrow_mut()
            .insert((source, target), found.clone());
        Ok(found)
    }

    /// Whether `target` depends on `source` within one iteration of the `depth` outermost loops.
    pub fn exists(&self, source: BlockId, target: BlockId, depth: usize) -> Result<bool> {
        for dependence in self.between(source, target)?.iter() {
            if dependence.level >= depth && dependence.exists()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Names the dependence in a message.
    pub fn describe(&self, dependence: &Dependence) -> String {
        let nest = self.nest;
        let on = match nest.name(dependence.buffer) {
            "" => String::new(),
            buffer => format!(" on {buffer}"),
        };
        let [source, target] =
            [dependence.source, dependence.target].map(|block| nest[block].origin());
        match (nest.tables.place(source), source == target) {
            (source, true) => format!("a dependence{on} at {source}"),
            (source, false) => format!(
                "a dependence{on} from {source} to {}",
                nest.tables.place(target)
            ),
        }
    }

    fn by_level(
        &self,
        (source, target): Edge,
        buffer: BufferId,
        mut tied: Pairs,
        found: &mut Vec<Dependence>,
    ) -> Result<()> {
        let mut record = |level, pairs: Pairs| {
            if !pairs.cases.0.is_empty() {
                found.push(Dependence {
                    source,
                    target,
                    buffer,
                    level,
                    pairs,
                    exists: OnceCell::new(),
                });
            }
        };
        let common = self.nest.common_depth(source, target);
        let size: usize = tied
            .cases
            .0
            .iter()
            .map(|case| case.zero.len() + case.non_negative.len())
            .sum();
        self.constraints
            .set(self.constraints.get() + (common + 1) * size.max(1));
        if self.constraints.get() > MAX_DEPENDENCE_CONSTRAINTS {
            return Err(Error::Budget);
        }
        for level in 0..common {
            record(level, tied.along(Cases::non_negative, level, 1)?);
            tied = tied.along(Cases::zero, level, 0)?;
        }
        if source < target {
            record(common, tied);
        }
        Ok(())
    }
}

/// An access of a block.
type Site<'t> = (BlockId, &'t Touch);

/// The pairs of an instance of the first access and one of the second that touch a common cell.
pub(crate) fn same_cell(nest: &Nest, first: Site, second: Site) -> Result<Cases> {
    Ok(Pairs::of(nest, first.0, second.0)?
        .meeting(first.1, second.1)?
        .cases)
}

/// [`same_cell`], where the first is earlier within one iteration of the `depth` outermost loops.
pub(crate) fn touched_earlier(nest: &Nest, first: Site, second: Site, depth: usize) -> Result<Map> {
    let mut tied = Pairs::of(nest, first.0, second.0)?.meeting(first.1, second.1)?;
    let mut all = Map::between(&Set::empty(tied.depths[0])?, &Set::empty(tied.depths[1])?)?;
    for level in 0..nest.common_depth(first.0, second.0) {
        if level >= depth {
            all = all.union(&tied.along(Cases::non_negative, level, 1)?.to_map()?)?;
        }
        tied = tied.along(Cases::zero, level, 0)?;
    }
    if first.0 < second.0 {
        all.union(&tied.to_map()?)
    } else {
        Ok(all)
    }
}

/// The loads that a block cannot make for itself, since their cell may be written between the block
/// in which they stand and their use. Each comes with that user.
pub(crate) fn overwritten_loads(nest: &Nest) -> Result<Vec<(Touch, BlockId)>> {
    let mut found = Vec::new();
    for (user, writer) in nest
        .block_ids()
        .cartesian_product(nest.block_ids().collect_vec())
    {
        let common = nest.common_depth(user, writer);
        for (load, write) in nest[user]
            .hoisted
            .iter()
            .cartesian_product(&nest[writer].touches)
        {
            let is_between = common >= load.depth
                && write.position > load.position
                && (writer < user || common > load.depth);
            if is_between && write.writes && write.buffer == load.buffer {
                let meeting = Pairs::of(nest, user, writer)?.meeting(load, write)?;
                let in_one_iteration = (0..load.depth)
                    .try_fold(meeting, |pairs, depth| pairs.along(Cases::zero, depth, 0))?;
                found.extend((!in_one_iteration.is_empty()?).then(|| (load.clone(), user)));
            }
        }
    }
    Ok(found)
}
