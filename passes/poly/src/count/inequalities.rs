//! Plain reasoning about a conjunction of constraints on integers.
//!
//! Emptiness is proved by Fourier-Motzkin elimination with rounding, which is sound but incomplete.
//! A missed proof costs a useless case or condition, never a wrong count.

use itertools::Itertools;

use super::budget::Budget;
use super::column_form::ColumnForm;
use super::columns::Columns;
use crate::isl::Result;
use crate::limits::COMBINED_ROWS;

/// Tightens and sorts the rows, and drops those that plainly follow from one other or from none.
/// `None` if one is plainly false.
pub fn normalize(mut rows: Vec<ColumnForm>) -> Option<Vec<ColumnForm>> {
    if rows.iter().any(|row| row.width() == 0 && row.constant < 0) {
        return None;
    }
    rows.retain(|row| row.width() > 0);
    rows.iter_mut().for_each(ColumnForm::tighten);
    rows.sort_unstable();
    rows.dedup_by(|looser, tighter| looser.is_parallel(tighter));
    Some(rows)
}

/// The pairs of opposite rows, each once, with the greatest value that either row can take.
pub fn slabs(rows: &[ColumnForm]) -> impl Iterator<Item = (&ColumnForm, &ColumnForm, i128)> {
    let pairs = rows
        .iter()
        .tuple_combinations()
        .filter(|(a, b)| a.is_opposite(b));
    pairs.map(|(a, b)| (a, b, a.constant + b.constant))
}

/// [`normalize`], with needless floors removed and opposite rows checked against each other.
pub fn simplify(mut rows: Vec<ColumnForm>, columns: &Columns) -> Result<Option<Vec<ColumnForm>>> {
    for row in &mut rows {
        columns.unfloor(row)?;
    }
    Ok(normalize(rows).filter(|rows| slabs(rows).all(|(_, _, width)| width >= 0)))
}

pub fn joined(rows: &[ColumnForm], more: impl IntoIterator<Item = ColumnForm>) -> Vec<ColumnForm> {
    rows.iter().cloned().chain(more).collect()
}

/// Whether it is proved that no integers meet all the rows.
pub fn must_be_empty(
    mut rows: Vec<ColumnForm>,
    columns: &Columns,
    budget: &mut Budget,
) -> Result<bool> {
    rows.extend(columns.definitions(&rows, Columns::is_floor)?.1);
    loop {
        budget.spend(rows.len())?;
        let Some(normalized) = normalize(rows) else {
            return Ok(true);
        };
        let Some(column) = cheapest_column(&normalized) else {
            return Ok(false);
        };
        let bounds: Vec<ColumnForm>;
        (rows, bounds) = normalized.into_iter().partition(|row| row.get(column) == 0);
        for lower in bounds.iter().filter(|row| row.get(column) > 0) {
            for upper in bounds.iter().filter(|row| row.get(column) < 0) {
                // Leaving out a row that overflows only weakens the proof.
                rows.extend(lower.combine(-upper.get(column), upper, lower.get(column)));
            }
        }
    }
}

/// The column whose elimination loses the least: best one that keeps the integer points exactly,
/// as it does if all its bounds on one side have unit coefficients.
fn cheapest_column(rows: &[ColumnForm]) -> Option<usize> {
    let width = rows.iter().map(ColumnForm::width).max()?;
    let mut sides = vec![[(0, false); 2]; width];
    for (column, coefficient) in rows.iter().flat_map(ColumnForm::terms) {
        let (bounds, is_scaled) = &mut sides[column][usize::from(coefficient < 0)];
        *bounds += 1;
        *is_scaled |= coefficient.abs() > 1;
    }
    let costs = (sides.iter().enumerate())
        .filter(|(_, [lower, upper])| lower.0 + upper.0 > 0 && lower.0 * upper.0 <= COMBINED_ROWS)
        .map(|(column, [lower, upper])| (lower.1 && upper.1, lower.0 * upper.0, column));
    costs.min().map(|(_, _, column)| column)
}

/// Whether it is proved that `fact` holds wherever the rows do.
pub fn must_imply(
    rows: &[ColumnForm],
    fact: &ColumnForm,
    columns: &Columns,
    budget: &mut Budget,
) -> Result<bool> {
    if rows
        .iter()
        .any(|row| row.is_parallel(fact) && row.constant <= fact.constant)
    {
        return Ok(true);
    }
    must_be_empty(joined(rows, [fact.complement()]), columns, budget)
}

/// Drops the rows that `select` accepts and the others imply, trying those with floors first.
pub fn drop_redundant(
    rows: &mut Vec<ColumnForm>,
    select: impl Fn(&ColumnForm) -> bool,
    columns: &Columns,
    budget: &mut Budget,
) -> Result<()> {
    rows.sort_by_cached_key(|row| (columns.has_floor(row), row.terms().count()));
    for at in (0..rows.len()).rev() {
        if select(&rows[at]) {
            let others = joined(&rows[..at], rows[at + 1..].iter().cloned());
            if must_imply(&others, &rows[at], columns, budget)? {
                *rows = others;
            }
        }
    }
    Ok(())
}
