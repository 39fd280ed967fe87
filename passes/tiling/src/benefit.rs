//! Whether a schedule is worth applying, at the given sizes or across the sizes that may occur.

use std::collections::BTreeSet;

use iolb_poly::model::{Expr, SizeId};

use crate::cache::Machine;
use crate::geometry::Geometry;
use crate::nest::Nest;
use crate::path::{Path, paths_as_written};
use crate::traffic::estimate_misses;
use crate::tuning::{
    BENEFIT_OF_DOUBT, BOX_OVER_TRIANGLE, CLEAR_GAIN, LARGE, LEVEL_COST, MAX_DIVISOR, ROUNDING,
};

/// The given sizes, and a way to fill in the others.
pub(crate) struct Guess<'a> {
    nest: &'a Nest<'a>,
    given: &'a [Option<i64>],
    /// Unknown sizes in upper bounds. The others are offsets, and are taken to be zero.
    extents: BTreeSet<SizeId>,
}

impl<'a> Guess<'a> {
    pub fn new(nest: &'a Nest<'a>, given: &'a [Option<i64>]) -> Self {
        let parts = nest.loop_ids().flat_map(|id| nest[id].upper.parts());
        let unknown = |part: &Expr| match part {
            Expr::Size(size) if given.get(size.0).is_none_or(Option::is_none) => Some(*size),
            _ => None,
        };
        let extents = parts.filter_map(unknown).collect();
        Self {
            nest,
            given,
            extents,
        }
    }

    pub fn at(&self, extent: i64) -> Option<Geometry<'a>> {
        Geometry::new(self.nest, &|size| {
            let guess = if self.extents.contains(&size) {
                extent
            } else {
                0
            };
            Some(self.given.get(size.0).copied().flatten().unwrap_or(guess))
        })
    }
}

/// The nest as written, at each size that counts.
pub(crate) struct Baseline<'a> {
    machine: &'a Machine,
    paths: Vec<Path>,
    misses: Vec<(Geometry<'a>, f64)>,
}

impl<'a> Baseline<'a> {
    /// Unknown extents run from where a square array is twice the first cache to where one row is
    /// several times the last. `large` is the nest with its unknown sizes at [`LARGE`].
    pub fn new(guess: &Guess<'a>, large: &Geometry, machine: &'a Machine) -> Self {
        let divisors =
            (guess.nest.loop_ids()).map(|id| i128::from(LARGE) / large.extent(id).max(1));
        let divisor = divisors
            .filter(|&divisor| divisor <= MAX_DIVISOR)
            .fold(1, i128::max) as i64;
        let first = machine
            .levels
            .first()
            .map_or(1, |words| (2 * words).isqrt() as i64 + 1);
        let last = machine.levels.last().map_or(1, |&words| 8 * words as i64);
        let factor = if machine.is_processor { 4 } else { 2 };
        let more =
            |&extent: &i64| (extent < last && !guess.extents.is_empty()).then(|| extent * factor);
        let paths = paths_as_written(guess.nest);
        let misses = std::iter::successors(Some(first), more).filter_map(|extent| {
            let geometry = guess.at(extent * divisor)?;
            let misses = weighted_misses(&geometry, &paths, machine, ROUNDING);
            Some((geometry, misses))
        });
        Self {
            machine,
            misses: misses.collect(),
            paths,
        }
    }

    /// Whether these paths gain clearly at some size, and lose at none. A processor's
    /// prefetcher hides a few more streams, so there a small factor counts for little, and for less
    /// than innermost loops that start to vectorise.
    pub fn is_beaten_by(&self, paths: &[Path], start_to_vectorise: bool) -> Benefit {
        let (gain, loss) = match (self.machine.is_processor, start_to_vectorise) {
            (false, _) => (1.2, 1.01),
            (true, false) => (4.0, 1.1),
            (true, true) => (0.9, 2.2),
        };
        let mut verdict = Benefit::NoGain;
        for (geometry, as_written) in &self.misses {
            let tiled = weighted_misses(geometry, paths, self.machine, ROUNDING);
            if *as_written >= u128::MAX as f64 {
                // Too many to count, so the arrays are far past any cache.
                return Benefit::Gains;
            } else if tiled > loss * as_written {
                return Benefit::Loses;
            } else if verdict == Benefit::NoGain && gain * tiled < *as_written {
                let is_sure = match geometry.is_rectangular() {
                    true if CLEAR_GAIN * tiled < *as_written => true,
                    true => gain * tiled < self.misses_with(geometry, BENEFIT_OF_DOUBT),
                    false => gain * tiled < self.misses_with(geometry, BOX_OVER_TRIANGLE),
                };
                verdict = if is_sure { Benefit::Gains } else { verdict };
            }
        }
        verdict
    }

    fn misses_with(&self, geometry: &Geometry, slack: f64) -> f64 {
        weighted_misses(geometry, &self.paths, self.machine, slack)
    }

    pub fn has_unknown_sizes(&self) -> bool {
        self.misses.len() > 1
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Benefit {
    Gains,
    NoGain,
    Loses,
}

fn weighted_misses(geometry: &Geometry, paths: &[Path], machine: &Machine, slack: f64) -> f64 {
    machine.levels.iter().rev().fold(0.0, |further, &words| {
        let words = (words as f64 * slack) as u64;
        LEVEL_COST * further + estimate_misses(geometry, paths, words, machine.line)
    })
}
