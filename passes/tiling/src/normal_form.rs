//! The polyhedral normal forms, spelled as the model's expressions.

use iolb_poly::model::{Condition, Expr};
use iolb_poly::steps::{Cases, Piecewise};

use crate::tuning::MAX_GENERATED_DEPTH;

/// A comparison with zero of an expression that has no `Min` or `Max`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Comparison {
    NonNegative(Expr),
    Zero(Expr),
}

/// The same function with no `Min` or `Max` under another operator, and none directly under its
/// own kind. `None` if that form is too large.
pub fn extrema_outside(expr: &Expr) -> Option<Expr> {
    Some(Piecewise::of(expr).ok()?.to_expr())
}

/// The condition holds where all the comparisons of some alternative do. `None` if there would be
/// too many.
pub fn alternatives(condition: &Condition) -> Option<Vec<Vec<Comparison>>> {
    let iterators = Vec::from_iter((0..MAX_GENERATED_DEPTH).map(Piecewise::axis));
    let cases = Cases::new(condition, true, &iterators).ok()?.0;
    let alternatives = cases.iter().map(|case| {
        let zero = case
            .zero
            .iter()
            .map(|form| Comparison::Zero(form.to_expr()));
        let others = case.non_negative.iter();
        zero.chain(others.map(|form| Comparison::NonNegative(form.to_expr())))
            .collect()
    });
    Some(alternatives.collect())
}
