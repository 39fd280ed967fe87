//! Convex sets of a few integer coordinates, and how many tiles meet one.

use std::cmp::Reverse;

use itertools::Itertools;
use num_integer::Integer;

use crate::tuning::{MAX_AXES, MAX_CONSTRAINTS};

/// The least and the greatest value.
pub(crate) type Range = (i128, i128);
/// For each axis, the side of a tile. Tiles start at multiples of their sides.
pub(crate) type Spans = [i128; MAX_AXES];

/// A side that no axis reaches.
pub(crate) const WHOLE: i128 = 1 << 100;
/// With these limits, no value of a [`Dense`] comes near overflow.
const MAX_COEFFICIENT: i128 = 1 << 30;
const MAX_VALUE: i128 = 1 << 70;

/// An affine function of the axes. The searches copy millions of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Dense {
    pub coefficients: [i32; MAX_AXES],
    pub constant: i128,
}

/// The points of a box at which no constraint is negative.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Domain {
    pub ranges: Vec<Range>,
    constraints: Vec<Dense>,
}

impl Dense {
    pub fn constant(constant: i128) -> Option<Self> {
        (constant.checked_abs()? <= MAX_VALUE).then_some(Self {
            constant,
            ..Self::default()
        })
    }

    pub fn axis(axis: usize) -> Option<Self> {
        let mut form = Self::default();
        *form.coefficients.get_mut(axis)? = 1;
        Some(form)
    }

    /// `self + factor·other`.
    pub fn plus(&self, factor: i128, other: &Self) -> Option<Self> {
        let mut sum = Self::constant(
            self.constant
                .checked_add(factor.checked_mul(other.constant)?)?,
        )?;
        sum.coefficients = self.coefficients;
        for axis in bits(other.axes()) {
            let value = self
                .at(axis)
                .checked_add(factor.checked_mul(other.at(axis))?)?;
            sum.coefficients[axis] = (value.abs() <= MAX_COEFFICIENT).then_some(value as i32)?;
        }
        Some(sum)
    }

    /// Its value where the axes have these values.
    pub fn of(&self, values: &[Self]) -> Option<Self> {
        bits(self.axes()).try_fold(Self::constant(self.constant)?, |sum, axis| {
            sum.plus(self.at(axis), values.get(axis)?)
        })
    }

    pub fn at(&self, axis: usize) -> i128 {
        self.coefficients[axis].into()
    }

    /// Those that it depends on, as bits.
    pub fn axes(&self) -> u32 {
        self.coefficients
            .iter()
            .rfold(0, |axes, &term| axes << 1 | u32::from(term != 0))
    }

    /// Its range over a box. Axes past the box count as zero.
    pub fn over(&self, ranges: &[Range]) -> Range {
        let mut total = (self.constant, self.constant);
        for (&term, &(low, high)) in self
            .coefficients
            .iter()
            .zip(ranges)
            .filter(|(term, _)| **term != 0)
        {
            let (a, b) = (i128::from(term) * low, i128::from(term) * high);
            total = (total.0 + a.min(b), total.1 + a.max(b));
        }
        total
    }

    /// A constraint with smaller numbers that keeps every rational point of this one.
    fn reduced(mut self) -> Self {
        let common = self
            .coefficients
            .iter()
            .fold(0, |common: i32, term| common.gcd(term));
        if common > 1 {
            self.coefficients
                .iter_mut()
                .for_each(|term| *term /= common);
            self.constant = Integer::div_ceil(&self.constant, &common.into());
        }
        self
    }
}

/// The positions of the ones, from the lowest up.
pub(crate) fn bits(mut mask: u32) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(lowest)
    })
}

impl Domain {
    /// Constraints past the limit are dropped, which only adds points.
    pub fn new(ranges: Vec<Range>, constraints: impl IntoIterator<Item = Dense>) -> Self {
        let needed = constraints
            .into_iter()
            .map(Dense::reduced)
            .filter(|form| form.over(&ranges).0 < 0);
        let tightest = needed
            .sorted()
            .dedup_by(|a, b| a.coefficients == b.coefficients);
        Self {
            constraints: tightest.take(MAX_CONSTRAINTS).collect(),
            ranges,
        }
    }

    pub fn is_box(&self) -> bool {
        self.constraints
            .iter()
            .all(|form| form.axes().count_ones() < 2)
    }

    pub fn extent(&self, axis: usize) -> i128 {
        self.ranges
            .get(axis)
            .map_or(1, |(low, high)| high - low + 1)
    }

