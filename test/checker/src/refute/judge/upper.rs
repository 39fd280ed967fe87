//! Judges the upper bounds, each against the game of the very code that it is about.

use super::games::in_order;
use super::{Judge, Schedules};
use crate::refute::audit::Flaw;
use crate::refute::claims::Region;
use crate::refute::samples::OVERDRAFT;
use crate::{Data, Error, Function, Graph, Result, Run, Sizes};

/// How many times the steps of its input tiled code may take, for its loops and bounds.
const TILING_OVERHEAD: u64 = 8;

impl Judge<'_> {
    /// Runs the code that `--iolb-tile` emitted, if it took all the advice and kept the results.
    pub(super) fn tiled_run(&mut self) -> Option<Run> {
        let outcome = match self.tiled? {
            Ok(tiled) => {
                let evidence = || tiled.warnings.join("\n");
                self.expect(Flaw::AdviceRefused, tiled.warnings.is_empty(), evidence);
                let function = tiled.module.function(self.function.name);
                let run = function.and_then(|function| self.run_rewritten(function));
                run.map(|run| run.filter(|_| tiled.warnings.is_empty()))
            }
            Err(error) => Err(Error::Tool(error.to_string())),
        };
        let fail = |error| self.report(Flaw::Failure, format!("the tiled code: {error}"));
        outcome.map_err(fail).ok()?
    }

    fn run_rewritten(&mut self, tiled: Function) -> Result<Option<Run>> {
        if self.data == Data::Random(1) && !self.keeps_results(tiled)? {
            return Ok(None);
        }
        let steps = TILING_OVERHEAD * OVERDRAFT * self.refuter.steps;
        match tiled.run_in_place_of(self.function, &self.run.sizes, self.data, steps) {
            Err(Error::Undefined(_)) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// Advice is to be legal at all sizes, so smaller ones are compared too.
    fn keeps_results(&mut self, tiled: Function) -> Result<bool> {
        let resizings: [fn(i64, i64) -> i64; 4] = [
            |size, _| size,
            |size, at| size.min(size / 3 + at),
            |size, at| size.min(3 - at % 3),
            |size, at| size.min(2 * (at % 3)),
        ];
        for resize in resizings {
            let given = self.run.sizes.iter().zip(0..);
            let resized = given.map(|((name, &size), at)| (name.clone(), resize(size, at)));
            let difference = match (self.function).difference_at(tiled, &Sizes::from_iter(resized))
            {
                Err(Error::Undefined(_) | Error::TooLong) => continue,
                outcome => outcome?,
            };
            let evidence = || difference.iter().map(ToString::to_string).collect();
            self.expect(Flaw::TilingChangesResults, difference.is_none(), evidence);
            if difference.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// What has become of the nest on `line`, unless the tiler has moved work into or out of it.
    pub(super) fn tiled_nest(&self, tiled: &Run, line: u32, nest: &Graph) -> Option<Graph> {
        let gist = |graph: &Graph| (graph.inputs(), *graph.operations.start());
        let keeps_nests = self.run.nest_lines().is_subset(&tiled.nest_lines());
        (tiled.pieces_graph(line)).filter(|pieces| keeps_nests && gist(pieces) == gist(nest))
    }

    pub(super) fn upper_bounds(&mut self, path: &str, schedules: Schedules, region: &Region) {
        for value in region.values() {
            let (Some(upper), cache, lower) = (&value.upper_bound, value.cache_words, value.loads)
            else {
                continue;
            };
            let as_written = (Flaw::AsWrittenBelowGame, Some(schedules.as_written));
            // Where tiling changes nothing, a second game would only repeat the first.
            let is_new = schedules.is_retiled || upper.tiled != upper.as_written;
            let tiled = (Flaw::TiledBelowGame, schedules.tiled.filter(|_| is_new));
            for (field, claimed, (flaw, graph)) in [
                ("as_written", upper.as_written, as_written),
                ("tiled", upper.tiled, tiled),
            ] {
                let Some(claimed) = claimed else { continue };
                let claim = format!("at S = {cache}, {path}upper_bound.{field} is {claimed}");
                let evidence = || format!("{claim}, and the lower bound {lower}");
                self.at_most(Flaw::UpperBelowLower, lower, claimed, evidence);
                if let Some(loads) = graph.and_then(|graph| in_order(graph, cache)) {
                    let evidence = || format!("{claim}, but that order loads {loads}");
                    self.at_most(flaw, loads, claimed, evidence);
                }
            }
        }
    }
}
