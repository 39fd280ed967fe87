//! Bounds from the moment at which two recurrences that run in opposite directions meet.

mod ladder;
mod lemma;
mod rungs;

use std::collections::BTreeSet;

use iolb_algebra::Point;
use iolb_poly::graph::FamilyId;
use itertools::Itertools;

use super::LEADS_PER_CACHE;
use super::survey::Survey;
use crate::part::Part;
use ladder::Ladder;
use lemma::Crossing;

/// The bounds from crossings that might not fit in the cache of `guide`. Forks on `claimed` values
/// are left to the hinges.
pub fn parts(survey: &Survey, claimed: &BTreeSet<FamilyId>, guide: &Point) -> Vec<Part> {
    let search = survey.search;
    let found = (rungs::find(survey).into_iter())
        .filter(|rungs| rungs.length * LEADS_PER_CACHE > guide.cache as f64)
        .filter(|rungs| rungs.is_join || !claimed.contains(&rungs.middle))
        .sorted_by_key(|rungs| (rungs.ends(), !rungs.is_join));
    let mut parts = Vec::new();
    for ((family, _), alike) in &found.chunk_by(rungs::Rungs::ends) {
        let prove = |rungs| search.attempt(family, || Ladder::prove(survey, rungs))?;
        let ladders = alike.filter_map(prove).collect_vec();
        let together = search.attempt(family, || Crossing::together(search, &ladders));
        parts.extend(together.flatten());
        let alone = |ladder| search.attempt(family, || Crossing::alone(search, ladder));
        parts.extend(ladders.iter().filter_map(alone));
    }
    parts
}
