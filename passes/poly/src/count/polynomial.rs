//! Polynomials in the columns of a count.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::iter::Sum;

use iolb_algebra::{BigInt, Formula, Rational};
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::budget::Budget;
use super::column_form::ColumnForm;
use crate::isl::Result;

/// Integer coefficients, none zero, by monomial: a sorted list of columns, which may repeat.
#[derive(Clone, Debug, Default)]
struct Terms(BTreeMap<Vec<usize>, BigInt>);

impl Terms {
    fn add_term(&mut self, monomial: Vec<usize>, coefficient: BigInt) {
        match self.0.entry(monomial) {
            Entry::Vacant(_) if coefficient.is_zero() => {}
            Entry::Vacant(entry) => drop(entry.insert(coefficient)),
            Entry::Occupied(mut entry) => {
                *entry.get_mut() += coefficient;
                if entry.get().is_zero() {
                    entry.remove();
                }
            }
        }
    }

    fn add_multiple(&mut self, other: &Self, factor: &BigInt) {
        for (monomial, coefficient) in &other.0 {
            self.add_term(monomial.clone(), coefficient * factor);
        }
    }

    fn add_product(&mut self, a: &Self, b: &Self, budget: &mut Budget) -> Result<()> {
        budget.spend(a.0.len().saturating_mul(b.0.len()))?;
        for (left, x) in &a.0 {
            for (right, y) in &b.0 {
                let mut monomial = [left.as_slice(), right].concat();
                monomial.sort_unstable();
                self.add_term(monomial, x * y);
            }
        }
        Ok(())
    }

    fn of_row(row: &ColumnForm) -> Self {
        let mut terms = Self(row.terms().map(|(at, c)| (vec![at], c.into())).collect());
        terms.add_term(Vec::new(), row.constant.into());
        terms
    }

    /// The coefficients of the powers of a column.
    fn by_power(&self, column: usize) -> Vec<Self> {
        let mut coefficients = Vec::new();
        for (monomial, coefficient) in &self.0 {
            let rest: Vec<usize> = monomial.iter().copied().filter(|&c| c != column).collect();
            let degree = monomial.len() - rest.len();
            coefficients.resize(coefficients.len().max(degree + 1), Self::default());
            coefficients[degree].0.insert(rest, coefficient.clone());
        }
        coefficients
    }

    /// `Σ coefficients[k]·x^k`.
    fn horner(coefficients: &[Self], x: &ColumnForm, budget: &mut Budget) -> Result<Self> {
        let (x, mut value) = (Self::of_row(x), Self::default());
        for coefficient in coefficients.iter().rev() {
            let mut next = coefficient.clone();
            next.add_product(&value, &x, budget)?;
            value = next;
        }
        Ok(value)
    }
}

/// A polynomial with rational coefficients.
#[derive(Clone, Debug)]
pub struct Polynomial {
    numerator: Terms,
    denominator: BigInt,
}

impl Default for Polynomial {
    fn default() -> Self {
        Self::new(Terms::default(), BigInt::one())
    }
}

impl From<&ColumnForm> for Polynomial {
    fn from(row: &ColumnForm) -> Self {
        Self::new(Terms::of_row(row), BigInt::one())
    }
}

impl Polynomial {
    fn new(mut numerator: Terms, mut denominator: BigInt) -> Self {
        let mut gcd = denominator.clone();
        for coefficient in numerator.0.values() {
            if gcd.is_one() {
                break;
            }
            gcd = match (coefficient.to_i64(), gcd.to_u64()) {
                (Some(a), Some(b)) => a.unsigned_abs().gcd(&b).into(),
                _ => coefficient.gcd(&gcd),
            };
        }
        if !gcd.is_one() {
            numerator.0.values_mut().for_each(|c| *c /= &gcd);
            denominator /= gcd;
        }
        Self {
            numerator,
            denominator,
        }
    }

    /// The product of the columns, which are sorted.
    pub fn monomial(columns: &[usize]) -> Self {
        Self::new(
            Terms([(columns.to_vec(), BigInt::one())].into()),
            BigInt::one(),
        )
    }

    pub fn is_zero(&self) -> bool {
        self.numerator.0.is_empty()
    }

    pub fn term_count(&self) -> usize {
        self.numerator.0.len()
    }

    /// One past the last column that occurs.
    pub fn width(&self) -> usize {
        self.numerator
            .0
            .keys()
            .flatten()
            .max()
            .map_or(0, |last| last + 1)
    }

