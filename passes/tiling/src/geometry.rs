//! A nest at concrete sizes: a box of counters for each block, and subscripts in those counters.
//!
//! A counter is its loop's iterator, except in a loop with a step or with a short window that moves
//! (the inner loop of a tile), where it counts iterations from the lower bound.

use iolb_poly::model::{BufferId, Expr, Loop, SizeId};
use iolb_poly::steps::{Atom, Piecewise};

use crate::blocks::{Span, Touch};
use crate::nest::{BlockId, LoopId, Nest};
use crate::tuning::MAX_DEPTH;

/// The least and the greatest value.
pub(crate) type Range = (i128, i128);

/// An extent that no loop reaches.
pub(crate) const WHOLE: i128 = 1 << 100;
/// With these limits, no value of a [`Dense`] comes near overflow.
const MAX_COEFFICIENT: i128 = 1 << 30;
const MAX_VALUE: i128 = 1 << 64;

/// An affine function of the counters, by depth. The searches copy millions of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Dense {
    pub constant: i128,
    pub coefficients: [i32; MAX_DEPTH],
}

pub(crate) struct Counter {
    /// Holds every value. It is reversed if the loop never runs.
    pub range: Range,
    /// Whether the counter is the iterator.
    pub is_plain: bool,
    iterator: Dense,
    /// Each is at least zero, and involves this counter and an outer one.
    constraints: Vec<Dense>,
}

pub(crate) struct Reference {
    pub buffer: BufferId,
    /// `None` if not affine.
    pub subscripts: Vec<Option<Dense>>,
    /// How many values each subscript takes in one instance, from that one up.
    pub widths: Vec<i128>,
    /// The counters that it depends on, as bits.
    pub axes: u32,
    /// A counter that walks along a row.
    pub unit_axis: Option<usize>,
    pub reads: bool,
    pub writes: bool,
}

pub(crate) struct Geometry<'a> {
    pub nest: &'a Nest<'a>,
    counters: Vec<Counter>,
    /// For each block.
    references: Vec<Vec<Reference>>,
}

impl Reference {
    /// The cells of one instance.
    pub fn lanes(&self) -> u128 {
        self.widths
            .iter()
            .fold(1, |lanes, &width| lanes.saturating_mul(width as u128))
    }
}

impl Dense {
    fn constant(constant: i128) -> Option<Self> {
        (constant.checked_abs()? <= MAX_VALUE).then_some(Self {
            constant,
            ..Self::default()
        })
    }

    /// `self + factor·other`.
    fn plus(&self, factor: i64, other: &Self) -> Option<Self> {
        let factor = i128::from(factor);
        let mut sum = Self::constant(
            self.constant
                .checked_add(factor.checked_mul(other.constant)?)?,
        )?;
        for depth in 0..MAX_DEPTH {
            let value = self.at(depth) + factor * other.at(depth);
            sum.coefficients[depth] = (value.abs() <= MAX_COEFFICIENT).then_some(value as i32)?;
        }
        Some(sum)
    }

    pub fn at(&self, depth: usize) -> i128 {
        self.coefficients[depth].into()
    }

    pub fn axes(&self) -> u32 {
        (0..MAX_DEPTH).fold(0, |bits, d| {
            bits | u32::from(self.coefficients[d] != 0) << d
        })
    }

    /// Its range over a box. Counters past the box count as zero.
    pub fn over(&self, counters: &[Range]) -> Range {
        let mut total = (self.constant, self.constant);
        for (depth, &(low, high)) in counters.iter().enumerate() {
            let (a, b) = (self.at(depth) * low, self.at(depth) * high);
            total = (total.0 + a.min(b), total.1 + a.max(b));
        }
        total
    }
}

impl<'a> Geometry<'a> {
    /// `None` if a size in a loop bound is unknown, a subscript is, or numbers grow too large.
    pub fn new(nest: &'a Nest<'a>, size: &impl Fn(SizeId) -> Option<i64>) -> Option<Self> {
        let mut counters = Vec::new();
        for id in nest.loop_ids() {
            let (_, outer) = nest.path(id).split_last()?;
            let counter = Enclosing::new(&counters, outer, size).counter(&nest[id])?;
            counters.push(counter);
        }
        let references = (nest.block_ids())
            .map(|id| {
                let scope = Enclosing::new(&counters, nest.loops(id), size);
                nest[id]
                    .touches
                    .iter()
                    .map(|touch| scope.reference(touch))
                    .collect()
            })
            .collect::<Option<_>>()?;
        Some(Self {
            nest,
            counters,
            references,
        })
    }

