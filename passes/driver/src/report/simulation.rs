//! Adds simulated traffic to a report.

use iolb_bridge::{caught, with_large_stack};
use iolb_poly::kernel::Kernel;
use iolb_tiling::internal::{Plan, simulate_kernel};
use itertools::Itertools;

use super::Report;
use crate::Options;
use crate::error::{Result, error};
use iolb_tiling::{SimulatedCache, Simulation};

/// Hears how many steps are done, and of how many.
pub type Progress<'a> = &'a mut dyn FnMut(u64, u64);

impl Report {
    /// Simulates the function at each level of cache, and judges it again.
    pub(crate) fn simulate(
        &mut self,
        kernel: &Kernel,
        options: &Options,
        progress: Progress,
    ) -> Result<()> {
        let run = |&words| self.simulation_with(kernel, options, &self.advice, words, progress);
        let runs = self.caches.iter().map(run).collect::<Result<Vec<_>>>()?;
        for (level, run) in self.function.levels.iter_mut().zip(runs) {
            level.simulation = Some(run);
        }
        self.drop_low_simulations(
            kernel
                .program
                .buffers
                .iter()
                .any(|buffer| buffer.is_register),
        );
        self.judge();
        Ok(())
    }

    /// Simulates the function with one cache.
    pub(crate) fn simulation_with(
        &self,
        kernel: &Kernel,
        options: &Options,
        advice: &Plan,
        cache_words: i64,
        progress: Progress,
    ) -> Result<Simulation> {
        let refusal = |why: &dyn std::fmt::Display| error!("cannot simulate @{}: {why}", self.name);
        let Some(sizes) = self.values.iter().copied().collect::<Option<Vec<_>>>() else {
            let flags = self
                .unknown_sizes()
                .map(|name| format!("--param {name}=..."))
                .join(" ");
            return Err(refusal(&format!("its sizes are not known; add {flags}")));
        };
        let line_words = options.line_bytes().unwrap_or(0) / i64::from(self.word_bytes);
        let cache = SimulatedCache {
            words: cache_words.unsigned_abs(),
            line_words: line_words.max(1).unsigned_abs(),
        };
        caught(|| with_large_stack(|| simulate_kernel(kernel, &sizes, advice, cache, progress)))
            .map_err(|panic| refusal(&panic))?
            .map_err(|why| refusal(&why))
    }
}
