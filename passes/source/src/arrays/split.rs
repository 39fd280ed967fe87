//! Splits flat subscripts such as `i·lda + j` into `(i, j)`.
//!
//! With `0 ≤ j < lda`, the pair is Euclid's quotient and remainder. All accesses to an array are split
//! by the same stride, so two have the same pair exactly when they have the same address. The
//! inequalities are proved, or follow from a condition on the sizes that is then stated.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_integer::Integer;

use crate::sizes::{Bound, Sizes};
use crate::symbolic::{Atom, Condition, Facts, Poly, SizeId};
use crate::tuning::{LONG_ROW, MAX_RANK};

/// One subscript of each access to an array.
pub type Column = Vec<Option<Poly>>;

pub struct Splitter<'a, 'k> {
    /// What holds at each access.
    pub scopes: Vec<Facts>,
    /// With the assumptions of the function.
    pub facts: &'a mut Facts,
    pub sizes: &'a mut Sizes<'k>,
    pub row_lengths: &'a mut Vec<SizeId>,
}

/// What may be assumed for a split.
#[derive(Clone, Copy, PartialEq)]
enum Licence {
    Nothing,
    /// A constant stride can also stay as it is, so the given sizes decide.
    WhatIsPossible,
    /// The given sizes are in error if they contradict it.
    Anything,
}

struct Split {
    stride: Poly,
    outer: Column,
    inner: Column,
    assumed: Vec<Condition>,
}

impl Split {
    /// The accesses that become unknown, what the given sizes contradict, and the terms within a row.
    fn cost(&self, sizes: &Sizes) -> (usize, bool, usize) {
        let terms = self
            .inner
            .iter()
            .flatten()
            .map(|rest| rest.variable_terms().count());
        (
            self.inner.iter().filter(|rest| rest.is_none()).count(),
            self.assumed
                .iter()
                .any(|condition| sizes.contradict(condition)),
            terms.sum(),
        )
    }
}

impl Splitter<'_, '_> {
    /// The subscripts from the outermost. `declared` has the lengths of rows, from the shortest.
    pub fn split(&mut self, column: Column, declared: &[i128], rank: usize) -> Vec<Column> {
        let candidates = if rank < MAX_RANK {
            candidates(&column, declared, rank)
        } else {
            Vec::new()
        };
        let mut splits = candidates
            .into_iter()
            .filter_map(|(stride, licence)| self.try_stride(&column, stride, licence));
        // A diagonal has a stride of its own, which suits other accesses less well.
        let mut rivals = Vec::from_iter(splits.next());
        if let Some(degree @ 1..) = rivals.first().map(|first| first.stride.degree()) {
            rivals.extend(
                splits
                    .take(MAX_RANK)
                    .filter(|other| other.stride.degree() == degree),
            );
        }
        let best = rivals
            .into_iter()
            .min_by_key(|split| split.cost(self.sizes));
        if let Some(Split {
            stride,
            outer,
            inner,
            assumed,
        }) = best
        {
            if inner
                .iter()
                .zip(&column)
                .any(|(part, flat)| part.is_none() && flat.is_some())
            {
                stride
                    .sizes()
                    .for_each(|size| self.sizes[size].is_obstacle = true);
            }
            self.facts.assumed = assumed;
            if !inner.iter().flatten().all(Poly::is_zero) {
                self.row_lengths.extend(stride.sizes());
            }
            let length = stride.as_constant().unwrap_or(1);
            let longer = declared
                .iter()
                .filter(|&&row| row % length == 0 && stride.degree() == 0);
            let mut columns = self.split(
                outer,
                &longer.map(|row| row / length).collect_vec(),
                rank + 1,
            );
            let is_flat = inner.iter().flatten().any(|rest| !rest.is_linear());
            columns.extend(if is_flat {
                self.split(inner, &[], rank + columns.len())
            } else {
                vec![inner]
            });
            return columns;
        }
        for stride in symbolic_strides(column.iter().flatten()) {
            stride
                .sizes()
                .for_each(|size| self.sizes[size].is_obstacle = true);
        }
        vec![column]
    }

    /// A symbolic stride is taken if it makes some access affine, and the others become unknown. A
    /// constant one must suit every access that is known.
    fn try_stride(&mut self, column: &Column, stride: Poly, licence: Licence) -> Option<Split> {
        let (mut outer, mut inner, mut assumed) =
            (Column::new(), Column::new(), self.facts.assumed.clone());
        let mut gains = stride.degree() == 0;
        for (index, flat) in column.iter().enumerate() {
            self.scopes[index].assumed.clone_from(&assumed);
            let parts = flat
                .as_ref()
                .and_then(|flat| self.parts(flat, &stride, &self.scopes[index], licence));
            match (flat, &parts) {
                (Some(flat), None) if stride.degree() == 0 && !flat.has_data() => return None,
                (Some(flat), Some((quotient, _, needed))) => {
                    gains |= !flat.is_linear() && !quotient.is_zero();
                    assumed.extend(needed.iter().cloned());
                }
                _ => {}
            }
            outer.push(parts.as_ref().map(|parts| parts.0.clone()));
            inner.push(parts.map(|parts| parts.1));
        }
        gains.then_some(Split {
            stride,
            outer,
            inner,
            assumed,
        })
    }

