//! Families of paths, followed from a vertex back to what it depends on.

use std::cell::OnceCell;
use std::cmp::Ordering;
use std::rc::Rc;

use iolb_algebra::Point;
use iolb_poly::graph::{FamilyId, Graph, Vertices};
use iolb_poly::isl::{Error, Map, Result, Set};
use itertools::Itertools;

use super::interval_map::IntervalMap;
use crate::intervals::IntervalBox;
use crate::tuning::ROUTE_PIECES;

/// A relation from vertices to vertices that they depend on, or to themselves.
pub struct Link {
    pub from: FamilyId,
    pub to: FamilyId,
    pub kind: LinkKind,
    pub map: Map,
    pub approx: IntervalMap,
    /// For an edge, [`IntervalMap::shift`].
    pub shift: Option<Vec<i64>>,
    is_one_to_one: OnceCell<bool>,
}

pub enum LinkKind {
    /// An edge of the graph, so a function.
    Read { operand: usize },
    /// Several edges to different vertices of one statement, as an unrolled loop has them.
    Bundle,
    /// Any number of steps back along a chain, whose steps pass through the statements `via`.
    Along { via: Vec<FamilyId> },
}

impl Link {
    pub fn new(
        from: FamilyId,
        to: FamilyId,
        kind: LinkKind,
        map: Map,
        guide: &Point,
    ) -> Result<Rc<Self>> {
        let approx = IntervalMap::new(&map, guide)?;
        let is_read = matches!(kind, LinkKind::Read { .. });
        Ok(Rc::new(Self {
            from,
            to,
            kind,
            map,
            shift: is_read.then(|| approx.shift()).flatten(),
            approx,
            is_one_to_one: OnceCell::new(),
        }))
    }

    pub fn is_read(&self) -> bool {
        !matches!(self.kind, LinkKind::Along { .. })
    }

    /// About how many vertices it leads to from a typical one.
    pub fn fan_out(&self) -> f64 {
        let sample = (self.approx.sample()).filter(|_| !matches!(self.kind, LinkKind::Read { .. }));
        let image = sample.and_then(|at| self.approx.image(&at));
        image.map_or(1.0, |image| image.volume())
    }

    /// Whether a typical value has one reader through it.
    pub fn is_one_to_one(&self) -> bool {
        *self.is_one_to_one.get_or_init(|| {
            let value = self.approx.sample().and_then(|at| self.approx.image(&at));
            let readers = value.and_then(|value| self.approx.preimage(&value));
            readers.is_some_and(|readers| readers.is_point())
        })
    }

    /// Whether it looks like one step of a reduction or recurrence.
    pub fn is_step(&self) -> bool {
        self.from == self.to && self.shift.is_some()
    }

    /// Orders links by the size of their domains, the largest first.
    pub fn larger_first(&self, other: &Self) -> Ordering {
        other.approx.volume().total_cmp(&self.approx.volume())
    }

    fn text(&self, graph: &Graph) -> String {
        let (from, to) = (graph.family(self.from), graph.family(self.to));
        let operand = match self.kind {
            LinkKind::Read { operand } => operand,
            LinkKind::Bundle => return format!("{} reads several of {}", from.name, to.name),
            LinkKind::Along { .. } => return format!("{} depends on its earlier steps", from.name),
        };
        let read = format!("{} reads {}", from.name, from.operands[operand].text);
        match to.is_input() {
            true => read,
            false => format!("{read} from {}", to.name),
        }
    }
}

/// Links of which each starts where the one before ends.
#[derive(Clone, Default)]
pub struct Route(Vec<Rc<Link>>);

impl Route {
    pub fn links(&self) -> &[Rc<Link>] {
        &self.0
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn then(&self, link: &Rc<Link>) -> Self {
        Self(self.0.iter().chain([link]).cloned().collect())
    }

    /// The statements whose edges it follows.
    pub fn statements(&self) -> impl Iterator<Item = FamilyId> {
        let mut statements = Vec::new();
        for link in &self.0 {
            if let LinkKind::Along { via } = &link.kind {
                statements.extend(via);
            }
            statements.push(link.from);
        }
        statements.into_iter()
    }

    pub fn image(&self, region: &IntervalBox) -> Option<IntervalBox> {
        (self.0.iter()).try_fold(region.clone(), |at, link| link.approx.image(&at))
    }

    pub fn preimage(&self, region: &IntervalBox) -> Option<IntervalBox> {
        (self.0.iter().rev()).try_fold(region.clone(), |at, link| link.approx.preimage(&at))
    }

    /// Such as `S2 depends on its earlier steps; S2 reads A[i, j]`.
    pub fn text(&self, graph: &Graph) -> String {
        self.0.iter().map(|link| link.text(graph)).join("; ")
    }

    /// The exact composition of its links, of which it must have one.
    pub fn compose(&self) -> Result<Map> {
        match self.0.split_first() {
            Some((first, rest)) => follow(&first.map, rest),
            None => Err(Error::Unsupported("a route is empty")),
        }
    }
}

/// `start`, and then each of the links.
pub fn follow(start: &Map, links: &[Rc<Link>]) -> Result<Map> {
    links.iter().try_fold(start.clone(), |so_far, link| {
        let longer = so_far.then(&link.map)?;
        match longer.piece_count() <= ROUTE_PIECES {
            true => longer.coalesced(),
            false => Err(Error::Budget),
        }
    })
}

/// Adds to `passed` the vertices that the links lead to from `start`, one link after another.
pub fn add_passed(passed: &mut Vertices, mut start: Set, links: &[Rc<Link>]) -> Result<()> {
    for link in links {
        start = start.apply(&link.map)?;
        passed.insert(link.to, &start)?;
    }
    Ok(())
}

/// Whether the paths along `links` through different vertices of `middle` have no vertex in common:
/// each link is one-to-one, and no family occurs twice. `far_end` is the end away from `middle`.
pub fn are_disjoint(
    middle: FamilyId,
    links: &[Rc<Link>],
    far_end: impl Fn(&Link) -> FamilyId,
) -> Result<bool> {
    let families = links.iter().map(|link| far_end(link));
    let injective = links.iter().map(|link| link.map.is_injective());
    Ok(families.chain([middle]).all_unique()
        && injective.process_results(|mut all| all.all(|is| is))?)
}
