//! Polynomials over the integers.

use std::collections::BTreeMap;

use std::rc::Rc;

use itertools::Itertools;
use num_integer::Integer;

use super::{Condition, RootId, SizeId, Temp};
use crate::tuning::MAX_WEIGHT;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    /// One value throughout a run. If `is_natural`, it is not negative.
    Size {
        id: SizeId,
        is_natural: bool,
    },
    Counter(Temp),
    Data(Temp),
    /// Where a block of memory, or one of its rows, starts.
    Address(RootId, Vec<Poly>),
    Floor(Poly, i128),
    Mod(Poly, i128),
    Min(Poly, Poly),
    Max(Poly, Poly),
    Select(Rc<Condition>, Poly, Poly),
}

/// A product, with its factors in order.
pub type Monomial = Vec<Atom>;

/// No coefficient is zero. They saturate, far beyond what [`Poly::is_small`] accepts.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Poly(Rc<BTreeMap<Monomial, i128>>);

impl Atom {
    pub fn operands(&self) -> Vec<&Poly> {
        match self {
            Self::Size { .. } | Self::Counter(_) | Self::Data(_) => Vec::new(),
            Self::Address(_, rows) => rows.iter().collect(),
            Self::Floor(a, _) | Self::Mod(a, _) => vec![a],
            Self::Min(a, b) | Self::Max(a, b) => vec![a, b],
            Self::Select(test, a, b) => [vec![a, b], test.polys()].concat(),
        }
    }

    pub fn varies(&self) -> bool {
        matches!(self, Self::Counter(_) | Self::Data(_) | Self::Address(..))
            || self.operands().iter().any(|poly| poly.varies())
    }

    fn substitute(&self, value: &dyn Fn(&Atom) -> Option<Poly>) -> Poly {
        let inner = |poly: &Poly| poly.substitute(value);
        value(self).unwrap_or_else(|| match self {
            Self::Size { .. } | Self::Counter(_) | Self::Data(_) => self.clone().into(),
            Self::Address(root, rows) => {
                Self::Address(*root, rows.iter().map(inner).collect()).into()
            }
            Self::Floor(a, divisor) => inner(a).floor(*divisor),
            Self::Mod(a, modulus) => inner(a).modulo(*modulus),
            Self::Min(a, b) => inner(a).least(&inner(b)),
            Self::Max(a, b) => inner(a).greatest(&inner(b)),
            Self::Select(test, a, b) => test.substitute(value).select(&inner(a), &inner(b)),
        })
    }
}

impl Poly {
    pub fn from_terms(terms: impl IntoIterator<Item = (Monomial, i128)>) -> Self {
        let mut sum = BTreeMap::<Monomial, i128>::new();
        for (monomial, factor) in terms {
            let total = sum.entry(monomial).or_default();
            *total = total.saturating_add(factor).max(-i128::MAX);
        }
        sum.retain(|_, factor| *factor != 0);
        Self(Rc::new(sum))
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, i128)> {
        self.0.iter().map(|(monomial, &factor)| (monomial, factor))
    }

    /// All but the constant.
    pub fn variable_terms(&self) -> impl Iterator<Item = (&Monomial, i128)> {
        self.terms().filter(|(monomial, _)| !monomial.is_empty())
    }

    pub fn coefficient(&self, monomial: &[Atom]) -> i128 {
        self.0.get(monomial).copied().unwrap_or(0)
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.variable_terms()
            .next()
            .is_none()
            .then(|| self.coefficient(&[]))
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        match self.terms().exactly_one().ok()? {
            (monomial, 1) if monomial.len() == 1 => monomial.first(),
            _ => None,
        }
    }

    /// The atoms that stand alone in a term, with their coefficients.
    pub fn linear_terms(&self) -> impl Iterator<Item = (&Atom, i128)> {
        let alone = self.terms().filter(|(monomial, _)| monomial.len() == 1);
        alone.map(|(monomial, factor)| (&monomial[0], factor))
    }

    /// Every atom, those within others included.
    pub fn atoms(&self) -> Vec<&Atom> {
        let mut atoms: Vec<&Atom> = self.0.keys().flatten().collect();
        let inner = atoms.iter().flat_map(|atom| atom.operands());
        atoms.extend(inner.flat_map(Poly::atoms).collect_vec());
        atoms
    }

    pub fn sizes(&self) -> impl Iterator<Item = SizeId> {
        self.atoms().into_iter().filter_map(|atom| match atom {
            Atom::Size { id, .. } => Some(*id),
            _ => None,
        })
    }

    pub fn varies(&self) -> bool {
        self.0.keys().flatten().any(Atom::varies)
    }

    pub fn has_data(&self) -> bool {
        let is_data = |atom: &&Atom| matches!(atom, Atom::Data(_) | Atom::Address(..));
        self.atoms().iter().any(is_data)
    }

    /// Whether all that it uses was defined before `mark`.
    pub fn is_older_than(&self, mark: Temp) -> bool {
        let is_newer =
            |atom: &&Atom| matches!(atom, Atom::Counter(temp) | Atom::Data(temp) if *temp >= mark);
        !self.atoms().iter().any(is_newer)
    }

