//! What holds at one place in a function.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;

use super::inequalities::System;
use super::{Atom, Condition, Poly};
use crate::tuning::{HUGE, MAX_CASES, MAX_PROOF_WORK};

#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// Each is at least zero, by the loops and branches around.
    scope: Vec<Poly>,
    /// Conditions on sizes that were not proved, and that the answer depends on.
    pub assumed: Vec<Condition>,
    /// The work of all proofs so far, which copies share.
    work: Rc<Cell<usize>>,
}

impl Facts {
    /// To go back to with [`Facts::leave`].
    pub fn depth(&self) -> usize {
        self.scope.len()
    }

    pub fn leave(&mut self, depth: usize) {
        self.scope.truncate(depth);
    }

    pub fn add(&mut self, condition: &Condition) {
        for part in self.simplify(condition).conjuncts() {
            self.scope.extend(inequalities(&part));
        }
    }

    pub fn assume(&mut self, condition: &Condition) {
        let outside = Self {
            scope: Vec::new(),
            ..self.clone()
        };
        self.assumed.extend(outside.simplify(condition).conjuncts());
    }

    /// Whether `poly` is at least zero. It may fail to see so.
    pub fn proves(&self, poly: &Poly) -> bool {
        match poly.as_constant() {
            Some(value) => value >= 0,
            None if self.work.get() > MAX_PROOF_WORK => false,
            None => {
                let counterexample = -poly - 1;
                let (mut facts, cases) = self.bearing_on(&counterexample);
                self.is_refuted(&mut facts, &cases, &counterexample)
            }
        }
    }

    pub fn are_equal(&self, a: &Poly, b: &Poly) -> bool {
        a == b || self.proves(&(a - b)) && self.proves(&(b - a))
    }

    /// Polynomials in the sizes, any of which is at least zero only if `poly` is.
    pub fn sufficient_for(&self, poly: &Poly) -> Vec<Poly> {
        if self.work.get() > MAX_PROOF_WORK {
            return Vec::new();
        }
        let counterexample = -poly - 1;
        let system = System::new(&self.bearing_on(&counterexample).0, &counterexample);
        system
            .consequences()
            .iter()
            .map(|needed| -needed - 1)
            .collect()
    }

    pub fn simplify(&self, condition: &Condition) -> Condition {
        let each = |parts: &[Condition]| parts.iter().map(|part| self.simplify(part)).collect_vec();
        match condition {
            _ if self.assumed.contains(condition) => Condition::constant(true),
            _ if self.assumed.contains(&condition.not()) => Condition::constant(false),
            Condition::NonNegative(poly)
                if poly.coefficient(&[]).abs() >= HUGE && !poly.has_data() && !poly.varies() =>
            {
                Condition::constant(poly.coefficient(&[]) > 0)
            }
            Condition::NonNegative(poly) if self.proves(poly) => Condition::constant(true),
            Condition::NonNegative(poly) if self.proves(&(-poly - 1)) => Condition::constant(false),
            Condition::NonNegative(_) => condition.clone(),
            Condition::Zero(_) => self.simplify(&condition.not()).not(),
            Condition::NonZero(poly) => match [poly.clone(), -poly]
                .into_iter()
                .find(|side| self.proves(side))
            {
                Some(side) => self.simplify(&Condition::NonNegative(side - 1)),
                None => condition.clone(),
            },
            Condition::All(parts) => Condition::all(each(parts)),
            Condition::Any(parts) => Condition::any(each(parts)),
        }
    }

    pub fn least(&self, a: &Poly, b: &Poly) -> Poly {
        self.simplify(&Condition::non_negative(b - a))
            .truth()
            .map_or_else(
                || {
                    if self.proves(&(a - b)) {
                        b.clone()
                    } else {
                        a.least(b)
                    }
                },
                |is_first| if is_first { a.clone() } else { b.clone() },
            )
    }

    pub fn greatest(&self, a: &Poly, b: &Poly) -> Poly {
        match self.least(a, b) {
            least if least == *a => b.clone(),
            least if least == *b => a.clone(),
            _ => a.greatest(b),
        }
    }

    fn is_refuted(&self, facts: &mut Vec<Poly>, cases: &[[Vec<Poly>; 2]], goal: &Poly) -> bool {
        self.work.update(|work| work + 1 + facts.len());
        if System::new(facts, goal).refute() {
            return true;
        }
        let Some((pair, others)) = cases.split_first() else {
            return false;
        };
        pair.iter().all(|case| {
            let before = facts.len();
            facts.extend_from_slice(case);
            let is_refuted = self.is_refuted(facts, others, goal);
            facts.truncate(before);
            is_refuted
        })
    }

