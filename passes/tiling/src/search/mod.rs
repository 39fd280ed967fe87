//! The search for a cheap schedule of one region.
//!
//! [`bands`] proposes rectangular tiles of the loops as they are written, and [`places`] new axes,
//! which skew and fuse. [`sizes`] shapes the tiles of each, and [`benefit`] judges them. Nothing
//! here is trusted: the winner is checked like an attribute that a user wrote.

mod axes;
mod bands;
mod benefit;
mod generators;
mod hyperplanes;
mod operands;
mod placed;
mod places;
mod proposal;
mod sizes;
mod symbolic;

use iolb_poly::isl;
use itertools::Itertools;

use crate::audit::divides;
use crate::band::Band;
use crate::cache::Machine;
use crate::dependence::Dependences;
use crate::directive::Directive;
use crate::generate::generate;
use crate::nest::Nest;
use crate::refusal::Refusal;
use crate::tuning::TRIAL_BUDGET;
use bands::Bands;
pub(crate) use benefit::Candidate;
use benefit::{Baseline, Guess};
use placed::Placed;
pub(crate) use symbolic::SymbolicTile;

/// What to look for.
#[derive(Clone, Copy)]
pub(crate) struct Goal<'a> {
    pub machine: &'a Machine,
    pub sizes: &'a [Option<i64>],
    /// Whether blocks may get new places, which only our own rewrite can give them.
    pub may_place: bool,
    /// Whether the region is several nests, which must all become one.
    pub must_fuse: bool,
    /// Whether all the data fit in the first cache.
    pub fits: bool,
}

pub(crate) struct Found {
    /// The directives and their misses, or why there are none.
    pub best: Result<Candidate, Refusal>,
    /// The misses of the region as it is written.
    pub as_written: f64,
    /// Whether no other schedule is likely to do much better.
    pub is_final: bool,
}

/// Tiles whose sizes are formulas in `S`.
pub(crate) fn symbolic(nest: &Nest, goal: Goal) -> Result<Vec<(Band, SymbolicTile)>, Refusal> {
    let (dependences, guess) = (Dependences::new(nest), Guess::new(nest, goal.sizes)?);
    Bands::new(&dependences, &guess, goal).symbolic()
}

/// Whether there is code for the directives, on a budget that leaves some for the next candidate.
fn trial(nest: &Nest, directives: &[Directive]) -> Result<(), Refusal> {
    let outcome = isl::attempt(TRIAL_BUDGET, || Ok(generate(nest, directives).map(drop)));
    outcome.unwrap_or_else(|why| Err(Refusal::new(nest.origin, why.to_string())))
}

pub(crate) fn numeric(nest: &Nest, goal: Goal) -> Result<Found, Refusal> {
    let (dependences, guess) = (Dependences::new(nest), Guess::new(nest, goal.sizes)?);
    let baseline = Baseline::new(&dependences, &guess, goal.machine);
    let rectangular = match goal.must_fuse {
        true => Err(Refusal::new(
            nest.origin,
            "the nests gain nothing from fusion",
        )),
        false => Bands::new(&dependences, &guess, goal).numeric(&baseline),
    };
    let mut candidates = rectangular.iter().cloned().collect_vec();
    // On a processor, rectangular tiles vectorise, which the count of misses does not see.
    let is_settled = goal.machine.is_processor && candidates.iter().any(|it| it.is_clear_gain);
    if goal.may_place && !goal.fits && !is_settled {
        Placed::new(&dependences, &guess, &baseline, &mut candidates).search(goal.must_fuse);
    }
    // Rectangular tiles of regular loops are legal by their construction, and always have code.
    let is_plain = |directive: &Directive| {
        directive.placement.is_none() && nest.temporaries.is_empty() && !divides(nest)
    };
    let mut refusal = rectangular.err();
    let best = candidates
        .into_iter()
        .rev()
        .filter(|candidate| candidate.is_clear_gain)
        .find(|candidate| {
            candidate.directives.iter().all(is_plain)
                || trial(nest, &candidate.directives)
                    .inspect_err(|why| tracing::trace!(%why))
                    .map_err(|why| refusal.get_or_insert(why))
                    .is_ok()
        });
    let misses = best.as_ref().map_or(baseline.misses(), |best| best.misses);
    Ok(Found {
        best: best.ok_or_else(|| {
            refusal.unwrap_or_else(|| Refusal::new(nest.origin, "no schedule was found"))
        }),
        as_written: baseline.misses(),
        is_final: goal.fits || is_settled || baseline.is_near_least(misses),
    })
}
