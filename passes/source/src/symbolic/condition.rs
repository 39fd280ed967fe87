//! Conditions on polynomials, with negations pushed to the comparisons.

use std::rc::Rc;

use itertools::Itertools;
use num_integer::Integer;

use super::{Atom, Poly};
use crate::tuning::MAX_WEIGHT;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    NonNegative(Poly),
    Zero(Poly),
    NonZero(Poly),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    pub fn constant(truth: bool) -> Self {
        match truth {
            true => Self::All(Vec::new()),
            false => Self::Any(Vec::new()),
        }
    }

    pub fn non_negative(poly: Poly) -> Self {
        if let Some(value) = poly.as_constant() {
            return Self::constant(value >= 0);
        }
        let common = poly
            .variable_terms()
            .fold(0, |all, (_, factor)| factor.gcd(&all));
        by_cases(&poly, Self::non_negative).unwrap_or_else(|| Self::NonNegative(poly.floor(common)))
    }

    pub fn zero(poly: Poly) -> Self {
        if let Some(value) = poly.as_constant() {
            return Self::constant(value == 0);
        }
        let sign = poly.leading().map_or(1, |(_, factor)| factor.signum());
        let plain = || Self::Zero(poly.floor(poly.content()) * sign);
        by_cases(&poly, Self::zero).unwrap_or_else(plain)
    }

    pub fn less(a: &Poly, b: &Poly) -> Self {
        Self::non_negative(b - a - 1)
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = parts.into_iter().flat_map(Self::conjuncts).sorted().dedup();
        match flat.collect_vec() {
            parts if parts.contains(&Self::constant(false)) => Self::constant(false),
            mut parts if parts.len() == 1 => parts.remove(0),
            parts => Self::All(parts),
        }
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::all(parts.into_iter().map(|part| part.not())).not()
    }

    pub fn conjuncts(self) -> Vec<Self> {
        match self {
            Self::All(parts) => parts,
            other => vec![other],
        }
    }

    pub fn not(&self) -> Self {
        let each = |parts: &[Self]| parts.iter().map(Self::not).sorted().collect();
        match self {
            Self::NonNegative(poly) => Self::NonNegative(-poly - 1),
            Self::Zero(poly) => Self::NonZero(poly.clone()),
            Self::NonZero(poly) => Self::Zero(poly.clone()),
            Self::All(parts) => Self::Any(each(parts)),
            Self::Any(parts) => Self::All(each(parts)),
        }
    }

    pub fn negated_if(&self, negates: bool) -> Self {
        if negates { self.not() } else { self.clone() }
    }

    pub fn truth(&self) -> Option<bool> {
        match self {
            Self::All(parts) if parts.is_empty() => Some(true),
            Self::Any(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    /// `self ? then : otherwise`
    pub fn choose(&self, then: Self, otherwise: Self) -> Self {
        match (then.truth(), otherwise.truth()) {
            _ if then == otherwise => then,
            (Some(true), _) => Self::any([self.clone(), otherwise]),
            (_, Some(true)) => Self::any([self.not(), then]),
            _ => Self::any([
                Self::all([self.clone(), then]),
                Self::all([self.not(), otherwise]),
            ]),
        }
    }

    /// `self ? then : otherwise`, as a minimum, a maximum or a multiple of a parity where it is one.
    pub fn select(&self, then: &Poly, otherwise: &Poly) -> Poly {
        let gap = then - otherwise;
        let follows =
            |margin: &Poly, gap: &Poly| matches!((gap - margin).as_constant(), Some(0 | 1));
        match (self, self.parity()) {
            _ if gap.is_zero() || self.truth() == Some(true) => then.clone(),
            _ if self.truth() == Some(false) => otherwise.clone(),
            (Self::NonNegative(margin), _) if follows(margin, &gap) => then.greatest(otherwise),
            (Self::NonNegative(margin), _) if follows(margin, &-&gap) => then.least(otherwise),
            (_, Some(bit)) if !gap.varies() => otherwise + &(gap * &bit),
            _ => Atom::Select(Rc::new(self.clone()), then.clone(), otherwise.clone()).into(),
        }
    }

    /// 1 where it holds and 0 elsewhere, if it tests whether something is odd.
    pub fn parity(&self) -> Option<Poly> {
        let (Self::Zero(poly) | Self::NonZero(poly)) = self else {
            return None;
        };
        let offset = poly.coefficient(&[]);
        let bit = poly - offset;
        let is_bit = matches!(bit.as_atom(), Some(Atom::Mod(_, 2))) && matches!(offset, 0 | -1);
        is_bit.then(|| match matches!(self, Self::Zero(_)) == (offset == 0) {
            true => -&bit + 1,
            false => bit,
        })
    }

    pub fn polys(&self) -> Vec<&Poly> {
        match self {
            Self::NonNegative(poly) | Self::Zero(poly) | Self::NonZero(poly) => vec![poly],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::polys).collect(),
        }
    }

    pub fn varies(&self) -> bool {
        self.polys().iter().any(|poly| poly.varies())
    }

    pub fn has_data(&self) -> bool {
        self.polys().iter().any(|poly| poly.has_data())
    }

    pub fn is_small(&self) -> bool {
        let polys = self.polys();
        polys.iter().all(|poly| poly.is_small())
            && polys.iter().map(|poly| poly.atoms().len()).sum::<usize>() <= MAX_WEIGHT
    }

    pub fn substitute(&self, value: &dyn Fn(&Atom) -> Option<Poly>) -> Self {
        let each = |parts: &[Self]| {
            parts
                .iter()
                .map(|part| part.substitute(value))
                .collect_vec()
        };
        match self {
            Self::NonNegative(poly) => Self::non_negative(poly.substitute(value)),
            Self::Zero(poly) => Self::zero(poly.substitute(value)),
            Self::NonZero(poly) => Self::zero(poly.substitute(value)).not(),
            Self::All(parts) => Self::all(each(parts)),
            Self::Any(parts) => Self::any(each(parts)),
        }
    }
}

/// A comparison of one choice with a constant, such as of an error code with 0, is a choice between
/// comparisons.
fn by_cases(poly: &Poly, compare: fn(Poly) -> Condition) -> Option<Condition> {
    let (monomial, factor) = poly.variable_terms().exactly_one().ok()?;
    let [Atom::Select(test, then, otherwise)] = &monomial[..] else {
        return None;
    };
    let case = |value: &Poly| compare(value * factor + poly.coefficient(&[]));
    let has_constant = then.as_constant().or(otherwise.as_constant()).is_some();
    has_constant.then(|| test.choose(case(then), case(otherwise)))
}
