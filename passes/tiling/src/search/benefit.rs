//! Whether a schedule is worth applying, at the given sizes or across the sizes that may occur.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use iolb_poly::model::{Expr, SizeId};
use itertools::Itertools;

use crate::cache::Machine;
use crate::cost::{Path, Reference, instances, misses, paths, paths_as_written, words_touched};
use crate::dependence::Dependences;
use crate::directive::Directive;
use crate::distribute::schedule;
use crate::nest::{BlockId, Nest};
use crate::refusal::Refusal;
use crate::schedule::{Schedule, times};
use crate::storage::expansions;
use crate::tuning::{
    BENEFIT_OF_DOUBT, BOX_OVER_TRIANGLE, CLEAR_GAIN, HEAVY_SHARE, LARGE, LEVEL_COST, MAX_DIVISOR,
    NEARLY_A_PRODUCT, NEARLY_COMPULSORY, ROUNDING,
};

/// The given sizes, and a way to fill in the others.
pub(crate) struct Guess<'a> {
    given: &'a [Option<i64>],
    /// Unknown sizes in upper bounds. The others are offsets, and are taken to be zero.
    extents: BTreeSet<SizeId>,
    /// The nest as written, with its unknown sizes at [`LARGE`].
    pub large: Vec<Path>,
}

#[derive(Clone)]
pub(crate) struct Candidate {
    pub directives: Vec<Directive>,
    /// Weighted over the caches, at the largest sizes that count.
    pub misses: f64,
    /// Whether that is worth a rewrite. If not, more directives may make it so.
    pub is_clear_gain: bool,
}

impl<'a> Guess<'a> {
    pub fn new(nest: &Nest, given: &'a [Option<i64>]) -> Result<Self, Refusal> {
        let parts = nest.loop_ids().flat_map(|id| nest[id].upper.parts());
        let unknown = |part: &Expr| match part {
            Expr::Size(size) if given.get(size.0).is_none_or(Option::is_none) => Some(*size),
            _ => None,
        };
        let mut guess = Self {
            given,
            extents: parts.filter_map(unknown).collect(),
            large: Vec::new(),
        };
        let large = paths_as_written(nest, None, &guess.at(LARGE));
        guess.large = large
            .ok_or_else(|| Refusal::new(nest.origin, "its loop bounds are too large to model"))?;
        Ok(guess)
    }

    pub fn at(&self, extent: i64) -> impl Fn(SizeId) -> Option<i64> {
        move |size| {
            let guess = if self.extents.contains(&size) {
                extent
            } else {
                0
            };
            Some(self.given.get(size.0).copied().flatten().unwrap_or(guess))
        }
    }

    /// Those of `blocks` that run about as often as the busiest of the nest.
    pub fn heavy(&self, blocks: &[BlockId]) -> Vec<BlockId> {
        let most = self.large.iter().map(Path::instances).fold(0.0, f64::max);
        let heavy = self
            .large
            .iter()
            .filter(|path| path.instances() >= HEAVY_SHARE * most);
        heavy
            .map(|path| path.block)
            .filter(|block| blocks.contains(block))
            .collect()
    }
}

/// The nest as written, at each size that counts.
pub(crate) struct Baseline<'a> {
    dependences: &'a Dependences<'a>,
    guess: &'a Guess<'a>,
    pub machine: &'a Machine,
    /// The value of the unknown extents, the nest there, and its misses.
    cases: Vec<(i64, Vec<Path>, f64)>,
    least: OnceCell<f64>,
}

/// Why a schedule is not taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flaw {
    NoGain,
    /// At one of several sizes.
    Loses,
}

impl<'a> Baseline<'a> {
    /// Unknown extents run from where a square array is twice the first cache to where one row is
    /// several times the last.
    pub fn new(
        dependences: &'a Dependences<'a>,
        guess: &'a Guess<'a>,
        machine: &'a Machine,
    ) -> Self {
        let nest = dependences.nest;
        let extents = guess
            .large
            .iter()
            .flat_map(|path| (0..path.domain.ranges.len()).map(|axis| path.domain.extent(axis)));
        let divisors = extents.map(|extent| i128::from(LARGE) / extent.max(1));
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
        let written = Schedule::as_written(nest, &nest.block_ids().collect_vec(), 0);
        let storage = expansions(nest, &times(&written)).ok();
        let cases = std::iter::successors(Some(first), more).filter_map(|extent| {
            let paths = paths(
                nest,
                &written,
                storage.as_deref(),
                &guess.at(extent * divisor),
            )?;
            let misses = weighted_misses(&paths, machine, ROUNDING);
            Some((extent * divisor, paths, misses))
        });
        Self {
            dependences,
            guess,
            machine,
            cases: cases.collect(),
            least: OnceCell::new(),
        }
    }

