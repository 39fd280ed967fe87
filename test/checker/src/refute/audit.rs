//! What an audit found, and how many checks of each kind it made.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use super::summary::{Fault, Sharpness, Summary, Violation, write_violation};
use crate::Sizes;

/// The ways in which `iolb` can be wrong. The first six are the [`Fault`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Flaw {
    BoundAboveGame,
    InputsTooHigh,
    Failure,
    InputsTooLow,
    OperationsTooHigh,
    ValueBelowFormula,
    OperationsTooLow,
    AsWrittenBelowGame,
    TiledBelowGame,
    UpperBelowLower,
    AdviceRefused,
    TilingChangesResults,
    NotMemoryBound,
    NotComputeBoundAsWritten,
    NotComputeBoundOnceTiled,
    SmallestCache,
    NotMemoryBoundWithAnyCache,
    Bytes,
    Intensity,
    Seconds,
    BytesAboveGame,
    StoresAboveGame,
    TrafficAboveGame,
    TrafficBelowGame,
}

impl Flaw {
    /// What is checked to find the flaw, and what the check's ratio is, if it has one.
    fn check(self) -> (&'static str, &'static str) {
        match self {
            Self::BoundAboveGame => ("lower bound", ""),
            Self::InputsTooHigh => ("inputs, not too many", ""),
            Self::Failure => ("answers", ""),
            Self::InputsTooLow => ("inputs, none missing", ""),
            Self::OperationsTooHigh => ("operations", "limit/run"),
            Self::ValueBelowFormula => ("number against formula", ""),
            Self::OperationsTooLow => ("operations at most", "run/limit"),
            Self::AsWrittenBelowGame => ("upper bound as written", "game/bound"),
            Self::TiledBelowGame => ("upper bound of tiled code", "game/bound"),
            Self::UpperBelowLower => ("upper end against lower end", ""),
            Self::AdviceRefused => ("advice is applied", ""),
            Self::TilingChangesResults => ("tiled code is equivalent", ""),
            Self::NotMemoryBound => ("memory-bound", "intensity/balance"),
            Self::NotComputeBoundAsWritten => ("compute-bound as written", "balance/intensity"),
            Self::NotComputeBoundOnceTiled => ("compute-bound once tiled", "balance/intensity"),
            Self::SmallestCache => ("smallest cache", "intensity/balance"),
            Self::NotMemoryBoundWithAnyCache => ("with any cache", "intensity/balance"),
            Self::Bytes => ("bytes", ""),
            Self::Intensity => ("intensity", ""),
            Self::Seconds => ("times", ""),
            Self::BytesAboveGame => ("bytes loaded", "bound/game"),
            Self::StoresAboveGame => ("stores", "bound/game"),
            Self::TrafficAboveGame => ("least traffic", "bound/game"),
            Self::TrafficBelowGame => ("most traffic", "game/bound"),
        }
    }

    fn fault(self) -> Fault {
        match self {
            Self::BoundAboveGame => Fault::BoundAboveGame,
            Self::InputsTooHigh => Fault::InputsTooHigh,
            Self::InputsTooLow => Fault::InputsTooLow,
            Self::OperationsTooHigh | Self::OperationsTooLow => Fault::Operations,
            Self::ValueBelowFormula => Fault::ValueBelowFormula,
            _ => Fault::Failure,
        }
    }
}

/// A flaw, with all that is needed to see it again.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    pub flaw: Flaw,
    pub function: String,
    pub sizes: Sizes,
    pub evidence: String,
    pub program: String,
}

impl Display for Finding {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let texts = [&self.function, &self.evidence, &self.program];
        write_violation(out, &self.flaw, &self.sizes, texts)
    }
}

/// The outcome of [`Refuter::audit`](crate::Refuter::audit).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Audit {
    /// At most one for each function and flaw.
    pub findings: Vec<Finding>,
    /// The checks for each flaw. A ratio near 1 means that a small error would have shown.
    pub checks: BTreeMap<Flaw, Sharpness>,
    /// The functions, and the games against lower bounds. It lists no violations.
    pub summary: Summary,
}

impl Audit {
    pub fn add(&mut self, other: Self) {
        for finding in other.findings {
            self.report(finding);
        }
        for (flaw, checks) in other.checks {
            self.checks.entry(flaw).or_default().add(&checks);
        }
        self.summary.add(other.summary);
    }

    pub(crate) fn has(&self, function: &str, flaw: Flaw) -> bool {
        let is_it = |known: &Finding| known.function == function && known.flaw == flaw;
        self.findings.iter().any(is_it)
    }

    pub(crate) fn report(&mut self, finding: Finding) {
        if !self.has(&finding.function, finding.flaw) {
            self.findings.push(finding);
        }
    }

    pub(crate) fn into_summary(mut self) -> Summary {
        for finding in self.findings {
            self.summary.report(Violation {
                fault: finding.flaw.fault(),
                function: finding.function,
                sizes: finding.sizes,
                evidence: finding.evidence,
                program: finding.program,
            });
        }
        self.summary
    }
}

impl Display for Audit {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for finding in &self.findings {
            writeln!(out, "{finding}")?;
        }
        write!(out, "{}", self.summary)?;
        for (flaw, sharp) in &self.checks {
            let (subject, ratio) = flaw.check();
            write!(out, "{subject}: {}", sharp.checks)?;
            if !ratio.is_empty() && sharp.ratio > 0.0 {
                write!(
                    out,
                    ", highest {ratio} {:.3} {}",
                    sharp.ratio, sharp.reached_at
                )?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
