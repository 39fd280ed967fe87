//! Interval arithmetic on rationals. Only irrational roots give an interval any width.

use num_bigint::BigInt;
use num_traits::{One, Pow, Signed, Zero};

use crate::Rational;
use crate::arithmetic::{plus, times};
use crate::power::is_workable;
use crate::terms::Exponent;

#[derive(Clone, Debug)]
pub(crate) struct Interval {
    pub low: Rational,
    pub high: Rational,
}

impl From<Rational> for Interval {
    fn from(value: Rational) -> Self {
        Self {
            low: value.clone(),
            high: value,
        }
    }
}

impl Interval {
    pub fn exact(&self) -> Option<Rational> {
        self.is_exact().then(|| self.low.clone())
    }

    fn is_exact(&self) -> bool {
        self.low.numer() == self.high.numer() && self.low.denom() == self.high.denom()
    }

    fn between(a: Rational, b: Rational) -> Self {
        let (low, high) = if a <= b { (a, b) } else { (b, a) };
        Self { low, high }
    }

    /// Applies a function that does not decrease in either argument.
    pub fn monotone(&self, other: &Self, f: impl Fn(&Rational, &Rational) -> Rational) -> Self {
        let low = f(&self.low, &other.low);
        if self.is_exact() && other.is_exact() {
            return low.into();
        }
        let high = f(&self.high, &other.high);
        Self { low, high }
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.monotone(other, plus)
    }

    pub fn times(&self, other: &Self) -> Self {
        if !self.low.is_negative() && !other.low.is_negative() {
            return self.monotone(other, times);
        }
        let by = |x: &Rational| Self::between(times(x, &other.low), times(x, &other.high));
        if self.is_exact() {
            return by(&self.low);
        }
        let (a, b) = (by(&self.low), by(&self.high));
        Self {
            low: a.low.min(b.low),
            high: a.high.max(b.high),
        }
    }

    pub fn floor(&self) -> Self {
        Self {
            low: self.low.floor(),
            high: self.high.floor(),
        }
    }

    /// `None` unless the power is defined on the whole interval. Roots get `bits` binary places.
    pub fn power(self, exponent: Exponent, bits: usize) -> Option<Self> {
        if exponent.is_one() {
            return Some(self);
        }
        if !is_workable(exponent) {
            return None;
        }
        let base = match *exponent.denom() as u32 {
            1 => self,
            _ if self.low.is_negative() => return None,
            degree if self.is_exact() => root(&self.low, degree, bits),
            degree => Self {
                low: root(&self.low, degree, bits).low,
                high: root(&self.high, degree, bits).high,
            },
        };
        let power = *exponent.numer();
        let has_zero = !base.low.is_positive() && !base.high.is_negative();
        if has_zero && power < 0 {
            return None;
        }
        let mut result = Self::between(Pow::pow(base.low, power), Pow::pow(base.high, power));
        if has_zero && result.low.is_positive() {
            result.low = Rational::zero();
        }
        Some(result)
    }
}

fn root(value: &Rational, degree: u32, bits: usize) -> Interval {
    let exact = |n: &BigInt| Some(n.nth_root(degree)).filter(|root| Pow::pow(root, degree) == *n);
    if let (Some(numerator), Some(denominator)) = (exact(value.numer()), exact(value.denom())) {
        return Rational::new_raw(numerator, denominator).into();
    }
    let scaled = (value.numer() << (bits * degree as usize)) / value.denom();
    let (below, unit) = (scaled.nth_root(degree), BigInt::one() << bits);
    Interval {
        high: Rational::new(&below + 1, unit.clone()),
        low: Rational::new(below, unit),
    }
}
