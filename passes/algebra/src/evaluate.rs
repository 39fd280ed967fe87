//! The value of a formula at given sizes.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::interval::Interval;
use crate::terms::{Atom, Exponent};
use crate::{Formula, Rational, SizeId};

/// Binary places of a root in the first, cheap evaluation, and in the last.
const COARSE_BITS: usize = 64;
const FINE_BITS: usize = 1024;

/// A value for each size and for `S`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    /// Indexed by [`SizeId`].
    pub sizes: Vec<i64>,
    pub cache: i64,
}

impl Point {
    fn size(&self, size: SizeId) -> Option<i64> {
        self.sizes.get(size.0).copied()
    }
}

impl Formula {
    /// The value in floating point, good only to guide a search. NaN or infinite where undefined.
    pub fn approx(&self, point: &Point) -> f64 {
        let terms = self.terms.iter().map(|(monomial, coefficient)| {
            let powers = (monomial.0.iter()).map(|(atom, e)| float_power(approx(atom, point), *e));
            float(coefficient) * powers.product::<f64>()
        });
        terms.fold(0.0, |sum, term| sum + term)
    }

    /// The ceiling of the value; `None` where it is undefined or the point lacks a size.
    ///
    /// The result is never above the true ceiling. It can be below only if a value that is not
    /// plainly rational agrees with an integer to hundreds of digits.
    pub fn ceil_at(&self, point: &Point) -> Option<BigInt> {
        let value = self.refined(point, |value| value.low.ceil() == value.high.ceil())?;
        Some(value.low.ceil().to_integer())
    }

    /// Whether the value is defined and proved to be at least `least`.
    pub(crate) fn is_at_least(&self, least: &Rational, point: &Point) -> bool {
        let value = self.refined(point, |value| value.low >= *least || value.high < *least);
        value.is_some_and(|value| value.low >= *least)
    }

    /// An enclosure, made as tight as possible unless a cheap one `suffices`. Putting the numbers
    /// in first lets radicals cancel exactly, as in `floor(sqrt(2)*sqrt(S))` at `S = 8`.
    fn refined(&self, point: &Point, suffices: impl Fn(&Interval) -> bool) -> Option<Interval> {
        let coarse = self.enclosure(point);
        if coarse.as_ref().is_some_and(suffices) {
            return coarse;
        }
        let fine = self.enclose(point, FINE_BITS)?;
        let constant = self.replace(&|atom| match atom {
            Atom::Size(size) => point.size(*size).map(Self::from),
            Atom::Cache => Some(point.cache.into()),
            _ => None,
        });
        constant.enclose(point, FINE_BITS).or(Some(fine))
    }

    pub(crate) fn enclosure(&self, point: &Point) -> Option<Interval> {
        self.enclose(point, COARSE_BITS)
    }

    fn enclose(&self, point: &Point, bits: usize) -> Option<Interval> {
        let mut sum = Interval::from(Rational::zero());
        for (monomial, coefficient) in &self.terms {
            let mut term = Interval::from(coefficient.abs());
            for (atom, exponent) in &monomial.0 {
                term = term.times(&enclose(atom, point, bits)?.power(*exponent, bits)?);
            }
            if coefficient.is_negative() {
                (term.low, term.high) = (-term.high, -term.low);
            }
            sum = sum.plus(&term);
        }
        Some(sum)
    }
}

fn enclose(atom: &Atom, point: &Point, bits: usize) -> Option<Interval> {
    let integer = |value: BigInt| Some(Rational::from(value).into());
    let extremum = |pick: fn(Rational, Rational) -> Rational| {
        let mut values = atom.arguments().iter().map(|a| a.enclose(point, bits));
        let first = values.next()??;
        values.try_fold(first, |best, value| {
            Some(best.monotone(&value?, |a, b| pick(a.clone(), b.clone())))
        })
    };
    match atom {
        Atom::Number(base) => integer((**base).clone()),
        Atom::Size(size) => integer(point.size(*size)?.into()),
        Atom::Cache => integer(point.cache.into()),
        Atom::Floor(inner) => Some(inner.enclose(point, bits)?.floor()),
        Atom::Max(_) => extremum(Ord::max),
        Atom::Min(_) => extremum(Ord::min),
        Atom::Group(inner) => inner.enclose(point, bits),
        Atom::Fraction(inner) => Some(
            inner
                .enclose(point, bits)?
                .exact()
                .map(|x| &x - x.floor())?
                .into(),
        ),
    }
}

fn approx(atom: &Atom, point: &Point) -> f64 {
    let values = atom.arguments().iter().map(|a| a.approx(point));
    match atom {
        Atom::Number(base) => base.to_f64().unwrap_or(f64::NAN),
        Atom::Size(size) => point.size(*size).map_or(f64::NAN, |value| value as f64),
        Atom::Cache => point.cache as f64,
        // The nudge keeps a rounding error from taking 49·(1/49) down to 0.
        Atom::Floor(inner) => (inner.approx(point) + 1e-9).floor(),
        Atom::Max(_) => values.fold(f64::NAN, f64::max),
        Atom::Min(_) => values.fold(f64::NAN, f64::min),
        Atom::Group(inner) => inner.approx(point),
        Atom::Fraction(inner) => inner.approx(point).rem_euclid(1.0),
    }
}

fn float(value: &Rational) -> f64 {
    match (value.numer().to_i64(), value.denom().to_i64()) {
        (Some(numerator), Some(denominator)) => numerator as f64 / denominator as f64,
        _ => value.to_f64().unwrap_or(f64::NAN),
    }
}

fn float_power(base: f64, exponent: Exponent) -> f64 {
    match (i32::try_from(*exponent.numer()), *exponent.denom()) {
        (Ok(power), 1) => base.powi(power),
        (Ok(power), 2) => base.sqrt().powi(power),
        (_, degree) => base.powf(*exponent.numer() as f64 / degree as f64),
    }
}