    pub fn misses(&self) -> f64 {
        self.cases.last().map_or(0.0, |case| case.2)
    }

    /// Whether so few misses leave little to gain.
    pub fn is_near_least(&self, misses: f64) -> bool {
        misses <= *self.least.get_or_init(|| self.nearly_least())
    }

    fn nearly_least(&self) -> f64 {
        let paths = self.cases.last().map_or(&[][..], |case| &case.1);
        let is_loaded = |it: &Reference| self.machine.line > 1 || it.reads && it.web.is_none();
        let (touched, instances) = (
            words_touched(paths, is_loaded) as f64,
            instances(paths) as f64,
        );
        let least = |&words: &u64| {
            (NEARLY_COMPULSORY * touched).max(NEARLY_A_PRODUCT * instances / (words as f64).sqrt())
        };
        weighted(self.machine.levels.iter().map(least))
    }

    /// Passes a schedule that loses at no size, and says whether it gains clearly at one. A processor's
    /// prefetcher hides a few more streams, so there a small factor counts for little, and for less
    /// than innermost loops that start to vectorise.
    pub fn judge(
        &self,
        directives: Vec<Directive>,
        start_to_vectorise: bool,
    ) -> Result<Candidate, Flaw> {
        let (gain, loss) = match (self.machine.is_processor, start_to_vectorise) {
            (false, _) => (1.2, 1.01),
            (true, false) if directives.iter().any(|it| it.placement.is_some()) => (4.0, 1.1),
            (true, false) => (2.5, 1.1),
            (true, true) => (0.9, 2.2),
        };
        let nest = self.dependences.nest;
        let turned_down = |why: Refusal| {
            tracing::trace!(%why);
            Flaw::NoGain
        };
        let schedule = schedule(self.dependences, &directives).map_err(turned_down)?;
        let storage = expansions(nest, &times(&schedule)).map_err(turned_down)?;
        let (mut gains, mut misses) = (false, None);
        for (extent, written, before) in self.cases.iter().rev() {
            let paths = paths(nest, &schedule, Some(&storage), &self.guess.at(*extent))
                .ok_or(Flaw::NoGain)?;
            let after = weighted_misses(&paths, self.machine, ROUNDING);
            misses.get_or_insert(after);
            tracing::trace!(before, after, tilings = ?directives.iter().map(|it| (&it.tiling.order, &it.tiling.levels)).collect_vec());
            // With too many to count, the arrays are far past any cache.
            let is_uncounted = *before >= u128::MAX as f64;
            if after > loss * before && !is_uncounted {
                return Err(if self.cases.len() > 1 {
                    Flaw::Loses
                } else {
                    Flaw::NoGain
                });
            }
            let is_sure = || match written.iter().all(|path| path.domain.is_box()) {
                true => {
                    CLEAR_GAIN * after < *before
                        || gain * after < weighted_misses(written, self.machine, BENEFIT_OF_DOUBT)
                }
                false => gain * after < weighted_misses(written, self.machine, BOX_OVER_TRIANGLE),
            };
            gains = gains || is_uncounted || gain * after < *before && is_sure();
        }
        misses
            .map(|misses| Candidate {
                directives,
                misses,
                is_clear_gain: gains,
            })
            .ok_or(Flaw::NoGain)
    }
}

fn weighted_misses(paths: &[Path], machine: &Machine, slack: f64) -> f64 {
    let caches = machine
        .levels
        .iter()
        .map(|&words| (words as f64 * slack) as u64)
        .collect_vec();
    weighted(misses(paths, &caches, machine.line).into_iter())
}

fn weighted(misses: impl DoubleEndedIterator<Item = f64>) -> f64 {
    misses
        .rev()
        .fold(0.0, |further, misses| LEVEL_COST * further + misses)
}
