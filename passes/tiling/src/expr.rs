//! Rewriting and evaluating the model's expressions and conditions.

use iolb_poly::model::{Condition, Expr, SizeId};
use itertools::Itertools;

/// The most operands or alternatives that a normal form may have.
const MAX_CASES: usize = 64;

/// A comparison with zero of an expression that has no `Min` or `Max`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Comparison {
    NonNegative(Expr),
    Zero(Expr),
}

/// `high - low - margin`.
pub(crate) fn excess(high: Expr, low: Expr, margin: i64) -> Expr {
    Expr::Sum(vec![high, negated(low), Expr::Constant(-margin)])
}

fn negated(expr: Expr) -> Expr {
    Expr::Scaled(-1, Box::new(expr))
}

/// Replaces each iterator.
pub(crate) fn substitute(expr: &Expr, value: &impl Fn(usize) -> Expr) -> Expr {
    let all = |list: &[Expr]| list.iter().map(|item| substitute(item, value)).collect();
    let one = |inner: &Expr| Box::new(substitute(inner, value));
    match expr {
        Expr::Iterator(depth) => value(*depth),
        Expr::Constant(_) | Expr::Size(_) => expr.clone(),
        Expr::Sum(list) => Expr::Sum(all(list)),
        Expr::Min(list) => Expr::Min(all(list)),
        Expr::Max(list) => Expr::Max(all(list)),
        Expr::Scaled(factor, inner) => Expr::Scaled(*factor, one(inner)),
        Expr::FloorDiv(inner, divisor) => Expr::FloorDiv(one(inner), *divisor),
        Expr::Mod(inner, modulus) => Expr::Mod(one(inner), *modulus),
    }
}

/// Visits the constants, sizes and iterators.
pub(crate) fn for_each_leaf(expr: &Expr, visit: &mut impl FnMut(&Expr)) {
    match expr {
        Expr::Constant(_) | Expr::Size(_) | Expr::Iterator(_) => visit(expr),
        Expr::Sum(list) | Expr::Min(list) | Expr::Max(list) => {
            list.iter().for_each(|item| for_each_leaf(item, visit));
        }
        Expr::Scaled(_, inner) | Expr::FloorDiv(inner, _) | Expr::Mod(inner, _) => {
            for_each_leaf(inner, visit);
        }
    }
}

pub(crate) fn iterators_of(expr: &Expr) -> Vec<usize> {
    let mut found = Vec::new();
    for_each_leaf(expr, &mut |leaf| {
        if let Expr::Iterator(depth) = leaf {
            found.push(*depth);
        }
    });
    found
}

/// The iterator that `expr` is, in any spelling.
pub(crate) fn as_iterator(expr: &Expr) -> Option<usize> {
    match expr {
        Expr::Iterator(depth) => Some(*depth),
        Expr::Scaled(1, inner) => as_iterator(inner),
        Expr::Sum(terms) => {
            let terms = terms.iter().filter(|term| **term != Expr::Constant(0));
            as_iterator(terms.exactly_one().ok()?)
        }
        _ => None,
    }
}

/// The least and the greatest value.
pub(crate) type Range = (i128, i128);

/// A range that holds every value of `expr`, and is exact where each iterator has a single value.
/// `None` on overflow, or if a size is unknown.
pub(crate) fn range(
    expr: &Expr,
    size: &impl Fn(SizeId) -> Option<i64>,
    iterator: &impl Fn(usize) -> Range,
) -> Option<Range> {
    let of = |inner: &Expr| range(inner, size, iterator);
    let fold = |list: &[Expr], join: fn(i128, i128) -> Option<i128>| {
        let first = list.first().map_or(Some((0, 0)), of)?;
        list.iter().skip(1).try_fold(first, |(low, high), item| {
            let next = of(item)?;
            Some((join(low, next.0)?, join(high, next.1)?))
        })
    };
    match expr {
        Expr::Constant(value) => Some(((*value).into(), (*value).into())),
        Expr::Size(id) => size(*id).map(|value| (value.into(), value.into())),
        Expr::Iterator(depth) => Some(iterator(*depth)),
        Expr::Sum(list) => fold(list, i128::checked_add),
        Expr::Min(list) => fold(list, |a, b| Some(a.min(b))),
        Expr::Max(list) => fold(list, |a, b| Some(a.max(b))),
        Expr::Scaled(factor, inner) => {
            let (factor, (low, high)) = (i128::from(*factor), of(inner)?);
            let (a, b) = (low.checked_mul(factor)?, high.checked_mul(factor)?);
            Some((a.min(b), a.max(b)))
        }
        Expr::FloorDiv(inner, divisor) => {
            let (divisor, (low, high)) = (i128::from(*divisor), of(inner)?);
            Some((low.div_euclid(divisor), high.div_euclid(divisor)))
        }
        Expr::Mod(inner, modulus) => {
            let (modulus, (low, high)) = (i128::from(*modulus), of(inner)?);
            Some(match low.div_euclid(modulus) == high.div_euclid(modulus) {
                true => (low.rem_euclid(modulus), high.rem_euclid(modulus)),
                false => (0, modulus - 1),
            })
        }
    }
}

