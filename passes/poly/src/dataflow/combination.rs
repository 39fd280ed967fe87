//! Linear dependence between subscripts, taken across the copies of a statement.

use std::collections::BTreeMap;

use iolb_algebra::Subspace;
use itertools::Itertools;

use crate::isl::Result;
use crate::steps::form::{Atom, Form};

/// The positions of the functions that are no affine function of the sizes and of those before
/// them. Each function has one form in each copy.
pub(super) fn independent_of_earlier(functions: &[Vec<&Form>]) -> Result<Vec<usize>> {
    let (names, echelon) = echelon(functions)?;
    let pivots = echelon.basis().iter().map(|row| &names[pivot(row)]);
    Ok(pivots.flat_map(Form::axes).collect())
}

/// The last function in terms of the sizes and the others, which become the axes, if it has integer
/// coefficients there.
pub(super) fn express_last(functions: &[Vec<&Form>]) -> Option<Form> {
    let (names, echelon) = echelon(functions).ok()?;
    let last = names.len().checked_sub(1)?;
    let mut sum = Form::default();
    for row in echelon.basis() {
        let at = pivot(row);
        if at == last || row[last] % row[at] != 0 {
            return None;
        }
        sum = sum.add(row[last] / row[at], &names[at]).ok()?;
    }
    Some(sum)
}

/// The names of some columns, and the reduced echelon form of their coefficients. Each function is
/// a column, after 1 and after those of its sizes that have none yet.
///
/// Lemma: a column has a pivot if it is independent of those before it. Otherwise its entries, each
/// divided by the pivot of its row, are its coefficients on the columns that have one.
fn echelon(functions: &[Vec<&Form>]) -> Result<(Vec<Form>, Subspace)> {
    let mut columns: Vec<(Form, Vec<Form>)> = Vec::new();
    for (axis, forms) in functions.iter().enumerate() {
        let sizes = forms[0].terms.keys().filter(|a| matches!(a, Atom::Size(_)));
        for offset in [Form::default().plus(1)?]
            .into_iter()
            .chain(sizes.cloned().map(Form::of))
        {
            if columns.iter().all(|(name, _)| *name != offset) {
                columns.push((offset.clone(), vec![offset; forms.len()]));
            }
        }
        columns.push((Form::axis(axis), forms.iter().copied().cloned().collect()));
    }
    let (mut rows, width) = (BTreeMap::new(), columns.len());
    for (column, (_, forms)) in columns.iter().enumerate() {
        for (copy, form) in forms.iter().enumerate() {
            let terms = form.terms.iter().map(|(atom, &term)| (Some(atom), term));
            for (atom, term) in terms.chain([(None, form.constant)]) {
                rows.entry((copy, atom)).or_insert_with(|| vec![0; width])[column] = term;
            }
        }
    }
    let echelon = Subspace::span(width, rows.into_values().unique())?;
    Ok((columns.into_iter().map(|(name, _)| name).collect(), echelon))
}

fn pivot(row: &[i64]) -> usize {
    row.iter().take_while(|&&entry| entry == 0).count()
}