    /// Whether nothing that varies is multiplied by more than a constant.
    pub fn is_linear(&self) -> bool {
        let is_linear = |product: &Monomial| product.len() < 2 || !product.iter().any(Atom::varies);
        let inner = self.0.keys().flatten().flat_map(Atom::operands);
        self.0.keys().all(is_linear) && { inner }.all(Poly::is_linear)
    }

    pub fn is_affine(&self) -> bool {
        let is_choice = |atom: &&Atom| matches!(atom, Atom::Select(..)) && atom.varies();
        self.is_linear() && !self.has_data() && !self.atoms().iter().any(is_choice)
    }

    pub fn is_small(&self) -> bool {
        self.terms().all(|(_, factor)| factor.abs() < 1 << 63) && self.atoms().len() <= MAX_WEIGHT
    }

    /// The greatest common divisor of the coefficients.
    pub fn content(&self) -> i128 {
        self.terms().fold(0, |all, (_, factor)| all.gcd(&factor))
    }

    pub fn substitute(&self, value: &dyn Fn(&Atom) -> Option<Poly>) -> Self {
        let term = |(monomial, factor): (&Monomial, i128)| {
            let times = |product: Self, atom: &Atom| product * &atom.substitute(value);
            monomial.iter().fold(Self::from(factor), times)
        };
        self.terms()
            .map(term)
            .fold(Self::default(), |sum, term| sum + &term)
    }

    pub fn replace(&self, atom: &Atom, value: &Self) -> Self {
        self.substitute(&|other| (other == atom).then(|| value.clone()))
    }

    /// The term of the highest degree.
    pub fn leading(&self) -> Option<(&Monomial, i128)> {
        self.terms()
            .max_by_key(|&(monomial, _)| (monomial.len(), monomial))
    }

    pub fn degree(&self) -> usize {
        self.leading().map_or(0, |(monomial, _)| monomial.len())
    }

    /// A quotient and a rest, in which no term is a multiple of the divisor's leading term.
    pub fn divide(&self, divisor: &Self) -> (Self, Self) {
        let (mut quotient, mut rest) = (Self::default(), self.clone());
        let Some((lead, by)) = divisor.leading() else {
            return (quotient, rest);
        };
        for _ in 0..MAX_WEIGHT {
            let multiples = rest.terms().filter(|(_, factor)| factor % by == 0);
            let parts =
                multiples.filter_map(|(all, factor)| Some((without(all, lead)?, factor / by)));
            let part = Self::from_terms(parts);
            if part.is_zero() {
                break;
            }
            (quotient, rest) = (quotient + &part, rest - &(&part * divisor));
        }
        (quotient, rest)
    }

    pub fn divide_exactly(&self, divisor: &Self) -> Option<Self> {
        let (quotient, rest) = self.divide(divisor);
        rest.is_zero().then_some(quotient)
    }

    /// As [`Poly::divide`], with the constant of the rest from 0 to below the positive divisor.
    pub fn divide_by(&self, divisor: i128) -> (Self, Self) {
        let (quotient, rest) = self.divide(&divisor.into());
        let more = rest.coefficient(&[]).div_euclid(divisor);
        (quotient + more, rest + -more * divisor)
    }

    pub fn floor(&self, divisor: i128) -> Self {
        match self.divide_by(divisor) {
            (quotient, rest) if rest.as_constant().is_some() => quotient,
            (quotient, rest) => quotient + &Atom::Floor(rest, divisor).into(),
        }
    }

    pub fn modulo(&self, modulus: i128) -> Self {
        let unreduced = self
            .linear_terms()
            .fold(self.clone(), |sum, (atom, factor)| match atom {
                Atom::Mod(inner, by) if by % modulus == 0 => {
                    sum + &((inner - &atom.clone().into()) * factor)
                }
                _ => sum,
            });
        let rest = Self::from_terms(
            unreduced
                .terms()
                .map(|(product, factor)| (product.clone(), factor.rem_euclid(modulus))),
        );
        match (modulus, rest.coefficient(&[])) {
            _ if rest.as_constant().is_some() => rest,
            (2, 1) => -&Self::from(Atom::Mod(rest - 1, 2)) + 1,
            _ => Atom::Mod(rest, modulus).into(),
        }
    }

    pub fn least(&self, other: &Self) -> Self {
        match (self - other).as_constant() {
            Some(..=0) => self.clone(),
            Some(_) => other.clone(),
            None => Atom::Min(self.min(other).clone(), self.max(other).clone()).into(),
        }
    }

    pub fn greatest(&self, other: &Self) -> Self {
        match (self - other).as_constant() {
            Some(0..) => self.clone(),
            Some(_) => other.clone(),
            None => Atom::Max(self.min(other).clone(), self.max(other).clone()).into(),
        }
    }
}

fn without(product: &Monomial, factors: &Monomial) -> Option<Monomial> {
    let mut rest = product.clone();
    for factor in factors {
        rest.remove(rest.iter().position(|atom| atom == factor)?);
    }
    Some(rest)
}

impl From<i128> for Poly {
    fn from(constant: i128) -> Self {
        Self::from_terms([(Vec::new(), constant)])
    }
}

impl From<Atom> for Poly {
    fn from(atom: Atom) -> Self {
        Self::from_terms([(vec![atom], 1)])
    }
}
