//! The conditions under which a formula holds.

use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use crate::terms::Atom;
use crate::{Formula, Point, Rational};

/// A conjunction of inequalities. The default holds everywhere.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Assumptions {
    /// The least value of each formula, which has coprime coefficients and no rational term.
    least: BTreeMap<Formula, Rational>,
}

impl Assumptions {
    /// Adds the fact `formula >= 0`.
    pub fn require(&mut self, formula: Formula) {
        if formula.is_known_nonnegative() {
            return;
        }
        let variable = formula.filter(|monomial, _| !monomial.is_one());
        let scale = variable.content().recip();
        let (variable, mut least) = (variable.scaled(&scale), -formula.constant() * scale);
        if variable.is_always_integer() {
            least = least.ceil();
        }
        match variable.as_atom() {
            Some(Atom::Cache) if least.to_integer() <= 1.into() => {}
            Some(Atom::Floor(inner)) => self.require(&**inner - Formula::from(least)),
            Some(Atom::Min(arguments)) => {
                for argument in arguments.iter() {
                    self.require(argument - Formula::from(least.clone()));
                }
            }
            _ => self.raise(variable, &least),
        }
    }

    /// Adds all the facts of `other`.
    pub fn extend(&mut self, other: &Assumptions) {
        for (formula, least) in &other.least {
            self.raise(formula.clone(), least);
        }
    }

    /// Whether there is no fact.
    pub fn is_empty(&self) -> bool {
        self.least.is_empty()
    }

    /// Formulas that are each at least zero exactly where the assumptions hold.
    pub fn facts(&self) -> impl Iterator<Item = Formula> {
        (self.needed()).map(|(formula, least)| formula - Formula::from(least.clone()))
    }

    /// Whether every fact is defined and true at the point.
    pub fn holds_at(&self, point: &Point) -> bool {
        (self.least.iter()).all(|(formula, least)| formula.is_at_least(least, point))
    }

    /// Comparisons in SymPy syntax, such as `N >= 3` and `M >= N + 1`, simplest first.
    pub fn display(&self, names: &[String]) -> Vec<String> {
        let mut facts: Vec<_> = self.needed().collect();
        facts.sort_by_key(|(formula, _)| formula.terms.len());
        let comparison = |(formula, least): (&Formula, &Rational)| {
            let greater = formula.filter(|_, coefficient| coefficient.is_positive());
            let least = Formula::from(least.clone());
            let (left, relation, right) = if greater.is_zero() && !formula.is_zero() {
                (-formula, "<=", -least)
            } else {
                (greater.clone(), ">=", greater - formula + least)
            };
            format!(
                "{} {relation} {}",
                left.display(names),
                right.display(names)
            )
        };
        facts.into_iter().map(comparison).collect()
    }

    fn raise(&mut self, formula: Formula, least: &Rational) {
        let known = self.least.entry(formula).or_insert_with(|| least.clone());
        if *known < *least {
            known.clone_from(least);
        }
    }

    /// The facts, less the sums that follow from facts about their single terms.
    fn needed(&self) -> impl Iterator<Item = (&Formula, &Rational)> {
        self.least.iter().filter(|&(formula, least)| {
            formula.terms.len() < 2 || self.least_by_terms(formula).is_none_or(|sum| sum < *least)
        })
    }

    fn least_by_terms(&self, formula: &Formula) -> Option<Rational> {
        (formula.terms.iter()).try_fold(Rational::zero(), |sum, (monomial, coefficient)| {
            let term = Formula::term(monomial.clone(), coefficient.signum());
            Some(sum + self.least.get(&term)? * coefficient.abs())
        })
    }
}
