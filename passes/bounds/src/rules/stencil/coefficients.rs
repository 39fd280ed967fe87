//! Arrays that every level reads again, such as coefficients or a right-hand side.

use std::collections::BTreeSet;

use iolb_algebra::{Assumptions, Formula};
use iolb_poly::graph::{Edge, FamilyId, Vertices};
use iolb_poly::isl::{Affine, Error, Result, Set};

use super::interior::Interior;
use crate::search::Search;
use crate::tuning::COEFFICIENT_SHARE;

/// Any `e` points of `D` in one level read at least `arrays·e` of the `vertices`, none of which
/// belongs to a statement of the cycle.
#[derive(Default)]
pub struct Coefficients {
    pub arrays: usize,
    pub vertices: Vertices,
    /// The number of `vertices`.
    pub count: Formula,
    pub assumptions: Assumptions,
}

impl Coefficients {
    pub fn find(search: &Search, interior: &Interior) -> Result<Option<Self>> {
        let (graph, cycle) = (search.graph, &interior.cycle);
        let own = cycle.statements();
        let most = COEFFICIENT_SHARE * interior.points.approx(&search.guides[0]);
        let mut found = Self {
            arrays: usize::MAX,
            ..Self::default()
        };
        for (at, (sweep, set)) in cycle.sweeps.iter().zip(&interior.sets).enumerate() {
            let within = cycle.directions_in(at).ok_or(Error::Overflow)?;
            let mut families = BTreeSet::<FamilyId>::new();
            for edge in graph.family(sweep.node.family).edges() {
                if own.contains(&edge.producer)
                    || families.contains(&edge.producer)
                    || edge.map.outputs() < within.dim()
                    || !set.is_subset(&edge.map.domain()?)?
                {
                    continue;
                }
                let read = set.apply(&edge.map)?;
                let normals = within.orthogonal()?;
                if search.estimate(&read)? <= most && is_one_to_one(edge, set, normals.basis())? {
                    families.insert(edge.producer);
                    found.vertices.insert(edge.producer, &read)?;
                }
            }
            found.arrays = found.arrays.min(families.len());
            if found.arrays == 0 {
                return Ok(None);
            }
        }
        found.count = search.count_vertices(&found.vertices, &mut found.assumptions)?;
        Ok(Some(found))
    }
}

/// Whether two points of `set` on which the forms agree never read the same vertex.
fn is_one_to_one(edge: &Edge, set: &Set, forms: &[Vec<i64>]) -> Result<bool> {
    let dims = set.dims();
    let zero_of = |forms| Set::satisfying(dims, 0, forms, Vec::new());
    let level = zero_of(forms.iter().cloned().map(Affine::linear).collect())?;
    let origin = zero_of((0..dims).map(Affine::axis).collect())?;
    let read = edge.map.intersect_domain(set)?;
    let gaps = read.then(&read.reverse()?)?.deltas()?;
    gaps.intersect(&level)?.is_subset(&origin)
}