    pub fn counter(&self, id: LoopId) -> &Counter {
        &self.counters[id.0]
    }

    /// Whether the bounds of no counter depend on another.
    pub fn is_rectangular(&self) -> bool {
        self.counters
            .iter()
            .all(|counter| counter.constraints.is_empty())
    }

    pub fn extent(&self, id: LoopId) -> i128 {
        let (low, high) = self.counter(id).range;
        (high - low + 1).max(0)
    }

    pub fn references(&self, block: BlockId) -> &[Reference] {
        &self.references[block.0]
    }

    /// At least the number of boxes of the grid with these `extents` that hold an iteration of the
    /// loops. With `refine`, a triangular domain is covered by many small boxes instead of one.
    pub fn boxes_at_most(&self, loops: &[LoopId], extents: &[i128], refine: bool) -> u128 {
        let coupled = loops.iter().enumerate().fold(0, |bits, (depth, &id)| {
            let constraints = self.counter(id).constraints.iter();
            constraints.fold(bits, |bits, form| bits | form.axes() & !(1 << depth))
        });
        let slices = match coupled.count_ones() {
            1 if refine => 64,
            2 if refine => 20,
            3 | 4 if refine => 4,
            _ => 1,
        };
        let cover = Cover {
            geometry: self,
            loops,
            extents,
            coupled,
            slices,
        };
        cover.count(0, &mut [(0, 0); MAX_DEPTH])
    }
}

struct Cover<'a> {
    geometry: &'a Geometry<'a>,
    loops: &'a [LoopId],
    extents: &'a [i128],
    /// The counters on which the bounds of inner ones depend.
    coupled: u32,
    slices: i128,
}

impl Cover<'_> {
    fn count(&self, depth: usize, outer: &mut [Range; MAX_DEPTH]) -> u128 {
        let Some(&id) = self.loops.get(depth) else {
            return 1;
        };
        let (low, high) = self.geometry.counter(id).range_within(&outer[..depth]);
        if low > high {
            return 0;
        }
        let extent = self.extents[depth];
        if extent == WHOLE {
            outer[depth] = (low, high);
            return self.count(depth + 1, outer);
        }
        let (mut first, last) = (low.div_euclid(extent), high.div_euclid(extent));
        let slices = if self.coupled >> depth & 1 == 1 {
            self.slices
        } else {
            1
        };
        let per_slice = (last - first) / slices + 1;
        let mut total = 0u128;
        while first <= last {
            let next = (first + per_slice).min(last + 1);
            outer[depth] = (low.max(first * extent), high.min(next * extent - 1));
            let inner = self.count(depth + 1, outer);
            total = total.saturating_add(inner.saturating_mul((next - first) as u128));
            first = next;
        }
        total
    }
}

impl Counter {
    fn range_within(&self, outer: &[Range]) -> Range {
        self.constraints
            .iter()
            .fold(self.range, |(low, high), form| {
                let (own, rest) = (form.at(outer.len()), form.over(outer).1);
                match own > 0 {
                    true => (low.max(-rest.div_euclid(own)), high),
                    false => (low, high.min(rest.div_euclid(-own))),
                }
            })
    }
}

/// The counters around a piece of code.
struct Enclosing<'a, F> {
    counters: Vec<&'a Counter>,
    ranges: Vec<Range>,
    size: &'a F,
}

impl<'a, F: Fn(SizeId) -> Option<i64>> Enclosing<'a, F> {
    fn new(all: &'a [Counter], path: &[LoopId], size: &'a F) -> Self {
        let counters: Vec<_> = path.iter().map(|id| &all[id.0]).collect();
        Self {
            ranges: counters.iter().map(|counter| counter.range).collect(),
            counters,
            size,
        }
    }

    fn range(&self, expr: &Expr) -> Option<Range> {
        expr.range(self.size, &|depth| {
            Some(self.counters[depth].iterator.over(&self.ranges))
        })
    }

    fn form(&self, value: &Piecewise) -> Option<Dense> {
        let constant =
            |expr: Expr| Dense::constant(self.range(&expr).filter(|(low, high)| low == high)?.0);
        let Some(form) = value.form() else {
            return constant(value.to_expr());
        };
        let start = Dense::constant(form.constant.into())?;
        form.terms
            .iter()
            .try_fold(start, |sum, (atom, &factor)| match atom {
                Atom::Axis(depth) => sum.plus(factor, &self.counters[*depth].iterator),
                _ => sum.plus(factor, &constant(atom.to_expr())?),
            })
    }