    /// What the facts say of the products in `goal`: `h < H` gives `h·n ≤ (H − 1)·n` if `n ≥ 0`.
    fn scaled(&self, facts: &[Poly], goal: &Poly) -> Vec<Poly> {
        let products = goal
            .terms()
            .filter(|(product, _)| product.len() > 1 && product.iter().any(Atom::varies));
        let sizes = products.map(|(product, _)| {
            product
                .iter()
                .filter(|atom| !atom.varies())
                .cloned()
                .collect_vec()
        });
        let is_natural = |sizes: &Vec<Atom>| {
            !sizes.is_empty() && sizes.iter().all(|size| self.proves(&size.clone().into()))
        };
        let factors = sizes
            .unique()
            .filter(is_natural)
            .map(|sizes| Poly::from_terms([(sizes, 1)]));
        let bounds = facts.iter().filter(|fact| fact.varies());
        factors
            .cartesian_product(bounds)
            .map(|(factor, bound)| factor * bound)
            .collect()
    }

    /// The facts that are linked to `goal` by their atoms, and pairs of cases of which one holds.
    fn bearing_on(&self, goal: &Poly) -> (Vec<Poly>, Vec<[Vec<Poly>; 2]>) {
        let assumed = self.assumed.iter().flat_map(inequalities).collect_vec();
        let unused = self
            .scope
            .iter()
            .chain(&assumed)
            .map(|fact| (fact, fact.atoms()));
        let (mut unused, mut facts) = (unused.collect_vec(), Vec::new());
        let (mut atoms, mut seen) = (goal.atoms(), BTreeSet::new());
        let (mut next, mut cases) = (0, Vec::new());
        while let Some(&atom) = atoms.get(next) {
            next += 1;
            if !seen.insert(atom) {
                continue;
            }
            facts.extend(definition(atom));
            cases.extend(alternatives(atom));
            for (fact, more) in unused.extract_if(.., |(_, atoms)| atoms.contains(&atom)) {
                facts.push(fact.clone());
                atoms.extend(more);
            }
        }
        let is_natural = |atom: &Atom| {
            matches!(
                atom,
                Atom::Size {
                    is_natural: true,
                    ..
                }
            )
        };
        let products = facts.iter().chain([goal]).flat_map(Poly::variable_terms);
        let products =
            products.filter(|(product, _)| product.len() > 1 && product.iter().all(is_natural));
        let products = products.map(|(product, _)| Poly::from_terms([(product.clone(), 1)]));
        facts.extend(products.collect_vec());
        facts.extend(self.scaled(&facts, goal));
        cases.truncate(MAX_CASES);
        (facts, cases)
    }
}

/// What a comparison says, as polynomials that are at least zero.
fn inequalities(condition: &Condition) -> Vec<Poly> {
    match condition {
        Condition::NonNegative(poly) => vec![poly.clone()],
        Condition::Zero(poly) => vec![poly.clone(), -poly],
        _ => Vec::new(),
    }
}

fn definition(atom: &Atom) -> Vec<Poly> {
    let value = Poly::from(atom.clone());
    let remainder = |rest: Poly, divisor: i128| vec![-&rest + (divisor - 1), rest];
    match atom {
        Atom::Size {
            is_natural: true, ..
        } => vec![value],
        Atom::Floor(dividend, divisor) => remainder(dividend - &(value * *divisor), *divisor),
        Atom::Mod(_, modulus) => remainder(value, *modulus),
        Atom::Min(a, b) => vec![a - &value, b - &value],
        Atom::Max(a, b) => vec![&value - a, &value - b],
        _ => Vec::new(),
    }
}

fn alternatives(atom: &Atom) -> Option<[Vec<Poly>; 2]> {
    let value = Poly::from(atom.clone());
    let equals = |other: &Poly| vec![&value - other, other - &value];
    match atom {
        Atom::Min(a, b) | Atom::Max(a, b) => Some([equals(a), equals(b)]),
        Atom::Select(test, a, b) => Some([
            [equals(a), inequalities(test)].concat(),
            [equals(b), inequalities(&test.not())].concat(),
        ]),
        _ => None,
    }
}
