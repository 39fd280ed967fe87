//! Proofs that a polynomial is zero on a region, which it can be without being zero itself only if
//! the region is thin.

use super::budget::Budget;
use super::column_form::ColumnForm;
use super::columns::Columns;
use super::inequalities::{must_be_empty, must_imply, normalize};
use super::polynomial::Polynomial;
use crate::isl::Result;
use crate::limits::THIN_WIDTH;

/// Whether it is proved that the polynomial is zero wherever the rows hold.
pub fn must_vanish(
    polynomial: &Polynomial,
    mut rows: Vec<ColumnForm>,
    columns: &Columns,
    budget: &mut Budget,
) -> Result<bool> {
    if polynomial.is_zero() {
        return Ok(true);
    }
    // As rows, the definitions take part in the substitutions.
    let floors = (0..polynomial.width()).filter(|&c| columns.is_floor(c) && polynomial.mentions(c));
    let used: Vec<ColumnForm> = floors.map(ColumnForm::column).chain(rows.clone()).collect();
    rows.extend(columns.definitions(&used, Columns::is_floor)?.1);
    by_slices(polynomial, rows, columns, budget)
}

/// Each level of recursion removes a column.
fn by_slices(
    polynomial: &Polynomial,
    rows: Vec<ColumnForm>,
    columns: &Columns,
    budget: &mut Budget,
) -> Result<bool> {
    let Some(rows) = normalize(rows).filter(|_| !polynomial.is_zero()) else {
        return Ok(true);
    };
    if must_be_empty(rows.clone(), columns, budget)? {
        return Ok(true);
    }
    for row in &rows {
        let Some((column, sign)) = row.terms().rev().find(|(_, c)| c.abs() == 1) else {
            continue;
        };
        if !must_imply(
            &rows,
            &row.complement().shifted(THIN_WIDTH),
            columns,
            budget,
        )? {
            continue;
        }
        for level in 0..THIN_WIDTH {
            let rest = row.clone().with(column, 0).shifted(-level);
            let value = if sign > 0 { rest.negated() } else { rest };
            let (mut polynomial, mut slice) = (polynomial.clone(), rows.clone());
            polynomial.substitute(column, &value, budget)?;
            (slice.iter_mut()).try_for_each(|row| row.substitute(column, &value))?;
            if !by_slices(&polynomial, slice, columns, budget)? {
                return Ok(false);
            }
        }
        return Ok(true);
    }
    Ok(false)
}