    pub fn mentions(&self, column: usize) -> bool {
        self.numerator
            .0
            .keys()
            .any(|monomial| monomial.contains(&column))
    }

    pub fn negated(mut self) -> Self {
        self.numerator
            .0
            .values_mut()
            .for_each(|c| *c = -std::mem::take(c));
        self
    }

    pub fn add(&mut self, other: &Self) {
        if self.is_zero() {
            return self.clone_from(other);
        }
        if !self.denominator.is_multiple_of(&other.denominator) {
            let factor = &other.denominator / self.denominator.gcd(&other.denominator);
            self.numerator.0.values_mut().for_each(|c| *c *= &factor);
            self.denominator *= factor;
        }
        let factor = &self.denominator / &other.denominator;
        self.numerator.add_multiple(&other.numerator, &factor);
    }

    pub fn times(&self, other: &Self, budget: &mut Budget) -> Result<Self> {
        let mut product = Terms::default();
        product.add_product(&self.numerator, &other.numerator, budget)?;
        Ok(Self::new(product, &self.denominator * &other.denominator))
    }

    /// Replaces a column with `value`, in which it may occur.
    pub fn substitute(
        &mut self,
        column: usize,
        value: &ColumnForm,
        budget: &mut Budget,
    ) -> Result<()> {
        if self.mentions(column) {
            self.numerator = Terms::horner(&self.numerator.by_power(column), value, budget)?;
        }
        Ok(())
    }

    /// The sum over `column` from `first` to `last`, which is right where `first <= last + 1`.
    ///
    /// It is `G(last + 1) − G(first)` for the `G` with `G(x + 1) − G(x)` equal to this polynomial.
    /// `G` is found from the top degree down; scaling by a factorial keeps each division exact.
    pub fn sum_over(
        &self,
        column: usize,
        first: &ColumnForm,
        last: &ColumnForm,
        budget: &mut Budget,
    ) -> Result<Self> {
        let mut rest = self.numerator.by_power(column);
        budget.spend(rest.len() * rest.len())?;
        let scale: BigInt = (1..=rest.len()).product();
        (rest.iter_mut().flat_map(|terms| terms.0.values_mut())).for_each(|c| *c *= &scale);
        let mut primitive = vec![Terms::default(); rest.len() + 1];
        while let Some(mut top) = rest.pop() {
            let degree = rest.len() + 1;
            top.0.values_mut().for_each(|c| *c /= degree);
            let mut binomial = BigInt::from(-1);
            for (power, lower) in rest.iter_mut().enumerate() {
                lower.add_multiple(&top, &binomial);
                binomial = binomial * (degree - power) / (power + 1);
            }
            primitive[degree] = top;
        }
        let mut sum = Terms::horner(&primitive, &last.clone().shifted(1), budget)?;
        if *first != ColumnForm::default() {
            sum.add_multiple(
                &Terms::horner(&primitive, first, budget)?,
                &BigInt::from(-1),
            );
        }
        Ok(Self::new(sum, &self.denominator * scale))
    }

    /// The value, which must be an integer.
    pub fn integer_at(&self, values: &[BigInt]) -> BigInt {
        let terms = (self.numerator.0.iter()).map(|(monomial, c)| {
            monomial
                .iter()
                .fold(c.clone(), |term, &at| term * &values[at])
        });
        terms.sum::<BigInt>() / &self.denominator
    }

    pub fn approx(&self, values: &[f64]) -> f64 {
        let float = |value: &BigInt| value.to_f64().unwrap_or(f64::NAN);
        let terms = (self.numerator.0.iter()).map(|(monomial, c)| {
            monomial
                .iter()
                .fold(float(c), |term, &at| term * values[at])
        });
        terms.sum::<f64>() / float(&self.denominator)
    }

    pub fn formula(&self, columns: &[Formula]) -> Formula {
        let terms = self.numerator.0.iter().map(|(monomial, c)| {
            (monomial.iter()).fold(Formula::from(c.clone()), |term, &at| term * &columns[at])
        });
        let reciprocal = Rational::new_raw(BigInt::one(), self.denominator.clone());
        terms.sum::<Formula>() * Formula::from(reciprocal)
    }
}

impl<'a> Sum<&'a Polynomial> for Polynomial {
    fn sum<I: Iterator<Item = &'a Self>>(polynomials: I) -> Self {
        let mut total = Self::default();
        polynomials.for_each(|polynomial| total.add(polynomial));
        total
    }
}
