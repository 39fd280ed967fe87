//! Polynomials with checked coefficients.

use std::collections::BTreeMap;

use super::AtomId;
use crate::extract::tuning::{MAX_DEGREE, MAX_TERMS};

/// A product of atoms, in ascending order. The empty product is 1.
pub type Monomial = Vec<AtomId>;

/// A polynomial over the unbounded integers. An operation gives `None` when its result is too large
/// to keep. No coefficient is zero or `i64::MIN`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly(BTreeMap<Monomial, i64>);

impl Poly {
    pub fn zero() -> Self {
        Self::default()
    }

    pub fn one() -> Self {
        Self(BTreeMap::from([(Vec::new(), 1)]))
    }

    pub fn constant(value: i64) -> Option<Self> {
        Self::from_terms([(Vec::new(), value)])
    }

    pub fn atom(atom: AtomId) -> Self {
        Self(BTreeMap::from([(vec![atom], 1)]))
    }

    pub fn from_terms(terms: impl IntoIterator<Item = (Monomial, i64)>) -> Option<Self> {
        let mut sum = BTreeMap::<Monomial, i64>::new();
        for (monomial, coefficient) in terms {
            let total = sum.entry(monomial).or_default();
            *total = total.checked_add(coefficient)?;
        }
        sum.retain(|_, coefficient| *coefficient != 0);
        let fits = |(monomial, &coefficient): (&Monomial, &i64)| {
            monomial.len() <= MAX_DEGREE && coefficient != i64::MIN
        };
        (sum.len() <= MAX_TERMS && sum.iter().all(fits)).then_some(Self(sum))
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, i64)> {
        self.0
            .iter()
            .map(|(monomial, &coefficient)| (monomial, coefficient))
    }

    pub fn atoms(&self) -> impl Iterator<Item = AtomId> {
        self.0.keys().flatten().copied()
    }

    pub fn constant_term(&self) -> i64 {
        self.0.get(&[][..]).copied().unwrap_or(0)
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.atoms().next().is_none().then(|| self.constant_term())
    }

    /// The polynomial as one product of atoms.
    pub fn as_monomial(&self) -> Option<&Monomial> {
        let (monomial, coefficient) = self.terms().next()?;
        (self.0.len() == 1 && coefficient == 1 && !monomial.is_empty()).then_some(monomial)
    }

    pub fn degree(&self) -> usize {
        self.0.keys().map(Vec::len).max().unwrap_or(0)
    }

    pub fn negated(&self) -> Self {
        Self(
            self.terms()
                .map(|(monomial, factor)| (monomial.clone(), -factor))
                .collect(),
        )
    }

    pub fn plus(&self, other: &Self) -> Option<Self> {
        Self::from_terms(self.0.clone().into_iter().chain(other.0.clone()))
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.plus(&other.negated())
    }

    pub fn offset(&self, by: i64) -> Option<Self> {
        self.plus(&Self::constant(by)?)
    }

    pub fn scaled(&self, by: i64) -> Option<Self> {
        self.times(&Self::constant(by)?)
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        let mut terms = Vec::new();
        for (left, left_factor) in self.terms() {
            for (right, right_factor) in other.terms() {
                let mut monomial = [&left[..], right].concat();
                monomial.sort();
                terms.push((monomial, left_factor.checked_mul(right_factor)?));
            }
        }
        Self::from_terms(terms)
    }

    /// `(q, r)` with `self = divisor·q + r`, where no term of `r` is a multiple of the divisor's
    /// leading term.
    pub fn divide_terms(&self, divisor: &Self) -> Option<(Self, Self)> {
        let (lead, lead_factor) = divisor.terms().max_by_key(|&(m, _)| (m.len(), m))?;
        let (mut quotient, mut rest) = (Self::zero(), self.clone());
        for _ in 0..MAX_TERMS {
            let multiples = rest.terms().filter(|(_, factor)| factor % lead_factor == 0);
            let part = Self::from_terms(multiples.filter_map(|(monomial, factor)| {
                Some((without(monomial, lead)?, factor / lead_factor))
            }))?;
            if part.0.is_empty() {
                return Some((quotient, rest));
            }
            rest = rest.minus(&part.times(divisor)?)?;
            quotient = quotient.plus(&part)?;
        }
        None
    }
}

/// `monomial / factor`, if it divides.
fn without(monomial: &Monomial, factor: &Monomial) -> Option<Monomial> {
    let mut rest = monomial.clone();
    for atom in factor {
        rest.remove(rest.iter().position(|other| other == atom)?);
    }
    Some(rest)
}