/// The same function with no `Min` or `Max` under another operator, and none directly under its
/// own kind. `None` if that form is too large.
pub fn extrema_outside(expr: &Expr) -> Option<Expr> {
    let lifted = match expr {
        Expr::Constant(_) | Expr::Size(_) | Expr::Iterator(_) => return Some(expr.clone()),
        Expr::Min(list) | Expr::Max(list) => {
            let operands = list.iter().map(extrema_outside).collect::<Option<_>>()?;
            extremum(matches!(expr, Expr::Min(_)), operands)
        }
        Expr::Sum(terms) => {
            let mut terms = terms.iter().map(extrema_outside);
            let first = terms.next().unwrap_or(Some(Expr::Constant(0)))?;
            terms.try_fold(first, |sum, term| within_limit(add(&sum, &term?)))?
        }
        Expr::Scaled(factor, inner) => under_extrema(&extrema_outside(inner)?, *factor < 0, &|e| {
            Expr::Scaled(*factor, Box::new(e.clone()))
        }),
        Expr::FloorDiv(inner, divisor) => under_extrema(&extrema_outside(inner)?, false, &|e| {
            Expr::FloorDiv(Box::new(e.clone()), *divisor)
        }),
        Expr::Mod(inner, modulus) => match extrema_outside(inner)? {
            inner @ (Expr::Min(_) | Expr::Max(_)) => {
                let rounded = under_extrema(&inner, true, &|e| {
                    let quotient = Expr::FloorDiv(Box::new(e.clone()), *modulus);
                    Expr::Scaled(-modulus, Box::new(quotient))
                });
                add(&inner, &rounded)
            }
            inner => Expr::Mod(Box::new(inner), *modulus),
        },
    };
    within_limit(lifted)
}

fn within_limit(expr: Expr) -> Option<Expr> {
    fn cases(expr: &Expr) -> usize {
        match expr {
            Expr::Min(list) | Expr::Max(list) => list.iter().map(cases).sum(),
            _ => 1,
        }
    }
    (cases(&expr) <= MAX_CASES).then_some(expr)
}

fn add(left: &Expr, right: &Expr) -> Expr {
    under_extrema(left, false, &|left| {
        under_extrema(right, false, &|right| match left {
            Expr::Sum(terms) => Expr::Sum(terms.iter().chain([right]).cloned().collect()),
            _ => Expr::Sum(vec![left.clone(), right.clone()]),
        })
    })
}

/// Applies a monotone function to the operands of the outer extrema.
fn under_extrema(expr: &Expr, decreasing: bool, apply: &dyn Fn(&Expr) -> Expr) -> Expr {
    match expr {
        Expr::Min(list) | Expr::Max(list) => {
            let operands = list.iter().map(|e| under_extrema(e, decreasing, apply));
            extremum(
                matches!(expr, Expr::Min(_)) != decreasing,
                operands.collect(),
            )
        }
        _ => apply(expr),
    }
}

fn extremum(is_min: bool, operands: Vec<Expr>) -> Expr {
    let mut flat = Vec::new();
    for operand in operands {
        match (is_min, operand) {
            (true, Expr::Min(inner)) | (false, Expr::Max(inner)) => flat.extend(inner),
            (_, operand) => flat.push(operand),
        }
    }
    match (flat.len(), is_min) {
        (1, _) => flat.remove(0),
        (_, true) => Expr::Min(flat),
        (_, false) => Expr::Max(flat),
    }
}

type Alternatives = Vec<Vec<Comparison>>;

/// The condition holds where all the comparisons of some alternative do. `None` if there would be
/// too many.
pub fn alternatives(condition: &Condition) -> Option<Vec<Vec<Comparison>>> {
    where_it_is(condition, true)
}

fn where_it_is(condition: &Condition, holds: bool) -> Option<Alternatives> {
    match condition {
        Condition::Not(inner) => where_it_is(inner, !holds),
        Condition::All(parts) | Condition::Any(parts) => join(
            matches!(condition, Condition::All(_)) == holds,
            parts.iter().map(|part| where_it_is(part, holds)),
        ),
        Condition::NonNegative(expr) if holds => non_negative(&extrema_outside(expr)?),
        Condition::NonNegative(expr) => non_negative(&extrema_outside(&excess(
            Expr::Constant(0),
            expr.clone(),
            1,
        ))?),
        Condition::Zero(expr) => match extrema_outside(expr)? {
            plain if holds && !matches!(plain, Expr::Min(_) | Expr::Max(_)) => {
                Some(vec![vec![Comparison::Zero(plain)]])
            }
            expr => {
                let sides = [negated(expr.clone()), expr].map(Condition::NonNegative);
                where_it_is(&Condition::All(sides.into()), holds)
            }
        },
    }
}

fn non_negative(lifted: &Expr) -> Option<Alternatives> {
    match lifted {
        Expr::Min(list) => join(true, list.iter().map(non_negative)),
        Expr::Max(list) => join(false, list.iter().map(non_negative)),
        _ => Some(vec![vec![Comparison::NonNegative(lifted.clone())]]),
    }
}

fn join(all: bool, mut parts: impl Iterator<Item = Option<Alternatives>>) -> Option<Alternatives> {
    let neutral = if all { vec![Vec::new()] } else { Vec::new() };
    parts.try_fold(neutral, |mut joined, part| {
        match (all, part?.as_slice()) {
            (false, part) => joined.extend_from_slice(part),
            (true, [only]) => joined.iter_mut().for_each(|a| a.extend_from_slice(only)),
            (true, part) => {
                let pairs = joined.iter().cartesian_product(part);
                joined = pairs.map(|(a, b)| [&a[..], b].concat()).collect();
            }
        }
        (joined.len() <= MAX_CASES).then_some(joined)
    })
}