    /// Its shadow on the axes whose side is not [`WHOLE`], by Fourier-Motzkin elimination.
    pub fn shadow(&self, spans: &Spans) -> Self {
        let mut shadow = self.clone();
        for axis in (0..self.ranges.len())
            .rev()
            .filter(|&axis| spans[axis] == WHOLE)
        {
            let (low, high) = std::mem::take(&mut shadow.ranges[axis]);
            let (mut with, without): (Vec<_>, Vec<_>) = shadow
                .constraints
                .iter()
                .partition(|form| form.at(axis) != 0);
            if with.is_empty() {
                continue;
            }
            let end = |sign: i128, value: i128| {
                Dense::constant(-sign * value)?.plus(sign, &Dense::axis(axis)?)
            };
            with.extend([end(1, low), end(-1, high)].into_iter().flatten());
            let (lowers, uppers): (Vec<Dense>, Vec<Dense>) =
                with.iter().partition(|form| form.at(axis) > 0);
            let pairs = lowers.iter().cartesian_product(&uppers);
            let sums = pairs
                .filter_map(|(a, b)| Dense::default().plus(-b.at(axis), a)?.plus(a.at(axis), b));
            shadow = Self::new(shadow.ranges, without.into_iter().chain(sums));
        }
        shadow.ranges.resize(MAX_AXES, (0, 0));
        shadow
    }

    /// A convex set around two shadows on the same axes.
    pub fn hull(&self, other: &Self) -> Self {
        let ranges = self
            .ranges
            .iter()
            .zip(&other.ranges)
            .map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)));
        let loosened = |form: &Dense, to: &Self| {
            let linear = Dense {
                constant: 0,
                ..*form
            };
            let parallel = to
                .constraints
                .iter()
                .filter(|other| other.coefficients == form.coefficients);
            let needed = parallel
                .map(|other| other.constant)
                .fold(-linear.over(&to.ranges).0, i128::min);
            Dense::constant(form.constant.max(needed))?.plus(1, &linear)
        };
        let ours = self
            .constraints
            .iter()
            .filter_map(|form| loosened(form, other));
        Self::new(
            ranges.collect(),
            ours.chain(
                other
                    .constraints
                    .iter()
                    .filter_map(|form| loosened(form, self)),
            ),
        )
    }

    /// At least the number of tiles that hold a rational point of this shadow. The axes that others
    /// depend on are cut into about `effort` slices in all, and each slice is taken for a box.
    pub fn tiles_at_most(&self, spans: &Spans, effort: u32) -> u128 {
        if self.constraints.iter().any(|form| form.axes() == 0) {
            return 0;
        }
        let neighbours = |axis: usize| {
            let masks = self
                .constraints
                .iter()
                .map(Dense::axes)
                .filter(|axes| axes >> axis & 1 == 1);
            masks.fold(0, |all, axes| all | axes) & !(1 << axis)
        };
        let axes = (0..MAX_AXES).filter(|&axis| spans[axis] != WHOLE);
        let (mut cuts, mut known) = (Vec::new(), 0);
        for axis in axes.sorted_by_cached_key(|&axis| Reverse(neighbours(axis).count_ones())) {
            known |= 1 << axis;
            let is_decided = |form: &&Dense| form.at(axis) != 0 && form.axes() & !known == 0;
            let constraints = self.constraints.iter().filter(is_decided).collect();
            cuts.push(Cut {
                axis,
                span: spans[axis],
                constraints,
                is_sliced: neighbours(axis) & !known != 0,
            });
        }
        let sliced = cuts.iter().filter(|cut| cut.is_sliced).count().max(1) as u32;
        let slices = (1u32..)
            .take_while(|slices| slices.checked_pow(sliced).is_some_and(|all| all <= effort));
        self.count(
            &cuts,
            slices.take(128).last().unwrap_or(1).into(),
            &mut [(0, 0); MAX_AXES],
        )
    }

    fn count(&self, cuts: &[Cut], slices: i128, outer: &mut [Range; MAX_AXES]) -> u128 {
        let Some((
            &Cut {
                axis,
                span,
                ref constraints,
                is_sliced,
            },
            inner,
        )) = cuts.split_first()
        else {
            return 1;
        };
        outer[axis] = (0, 0);
        // Ends are rounded outwards, so that the tiles on a line have no gaps between them.
        let (low, high) = constraints
            .iter()
            .fold(self.ranges[axis], |(low, high), form| {
                match (form.at(axis), form.over(outer).1) {
                    (1, rest) => (low.max(-rest), high),
                    (-1, rest) => (low, high.min(rest)),
                    (own @ 0.., rest) => (low.max((-rest).div_euclid(own)), high),
                    (own, rest) => (low, high.min(Integer::div_ceil(&rest, &-own))),
                }
            });
        if low > high {
            return 0;
        }
        let (mut first, last) = if span == 1 {
            (low, high)
        } else {
            (low.div_euclid(span), high.div_euclid(span))
        };
        let per_slice = if is_sliced {
            (last - first) / slices + 1
        } else {
            last - first + 1
        };
        let mut total = 0u128;
        while first <= last {
            let next = (first + per_slice).min(last + 1);
            outer[axis] = (low.max(first * span), high.min(next * span - 1));
            total = total.saturating_add(
                self.count(inner, slices, outer)
                    .saturating_mul((next - first) as u128),
            );
            first = next;
        }
        total
    }
}

/// One axis of a count, with the constraints that it decides once the earlier ones are chosen.
struct Cut<'a> {
    axis: usize,
    span: i128,
    constraints: Vec<&'a Dense>,
    is_sliced: bool,
}