    /// The affine operands of a lower bound's maximum or an upper bound's minimum.
    fn bounds(&self, bound: &Expr, is_lower: bool) -> Vec<Dense> {
        let Ok(bound) = Piecewise::of(bound) else {
            return Vec::new();
        };
        let operands = || {
            bound
                .bounds(is_lower)
                .into_iter()
                .filter_map(|operand| self.form(operand))
                .collect()
        };
        self.form(&bound).map_or_else(operands, |form| vec![form])
    }

    fn counter(&self, source: &Loop) -> Option<Counter> {
        let depth = self.counters.len();
        let low = Dense::constant(self.range(&source.lower)?.0)?.constant;
        let end = Dense::constant(self.range(&source.upper)?.1)?.constant;
        let (lowers, uppers) = (
            self.bounds(&source.lower, true),
            self.bounds(&source.upper, false),
        );
        let mut own = Dense::default();
        own.coefficients[depth] = 1;
        let window = self.window(source, &lowers, &uppers, end - low);
        let (iterator, range) = match window {
            Some((start, width)) => (
                start.plus(source.step, &own)?,
                (0, (width - 1).div_euclid(source.step.into())),
            ),
            None => (own, (low, end - 1)),
        };
        let next = iterator.plus(1, &Dense::constant(1)?)?;
        let constraints = (lowers.iter().map(|lower| iterator.plus(-1, lower)))
            .chain(uppers.iter().map(|upper| upper.plus(-1, &next)))
            .flatten()
            .filter(|form| form.axes().count_ones() > 1 && form.at(depth) != 0);
        Some(Counter {
            range,
            is_plain: window.is_none() && source.step == 1,
            iterator,
            constraints: constraints.collect(),
        })
    }

    /// Where to count from, and the width from there, if not from zero.
    fn window(
        &self,
        source: &Loop,
        lowers: &[Dense],
        uppers: &[Dense],
        extent: i128,
    ) -> Option<(Dense, i128)> {
        let width = |lower: &Dense| {
            let widths = uppers.iter().filter_map(|upper| upper.plus(-1, lower));
            widths
                .map(|width| width.over(&self.ranges).1)
                .fold(extent, i128::min)
        };
        if source.step != 1 {
            return self
                .form(&Piecewise::of(&source.lower).ok()?)
                .map(|lower| (lower, width(&lower)));
        }
        let narrowest = lowers
            .iter()
            .map(|lower| (*lower, width(lower)))
            .min_by_key(|w| w.1);
        // `extent` counts from the greatest lower bound, so it is no width from one of the others.
        narrowest.filter(|&(lower, width)| {
            lower.axes() != 0 && width < extent && 2 * width <= extent + 1
        })
    }

    fn reference(&self, touch: &Touch) -> Option<Reference> {
        let spans: Vec<&Span> = touch
            .cells
            .iter()
            .map(Option::as_ref)
            .collect::<Option<_>>()?;
        let subscripts: Vec<_> = spans.iter().map(|span| self.form(&span.first)).collect();
        let width = |span: &&Span| match span.first == span.last {
            true => Some(1),
            false => Some(
                Dense::constant(
                    self.range(&span.last.add(-1, &span.first).ok()?.to_expr())?
                        .1,
                )?
                .constant
                .max(0)
                    + 1,
            ),
        };
        let axes_of = |dimension: usize| match &subscripts[dimension] {
            Some(form) => form.axes(),
            None => spans[dimension]
                .first
                .axes()
                .fold(0, |bits, depth| bits | self.counters[depth].iterator.axes()),
        };
        let last = spans.len().saturating_sub(1);
        let row_axes = (0..last).fold(0, |bits, dimension| bits | axes_of(dimension));
        let unit_axis = subscripts.last().copied().flatten().and_then(|form| {
            (0..MAX_DEPTH).rfind(|&d| form.at(d).abs() == 1 && row_axes >> d & 1 == 0)
        });
        Some(Reference {
            buffer: touch.buffer,
            widths: spans.iter().map(width).collect::<Option<_>>()?,
            axes: row_axes | if spans.is_empty() { 0 } else { axes_of(last) },
            subscripts,
            unit_axis,
            reads: touch.reads,
            writes: touch.writes,
        })
    }
}
