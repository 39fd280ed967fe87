//! Inclusion in a union of strided pieces, as the copies of an unrolled loop give.
//!
//! isl takes time far beyond linear in the number of such pieces.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::isl::{Error, Result, Set};
use crate::limits;
use crate::steps::form::{Conjunction, Form};

/// `form mod modulus`, where `form` has no constant and its coefficients are reduced.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Stride {
    modulus: i64,
    form: Form,
}

/// Whether `convex` is a subset of the union of `pieces`.
///
/// Lemma: the residue classes of any stride partition the space, so it is enough that the part of
/// `convex` in each class is covered by some of the pieces.
pub(super) fn covers(pieces: &[&Set], convex: &Set) -> Result<bool> {
    let strides: Vec<_> = pieces.iter().map(|piece| strides(piece)).try_collect()?;
    let mut uses = BTreeMap::<&Stride, usize>::new();
    for stride in strides.iter().flat_map(BTreeMap::keys) {
        *uses.entry(stride).or_default() += 1;
    }
    let Some((stride, 3..)) = uses.into_iter().max_by_key(|&(_, uses)| uses) else {
        return is_within(convex.clone(), pieces.iter().copied());
    };
    let remainder =
        (stride.form.clone()).add(-stride.modulus, &stride.form.floor(stride.modulus)?)?;
    for residue in 0..stride.modulus {
        let class = Conjunction {
            zero: vec![remainder.clone().plus(-residue)?],
            non_negative: Vec::new(),
        };
        let part = convex.intersect(&class.to_set(convex.dims())?)?;
        let relevant = (pieces.iter().zip(&strides))
            .filter(|(_, own)| own.get(stride).is_none_or(|&own| own == residue));
        if !is_within(part, relevant.map(|(piece, _)| *piece))? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn is_within<'a>(set: Set, mut pieces: impl Iterator<Item = &'a Set>) -> Result<bool> {
    let union = pieces.try_fold(Set::empty(set.dims())?, |union, piece| union.union(piece))?;
    if union.piece_count() > limits::STRIDED_PIECES && union.most_locals()? > 0 {
        return Err(Error::Unsupported(
            "its copies have more strides than the limit",
        ));
    }
    set.is_subset(&union)
}

/// The strides that the equalities of a convex set fix, each with its value.
fn strides(convex: &Set) -> Result<BTreeMap<Stride, i64>> {
    let mut found = BTreeMap::new();
    for piece in convex.pieces()? {
        for row in &piece.equalities {
            let on_locals = row.dims.iter().skip(piece.dims).filter(|&&term| term != 0);
            let Ok(modulus @ 2..) = on_locals.map(|term| term.abs()).exactly_one() else {
                continue;
            };
            if modulus <= limits::PIECES as i64 {
                let both = [1, -1].map(|sign| reduced(Form::of_row(row), sign, modulus));
                found.extend(both.into_iter().min());
            }
        }
    }
    Ok(found)
}

/// The stride and residue in `sign·form ≡ 0`.
fn reduced(mut form: Form, sign: i64, modulus: i64) -> (Stride, i64) {
    let residue = (-sign * std::mem::take(&mut form.constant)).rem_euclid(modulus);
    form.terms.retain(|_, term| {
        let positive = (sign * *term).rem_euclid(modulus);
        *term = positive - if 2 * positive > modulus { modulus } else { 0 };
        *term != 0
    });
    (Stride { modulus, form }, residue)
}
