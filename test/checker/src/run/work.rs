//! Counts operations. Unlike the nodes of the trace, this also follows arithmetic on iterators.

use std::ops::{Range, RangeInclusive};

/// The result of an operation, or one of the leaves below.
pub type Term = u32;

pub const CONSTANT: Term = Source::Constant as Term;
/// A constant that has passed through a branch, a loop or a global, where it may look like data.
pub const DISGUISED: Term = Source::Disguised as Term;
pub const COUNTER: Term = Source::Counter as Term;
pub const DATUM: Term = Source::Datum as Term;

/// The most variable thing that a term is computed from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    Constant,
    Disguised,
    Counter,
    Datum,
}

/// What a term goes into. Its strongest use counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Nothing,
    /// A subscript, an extent, a loop bound or an affine condition.
    Address,
    /// The definition leaves open whether it counts.
    Unclear,
    Data,
}

/// What counting needs to know about an operation.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub operations: u8,
    pub yields_index: bool,
    /// Whether a condition that is built from such operations is certainly affine.
    pub is_affine: bool,
}

impl Cost {
    const FREE: Self = Self {
        operations: 0,
        yields_index: false,
        is_affine: true,
    };
    pub const AFFINE_MAP: Self = Self {
        operations: 1,
        yields_index: true,
        is_affine: true,
    };
}

struct Step {
    operands: [Term; 3],
    cost: Cost,
    source: Source,
    used_as: Use,
}

/// Operands come before their users.
pub struct Work(Vec<Step>);

impl Work {
    pub fn new() -> Self {
        use Source::{Constant, Counter, Datum, Disguised};
        let leaf = |source| Step {
            operands: [CONSTANT; 3],
            cost: Cost {
                is_affine: matches!(source, Constant | Counter),
                ..Cost::FREE
            },
            source,
            used_as: Use::Nothing,
        };
        Self([Constant, Disguised, Counter, Datum].map(leaf).into())
    }

    pub fn steps(&self) -> usize {
        self.0.len()
    }

    pub fn add(&mut self, mut cost: Cost, operands: [Term; 3]) -> Term {
        if operands == [CONSTANT; 3] {
            return CONSTANT;
        }
        let [a, b, c] = operands.map(|at| &self.0[at as usize]);
        cost.is_affine &= a.cost.is_affine && b.cost.is_affine && c.cost.is_affine;
        let source = a.source.max(b.source).max(c.source);
        self.0.push(Step {
            operands,
            cost,
            source,
            used_as: Use::Nothing,
        });
        self.0.len() as Term - 1
    }

    /// A term that needs both, at no cost.
    pub fn join(&mut self, first: Term, second: Term) -> Term {
        match first {
            CONSTANT => second,
            _ => self.add(Cost::FREE, [first, second, CONSTANT]),
        }
    }

    pub fn mark(&mut self, term: Term, used_as: Use) {
        let step = &mut self.0[term as usize];
        step.used_as = step.used_as.max(used_as);
    }

    /// What a value that is chosen by `condition` depends on. Only a condition on data is itself data.
    pub fn choice(&mut self, condition: Term) -> Term {
        let step = &self.0[condition as usize];
        match (step.source, step.cost.is_affine) {
            (Source::Datum, _) => return condition,
            (_, true) => self.mark(condition, Use::Address),
            (_, false) => self.mark(condition, Use::Unclear),
        }
        DISGUISED
    }

    /// Hands each use on to the operands. It ends a run.
    pub fn settle(&mut self) {
        for at in (0..self.0.len()).rev() {
            if self.0[at].used_as == Use::Nothing {
                self.0[at].used_as = Use::Unclear;
            }
            for operand in self.0[at].operands {
                self.mark(operand, self.0[at].used_as);
            }
        }
    }

    /// From the operations whose result is used as data, to all that ran for anything but addresses.
    pub fn count(&self, steps: Range<usize>) -> RangeInclusive<u64> {
        let (mut used, mut ran) = (0, 0);
        for step in &self.0[steps] {
            let operations = u64::from(step.cost.operations);
            if step.used_as == Use::Data && step.source >= Source::Counter {
                used += operations;
            }
            let is_on_data = step.source == Source::Datum && !step.cost.yields_index;
            if step.used_as != Use::Address || is_on_data {
                ran += operations;
            }
        }
        used..=ran
    }
}
