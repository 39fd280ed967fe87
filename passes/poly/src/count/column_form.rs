//! Affine forms over the columns of a count. A *row* is one that is used as a constraint.
//!
//! Unlike [`crate::isl::Affine`], they have the 128 bits that elimination needs, and floors.

use iolb_algebra::{BigInt, Formula};
use num_integer::Integer;
use num_traits::Signed;

use crate::isl::{Error, Result};

/// Entries stay within this magnitude, so that negating one or adding a few cannot overflow.
const LIMIT: u128 = 1 << 120;

/// `Σ coefficients[c]·column_c + constant`. As a constraint, it is at least zero.
///
/// Parallel rows sort next to each other, the tightest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ColumnForm {
    /// The last is not zero.
    coefficients: Vec<i128>,
    pub constant: i128,
}

/// `a·b + c`.
pub fn multiply_add(a: i128, b: i128, c: i128) -> Result<i128> {
    let result = a.checked_mul(b).and_then(|product| product.checked_add(c));
    result
        .filter(|value| value.unsigned_abs() <= LIMIT)
        .ok_or(Error::Overflow)
}

impl ColumnForm {
    pub fn constant(constant: i128) -> Self {
        let coefficients = Vec::new();
        Self {
            coefficients,
            constant,
        }
    }

    pub fn column(column: usize) -> Self {
        Self::default().with(column, 1)
    }

    pub fn get(&self, column: usize) -> i128 {
        self.coefficients.get(column).copied().unwrap_or(0)
    }

    /// The row with one coefficient replaced.
    pub fn with(mut self, column: usize, coefficient: i128) -> Self {
        if self.coefficients.len() <= column {
            self.coefficients.resize(column + 1, 0);
        }
        self.coefficients[column] = coefficient;
        self.trimmed()
    }

    fn trimmed(mut self) -> Self {
        while self.coefficients.last() == Some(&0) {
            self.coefficients.pop();
        }
        self
    }

    /// The columns that occur, with their coefficients.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (usize, i128)> + '_ {
        (self.coefficients.iter().copied().enumerate()).filter(|&(_, coefficient)| coefficient != 0)
    }

    /// One past the last column that occurs.
    pub fn width(&self) -> usize {
        self.coefficients.len()
    }

    pub fn is_parallel(&self, other: &Self) -> bool {
        self.coefficients == other.coefficients
    }

    pub fn is_opposite(&self, other: &Self) -> bool {
        let mut pairs = self.coefficients.iter().zip(&other.coefficients);
        self.width() == other.width() && pairs.all(|(a, b)| *a == -b)
    }

    /// Applies `f` to each column that occurs and its coefficient.
    pub fn map(&self, f: impl Fn(usize, i128) -> i128, constant: i128) -> Self {
        let entries = self.coefficients.iter().enumerate();
        let coefficients = entries
            .map(|(at, &c)| if c == 0 { 0 } else { f(at, c) })
            .collect();
        Self {
            coefficients,
            constant,
        }
        .trimmed()
    }

    pub fn shifted(mut self, by: i128) -> Self {
        self.constant += by;
        self
    }

    pub fn negated(&self) -> Self {
        self.map(|_, coefficient| -coefficient, -self.constant)
    }

    /// The constraint that holds exactly where this one does not.
    pub fn complement(&self) -> Self {
        self.negated().shifted(-1)
    }

    /// The constraints `0 <= self < limit`.
    pub fn between_zero_and(self, limit: i128) -> [Self; 2] {
        [self.complement().shifted(limit), self]
    }

    /// `a·self + b·other`.
    pub fn combine(&self, a: i128, other: &Self, b: i128) -> Result<Self> {
        let entry = |x, y| match (x, y) {
            (0, 0) => Ok(0),
            _ => multiply_add(a, x, multiply_add(b, y, 0)?),
        };
        let mut coefficients = vec![0; self.width().max(other.width())];
        for (at, coefficient) in coefficients.iter_mut().enumerate() {
            *coefficient = entry(self.get(at), other.get(at))?;
        }
        let constant = entry(self.constant, other.constant)?;
        Ok(Self {
            coefficients,
            constant,
        }
        .trimmed())
    }

    pub fn plus(&self, other: &Self) -> Result<Self> {
        self.combine(1, other, 1)
    }

    /// Replaces a column with `value`, in which it may occur.
    pub fn substitute(&mut self, column: usize, value: &Self) -> Result<()> {
        let coefficient = self.get(column);
        if coefficient != 0 {
            *self = self
                .clone()
                .with(column, 0)
                .combine(1, value, coefficient)?;
        }
        Ok(())
    }

    /// The gcd of the coefficients of the columns that `select` accepts.
    pub fn gcd(&self, select: impl Fn(usize) -> bool) -> i128 {
        let selected = self.terms().filter(|&(column, _)| select(column));
        selected.fold(0, |gcd, (_, c)| if gcd == 1 { 1 } else { c.gcd(&gcd) })
    }

    /// Makes the coefficients coprime. As a constraint on integers, the row stays the same.
    pub fn tighten(&mut self) {
        let gcd = self.gcd(|_| true);
        if gcd > 1 {
            *self = self.map(
                |_, coefficient| coefficient / gcd,
                self.constant.div_euclid(gcd),
            );
        }
    }

    pub fn at(&self, values: &[BigInt]) -> BigInt {
        let terms = self.terms().map(|(column, c)| &values[column] * c);
        terms.sum::<BigInt>() + self.constant
    }

    pub fn holds_at(&self, values: &[BigInt]) -> bool {
        !self.at(values).is_negative()
    }

    pub fn approx(&self, values: &[f64]) -> f64 {
        let terms = self.terms().map(|(column, c)| values[column] * c as f64);
        terms.sum::<f64>() + self.constant as f64
    }

    pub fn formula(&self, columns: &[Formula]) -> Formula {
        let number = |value| Formula::from(BigInt::from(value));
        let terms = self.terms().map(|(column, c)| number(c) * &columns[column]);
        terms.sum::<Formula>() + number(self.constant)
    }
}
