//! Coefficients that seem to depend on the residues of the sizes, and do not.
//!
//! A count that was summed case by case can have a factor such as
//! `floor(N/2) + floor((N + 1)/2) − N`, which only its values show to be constant.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_integer::Integer;
use num_traits::{One, ToPrimitive};

use crate::order::top;
use crate::terms::{Atom, Monomial};
use crate::{Formula, Point, Rational};

/// A coefficient is evaluated at no more than this many points.
const MAX_POINTS: i64 = 4096;
/// Its terms times those points.
const MAX_WORK: i64 = 16 * MAX_POINTS;
/// Settling the top may uncover another, or bring the same one back in another form.
const MAX_ROUNDS: usize = 4;

/// The same formula, with constants for the top coefficients that are provably constant.
pub(crate) fn with_settled_top(mut formula: Formula) -> Formula {
    let is_fraction = |(atom, _): &(Atom, _)| matches!(atom, Atom::Fraction(_));
    for _ in 0..MAX_ROUNDS {
        let mut atoms = formula.terms.keys().flat_map(|monomial| &monomial.0);
        if !atoms.any(is_fraction) {
            break;
        }
        let mut coefficients = BTreeMap::<_, Formula>::new();
        for (monomial, number) in top(&formula).terms {
            let (fractions, rest) = monomial.0.into_iter().partition(is_fraction);
            coefficients
                .entry(Monomial(rest))
                .or_default()
                .add_term(Monomial(fractions), number);
        }
        let mut correction = Formula::default();
        for (monomial, coefficient) in coefficients {
            if let Some(value) = only_value(&coefficient) {
                correction +=
                    (Formula::from(value) - coefficient) * Formula::term(monomial, Rational::one());
            }
        }
        if correction.is_zero() {
            break;
        }
        formula += correction;
    }
    formula
}

/// The value of a polynomial in fractions, if it is the same throughout a period.
fn only_value(coefficient: &Formula) -> Option<Rational> {
    let fractions = coefficient.terms.keys().flat_map(|monomial| &monomial.0);
    let mut arguments = fractions.flat_map(|(atom, _)| atom.arguments());
    let period = arguments.try_fold(1, |lcm, argument| common_period(lcm, period(argument)?))?;
    let sizes = coefficient.sizes();
    let points = period.checked_pow(u32::try_from(sizes.len()).ok()?)?;
    if points > MAX_POINTS || points * coefficient.terms.len() as i64 > MAX_WORK {
        return None;
    }
    let mut point = Point {
        sizes: vec![0; sizes.last()?.0 + 1],
        cache: 1,
    };
    let mut values = (0..points).map(|mut index| {
        for size in &sizes {
            (index, point.sizes[size.0]) = index.div_rem(&period);
        }
        coefficient.enclosure(&point)?.exact()
    });
    values.all_equal_value().ok()?
}

/// A step by which moving any size changes the value by an integer, for a formula that is linear
/// in the sizes and in floors of such formulas.
fn period(formula: &Formula) -> Option<i64> {
    formula
        .terms
        .iter()
        .try_fold(1, |lcm, (monomial, coefficient)| {
            let inner = match monomial.0.as_slice() {
                [] => return Some(lcm),
                [(Atom::Size(_), power)] if power.is_one() => 1,
                [(Atom::Floor(inner), power)] if power.is_one() => period(inner)?,
                _ => return None,
            };
            common_period(lcm, coefficient.denom().to_i64()?.checked_mul(inner)?)
        })
}

fn common_period(a: i64, b: i64) -> Option<i64> {
    (b <= MAX_POINTS)
        .then(|| a.lcm(&b))
        .filter(|&lcm| lcm <= MAX_POINTS)
}
