//! What a check found, and how hard it looked.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use crate::Sizes;

/// The ways in which `iolb` can be wrong, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// A bound is above the cost of a legal game.
    BoundAboveGame,
    InputsTooHigh,
    /// It crashed, hung, or printed what cannot be read or evaluated.
    Failure,
    /// The status is `complete`, but inputs are missing.
    InputsTooLow,
    Operations,
    /// The number for given sizes is below the formula's value there.
    ValueBelowFormula,
}

/// A fault, with all that is needed to see it again.
#[derive(Clone, Debug)]
pub struct Violation {
    pub fault: Fault,
    pub function: String,
    pub sizes: Sizes,
    /// The claim and the truth, with the cache size and the game if there are any.
    pub evidence: String,
    pub program: String,
}

impl Display for Violation {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let texts = [&self.function, &self.evidence, &self.program];
        write_violation(out, &self.fault, &self.sizes, texts)
    }
}

pub(super) fn write_violation(
    out: &mut Formatter<'_>,
    kind: &dyn fmt::Debug,
    sizes: &Sizes,
    [function, evidence, program]: [&String; 3],
) -> fmt::Result {
    write!(out, "{kind:?} in @{function}")?;
    for (name, value) in sizes {
        write!(out, " --param {name}={value}")?;
    }
    writeln!(out, "\n{evidence}\n{}", program.trim_end())
}

/// The comparisons in which a bound was above the input size, so that a game had to be played.
#[derive(Clone, Debug, Default)]
pub struct Sharpness {
    pub checks: usize,
    /// The highest ratio of a bound to a game.
    pub ratio: f64,
    /// The function, sizes and cache at which it was reached.
    pub reached_at: String,
}

impl Sharpness {
    pub(crate) fn add(&mut self, other: &Self) {
        self.checks += other.checks;
        if other.ratio > self.ratio {
            (self.ratio, self.reached_at) = (other.ratio, other.reached_at.clone());
        }
    }
}

impl Display for Sharpness {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (ratio, place) = (self.ratio, &self.reached_at);
        write!(
            out,
            "{}, highest bound/game {ratio:.3} {place}",
            self.checks
        )
    }
}

/// The outcome of [`Refuter::check`](crate::Refuter::check).
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// At most one for each function and fault.
    pub violations: Vec<Violation>,
    /// The number of functions with each status.
    pub statuses: BTreeMap<String, usize>,
    /// The functions that could not be run at any sizes, each with the reason.
    pub unchecked: Vec<String>,
    /// The number of points (region, sizes, data, `S`) at which a bound was checked.
    pub checks: usize,
    pub sharp: Sharpness,
    /// The same, for the bounds in whose proof a rule counted some loads.
    pub by_rule: BTreeMap<String, Sharpness>,
}

impl Summary {
    pub fn add(&mut self, other: Self) {
        for violation in other.violations {
            self.report(violation);
        }
        for (status, count) in other.statuses {
            *self.statuses.entry(status).or_default() += count;
        }
        self.unchecked.extend(other.unchecked);
        self.checks += other.checks;
        self.sharp.add(&other.sharp);
        for (rule, sharp) in other.by_rule {
            self.by_rule.entry(rule).or_default().add(&sharp);
        }
    }

    fn has(&self, function: &str, fault: Fault) -> bool {
        let is_it = |known: &Violation| known.function == function && known.fault == fault;
        self.violations.iter().any(is_it)
    }

    pub(crate) fn report(&mut self, violation: Violation) {
        if !self.has(&violation.function, violation.fault) {
            self.violations.push(violation);
        }
    }
}

impl Display for Summary {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for violation in &self.violations {
            writeln!(out, "{violation}")?;
        }
        for reason in &self.unchecked {
            writeln!(out, "not checked: {reason}")?;
        }
        for (status, count) in &self.statuses {
            writeln!(out, "functions {status}: {count}")?;
        }
        writeln!(out, "checks: {}", self.checks)?;
        writeln!(out, "above the input size: {}", self.sharp)?;
        for (rule, sharp) in &self.by_rule {
            writeln!(out, "  by {rule}: {sharp}")?;
        }
        Ok(())
    }
}
