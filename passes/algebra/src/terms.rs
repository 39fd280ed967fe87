//! What a formula is made of: a sum of monomials, which are products of powers of atoms.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::{EitherOrBoth, Itertools};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::Rational64;
use num_traits::{CheckedAdd, One, Signed, Zero};

use crate::{Rational, SizeId};

pub(crate) type Exponent = Rational64;

/// A sum is multiplied out up to this power.
const MAX_EXPANDED_POWER: i64 = 32;

/// An exact expression in the sizes, which are any integers, and the cache size `S`, an integer
/// that is at least 1.
///
/// It is kept as a sum of terms with products multiplied out, so equal polynomials compare equal.
/// The order is structural and says nothing about values: use [`Formula::max`], never `a.max(b)`.
///
/// Every operation keeps the value wherever its operands are defined; a negative power of zero and
/// a fractional power of a negative number are not.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula {
    /// No coefficient is zero.
    pub(crate) terms: BTreeMap<Monomial, Rational>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Atom {
    /// The base of a radical: an integer above 1, whose exponent lies strictly between 0 and 1.
    Number(Arc<BigInt>),
    Size(SizeId),
    Cache,
    Floor(Arc<Formula>),
    Max(Arc<[Formula]>),
    Min(Arc<[Formula]>),
    /// A formula in parentheses, whose power cannot be multiplied out.
    Group(Arc<Formula>),
    /// `x − floor(x)`. It occurs only while leading terms are being found.
    Fraction(Arc<Formula>),
}

impl Atom {
    pub fn arguments(&self) -> &[Formula] {
        match self {
            Self::Number(_) | Self::Size(_) | Self::Cache => &[],
            Self::Floor(inner) | Self::Group(inner) | Self::Fraction(inner) => {
                std::slice::from_ref(inner)
            }
            Self::Max(arguments) | Self::Min(arguments) => arguments,
        }
    }

    pub fn is_never_negative(&self) -> bool {
        match self {
            Self::Number(_) | Self::Cache | Self::Fraction(_) => true,
            Self::Size(_) => false,
            Self::Max(arguments) => arguments.iter().any(Formula::is_never_negative),
            _ => self.arguments().iter().all(Formula::is_never_negative),
        }
    }

    fn is_always_integer(&self) -> bool {
        matches!(self, Self::Floor(_)) || self.arguments().iter().all(Formula::is_always_integer)
    }

    /// Whether this power must be rewritten before it can stand in a monomial.
    pub fn is_reducible(&self, exponent: Exponent) -> bool {
        match self {
            Self::Number(_) => exponent.is_negative() || exponent >= Exponent::one(),
            Self::Group(_) => is_expanded(exponent),
            _ => false,
        }
    }
}

/// Whether a sum to this power is multiplied out.
pub(crate) fn is_expanded(exponent: Exponent) -> bool {
    exponent.is_integer() && (0..=MAX_EXPANDED_POWER).contains(exponent.numer())
}

/// Sorted by atom, with no atom twice and no exponent zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Monomial(pub Vec<(Atom, Exponent)>);

impl Monomial {
    pub const ONE: Self = Self(Vec::new());

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn exponent_of(&self, atom: &Atom) -> Exponent {
        let found = self.0.iter().find(|(other, _)| other == atom);
        found.map_or(Exponent::zero(), |&(_, exponent)| exponent)
    }

    /// The product, whose powers may be reducible. `None` if an exponent overflows.
    pub fn times(&self, other: &Self) -> Option<Self> {
        let mut factors = Vec::with_capacity(self.0.len() + other.0.len());
        for pair in self.0.iter().merge_join_by(&other.0, |a, b| a.0.cmp(&b.0)) {
            match pair {
                EitherOrBoth::Left(factor) | EitherOrBoth::Right(factor) => {
                    factors.push(factor.clone());
                }
                EitherOrBoth::Both((atom, a), (_, b)) => {
                    let exponent = a.checked_add(b)?;
                    if !exponent.is_zero() {
                        factors.push((atom.clone(), exponent));
                    }
                }
            }
        }
        Some(Self(factors))
    }

    pub fn is_never_negative(&self) -> bool {
        self.0.iter().all(|(atom, exponent)| {
            !exponent.is_integer() || exponent.numer().is_even() || atom.is_never_negative()
        })
    }

    pub fn is_always_integer(&self) -> bool {
        self.0.iter().all(|(atom, exponent)| {
            exponent.is_integer() && exponent.is_positive() && atom.is_always_integer()
        })
    }
}
