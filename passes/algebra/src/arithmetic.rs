//! Sums, products and quotients of formulas.

use std::collections::btree_map::Entry;
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use num_traits::{One, Signed, Zero};

use crate::terms::{Atom, Exponent, Monomial};
use crate::{Formula, Rational};

/// A quotient of two sums is tested for cancelling up to this many terms.
const MAX_CANCELLED_TERMS: usize = 32;

/// `a + b`, without the gcd that integers do not need.
pub(crate) fn plus(a: &Rational, b: &Rational) -> Rational {
    if a.is_integer() && b.is_integer() {
        (a.numer() + b.numer()).into()
    } else {
        a + b
    }
}

/// `a * b`, without the gcds that integers do not need.
pub(crate) fn times(a: &Rational, b: &Rational) -> Rational {
    if a.is_integer() && b.is_integer() {
        (a.numer() * b.numer()).into()
    } else if a.is_one() {
        b.clone()
    } else if b.is_one() {
        a.clone()
    } else {
        Rational::new(a.numer() * b.numer(), a.denom() * b.denom())
    }
}

impl Formula {
    /// The monomial must have no reducible power.
    pub(crate) fn add_term(&mut self, monomial: Monomial, coefficient: Rational) {
        match self.terms.entry(monomial) {
            Entry::Vacant(_) if coefficient.is_zero() => {}
            Entry::Vacant(entry) => drop(entry.insert(coefficient)),
            Entry::Occupied(mut entry) => match plus(entry.get(), &coefficient) {
                sum if sum.is_zero() => drop(entry.remove()),
                sum => drop(entry.insert(sum)),
            },
        }
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Self {
        self.multiplied_out(&factor.clone().into())
    }

    fn multiplied_out(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for (left, a) in &self.terms {
            for (right, b) in &other.terms {
                match left.times(right) {
                    Some(monomial) => product.add_reduced(monomial, times(a, b)),
                    None => return Self::undefined(),
                }
            }
        }
        product
    }

    fn add_reduced(&mut self, mut monomial: Monomial, coefficient: Rational) {
        let reducible = (monomial.0.iter()).position(|(atom, power)| atom.is_reducible(*power));
        let Some(at) = reducible else {
            return self.add_term(monomial, coefficient);
        };
        let (atom, exponent) = monomial.0.remove(at);
        let mut rest = Self::default();
        rest.add_reduced(monomial, coefficient);
        *self += rest.multiplied_out(&Self::atom_power(&atom, exponent));
    }

    /// Rewrites `t·a/(a + b) + t·b/(a + b)` as `t`.
    pub(crate) fn cancelled(self) -> Self {
        let quotient = self
            .terms
            .first_key_value()
            .and_then(|(first, coefficient)| {
                first.0.iter().find_map(|(atom, exponent)| match atom {
                    Atom::Group(sum) if exponent.is_negative() => {
                        let factor = self.factor_beside(sum, first, coefficient)?;
                        Some(factor.multiplied_out(&Self::atom(atom.clone())))
                    }
                    _ => None,
                })
            });
        quotient.unwrap_or(self)
    }

    /// The term `t` for which this formula, which has the given term, is `t·sum`.
    fn factor_beside(&self, sum: &Self, monomial: &Monomial, c: &Rational) -> Option<Self> {
        let length = self.terms.len();
        if length != sum.terms.len() || !(2..=MAX_CANCELLED_TERMS).contains(&length) {
            return None;
        }
        let own = Self::term(monomial.clone(), c.clone());
        (sum.terms.iter())
            .map(|(m, c)| Self::term(m.clone(), c.clone()).power(-Exponent::one()))
            .map(|inverse| own.multiplied_out(&inverse))
            .find(|factor| factor.multiplied_out(sum) == *self)
            // A factor with a new denominator would be undefined where this formula is not.
            .filter(|factor| factor.terms.keys().all(|m| adds_no_pole(m, self)))
    }
}

fn adds_no_pole(monomial: &Monomial, formula: &Formula) -> bool {
    monomial.0.iter().all(|(atom, exponent)| {
        exponent.is_positive()
            || *atom == Atom::Cache
            || (formula.terms.keys()).any(|other| other.exponent_of(atom).is_negative())
    })
}

impl AddAssign for Formula {
    fn add_assign(&mut self, mut other: Self) {
        if self.terms.len() < other.terms.len() {
            std::mem::swap(self, &mut other);
        }
        for (monomial, coefficient) in other.terms {
            self.add_term(monomial, coefficient);
        }
    }
}

impl AddAssign<&Formula> for Formula {
    fn add_assign(&mut self, other: &Self) {
        *self += other.clone();
    }
}

impl SubAssign for Formula {
    fn sub_assign(&mut self, other: Self) {
        *self += -other;
    }
}

impl SubAssign<&Formula> for Formula {
    fn sub_assign(&mut self, other: &Self) {
        *self += -other;
    }
}

impl MulAssign for Formula {
    fn mul_assign(&mut self, other: Self) {
        *self *= &other;
    }
}

impl MulAssign<&Formula> for Formula {
    fn mul_assign(&mut self, other: &Self) {
        *self = self.multiplied_out(other).cancelled();
    }
}

impl Neg for Formula {
    type Output = Formula;
    fn neg(mut self) -> Formula {
        for coefficient in self.terms.values_mut() {
            *coefficient = -std::mem::take(coefficient);
        }
        self
    }
}

impl Neg for &Formula {
    type Output = Formula;
    fn neg(self) -> Formula {
        -self.clone()
    }
}

/// Defines an operator on values and references, from its effect on an owned left operand.
macro_rules! operator {
    ($name:ident, $method:ident, |$left:ident, $right:ident| $update:expr) => {
        operator!(@one $name, $method, Formula, |$left, $right| $update);
        operator!(@one $name, $method, &Formula, |$left, $right| $update);
    };
    (@one $name:ident, $method:ident, $other:ty, |$left:ident, $right:ident| $update:expr) => {
        impl $name<$other> for Formula {
            type Output = Formula;
            fn $method(self, $right: $other) -> Formula {
                let mut $left = self;
                $update;
                $left
            }
        }

        impl $name<$other> for &Formula {
            type Output = Formula;
            fn $method(self, other: $other) -> Formula {
                self.clone().$method(other)
            }
        }
    };
}

operator!(Add, add, |left, right| left.add_assign(right));
operator!(Sub, sub, |left, right| left.sub_assign(right));
operator!(Mul, mul, |left, right| left.mul_assign(right));
operator!(Div, div, |left, right| left
    .mul_assign(right.power(Exponent::from(-1))));

impl Sum for Formula {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

impl<'a> Sum<&'a Formula> for Formula {
    fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

impl Product for Formula {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::from(1), Mul::mul)
    }
}

impl<'a> Product<&'a Formula> for Formula {
    fn product<I: Iterator<Item = &'a Self>>(factors: I) -> Self {
        factors.fold(Self::from(1), Mul::mul)
    }
}
