//! How fast a formula grows when `S` is large and the sizes are far larger.

use std::ops::Add;

use num_traits::{One, Signed, Zero};

use crate::terms::{Atom, Exponent, Monomial};
use crate::{Formula, Rational};

/// A rate of growth. The sizes outweigh any power of `S`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Order {
    sizes: Exponent,
    cache: Exponent,
}

impl Add for Order {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            sizes: self.sizes + other.sizes,
            cache: self.cache + other.cache,
        }
    }
}

impl Order {
    /// Read from the form, so too high if terms cancel inside an atom.
    pub fn of(monomial: &Monomial) -> Self {
        let orders = (monomial.0.iter()).map(|(atom, power)| Self::of_atom(atom).times(*power));
        orders.fold(Self::default(), Add::add)
    }

    pub fn of_atom(atom: &Atom) -> Self {
        let (sizes, cache) = match atom {
            Atom::Size(_) => (Exponent::one(), Exponent::zero()),
            Atom::Cache => (Exponent::zero(), Exponent::one()),
            Atom::Fraction(_) => return Self::default(),
            Atom::Floor(inner) => {
                return order(&unrounded(inner))
                    .unwrap_or_default()
                    .max(Self::default());
            }
            Atom::Min(arguments) if arguments.iter().all(is_positive) => {
                return arguments.iter().filter_map(order).min().unwrap_or_default();
            }
            _ => return (atom.arguments().iter().filter_map(order).max()).unwrap_or_default(),
        };
        Self { sizes, cache }
    }

    pub fn times(self, factor: Exponent) -> Self {
        Self {
            sizes: self.sizes * factor,
            cache: self.cache * factor,
        }
    }
}

/// `None`, which is below every order, for zero.
pub fn order(formula: &Formula) -> Option<Order> {
    formula.terms.keys().map(Order::of).max()
}

/// Replaces each term `c·floor(x)` with `c·x`, which changes the value by a bounded amount.
fn unrounded(formula: &Formula) -> Formula {
    let terms = formula
        .terms
        .iter()
        .map(|(monomial, coefficient)| match monomial.0.as_slice() {
            [(Atom::Floor(inner), power)] if power.is_one() => unrounded(inner).scaled(coefficient),
            _ => Formula::term(monomial.clone(), coefficient.clone()),
        });
    terms.sum()
}

pub fn order_of_product(a: Option<Order>, b: Option<Order>) -> Option<Order> {
    Some(a? + b?)
}

pub fn top(formula: &Formula) -> Formula {
    let highest = order(formula);
    formula.filter(|monomial, _| Some(Order::of(monomial)) == highest)
}

/// Whether the form shows a positive value at large sizes.
pub fn is_positive(formula: &Formula) -> bool {
    let is_positive_atom = |atom: &Atom| match atom {
        Atom::Floor(_) | Atom::Fraction(_) => false,
        Atom::Max(arguments) => arguments.iter().any(is_positive),
        _ => atom.arguments().iter().all(is_positive),
    };
    let is_positive_term = |(monomial, coefficient): (&Monomial, &Rational)| {
        coefficient.is_positive() && monomial.0.iter().all(|(atom, _)| is_positive_atom(atom))
    };
    !formula.is_zero() && formula.terms.iter().all(is_positive_term)
}
