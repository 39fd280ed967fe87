//! Guesses at the length of a row, from the coefficients of flat subscripts.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_integer::Integer;

use crate::symbolic::{Atom, Poly};
use crate::tuning::LONG_ROW;

/// One subscript of each access to an array.
pub type Column = Vec<Option<Poly>>;

/// What may be assumed for a split.
#[derive(Clone, Copy, PartialEq)]
pub enum Licence {
    Nothing,
    /// A constant stride can also stay as it is, so the given sizes decide.
    WhatIsPossible,
    /// The given sizes are in error if they contradict it.
    Anything,
}

/// Along a diagonal, as in `a[i][i]` or `a[i][n − i]`, a coefficient is only near a multiple of the row.
pub fn nearest_rows(flat: &Poly, length: i128) -> (Poly, Poly) {
    let rows = |factor: i128| factor.signum() * ((factor.abs() + length / 4) / length);
    let near = Poly::from_terms(
        flat.variable_terms()
            .map(|(product, factor)| (product.clone(), rows(factor))),
    );
    let (more, rest) = (flat - &(&near * length)).divide_by(length);
    (near + &more, rest)
}

/// The `n` behind `2·n` and `n + 1`, for code that goes only along diagonals or every other row.
pub fn common_parts(column: &Column) -> Vec<(Poly, Licence)> {
    let strides = symbolic_strides(column.iter().flatten())
        .into_iter()
        .map(|stride| &stride - stride.coefficient(&[]));
    strides
        .map(|stride| stride.floor(stride.content()))
        .unique()
        .map(|stride| (stride, Licence::Anything))
        .collect()
}

pub fn candidates(column: &Column, declared: &[i128], rank: usize) -> Vec<(Poly, Licence)> {
    let rows = declared
        .iter()
        .filter(|&&row| row > 1)
        .map(|&row| (row.into(), Licence::Anything));
    let symbolic = symbolic_strides(column.iter().flatten());
    let constants = column
        .iter()
        .flatten()
        .filter(|_| symbolic.is_empty())
        .flat_map(|flat| {
            let factors = flat.linear_terms().filter(|(atom, _)| atom.varies());
            factors
                .map(|(_, factor)| factor.abs())
                .sorted()
                .dedup()
                .skip(1)
        });
    // The reader splits the one subscript of a flat array by any constant that it can prove.
    let constants = constants
        .sorted()
        .dedup()
        .filter_map(|length| match length >= LONG_ROW {
            true => Some((length.into(), Licence::WhatIsPossible)),
            false => (rank > 1).then(|| (length.into(), Licence::Nothing)),
        });
    let symbolic = symbolic
        .iter()
        .map(|stride| (stride.clone(), Licence::Anything));
    rows.chain(symbolic).chain(constants).collect()
}

/// The polynomials in the sizes that multiply what varies, from the lowest degree. Multiples of one
/// another count as their greatest common divisor.
pub fn symbolic_strides<'a>(offsets: impl Iterator<Item = &'a Poly>) -> Vec<Poly> {
    let mut contents = BTreeMap::<Poly, i128>::new();
    for offset in offsets {
        let terms = offset.terms().map(|(monomial, factor)| {
            let (varying, fixed): (Vec<Atom>, Vec<Atom>) =
                monomial.iter().cloned().partition(Atom::varies);
            (varying, (fixed, factor))
        });
        let factors = terms
            .filter(|(varying, _)| !varying.is_empty())
            .into_group_map();
        for stride in factors
            .into_values()
            .map(Poly::from_terms)
            .filter(|stride| stride.degree() > 0)
        {
            let sign = stride.leading().map_or(1, |(_, factor)| factor.signum());
            let content = contents
                .entry(stride.floor(stride.content()) * sign)
                .or_default();
            *content = content.gcd(&stride.content());
        }
    }
    let strides = contents
        .into_iter()
        .map(|(primitive, content)| primitive * content);
    strides.sorted_by_key(Poly::degree).collect()
}
