//! Fourier–Motzkin elimination, with each product as a variable of its own.
//!
//! Every inequality that is derived follows from the given ones over the integers. Some that follow
//! may be missed.

use itertools::Itertools;
use num_integer::Integer;

use super::poly::Monomial;
use super::{Atom, Poly};
use crate::tuning::MAX_INEQUALITIES;

/// An inequality with a larger coefficient is dropped, so that products of two never overflow.
const LARGEST: i128 = 1 << 62;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Row {
    factors: Vec<i128>,
    constant: i128,
    uses_goal: bool,
}

pub struct System {
    variables: Vec<Monomial>,
    rows: Vec<Row>,
}

impl System {
    /// All of `facts` and `goal` are at least zero.
    pub fn new(facts: &[Poly], goal: &Poly) -> Self {
        let polys = || facts.iter().chain([goal]);
        let monomials =
            polys().flat_map(|poly| poly.variable_terms().map(|(monomial, _)| monomial));
        let variables = monomials.sorted().dedup().cloned().collect_vec();
        let row = |(index, poly): (usize, &Poly)| {
            tightened(Row {
                factors: variables
                    .iter()
                    .map(|monomial| poly.coefficient(monomial))
                    .collect(),
                constant: poly.coefficient(&[]),
                uses_goal: index == facts.len(),
            })
        };
        let rows = polys().enumerate().filter_map(row).collect();
        Self { variables, rows }
    }

    /// Gives whether they contradict each other.
    pub fn refute(mut self) -> bool {
        self.eliminate_all(|_| true);
        self.has_false_row()
    }

    /// What follows from the goal about sizes alone.
    pub fn consequences(mut self) -> Vec<Poly> {
        self.eliminate_all(|monomial| monomial.iter().any(Atom::varies));
        let poly = |row: &Row| {
            let terms = self
                .variables
                .iter()
                .cloned()
                .zip(row.factors.iter().copied());
            Poly::from_terms(terms) + row.constant
        };
        self.rows
            .iter()
            .filter(|row| row.uses_goal)
            .map(poly)
            .collect()
    }

    fn has_false_row(&self) -> bool {
        let is_false =
            |row: &Row| row.constant < 0 && row.factors.iter().all(|&factor| factor == 0);
        self.rows.iter().any(is_false)
    }

    fn eliminate_all(&mut self, goes: impl Fn(&Monomial) -> bool) {
        let mut pending = self.variables.iter().positions(goes).collect_vec();
        while !self.has_false_row()
            && let Some(next) = pending
                .iter()
                .position_min_by_key(|&&column| self.pairs(column))
        {
            self.eliminate(pending.remove(next));
        }
    }

    fn pairs(&self, column: usize) -> usize {
        let count = |sign| {
            self.rows
                .iter()
                .filter(|row| row.factors[column].signum() == sign)
                .count()
        };
        count(1) * count(-1)
    }

    fn eliminate(&mut self, column: usize) {
        let with = |sign| {
            self.rows
                .iter()
                .filter(move |row| row.factors[column].signum() == sign)
        };
        let combined = with(1).cartesian_product(with(-1)).filter_map(|(a, b)| {
            let (x, y) = (-b.factors[column], a.factors[column]);
            tightened(Row {
                factors: (a.factors.iter().zip(&b.factors))
                    .map(|(a, b)| x * a + y * b)
                    .collect(),
                constant: x * a.constant + y * b.constant,
                uses_goal: a.uses_goal || b.uses_goal,
            })
        });
        // Of rows that differ only in their constants, the first is the strongest.
        let rows = with(0).cloned().chain(combined).sorted();
        let rows = rows.dedup_by(|a, b| a.factors == b.factors);
        self.rows = rows.take(MAX_INEQUALITIES).collect();
    }
}

fn tightened(mut row: Row) -> Option<Row> {
    let common = row
        .factors
        .iter()
        .fold(0, |all, factor| factor.gcd(&all))
        .max(1);
    row.factors.iter_mut().for_each(|factor| *factor /= common);
    row.constant = row.constant.div_euclid(common);
    let is_small = row
        .factors
        .iter()
        .chain([&row.constant])
        .all(|number| number.abs() < LARGEST);
    is_small.then_some(row)
}
