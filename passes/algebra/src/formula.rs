//! Making formulas, looking into them and substituting in them.

use std::collections::BTreeSet;
use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::terms::{Atom, Exponent, Monomial};
use crate::{Formula, Rational, SizeId};

impl Formula {
    pub fn size(size: SizeId) -> Self {
        Self::atom(Atom::Size(size))
    }

    /// The number of words of fast memory, `S`.
    pub fn cache() -> Self {
        Self::atom(Atom::Cache)
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn as_rational(&self) -> Option<Rational> {
        let is_rational = self.terms.keys().all(Monomial::is_one);
        is_rational.then(|| self.constant())
    }

    /// The sizes that occur.
    pub fn sizes(&self) -> BTreeSet<SizeId> {
        let mut sizes = BTreeSet::new();
        self.any_atom(&mut |atom| {
            if let Atom::Size(size) = atom {
                sizes.insert(*size);
            }
            false
        });
        sizes
    }

    /// Whether `S` occurs.
    pub fn has_cache(&self) -> bool {
        self.any_atom(&mut |atom| *atom == Atom::Cache)
    }

    /// Replaces, all at once, the sizes for which `value_of` gives a formula.
    ///
    /// Sizes are integers, which `floor` relies on, so each replacement must be one too.
    pub fn substitute(&self, value_of: impl Fn(SizeId) -> Option<Formula>) -> Self {
        self.replace(&|atom| match atom {
            Atom::Size(size) => value_of(*size),
            _ => None,
        })
    }

    /// Replaces `S` with `cache`, which must be an integer that is at least 1.
    pub fn at_cache(&self, cache: &Formula) -> Self {
        self.replace(&|atom| (*atom == Atom::Cache).then(|| cache.clone()))
    }

    /// The coefficients of 1, `size`, `size`² and so on, if this is a polynomial in `size`.
    pub fn coefficients(&self, size: SizeId) -> Option<Vec<Formula>> {
        let variable = Atom::Size(size);
        let mut coefficients = vec![Self::default()];
        for (monomial, coefficient) in &self.terms {
            let exponent = Some(monomial.exponent_of(&variable)).filter(Exponent::is_integer)?;
            let degree = usize::from(u16::try_from(exponent.to_integer()).ok()?);
            if coefficients.len() <= degree {
                coefficients.resize(degree + 1, Self::default());
            }
            let mut rest = monomial.clone();
            rest.0.retain(|(atom, _)| *atom != variable);
            coefficients[degree].add_term(rest, coefficient.clone());
        }
        let is_nested = |formula: &Self| formula.any_atom(&mut |atom| *atom == variable);
        (!coefficients.iter().any(is_nested)).then_some(coefficients)
    }

    pub(crate) fn atom(atom: Atom) -> Self {
        Self::term(Monomial(vec![(atom, Exponent::one())]), Rational::one())
    }

    /// The monomial must have no reducible power.
    pub(crate) fn term(monomial: Monomial, coefficient: Rational) -> Self {
        let mut formula = Self::default();
        formula.add_term(monomial, coefficient);
        formula
    }

    pub(crate) fn as_term(&self) -> Option<(&Monomial, &Rational)> {
        self.terms
            .first_key_value()
            .filter(|_| self.terms.len() == 1)
    }

    pub(crate) fn as_atom(&self) -> Option<&Atom> {
        let (monomial, coefficient) = self.as_term()?;
        match monomial.0.as_slice() {
            [(atom, exponent)] if exponent.is_one() && coefficient.is_one() => Some(atom),
            _ => None,
        }
    }

    /// The rational term.
    pub(crate) fn constant(&self) -> Rational {
        let constant = self.terms.get(&Monomial::ONE);
        constant.cloned().unwrap_or_else(Rational::zero)
    }

    /// The positive number that leaves coprime integer coefficients when it is divided out.
    pub(crate) fn content(&self) -> Rational {
        if self.is_zero() {
            return Rational::one();
        }
        let (numerator, denominator) = (self.terms.values())
            .fold((BigInt::zero(), BigInt::one()), |(n, d), coefficient| {
                (n.gcd(coefficient.numer()), d.lcm(coefficient.denom()))
            });
        Rational::new_raw(numerator, denominator)
    }

    /// The sum of the terms that `keep` accepts.
    pub(crate) fn filter(&self, keep: impl Fn(&Monomial, &Rational) -> bool) -> Self {
        let kept = self.terms.iter().filter(|(m, c)| keep(m, c));
        Self {
            terms: kept.map(|(m, c)| (m.clone(), c.clone())).collect(),
        }
    }

    /// Whether the form alone shows that no value is negative.
    pub(crate) fn is_never_negative(&self) -> bool {
        (self.terms.iter()).all(|(m, c)| c.is_positive() && m.is_never_negative())
    }

    /// Whether the form alone shows that every value is an integer.
    pub(crate) fn is_always_integer(&self) -> bool {
        (self.terms.iter()).all(|(m, c)| c.is_integer() && m.is_always_integer())
    }

    /// Whether neither a size nor `S` occurs.
    pub(crate) fn is_constant(&self) -> bool {
        !self.any_atom(&mut |atom| matches!(atom, Atom::Size(_) | Atom::Cache))
    }

    fn any_atom(&self, test: &mut impl FnMut(&Atom) -> bool) -> bool {
        let mut factors = self.terms.keys().flat_map(|monomial| &monomial.0);
        factors.any(|(atom, _)| test(atom) || atom.arguments().iter().any(|a| a.any_atom(test)))
    }

    pub(crate) fn replace(&self, value_of: &impl Fn(&Atom) -> Option<Formula>) -> Self {
        let mut sum = Self::default();
        for (monomial, coefficient) in &self.terms {
            let (mut kept, mut replaced) = (Monomial::ONE, Vec::new());
            for (atom, exponent) in &monomial.0 {
                match value_of(atom).or_else(|| replace_inside(atom, value_of)) {
                    Some(value) => replaced.push(value.power(*exponent)),
                    None => kept.0.push((atom.clone(), *exponent)),
                }
            }
            let kept = Self::term(kept, coefficient.clone());
            sum += replaced
                .iter()
                .fold(kept, |product, factor| product * factor);
        }
        sum
    }
}

fn replace_inside(atom: &Atom, value_of: &impl Fn(&Atom) -> Option<Formula>) -> Option<Formula> {
    let replace = |formula: &Formula| formula.replace(value_of);
    match atom {
        Atom::Number(_) | Atom::Size(_) | Atom::Cache => None,
        Atom::Floor(inner) => Some(replace(inner).floor()),
        Atom::Max(arguments) => Some(Formula::max(arguments.iter().map(replace))),
        Atom::Min(arguments) => Some(Formula::min(arguments.iter().map(replace))),
        Atom::Group(inner) => Some(replace(inner)),
        Atom::Fraction(inner) => Some(replace(inner).fraction()),
    }
}

impl From<Rational> for Formula {
    fn from(value: Rational) -> Self {
        Self::term(Monomial::ONE, value)
    }
}

impl From<BigInt> for Formula {
    fn from(value: BigInt) -> Self {
        Rational::from(value).into()
    }
}

impl From<i64> for Formula {
    fn from(value: i64) -> Self {
        BigInt::from(value).into()
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.display(&[]))
    }
}
