//! A block in the coordinates of its schedule.
//!
//! Each axis of the schedule becomes a coordinate, and the block's counters are solved for them. So
//! a skewed tile is a box like any other, and only its subscripts are slanted.

use iolb_poly::model::{BufferId, Expr, OpId};
use iolb_poly::steps::Piecewise;
use itertools::Itertools;

use super::counters::{Counters, Sizes};
use super::domain::{Dense, Domain, Range, Spans, WHOLE, bits};
use crate::blocks::{Span, Touch, Web};
use crate::nest::{BlockId, Nest};
use crate::schedule::{Schedule, Time, times};
use crate::storage::{Expansion, contracted};
use crate::tuning::MAX_AXES;

/// A range that no cache holds.
const ANYWHERE: Range = (0, 1 << 64);

/// The loops around a block, where it runs, and what it touches.
#[derive(Clone)]
pub(crate) struct Path {
    pub block: BlockId,
    pub(super) levels: Vec<Level>,
    pub domain: Domain,
    /// The axes that are functions of others, each with those as bits.
    dependent: Vec<(usize, u32)>,
    /// Its loops in the source that have a step or a short moving range, as bits.
    pub irregular: u32,
    pub references: Vec<Reference>,
}

#[derive(Clone)]
pub(super) struct Level {
    /// The same for all the blocks in this loop, and not for its neighbours.
    pub id: (OpId, i64),
    /// `None` for a loop that only orders the instances of different blocks.
    pub axis: Option<usize>,
    pub span: i128,
    pub place: Expr,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Reference {
    pub buffer: BufferId,
    pub bytes: u32,
    pub subscripts: Vec<Form>,
    /// How many values each subscript takes in one instance, from its own up.
    pub widths: Vec<i128>,
    /// The axes that it depends on, as bits.
    pub axes: u32,
    /// An axis that walks along a row.
    pub unit_axis: Option<usize>,
    pub reads: bool,
    pub writes: bool,
    pub web: Option<Web>,
    /// Whether its cell depends on data.
    pub is_unknown: bool,
    /// Whether it is the copy of a temporary's last values, which stores each cell once.
    pub is_final: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Form {
    Affine(Dense),
    /// An expression, the values of its iterators, the axes of those, and its range.
    Other(Expr, Vec<Dense>, u32, Range),
}

impl Reference {
    /// The cells of one instance.
    pub fn lanes(&self) -> u128 {
        self.widths
            .iter()
            .fold(1, |lanes, &width| lanes.saturating_mul(width as u128))
    }
}

impl Form {
    fn axes(&self) -> u32 {
        match self {
            Self::Affine(form) => form.axes(),
            Self::Other(_, _, axes, _) => *axes,
        }
    }
}

/// The blocks that may run, in the order of the tree. Without `expansions`, each temporary has a
/// cell for every iteration. `None` if a size in a loop bound is unknown, or numbers grow too large.
pub(crate) fn paths(
    nest: &Nest,
    schedule: &[Schedule],
    expansions: Option<&[Expansion]>,
    sizes: Sizes,
) -> Option<Vec<Path>> {
    let times = times(schedule);
    // The iterators in the places of a band are its axes, and are not counted in another way.
    let in_places = |time: &Time| {
        let kept = time
            .loops
            .iter()
            .take_while(|outer| outer.axis.is_none())
            .count();
        let places = time
            .loops
            .iter()
            .filter(|outer| outer.axis.is_some())
            .map(|outer| &outer.places[&time.block]);
        places
            .flat_map(Piecewise::axes)
            .fold(0u32, |axes, axis| axes | 1 << axis)
            >> kept
            << kept
    };
    let mut paths = Vec::new();
    for time in &times {
        let band = times
            .iter()
            .filter(|other| other.tiled_at() == time.tiled_at());
        let plain = band.fold(0, |plain, other| plain | in_places(other));
        let counters = Counters::new(&nest[time.block].scope, plain, sizes)?;
        if counters.ranges.iter().all(|(low, high)| low <= high) {
            paths.push(Path::new(nest, time, &counters, expansions)?);
        }
    }
    Some(paths)
}

pub(crate) fn paths_as_written(
    nest: &Nest,
    expansions: Option<&[Expansion]>,
    sizes: Sizes,
) -> Option<Vec<Path>> {
    paths(
        nest,
        &Schedule::as_written(nest, &nest.block_ids().collect_vec(), 0),
        expansions,
        sizes,
    )
}

/// The counters in terms of the axes so far, and of the counters that are not solved for yet.
struct Basis {
    of_axes: Vec<Dense>,
    unsolved: Vec<Dense>,
    ranges: Vec<Range>,
    /// The axes that no counter was solved for, each as a function of the counters.
    equations: Vec<(usize, Dense)>,
}

impl Basis {
    fn is_determined(&self, place: &Dense) -> bool {
        place
            .of(&self.unsolved)
            .is_some_and(|rest| rest.axes() == 0)
    }

    fn add(&mut self, place: Option<Dense>, range: Range) -> Option<usize> {
        let axis = self.ranges.len();
        let own = Dense::axis(axis)?;
        self.ranges.push(range);
        let Some(place) = place else {
            return Some(axis);
        };
        let (known, rest) = (
            place.of(&self.of_axes)?,
            Dense {
                constant: 0,
                ..place.of(&self.unsolved)?
            },
        );
        let Some(pivot) = bits(rest.axes())
            .filter(|&counter| rest.at(counter).abs() == 1)
            .last()
        else {
            self.equations.push((axis, place));
            return Some(axis);
        };
        // own − known − rest is zero, so a multiple of it cancels the pivot.
        let difference = own.plus(-1, &known)?;
        for (of_axes, unsolved) in self.of_axes.iter_mut().zip(&mut self.unsolved) {
            let factor = unsolved.at(pivot) * rest.at(pivot);
            (*of_axes, *unsolved) = (
                of_axes.plus(factor, &difference)?,
                unsolved.plus(-factor, &rest)?,
            );
        }
        Some(axis)
    }
}

impl Path {
    fn new(
        nest: &Nest,
        time: &Time,
        counters: &Counters,
        expansions: Option<&[Expansion]>,
    ) -> Option<Self> {
        let depth = counters.ranges.len();
        let mut basis = Basis {
            of_axes: vec![Dense::default(); depth],
            unsolved: (0..depth).map(Dense::axis).collect::<Option<_>>()?,
            ranges: Vec::new(),
            equations: Vec::new(),
        };
        let levels = levels(nest, time, counters, &mut basis)?;
        for counter in 0..depth {
            if !basis.is_determined(&Dense::axis(counter)?) {
                basis.add(Dense::axis(counter), counters.ranges[counter])?;
            }
        }
        basis
            .unsolved
            .iter()
            .all(|rest| rest.axes() == 0)
            .then_some(())?;
        let (mut constraints, mut dependent) = (Vec::new(), Vec::new());
        for (axis, place) in &basis.equations {
            let value = place.of(&basis.of_axes)?;
            let difference = value.plus(-1, &Dense::axis(*axis)?)?;
            constraints.extend([difference, Dense::default().plus(-1, &difference)?]);
            dependent.push((*axis, value.axes()));
        }
        let ends = counters
            .ranges
            .iter()
            .enumerate()
            .flat_map(|(counter, &(low, high))| {
                [(1, low), (-1, high)].map(|(sign, end)| {
                    Dense::constant(-sign * end)?.plus(sign, &Dense::axis(counter)?)
                })
            });
        constraints.extend(
            ends.flatten()
                .chain(counters.constraints.iter().copied())
                .filter_map(|form| form.of(&basis.of_axes)),
        );
        let mut references = Vec::new();
        for touch in &nest[time.block].touches {
            let expansion = expansions.and_then(|all| {
                all.iter()
                    .find(|expansion| expansion.buffer == touch.buffer)
            });
            let cells = expansion.map_or(Some(touch.cells.clone()), |expansion| {
                contracted(nest, expansion, touch).ok()
            })?;
            references.push(Reference::new(touch, &cells, counters, &basis.of_axes)?);
            if let Some(temporary) = nest
                .temporaries
                .get(&touch.buffer)
                .filter(|it| touch.writes && !it.last_writes.is_empty())
            {
                let last = Reference::new(
                    touch,
                    &touch.cells[temporary.depth..],
                    counters,
                    &basis.of_axes,
                )?;
                references.push(Reference {
                    reads: false,
                    is_final: true,
                    ..last
                });
            }
        }
        Some(Self {
            block: time.block,
            levels,
            domain: Domain::new(basis.ranges, constraints),
            dependent,
            irregular: counters.irregular,
            references,
        })
    }

    /// The tile that one iteration of the first `cut` loops covers.
    pub(super) fn spans(&self, cut: usize) -> Spans {
        let mut spans = [WHOLE; MAX_AXES];
        for level in &self.levels[..cut] {
            level.axis.inspect(|&axis| spans[axis] = level.span);
        }
        spans
    }

    /// The same tiles, without the axes that the others decide.
    pub(super) fn independent(&self, mut spans: Spans) -> Spans {
        for &(axis, of) in &self.dependent {
            if bits(of).all(|other| spans[other] == 1) {
                spans[axis] = WHOLE;
            }
        }
        spans
    }

    pub(super) fn all_axes(&self) -> u32 {
        (1 << self.domain.ranges.len()) - 1
    }

    /// About how often it runs.
    pub fn instances(&self) -> f64 {
        let spans = self.independent(std::array::from_fn(|axis| {
            if axis < self.domain.ranges.len() {
                1
            } else {
                WHOLE
            }
        }));
        let extents = (0..MAX_AXES)
            .filter(|&axis| spans[axis] == 1)
            .map(|axis| self.domain.extent(axis) as f64);
        extents.product()
    }
}

fn levels(nest: &Nest, time: &Time, counters: &Counters, basis: &mut Basis) -> Option<Vec<Level>> {
    let (mut levels, mut known) = (Vec::<Level>::new(), Vec::new());
    for (outer, &position) in time.loops.iter().zip(&time.positions) {
        let (place, span) = (&outer.places[&time.block], i128::from(outer.span));
        let axis = match (
            outer.axis,
            known.iter().find(|&&(of, _)| Some(of) == outer.axis),
        ) {
            (_, Some(&(_, axis))) => {
                // The count of small tiles takes each to lie in one large one.
                let (large, (low, high)): (_, Range) = (
                    levels.iter().rfind(|level| level.axis == Some(axis))?.span,
                    basis.ranges[axis],
                );
                (large % span == 0 || low.div_euclid(large) == high.div_euclid(large))
                    .then_some(Some(axis))?
            }
            (Some(of), None) => {
                let form = counters.form(place);
                let range = form.map_or_else(
                    || counters.range(place),
                    |form| Some(form.over(&counters.ranges)),
                )?;
                known.push((
                    of,
                    basis.add(
                        form,
                        (
                            Dense::constant(range.0)?.constant,
                            Dense::constant(range.1)?.constant,
                        ),
                    )?,
                ));
                known.last().map(|&(_, axis)| axis)
            }
            (None, None) => match Dense::axis(place.as_axis()?)? {
                counter if basis.is_determined(&counter) => None,
                counter => Some(basis.add(Some(counter), counter.over(&counters.ranges))?),
            },
        };
        levels.push(Level {
            id: (nest.origin.op, position),
            axis,
            span,
            place: place.to_expr(),
        });
    }
    Some(levels)
}

impl Reference {
    fn new(
        touch: &Touch,
        cells: &[Option<Span>],
        counters: &Counters,
        basis: &[Dense],
    ) -> Option<Self> {
        let form = |span: &Span| match counters.form(&span.first).and_then(|form| form.of(basis)) {
            Some(form) => Some(Form::Affine(form)),
            None => {
                let values: Vec<_> = span
                    .first
                    .axes()
                    .map(|depth| counters.iterators[depth].of(basis))
                    .collect::<Option<_>>()?;
                let axes = values.iter().fold(0, |axes, value| axes | value.axes());
                Some(Form::Other(
                    span.first.to_expr(),
                    values,
                    axes,
                    counters.range(&span.first).unwrap_or(ANYWHERE),
                ))
            }
        };
        let width = |span: &Span| match span.first == span.last {
            true => Some(1),
            false => Some(
                counters
                    .range(&span.last.add(-1, &span.first).ok()?)?
                    .1
                    .max(0)
                    + 1,
            ),
        };
        let subscripts: Vec<Form> = cells.iter().flatten().map(form).collect::<Option<_>>()?;
        let row_axes = subscripts
            .iter()
            .rev()
            .skip(1)
            .fold(0, |axes, row| axes | row.axes());
        let unit_axis = match subscripts.last() {
            Some(Form::Affine(form)) => bits(form.axes() & !row_axes)
                .filter(|&axis| form.at(axis).abs() == 1)
                .last(),
            Some(Form::Other(_, _, axes, _)) => bits(axes & !row_axes).last(),
            None => None,
        };
        let is_unknown = cells.contains(&None);
        let repeats = touch
            .repeats
            .iter()
            .filter(|_| is_unknown)
            .map(|span| width(span.as_ref()?));
        Some(Self {
            buffer: touch.buffer,
            bytes: touch.bytes,
            widths: cells
                .iter()
                .flatten()
                .map(width)
                .chain(repeats)
                .collect::<Option<_>>()?,
            axes: row_axes | subscripts.last().map_or(0, Form::axes),
            subscripts,
            unit_axis,
            reads: touch.reads,
            writes: touch.writes,
            web: touch.web,
            is_unknown,
            is_final: false,
        })
    }
}
