//! The terms of a count.

use std::collections::BTreeMap;

use iolb_algebra::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::budget::Budget;
use super::column_form::ColumnForm;
use super::columns::Columns;
use super::inequalities::{joined, must_be_empty, normalize, simplify};
use super::polynomial::Polynomial;
use super::vanishing::must_vanish;
use crate::isl::{Error, Result};
use crate::limits::NEEDLESS_STEPS;

/// `value` where the conditions hold, and zero elsewhere. The chambers of a count may overlap.
#[derive(Clone, Debug)]
pub struct Chamber {
    pub conditions: Vec<ColumnForm>,
    pub value: Polynomial,
}

impl Chamber {
    pub fn holds_at(&self, values: &[BigInt]) -> bool {
        self.conditions.iter().all(|row| row.holds_at(values))
    }
}

/// Adds up the chambers with the same conditions.
fn merged(chambers: Vec<Chamber>) -> Vec<Chamber> {
    if chambers.len() < 2 {
        return chambers;
    }
    let mut values = BTreeMap::<_, Polynomial>::new();
    for Chamber { conditions, value } in chambers {
        values.entry(conditions).or_default().add(&value);
    }
    (values.into_iter().filter(|(_, value)| !value.is_zero()))
        .map(|(conditions, value)| Chamber { conditions, value })
        .collect()
}

pub fn product(
    left: Vec<Chamber>,
    right: Vec<Chamber>,
    columns: &Columns,
    budget: &mut Budget,
) -> Result<Vec<Chamber>> {
    let (left, right) = (merged(left), merged(right));
    let may_clash = left.len() > 1 && right.len() > 1;
    let mut chambers = Vec::new();
    for a in &left {
        for b in &right {
            let Some(conditions) = normalize(joined(&a.conditions, b.conditions.clone())) else {
                continue;
            };
            if !(may_clash && must_be_empty(conditions.clone(), columns, budget)?) {
                let value = a.value.times(&b.value, budget)?;
                chambers.push(Chamber { conditions, value });
            }
        }
    }
    Ok(chambers)
}

/// Brings the chambers to their final form, in which no condition is periodic.
pub fn finish(
    chambers: Vec<Chamber>,
    columns: &mut Columns,
    budget: &mut Budget,
) -> Result<Vec<Chamber>> {
    let mut finished = Vec::new();
    for Chamber {
        conditions,
        mut value,
    } in merged(chambers)
    {
        let Some(conditions) = simplify(conditions, columns)? else {
            continue;
        };
        let mut kept = Vec::new();
        for condition in conditions {
            budget.spend(value.term_count() + condition.width())?;
            match indicator(&condition, columns)? {
                Some(_) if is_needless(&condition, &value, columns) => {}
                Some(factor) => value = value.times(&Polynomial::from(&factor), budget)?,
                None => kept.push(condition),
            }
        }
        if !value.is_zero() {
            finished.push(Chamber {
                conditions: kept,
                value,
            });
        }
    }
    Ok(merged(finished))
}

/// Whether the value is zero anyway where the condition fails, as is the length of a remainder
/// loop that does not run.
fn is_needless(condition: &ColumnForm, value: &Polynomial, columns: &Columns) -> bool {
    let mut budget = Budget::new(NEEDLESS_STEPS);
    must_vanish(value, vec![condition.complement()], columns, &mut budget) == Ok(true)
}

/// For a condition on residues, such as `N mod 4 >= 2`: what is 1 where it holds and else 0.
///
/// If `−k <= c < k`, that is `floor(c/k) + 1`.
fn indicator(condition: &ColumnForm, columns: &mut Columns) -> Result<Option<ColumnForm>> {
    if !columns.has_floor(condition) {
        return Ok(None);
    }
    let trend = columns.trend(condition);
    if !trend.slopes.is_empty() {
        return Ok(None);
    }
    let (least, greatest) = (
        trend.least.ceil().to_integer(),
        trend.greatest.floor().to_integer(),
    );
    if !least.is_negative() || greatest.is_negative() {
        return Ok(Some(ColumnForm::constant((!least.is_negative()).into())));
    }
    let range = (-least).max(greatest + 1).to_i64().ok_or(Error::Overflow)?;
    Ok(Some(columns.floor(condition, range.into())?.shifted(1)))
}
