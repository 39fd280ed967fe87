//! Bounds for results of which each depends on all the data, as those of a separable filter do.

mod cone;
mod lemma;

use iolb_algebra::Assumptions;
use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Map, Result, Set};
use itertools::Itertools;

use crate::links::graph::LinkGraph;
use crate::links::route::{add_passed, are_disjoint};
use crate::part::Part;
use crate::relations::projection;
use crate::search::Search;
use cone::{Cone, Reach};
use lemma::Barrier;

/// The bounds from barriers that might not fit in the smallest cache.
pub fn parts(links: &LinkGraph) -> Vec<Part> {
    let search = links.search;
    let mut is_passed_on = vec![false; search.graph.families.len()];
    for reader in search.graph.statements() {
        for link in links.one_to_one(reader) {
            is_passed_on[link.to.0] = true;
        }
    }
    let mut parts = Vec::new();
    // The sources of one barrier may be the results of another.
    for results in search.graph.statements().collect_vec().into_iter().rev() {
        if is_passed_on[results.0] {
            continue;
        }
        let cone = Cone::new(links, results);
        let Some(reach) = cone.reach() else { continue };
        is_passed_on[reach.sources.0] = false;
        if search.may_exceed_cache(reach.volume) {
            let part = search.attempt(results, || prove(search, results, &cone, reach));
            parts.extend(part.flatten());
        }
    }
    parts
}

fn prove(search: &Search, results: FamilyId, cone: &Cone, reach: Reach) -> Result<Option<Part>> {
    if !are_disjoint(results, reach.paths.links(), |link| link.to)? {
        return Ok(None);
    }
    let Some(ancestors) = cone.ancestors(reach.sources)? else {
        return Ok(None);
    };
    let source = reach.paths.compose()?;
    let needs = ancestors.then(&source.reverse()?)?.coalesce()?;
    let batch = projection(needs.inputs(), reach.batch_axes.iter().copied())?;
    let ends = needing_each_other(&needs, &batch)?;
    if ends.is_empty()? {
        return Ok(None);
    }
    let mut charged = Vertices::default();
    add_passed(&mut charged, ends.clone(), reach.paths.links())?;
    let statements = cone.statements(reach.sources);
    let statements = statements.chain(reach.paths.statements()).collect();
    let mut assumptions = Assumptions::default();
    let barrier = Barrier {
        count: search.count(&ends, &mut assumptions)?,
        batches: search.count(&ends.apply(&batch)?, &mut assumptions)?,
        results,
        ends,
        reach,
    };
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
