//! A guess at what one isl operation costs.
//!
//! A budget counts pivots, and a pivot on numbers of a thousand digits counts as one. Such numbers
//! come from coefficients and divisors that do not divide one another, so code that has those gets
//! fewer operations. Tiles and row-major offsets have none, however large they are.

use std::collections::BTreeSet;

use itertools::Itertools;
use num_integer::Integer;

use super::form::{Atom, Form};

/// The coefficients and divisors of forms that may meet in one integer program.
#[derive(Clone, Default)]
pub(crate) struct Numbers {
    all: BTreeSet<i64>,
    /// The divisors of what is itself divided.
    nested: BTreeSet<i64>,
}

/// Roughly the number of bits by which numbers grow.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hardness(u64);

fn bits(number: i64) -> u64 {
    number.ilog2().into()
}

impl Numbers {
    pub fn add(&mut self, form: &Form) {
        self.all.extend(form.terms.values().map(|term| term.abs()));
        for atom in form.atoms() {
            if let Atom::Floor(inner, divisor) = atom {
                let terms = inner.terms.values().map(|term| term.abs());
                self.all.extend(terms.chain([*divisor]));
                self.nested.extend(inner.has_floor().then_some(divisor));
            }
        }
    }

    pub fn extend(&mut self, other: &Self) {
        self.all.extend(&other.all);
        self.nested.extend(&other.nested);
    }

    pub fn hardness(&self) -> Hardness {
        let neighbours = self.all.iter().tuple_windows();
        let coprime: u64 = neighbours.map(|(a, b)| bits(a / a.gcd(b))).sum();
        Hardness(
            coprime
                + self
                    .nested
                    .iter()
                    .map(|&divisor| bits(divisor))
                    .sum::<u64>(),
        )
    }
}

impl Hardness {
    /// About how many times longer an isl operation takes.
    pub fn slowdown(self) -> u64 {
        1 + self.0.saturating_mul(self.0) / 8
    }

    /// What is left of a budget.
    pub fn scale(self, budget: u64) -> u64 {
        budget / self.slowdown()
    }
}
