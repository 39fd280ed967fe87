//! The numbers behind the plots.

use std::borrow::Cow;

use iolb_bounds::Cache;
use itertools::Itertools;

use super::plot::Point;
use crate::Options;
use crate::command::Analysed;
use crate::command::progress::Meter;
use crate::render::numbers::approx;
use crate::report::{Report, Status, analyze_in, caches_of};
use iolb_tiling::internal::Plan;

const EXAMPLE_SIZE: i64 = 1000;
const EXAMPLE_CACHE: &str = "32KiB";
const EXAMPLE_BALANCE: &str = "8";
/// The plot starts at a cache of 2 to this power words, unless a smaller one is given.
const SMALLEST_POWER: u32 = 5;
const LARGEST_POWER: u32 = 40;
/// The caches for which the tiler is asked.
const ADVISED_CACHES: usize = 12;
/// The accesses that may be simulated for one function's plot, over all its caches.
const SIMULATED_ACCESSES: u64 = 30_000_000;

/// A function with all that is missing for a plot filled in. Each curve gives words loaded against
/// the bytes of the cache.
pub struct Samples<'a> {
    pub report: Cow<'a, Report>,
    /// The example values that were filled in.
    pub examples: Vec<String>,
    pub has_example_sizes: bool,
    pub bound: Vec<Point>,
    pub as_written: Vec<Point>,
    pub tiled: Vec<Point>,
    pub simulated_as_written: Vec<Point>,
    pub simulated_tiled: Vec<Point>,
    advice: Vec<(i64, Plan)>,
}

impl<'a> Samples<'a> {
    /// `None` if there is no load to plot.
    pub fn of(function: &'a Analysed, options: &Options) -> Option<Self> {
        if function.report.status == Status::Skipped {
            return None;
        }
        let (report, examples) = with_examples(function, options)?;
        report
            .function
            .last_level()
            .filter(|level| approx(&level.at_least) > 0.0)?;
        let (low, high) = powers(&report);
        let bytes = |words: i64| approx(&report.bytes(&words.into()));
        let with_given = |words: Vec<i64>| {
            words
                .into_iter()
                .chain(report.caches.clone())
                .sorted()
                .dedup()
        };

        let halves = (2 * low..=2 * high).map(|power| (f64::from(power) / 2.0).exp2() as i64);
        let bound = with_given(halves.collect()).filter_map(|words| {
            Some((
                bytes(words),
                approx(&report.function.moved_with(Some(words))?.loaded.values),
            ))
        });

        let stride = ((high - low) as usize).div_ceil(ADVISED_CACHES).max(1);
        let advised = (low..=high)
            .rev()
            .step_by(stride)
            .map(|power| 1 << power)
            .collect();
        let advice =
            with_given(advised).map(|words| (words, advise(function, &report, options, words)));
        let advice = advice.collect_vec();
        let curve = |loads: fn(&iolb_tiling::Loads) -> u128| {
            let known = advice.iter().filter(|_| report.function.is_complete);
            known
                .filter_map(|(words, advice)| {
                    Some((bytes(*words), loads(advice.loads.last()?) as f64))
                })
                .collect()
        };
        Some(Self {
            examples,
            has_example_sizes: function.report.unknown_sizes().next().is_some(),
            bound: bound.collect(),
            as_written: curve(|loads| loads.as_written),
            tiled: curve(|loads| loads.tiled),
            simulated_as_written: Vec::new(),
            simulated_tiled: Vec::new(),
            advice,
            report,
        })
    }

    /// If the function was simulated, simulates it at as many more caches as is cheap.
    pub fn simulate(&mut self, function: &Analysed, options: &Options) {
        let report = &function.report;
        let levels = report.function.levels.iter();
        let mut runs = levels
            .filter_map(|level| Some((level.cache_words, level.simulation?)))
            .collect_vec();
        let Some((_, first)) = runs.first() else {
            return;
        };
        let affordable = (SIMULATED_ACCESSES / first.accesses.max(1)) as usize;
        let stride = self.advice.len().div_ceil(affordable.max(1));
        let others = self
            .advice
            .iter()
            .filter(|(words, _)| !report.caches.contains(words));
        let mut meter = Meter::new(&report.name);
        for (words, advice) in others.step_by(stride).take(affordable) {
            let progress = &mut |done, total| meter.update(done, total);
            let run = report.simulation_with(function.kernel, options, advice, *words, progress);
            runs.extend(run.ok().map(|run| (*words, run)));
        }
        for (words, run) in runs.into_iter().sorted_by_key(|(words, _)| *words) {
            let bytes = approx(&report.bytes(&words.into()));
            self.simulated_as_written
                .push((bytes, run.as_written.lru as f64));
            self.simulated_tiled
                .extend(run.tiled.map(|tiled| (bytes, tiled.lru as f64)));
        }
    }
}

fn with_examples<'a>(
    function: &'a Analysed,
    options: &Options,
) -> Option<(Cow<'a, Report>, Vec<String>)> {
    let given = &function.report;
    let (mut options, mut examples) = (options.clone(), Vec::new());
    for name in given.unknown_sizes() {
        options
            .set("params", &format!("{name}={EXAMPLE_SIZE}"))
            .ok()?;
        examples.push(format!("{name} = {EXAMPLE_SIZE}"));
    }
    if given.caches.is_empty() {
        options.set("cache-size", EXAMPLE_CACHE).ok()?;
        examples.push(format!("a cache of {EXAMPLE_CACHE}"));
    }
    options.explain = false;
    let mut report = match examples.is_empty() {
        true => Cow::Borrowed(given),
        false => Cow::Owned(analyze_in(&given.file, function.kernel, &options).ok()?),
    };
    if given.rates.balance.is_none() {
        options.set("machine-balance", EXAMPLE_BALANCE).ok()?;
        let word_bytes = report.function.measure.balance_bytes;
        report.to_mut().rates = options.machine.rates(word_bytes);
        examples.push(format!("a machine balance of {EXAMPLE_BALANCE}"));
    }
    Some((report, examples))
}

/// The powers of two between which the plot runs: up to a cache that holds the inputs with ease.
fn powers(report: &Report) -> (u32, u32) {
    let given = report.caches.iter().map(|words| words.ilog2());
    let inputs = report
        .function
        .inputs
        .as_ref()
        .map_or(0, |inputs| inputs.bits().min(64) as u32);
    let low = given.clone().fold(SMALLEST_POWER, u32::min);
    (
        low,
        (given.fold(inputs.max(SMALLEST_POWER), u32::max) + 2).min(LARGEST_POWER),
    )
}

/// The report's own advice where it has some, so that the plot agrees with its numbers.
fn advise(function: &Analysed, report: &Report, options: &Options, words: i64) -> Plan {
    if report.caches == [words] {
        return report.advice.clone();
    }
    let cache = match options.caches.first() {
        Some(Cache::Words(_)) => Cache::Words(words),
        _ => Cache::Bytes(words.saturating_mul(report.word_bytes.into())),
    };
    let caches = caches_of([cache], options.line_bytes());
    let advise = || {
        iolb_tiling::internal::advise_kernel(function.kernel, &caches, &report.values, &|_| None)
    };
    iolb_bridge::caught(|| iolb_bridge::with_large_stack(advise)).unwrap_or_default()
}
