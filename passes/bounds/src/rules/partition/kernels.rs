//! Guesses, by linear algebra, at the directions along which points share a vertex.

use iolb_algebra::Subspace;
use iolb_poly::isl::{Affine, Map, Piece, Result, Set};
use itertools::Itertools;

use crate::tuning::MAX_REPEATS;

/// The directions of the input that the equalities of a convex map allow for a fixed output. Then
/// those that remain if its divisions count as exact, with the product of their divisors.
pub fn kernel_of(map: &Map) -> Result<(Subspace, (Subspace, u32))> {
    let (inputs, outputs) = (map.inputs(), map.outputs());
    let Some(piece) = map.pairs()?.pieces()?.pop() else {
        return Ok((Subspace::zero(inputs), (Subspace::zero(inputs), 1)));
    };
    let locals = |row: &Affine| row.dims[inputs + outputs..].to_vec();
    let solve = |rows: &[Affine]| projected_solutions(rows, inputs, piece.locals, locals);
    let kernel = solve(&piece.equalities)?;
    let (rows, divisors): (Vec<_>, Vec<_>) = divisions(&piece, inputs).unzip();
    let exact = match divisors.into_iter().try_fold(1, i64::checked_mul) {
        Some(all @ 2..=MAX_REPEATS) => (
            solve(&[rows, piece.equalities.clone()].concat())?,
            all as u32,
        ),
        _ => (kernel.clone(), 1),
    };
    Ok((kernel, exact))
}

/// The rows `0 <= row < divisor` in which an output has that divisor as its coefficient.
fn divisions(piece: &Piece, inputs: usize) -> impl Iterator<Item = (Affine, i64)> {
    let pairs = piece.inequalities.iter().tuple_combinations();
    pairs.filter_map(move |(low, high): (&Affine, &Affine)| {
        let divisor = low.constant.checked_add(high.constant)?.checked_add(1)?;
        let is_opposite =
            (low.dims.iter().zip(&high.dims)).all(|(a, b)| a.checked_neg() == Some(*b));
        let divides = |term: &i64| term.checked_abs() == Some(divisor);
        let has_quotient = low.dims[inputs..piece.dims].iter().any(divides);
        (is_opposite && has_quotient && divisor > 1).then(|| (low.clone(), divisor))
    })
}

/// A subspace that holds every point of a set, for all sizes.
pub fn span_of(points: &Set) -> Result<Subspace> {
    let dims = points.dims();
    let hull = points.for_any_sizes()?.affine_hull()?.remove_locals()?;
    let Some(piece) = hull.pieces()?.pop() else {
        return Ok(Subspace::zero(dims));
    };
    projected_solutions(&piece.equalities, dims, 1, |row| vec![row.constant])
}

/// The values of the first `dims` variables that solve the equalities for some value of `hidden`
/// further ones, whose coefficients `rest` gives.
fn projected_solutions(
    equalities: &[Affine],
    dims: usize,
    hidden: usize,
    rest: impl Fn(&Affine) -> Vec<i64>,
) -> Result<Subspace> {
    let rows = equalities
        .iter()
        .map(|row| [&row.dims[..dims], &rest(row)].concat());
    Ok(Subspace::span(
        dims,
        Subspace::kernel(dims + hidden, rows)?.basis(),
    )?)
}
