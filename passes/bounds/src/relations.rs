//! Small relations that do not depend on the graph.

use iolb_poly::isl::{Affine, Map, Result, Set};

/// Keeps the coordinates `axes` of a point.
pub fn projection(dims: usize, axes: impl Iterator<Item = usize>) -> Result<Map> {
    Map::affine(dims, &axes.map(Affine::axis).collect::<Vec<_>>())
}

/// From x to x − k·`shift` for every integer k, or only for those from `least` up.
pub fn multiples(shift: &[i64], least: Option<i64>) -> Result<Map> {
    let dims = shift.len();
    let moved = shift.iter().enumerate().map(|(axis, &by)| {
        let mut row = difference(dims, axis, 0);
        row.dims.push(-by);
        row
    });
    let from_least = least.map(|least| Affine {
        constant: -least,
        ..Affine::axis(2 * dims)
    });
    relation(dims, 1, moved.collect(), from_least.into_iter().collect())
}

/// From x to the points that differ from it only on `axes`, and are lexicographically below it.
pub fn below(dims: usize, axes: &[usize], or_equal: bool) -> Result<Map> {
    let mut all = Map::empty(dims, dims)?;
    for (at, &axis) in axes.iter().enumerate() {
        let equal = (0..dims).filter(|other| !axes[at..].contains(other));
        let gap = i64::from(!or_equal || at + 1 < axes.len());
        let equalities = equal.map(|other| difference(dims, other, 0)).collect();
        let lower = vec![difference(dims, axis, gap)];
        all = all.union(&relation(dims, 0, equalities, lower)?)?;
    }
    Ok(all)
}

/// From x to the points that are at least `gap` below it on `axis`.
pub fn far_below(dims: usize, axis: usize, gap: i64) -> Result<Map> {
    relation(dims, 0, Vec::new(), vec![difference(dims, axis, gap)])
}

/// `input[axis] − output[axis] − gap`.
pub fn difference(dims: usize, axis: usize, gap: i64) -> Affine {
    let mut row = Affine::linear(vec![0; 2 * dims]);
    (row.dims[axis], row.dims[dims + axis], row.constant) = (1, -1, -gap);
    row
}

fn relation(
    dims: usize,
    locals: usize,
    equalities: Vec<Affine>,
    inequalities: Vec<Affine>,
) -> Result<Map> {
    let pairs = Set::satisfying(2 * dims, locals, equalities, inequalities)?;
    Map::from_pairs(&pairs, dims)
}
