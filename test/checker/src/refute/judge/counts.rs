//! Judges the counts of inputs and operations, and the figures that follow from the bound.

use super::{Judge, SLACK, Statement, differ};
use crate::refute::audit::Flaw;
use crate::refute::claims::{Region, Value};
use crate::refute::samples::AMPLE_CACHE;
use crate::{Graph, Result};

/// The fields that give one figure, each with its number.
type Figures = Vec<(&'static str, f64)>;

#[derive(Default)]
struct Counts {
    inputs: Figures,
    operations: Figures,
    operations_at_most: Figures,
}

impl<'a> Judge<'a> {
    fn claimed_counts(&self, said: Statement<'a>, inputs: f64) -> Result<Counts> {
        let (region, mut counts) = (said.1, Counts::default());
        if let Some(at) = self.applies(said, AMPLE_CACHE)? {
            counts.inputs.push(("inputs", region.inputs.at(&at)?));
            (counts.operations).push(("operations", region.operations.at(&at)?));
            if let Some(limit) = region.operations_at_most() {
                (counts.operations_at_most).push(("operations_at_most", limit.at(&at)?));
            }
        }
        for value in region.values() {
            (counts.inputs).extend(value.inputs.map(|count| ("value.inputs", count)));
            counts.inputs.push(("value.loads", value.loads.min(inputs)));
            (counts.operations).extend(value.operations.map(|count| ("value.operations", count)));
            let limit = value.operations_at_most(region);
            (counts.operations_at_most).extend(limit.map(|at| ("value.operations_at_most", at)));
        }
        Ok(counts)
    }

    pub(super) fn counts(&mut self, path: &str, graph: &Graph, said: Statement<'a>) -> Result<()> {
        let truth = graph.inputs() as f64;
        let counts = self.claimed_counts(said, truth)?;
        for (field, claimed) in counts.inputs {
            let evidence = || format!("{path}{field} is {claimed}, but there are {truth} inputs");
            self.at_most(Flaw::InputsTooHigh, claimed, truth, evidence);
            if said.1.is_complete() && path.is_empty() {
                self.at_most(Flaw::InputsTooLow, truth, claimed, evidence);
            }
        }
        let (used, ran) = self.operations(graph);
        for (field, claimed) in counts.operations {
            let evidence = || format!("{path}{field} is {claimed}, but only {ran} ran");
            self.at_most(Flaw::OperationsTooHigh, claimed, ran, evidence);
        }
        for (field, claimed) in counts.operations_at_most {
            let evidence = || format!("{path}{field} is {claimed}, but {used} have a use");
            self.at_most(Flaw::OperationsTooLow, used, claimed, evidence);
        }
        Ok(())
    }

    pub(super) fn figures(&mut self, path: &str, graph: &Graph, (claims, region): Statement) {
        let word = claims.word_bytes;
        for value in region.values() {
            self.intensity(path, region, value);
        }
        if let Some(narrowest) = graph.narrowest_input.filter(|_| region.is_complete()) {
            let narrowest = narrowest.div_ceil(8);
            let evidence = || format!("word_bytes is {word}, but an input has only {narrowest}");
            self.expect(Flaw::Bytes, word <= narrowest.into(), evidence);
        }
    }

    /// It is a ceiling, so it must come from the upper limit on operations and the lower on loads.
    fn intensity(&mut self, path: &str, region: &Region, value: &Value) {
        if let (Some(claimed), Some(limit)) = (value.intensity, value.operations_at_most(region)) {
            let loads = value.loads;
            let evidence = || format!("{path}value.intensity is {claimed}, not {limit}/{loads}");
            let holds = loads > SLACK && !differ(claimed, limit / loads);
            self.expect(Flaw::Intensity, holds, evidence);
        }
    }
}
