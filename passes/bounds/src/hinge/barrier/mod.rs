//! Bounds for results of which each depends on all the data, as those of a separable filter do.

mod cone;
mod lemma;

use iolb_algebra::{Assumptions, Point};
use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Affine, Map, Result, Set};
use itertools::Itertools;

use super::LEADS_PER_CACHE;
use super::route::Route;
use super::survey::Survey;
use crate::part::Part;
use cone::{Cone, Reach};
use lemma::Barrier;

/// The bounds from barriers that might not fit in the cache of `guide`.
pub fn parts(survey: &Survey, guide: &Point) -> Vec<Part> {
    let search = survey.search;
    let mut is_passed_on = vec![false; search.graph.families.len()];
    for reader in search.graph.statements() {
        for link in survey.exits(reader).filter(|link| link.is_one_to_one()) {
            is_passed_on[link.to.0] = true;
        }
    }
    let mut parts = Vec::new();
    // The sources of one barrier may be the results of another.
    for results in search.graph.statements().collect_vec().into_iter().rev() {
        let cone = (!is_passed_on[results.0]).then(|| Cone::new(survey, results));
        let Some((cone, reach)) = cone.and_then(|cone| cone.reach().map(|reach| (cone, reach)))
        else {
            continue;
        };
        is_passed_on[reach.sources.0] = false;
        if reach.volume * LEADS_PER_CACHE > guide.cache as f64 {
            parts.extend(
                search
                    .attempt(results, || prove(survey, results, &cone, reach))
                    .flatten(),
            );
        }
    }
    parts
}

fn prove(survey: &Survey, results: FamilyId, cone: &Cone, reach: Reach) -> Result<Option<Part>> {
    if !are_disjoint(results, &reach.paths)? {
        return Ok(None);
    }
    let Some(ancestors) = cone.ancestors(reach.sources)? else {
        return Ok(None);
    };
    let source = reach.paths.compose()?;
    let needs = ancestors.then(&source.reverse()?)?.coalesce()?;
    let batch_axes = reach
        .batch_axes
        .iter()
        .copied()
        .map(Affine::axis)
        .collect_vec();
    let batch = Map::affine(needs.inputs(), &batch_axes)?;
    let ends = needing_each_other(&needs, &batch)?;
    if ends.is_empty()? {
        return Ok(None);
    }
    let (mut charged, mut vertices) = (Vertices::default(), ends.clone());
    for link in reach.paths.links() {
        vertices = vertices.apply(&link.map)?;
        charged.insert(link.to, &vertices)?;
    }
    let mut assumptions = Assumptions::default();
    let barrier = Barrier {
        count: survey.search.count(&ends, &mut assumptions)?,
        batches: survey
            .search
            .count(&ends.apply(&batch)?, &mut assumptions)?,
        results,
        ends,
        reach,
    };
    let statements = cone
        .statements(barrier.reach.sources)
        .chain(barrier.reach.paths.statements());
    let statements = statements.collect();
    Ok(Some(Part::new(barrier, assumptions, charged, statements)))
}

/// Results of which any two of one batch are related by `needs`. The set loses one end of each pair
/// that is not.
fn needing_each_other(needs: &Map, batch: &Map) -> Result<Set> {
    let all = needs.domain()?.intersect(&needs.range()?)?.coalesce()?;
    let batch = batch.intersect_domain(&all)?;
    let missing = batch.then(&batch.reverse()?)?.subtract(needs)?;
    let needed = all.subtract(&missing.range()?)?;
    match needed.is_empty()? {
        true => all.subtract(&missing.domain()?),
        false => Ok(needed),
    }
}

/// Whether the paths of different results have no vertex in common.
fn are_disjoint(results: FamilyId, paths: &Route) -> Result<bool> {
    if !paths
        .links()
        .iter()
        .map(|link| link.to)
        .chain([results])
        .all_unique()
    {
        return Ok(false);
    }
    let injective = paths.links().iter().map(|link| link.map.is_injective());
    injective.process_results(|mut all| all.all(|is| is))
}
