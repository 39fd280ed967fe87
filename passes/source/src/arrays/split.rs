//! Splits flat subscripts such as `i·lda + j` into `(i, j)`.
//!
//! With `0 ≤ j < lda`, the pair is Euclid's quotient and remainder. All accesses to an array are split
//! by the same stride, so two have the same pair exactly when they have the same address. The
//! inequalities are proved, or follow from a condition on the sizes that is then stated.

use itertools::Itertools;

use super::strides::{Column, Licence, candidates, common_parts, nearest_rows, symbolic_strides};
use crate::sizes::{Bound, Sizes};
use crate::symbolic::{Atom, Condition, Facts, Poly, SizeId};
use crate::tuning::{LONG_ROW, MAX_RANK};

pub struct Splitter<'a, 'k> {
    /// What holds at each access.
    pub scopes: Vec<Facts>,
    /// With the assumptions of the function.
    pub facts: &'a mut Facts,
    pub sizes: &'a mut Sizes<'k>,
    pub row_lengths: &'a mut Vec<SizeId>,
}

struct Split {
    stride: Poly,
    outer: Column,
    inner: Column,
    assumed: Vec<Condition>,
}

impl Split {
    /// The accesses that become unknown, what the given sizes contradict, the accesses that count from
    /// the end of a row, and the terms within rows.
    fn cost(&self, sizes: &Sizes) -> (usize, bool, usize, usize) {
        let from_the_end = |rest: &&Poly| !rest.divide(&self.stride).0.is_zero();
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
            self.inner.iter().flatten().filter(from_the_end).count(),
            terms.sum(),
        )
    }
}

impl Splitter<'_, '_> {
    /// The subscripts from the outermost. `declared` has the lengths of rows, from the shortest.
    pub fn split(&mut self, column: Column, declared: &[i128], rank: usize) -> Vec<Column> {
        let mut best = (rank < MAX_RANK)
            .then(|| self.best(&column, candidates(&column, declared, rank)))
            .flatten();
        let unknown = |column: &Column| column.iter().filter(|flat| flat.is_none()).count();
        if rank < MAX_RANK
            && best
                .as_ref()
                .is_none_or(|best| unknown(&best.inner) > unknown(&column))
        {
            let other = self.best(&column, common_parts(&column));
            best = best
                .into_iter()
                .chain(other)
                .min_by_key(|split| unknown(&split.inner));
        }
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

    /// The first that works, or a better one of its degree: a diagonal has a stride of its own, which
    /// suits other accesses less well.
    fn best(&mut self, column: &Column, candidates: Vec<(Poly, Licence)>) -> Option<Split> {
        let mut splits = candidates
            .into_iter()
            .filter_map(|(stride, licence)| self.try_stride(column, stride, licence));
        let mut rivals = vec![splits.next()?];
        if let degree @ 1.. = rivals[0].stride.degree() {
            rivals.extend(
                splits
                    .take(MAX_RANK)
                    .filter(|other| other.stride.degree() == degree),
            );
        }
        rivals
            .into_iter()
            .min_by_key(|split| split.cost(self.sizes))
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