    /// The quotient, the remainder, and what must be assumed. `a[i][n − 1]` has the terms of
    /// `a[i + 1][−1]`, so the neighbouring rows are tried too.
    fn parts(
        &self,
        flat: &Poly,
        stride: &Poly,
        facts: &Facts,
        licence: Licence,
    ) -> Option<(Poly, Poly, Vec<Condition>)> {
        let (quotient, rest) = match stride.as_constant() {
            Some(length) => nearest_rows(flat, length),
            None => flat.divide(stride),
        };
        if !rest.is_linear() && !quotient.varies() || rest.has_data() {
            return None;
        }
        let mut shifted = [0, -1, 1].map(|shift| (&quotient + shift, &rest - &(stride * shift)));
        if stride.degree() == 0 {
            shifted.sort_by_key(|(_, rest)| rest.coefficient(&[]).abs());
        }
        let attempts = [Licence::Nothing, licence]
            .into_iter()
            .dedup()
            .cartesian_product(shifted);
        { attempts }.find_map(|(licence, (quotient, rest))| {
            let grows = |needed: &Poly| needed.variable_terms().any(|(_, factor)| factor > 0);
            let is_offset = |needed: &Poly| {
                needed
                    .sizes()
                    .any(|size| self.sizes[size].bound == Some(Bound::Lower))
            };
            let is_long = |needed: &Poly| {
                let (rows, _) = needed.divide(&stride.floor(stride.content()));
                let has_many_rows = rows.variable_terms().any(|(_, factor)| factor < 0);
                !has_many_rows
                    && stride
                        .leading()
                        .is_some_and(|(lead, _)| needed.coefficient(lead) > 0)
            };
            // To fit a size into a tiny part of a row is a sign of the wrong row.
            let is_roomy = |needed: &Poly| {
                stride.as_constant().is_some_and(|length| {
                    grows(needed) || needed.coefficient(&[]) >= length / LONG_ROW
                })
            };
            let below = self.needed_for(&rest, facts, licence, &|it| {
                is_roomy(it) || grows(it) || is_offset(it)
            })?;
            let above = self.needed_for(&(stride - &rest - 1), facts, licence, &|it| {
                is_roomy(it) || is_long(it)
            })?;
            Some((quotient, rest, [below, above].concat()))
        })
    }

    /// What to assume so that `margin` is at least zero.
    fn needed_for(
        &self,
        margin: &Poly,
        facts: &Facts,
        licence: Licence,
        is_plausible: &dyn Fn(&Poly) -> bool,
    ) -> Option<Vec<Condition>> {
        if facts.proves(margin) {
            return Some(Vec::new());
        } else if licence == Licence::Nothing {
            return None;
        }
        let signs = symbolic_strides([margin].into_iter())
            .into_iter()
            .flat_map(|stride| stride.sizes().collect_vec());
        let signs = signs
            .map(|size| Condition::non_negative(self.sizes.poly(size)))
            .filter(|sign| facts.simplify(sign).truth().is_none());
        if let Some(sign) = { signs }.next() {
            // A stride within a row must not be negative.
            let mut facts = facts.clone();
            facts.assume(&sign);
            return Some(
                [
                    vec![sign],
                    self.needed_for(margin, &facts, licence, is_plausible)?,
                ]
                .concat(),
            );
        }
        let is_plain = |needed: &Poly| {
            !needed
                .atoms()
                .iter()
                .any(|atom| matches!(atom, Atom::Select(..)))
        };
        let is_possible = |needed: &Poly| {
            is_plain(needed) && is_plausible(needed) && !facts.proves(&(-needed - 1))
        };
        let choices = facts.sufficient_for(margin).into_iter().filter(is_possible);
        let choices = choices
            .sorted_by_key(|needed| needed.atoms().len())
            .map(Condition::non_negative);
        let (possible, contradicted): (Vec<_>, Vec<_>) =
            choices.partition(|needed| !self.sizes.contradict(needed));
        let contradicted = contradicted
            .into_iter()
            .filter(|_| licence == Licence::Anything);
        possible
            .into_iter()
            .chain(contradicted)
            .next()
            .map(Condition::conjuncts)
    }
}

/// Along a diagonal, as in `a[i][i]` or `a[i][n − i]`, a coefficient is only near a multiple of the row.
fn nearest_rows(flat: &Poly, length: i128) -> (Poly, Poly) {
    let rows = |factor: i128| factor.signum() * ((factor.abs() + length / 4) / length);
    let near = Poly::from_terms(
        flat.variable_terms()
            .map(|(product, factor)| (product.clone(), rows(factor))),
    );
    let (more, rest) = (flat - &(&near * length)).divide_by(length);
    (near + &more, rest)
}

fn candidates(column: &Column, declared: &[i128], rank: usize) -> Vec<(Poly, Licence)> {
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
