//! Rational powers of formulas.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{CheckedMul, One, Pow, Signed, ToPrimitive, Zero};

use crate::terms::{Atom, Exponent, Monomial, is_expanded};
use crate::{Formula, Rational};

/// The largest numerator or denominator of an exponent that is worked with.
pub(crate) const MAX_EXPONENT: u32 = 1 << 14;

/// Radicands are divided by the numbers below this one; what remains is kept whole.
const TRIAL_DIVISORS: u32 = 1 << 10;

impl Formula {
    /// The real power. It is undefined where a negative value meets a fractional exponent, and
    /// everywhere if the exponent's numerator or denominator is above 16384.
    pub fn pow(&self, exponent: &Rational) -> Self {
        match (exponent.numer().to_i32(), exponent.denom().to_i32()) {
            (Some(p), Some(q)) => self.power(Exponent::new(p.into(), q.into())),
            _ => Self::undefined(),
        }
    }

    /// `1/0`.
    pub(crate) fn undefined() -> Self {
        Self::default().grouped(-Exponent::one())
    }

    pub(crate) fn power(&self, exponent: Exponent) -> Self {
        if exponent.is_one() {
            return self.clone();
        }
        if exponent.is_zero() {
            return Self::from(1);
        }
        if !is_workable(exponent) || (self.is_zero() && exponent.is_negative()) {
            return Self::undefined();
        }
        match self.as_term() {
            Some((monomial, coefficient)) => term_power(monomial, coefficient, exponent),
            None if self.is_zero() => Self::default(),
            None if is_expanded(exponent) => (0..*exponent.numer()).map(|_| self).product(),
            None => self.sum_power(exponent),
        }
    }

    /// Takes the positive common factor out of the parentheses.
    fn sum_power(&self, exponent: Exponent) -> Self {
        let of_cache = self.terms.keys().map(|m| m.exponent_of(&Atom::Cache)).min();
        let common = Self::atom_power(&Atom::Cache, of_cache.unwrap_or_default());
        let common = common.scaled(&self.content());
        (self / &common).grouped(exponent) * common.power(exponent)
    }

    fn grouped(self, exponent: Exponent) -> Self {
        Self::atom_power(&Atom::Group(Arc::new(self)), exponent)
    }

    pub(crate) fn atom_power(atom: &Atom, exponent: Exponent) -> Self {
        let plain = |exponent: Exponent| {
            let factor = (!exponent.is_zero()).then(|| (atom.clone(), exponent));
            Monomial(factor.into_iter().collect())
        };
        match atom {
            _ if !is_workable(exponent) => Self::undefined(),
            Atom::Number(base) => {
                let whole = exponent.floor();
                let coefficient = Pow::pow(Rational::from((**base).clone()), whole.to_integer());
                Self::term(plain(exponent - whole), coefficient)
            }
            Atom::Group(inner) if is_expanded(exponent) => inner.power(exponent),
            _ => Self::term(plain(exponent), Rational::one()),
        }
    }

    /// `(atom^inner)^outer` as one power, which is right if `outer` is an integer or the atom is
    /// not negative.
    pub(crate) fn nested_power(atom: &Atom, inner: Exponent, outer: Exponent) -> Self {
        let exponent = inner.checked_mul(&outer);
        exponent.map_or_else(Self::undefined, |power| Self::atom_power(atom, power))
    }
}

pub(crate) fn is_workable(exponent: Exponent) -> bool {
    let limit = u64::from(MAX_EXPONENT);
    exponent.numer().unsigned_abs() <= limit && exponent.denom().unsigned_abs() <= limit
}

/// A fractional power distributes only over positive factors. The others stay together, since
/// `sqrt(M*N)` is defined where both are negative, and `sqrt(Max(0, M)*N)` where one factor is zero.
fn term_power(monomial: &Monomial, coefficient: &Rational, exponent: Exponent) -> Formula {
    let raise = |(atom, inner): &(Atom, Exponent)| Formula::nested_power(atom, *inner, exponent);
    if exponent.is_integer() {
        let coefficient = Formula::from(Pow::pow(coefficient, exponent.to_integer()));
        return monomial.0.iter().map(raise).fold(coefficient, |a, b| a * b);
    }
    let is_unsigned =
        |(atom, inner): &(Atom, Exponent)| !inner.is_integer() || atom.is_never_negative();
    let all_unsigned = coefficient.is_positive() && monomial.0.iter().all(is_unsigned);
    let (free, rest): (Vec<_>, Vec<_>) = (monomial.0.iter().cloned())
        .partition(|(atom, _)| all_unsigned || matches!(atom, Atom::Number(_) | Atom::Cache));
    let rest = match rest.as_slice() {
        [] if coefficient.is_positive() => Formula::from(1),
        [only] if coefficient.is_positive() && only.1.numer().is_odd() => raise(only),
        _ => Formula::term(Monomial(rest), coefficient.signum()).grouped(exponent),
    };
    let radical = integer_power(coefficient.numer().abs(), exponent)
        * integer_power(coefficient.denom().clone(), -exponent);
    free.iter().map(raise).fold(radical * rest, |a, b| a * b)
}

fn integer_power(base: BigInt, exponent: Exponent) -> Formula {
    let raise = |(factor, multiplicity): (BigInt, i64)| {
        let atom = Atom::Number(Arc::new(factor));
        Formula::nested_power(&atom, multiplicity.into(), exponent)
    };
    coprime_factors(base).into_iter().map(raise).product()
}

/// The small primes of a positive number and then the root of what remains, with multiplicities.
fn coprime_factors(mut number: BigInt) -> Vec<(BigInt, i64)> {
    let mut factors = Vec::new();
    for divisor in std::iter::once(2).chain((3..TRIAL_DIVISORS).step_by(2)) {
        if number.is_one() {
            break;
        }
        let mut multiplicity = 0;
        while (&number % divisor).is_zero() {
            number /= divisor;
            multiplicity += 1;
        }
        if multiplicity > 0 {
            factors.push((divisor.into(), multiplicity));
        }
    }
    if !number.is_one() {
        let highest = (number.bits() / u64::from(TRIAL_DIVISORS.ilog2())).min(64) as u32;
        let root = (2..=highest).rev().find_map(|degree| {
            let root = number.nth_root(degree);
            (Pow::pow(&root, degree) == number).then_some((root, degree.into()))
        });
        factors.push(root.unwrap_or((number, 1)));
    }
    factors
}
