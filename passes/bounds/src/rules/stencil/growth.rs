//! How much a finite set grows when a stencil's shape is added to it.

use std::collections::BTreeMap;

use iolb_algebra::{BigInt, Rational, Subspace};
use itertools::Itertools;
use num_traits::{One, Pow, ToPrimitive, Zero};

use super::shifted_read::Vector;
use crate::tuning::{DIAGONAL_RANK, ROOT_PRECISION, SHAPE_RANK};

/// For a shape `P`, the fact that `|E + P| >= |E| + d·V^(1/d)·|E|^((d−1)/d)` for every finite,
/// non-empty `E`. The order is that of the bounds that follow for a large cache.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Growth {
    /// `d`, the dimension that the shape spans. At least 1.
    pub rank: usize,
    /// `V`. For a box, a star and a simplex it is the volume of the convex hull.
    pub volume: Rational,
}

impl Growth {
    /// The growth of a shape with two or more points.
    ///
    /// The shape is moved one-to-one and linearly into `Z^d`. If `E` meets several cosets of the
    /// shape's lattice, each grows on its own, and `e^((d−1)/d)` is subadditive.
    pub fn of(shape: &[Vector]) -> Option<Self> {
        let span = span_of_differences(shape)?;
        let rank = span.dim();
        if !(1..=SHAPE_RANK).contains(&rank) {
            return None;
        }
        let pivot = |row: &Vector| row.iter().position(|&entry| entry != 0);
        let pivots: Vec<usize> = span.basis().iter().map(pivot).collect::<Option<_>>()?;
        let project = |point: &Vector| pivots.iter().map(|&axis| point[axis]).collect();
        let points = shape.iter().map(project).unique().collect_vec();
        let volume = volume(&points, rank, rank <= DIAGONAL_RANK);
        (!volume.is_zero()).then_some(Self { rank, volume })
    }

    /// About how many loads a point costs, to choose between stencils.
    pub fn loads_per_point(&self, cache: i64) -> f64 {
        let (rank, volume) = (self.rank as f64, self.volume.to_f64().unwrap_or(0.0));
        rank * (volume / cache as f64).powf(rank.recip())
    }
}

/// The directions within a set of points. `None` if it is empty, or on overflow.
pub fn span_of_differences(points: &[Vector]) -> Option<Subspace> {
    let first = points.first()?;
    let difference = |point: &Vector| point.iter().zip(first).map(|(a, b)| a - b).collect_vec();
    Subspace::span(first.len(), points.iter().map(difference)).ok()
}

/// A `V` for distinct points of `Z^dims`: the best that the slicing lemma gives, over some
/// directions of cutting.
fn volume(points: &[Vector], dims: usize, diagonals: bool) -> Rational {
    if points.len() <= dims {
        return Rational::zero();
    }
    if dims == 1 {
        return BigInt::from(points.len() - 1).into();
    }
    let straight = (0..dims).map(|axis| (axis, axis, 0));
    let pairs = (0..dims).array_combinations().filter(|_| diagonals);
    let slanted = pairs.flat_map(|[axis, other]| [(axis, other, 1), (axis, other, -1)]);
    let sliced = |(axis, other, slope): (usize, usize, i64)| {
        let mut slices = BTreeMap::<i64, Vec<Vector>>::new();
        for point in points {
            let height = point[axis] + slope * point[other];
            let mut rest = point.clone();
            rest.remove(axis);
            slices.entry(height).or_default().push(rest);
        }
        let volumes = slices.values();
        let volumes = volumes.map(|slice| volume(slice, dims - 1, diagonals));
        stacked(&volumes.sorted().rev().collect_vec(), dims)
    };
    let volumes = straight.chain(slanted).map(sliced);
    volumes.max().unwrap_or_default()
}

/// The slicing lemma. Put the slices of a shape at the heights 0, 1, 2 and so on, in descending
/// order of their `V`, and join the first to some of the others by frusta. The volume of that solid
/// is a `V` for the shape.
fn stacked(slices: &[Rational], dims: usize) -> Rational {
    // Of several equal slices, only the first and the last can be corners of the best solid.
    let is_inner = |at: usize| at > 0 && slices.get(at + 1) == Some(&slices[at - 1]);
    let mut solids: Vec<(usize, Rational)> = Vec::new();
    for top in (0..slices.len()).filter(|&at| !is_inner(at)) {
        let extended = solids.iter().map(|(base, below)| {
            let section = mean_section_at_least(&slices[*base], &slices[top], dims);
            below + section * BigInt::from(top - base)
        });
        solids.push((top, extended.max().unwrap_or_default()));
    }
    solids.pop().map(|(_, solid)| solid).unwrap_or_default()
}

/// The volume of a frustum of height 1, or a little less: the mean of `a^(k/n)·b^(1 − k/n)` for `k`
/// from 0 to `n = dims − 1`.
fn mean_section_at_least(a: &Rational, b: &Rational, dims: usize) -> Rational {
    if a == b {
        return a.clone();
    }
    let n = dims - 1;
    let mean = |k: usize| root_at_least(&(Pow::pow(a, k) * Pow::pow(b, n - k)), n);
    (a + b + (1..n).map(mean).sum::<Rational>()) / BigInt::from(dims)
}

/// A number that the `n`-th root is at least.
fn root_at_least(value: &Rational, n: usize) -> Rational {
    let scale = value.denom() * ROOT_PRECISION;
    let scaled = (value * Pow::pow(&scale, n)).to_integer();
    Rational::new(scaled.nth_root(n as u32), scale.max(BigInt::one()))
}

#[cfg(test)]
mod tests;
