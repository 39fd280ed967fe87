//! No upper end of an answer may lie below its lower end. One that does is dropped, with a note.

use iolb_poly::model::{Note, Origin};

use super::{Level, Report};

impl Level {
    fn has_low_traffic(&self) -> bool {
        (self.traffic_at_most)
            .is_some_and(|it| self.moved.bytes() > it.as_written.min(it.tiled).into())
    }
}

impl Report {
    /// The function's upper bounds add up its nests', so they go with any of those.
    pub(super) fn drop_low_upper_bounds(&mut self) {
        let mut dropped = Vec::new();
        for region in self.nests.iter_mut().chain([&mut self.function]) {
            // The advice holds the upper bounds of a region that is not complete too.
            let mut of_nests = self.advice.nests.iter_mut();
            let (loads, is_suspect) = match of_nests.find(|nest| nest.origin == region.origin) {
                Some(nest) => (&mut nest.loads, false),
                None => (&mut self.advice.loads, !dropped.is_empty()),
            };
            let is_low = (region.levels.iter().zip(&*loads))
                .any(|(level, loads)| level.at_least > loads.as_written.min(loads.tiled).into());
            let is_low = is_low || region.levels.iter().any(Level::has_low_traffic);
            if is_low || is_suspect {
                loads.clear();
                region
                    .levels
                    .iter_mut()
                    .for_each(|level| (level.at_most, level.traffic_at_most) = (None, None));
                dropped.extend((!is_suspect).then_some(region.origin));
            }
        }
        for origin in dropped {
            self.note(
                origin,
                "internal error in iolb: an upper bound was below the lower bound, and is left out",
            );
        }
    }

    /// A simulation that skipped code says so, and is not compared. One that kept SSA values in
    /// registers had more room than the bound allows for, and may be lower through no fault.
    pub(super) fn drop_low_simulations(&mut self, has_registers: bool) {
        let mut is_dropped = false;
        for Level {
            at_least,
            simulation,
            ..
        } in &mut self.function.levels
        {
            let low = simulation.take_if(|run| {
                let mut all = run.tiled.iter().chain([&run.as_written]);
                self.function.is_complete && all.any(|loads| *at_least > loads.optimal.into())
            });
            is_dropped |= low.is_some();
        }
        let message = match has_registers {
            true => {
                "a simulation is left out: it keeps SSA values outside the cache, and so loads less than the lower bound"
            }
            false => {
                "internal error in iolb: a simulation was below the lower bound, and is left out"
            }
        };
        if is_dropped {
            self.note(self.function.origin, message);
        }
    }

    fn note(&mut self, origin: Origin, message: &str) {
        let message = message.to_owned();
        self.notes.push(Note { origin, message });
    }
}

#[cfg(test)]
mod tests {
    use crate::render::annotations;
    use crate::{Options, Program, Report};

    fn matmul() -> (Program, Options, Report) {
        let source = include_bytes!("../../../../test/kernels/more/matmul.mlir");
        let program = crate::read("k.mlir", source).unwrap().programs.remove(0);
        let mut options = Options::default();
        options.set("cache-words", "128").unwrap();
        options.set("params", "NI=32,NJ=32,NK=32").unwrap();
        options.set("machine-balance", "2").unwrap();
        options.set("loads-only", "true").unwrap();
        let report = crate::analyze(&program, &options).unwrap();
        (program, options, report)
    }

    #[test]
    fn a_low_upper_bound_is_printed_nowhere() {
        let (_, _, mut report) = matmul();
        let everything = |report: &Report| format!("{report}{:?}", annotations(report));
        let marks = ["upper bound   as", "nest_loads", "compute-bound once tiled"];
        assert!(marks.iter().all(|mark| everything(&report).contains(mark)));
        report.advice.nests[0].loads[0].tiled = 1;
        report.drop_low_upper_bounds();
        report.judge();
        let all = everything(&report);
        assert!(!marks.iter().any(|mark| all.contains(mark)), "{all}");
        assert_eq!(report.to_string().matches("internal error").count(), 1);
    }

    #[test]
    fn a_low_simulation_is_left_out() {
        let (program, options, mut report) = matmul();
        report
            .simulate(&program.into(), &options, &mut |_, _| {})
            .unwrap();
        let run = report.function.levels[0].simulation.as_mut().unwrap();
        run.as_written.optimal = 1;
        report.drop_low_simulations(false);
        let text = report.to_string();
        assert!(text.contains("internal error") && !text.contains("LRU"));
    }
}
