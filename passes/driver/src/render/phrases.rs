//! Sentences that the text, the remarks and the page share.

use iolb_algebra::{Assumptions, BigInt, Formula, Point, Rational};
use iolb_bounds::{Amount, Proof};
use iolb_poly::model::Origin;
use itertools::Itertools;

use super::numbers::{bytes, fraction, grouped, seconds};
use crate::report::{Evidence, Kind, Level, Region, Report, Schedule, SmallestCache, Verdict};
use crate::tuning::SMALL_SIZE;
use iolb_tiling::Traffic;

/// `4,096 words (32 KiB)`
pub fn words(report: &Report, count: &BigInt) -> String {
    counted(count, &report.bytes(count))
}

/// Like [`words`], with each value at its own width.
pub fn amount(amount: &Amount) -> String {
    counted(&amount.values, &amount.bytes())
}

fn counted(words: &BigInt, size: &BigInt) -> String {
    let plural = if *words == 1.into() { "" } else { "s" };
    format!("{} word{plural} ({})", grouped(words.clone()), bytes(size))
}

/// `at least 2.12 MiB, with 16,384 words (128 KiB) stored; as written 15x that, tiled 1.2x`
pub fn traffic(level: &Level) -> String {
    let (least, stored) = (level.moved.bytes(), amount(&level.moved.stored));
    let limit = |limit: u128| match least == 0.into() {
        true => bytes(&limit),
        false => format!("{}x", fraction(&Rational::new(limit.into(), least.clone()))),
    };
    let limits = level
        .traffic_at_most
        .map(|it| match it.tiled < it.as_written {
            true => format!(
                "; as written {}, tiled {}",
                limit(it.as_written),
                limit(it.tiled)
            ),
            false => format!("; as written {}", limit(it.as_written)),
        });
    let (least, limits) = (bytes(&least), limits.unwrap_or_default());
    format!("at least {least}, with {stored} stored{limits}")
}

/// Says so if the bound is high only because sums keep their order.
pub fn order_hint(report: &Report, as_flags: bool) -> Option<String> {
    let option = if as_flags {
        "--reassociate"
    } else {
        "reassociate=true"
    };
    (!report.ordered_sums.is_empty()).then(|| {
        format!(
            "much of this bound rests on the order of the sums at {}; if any order will do, add {option}",
            places(report, &report.ordered_sums)
        )
    })
}

/// `32 KiB`
pub fn cache(report: &Report, words: i64) -> String {
    bytes(&report.bytes(&words.into()))
}

/// `N = 100, M = 200`, for the sizes that have a value.
pub fn given_sizes(report: &Report) -> String {
    let sizes = report.names.iter().zip(&report.values);
    sizes
        .filter_map(|(name, value)| Some(format!("{name} = {}", (*value)?)))
        .join(", ")
}

/// What a leading term counts, and when it dominates.
pub fn leading_unit(leading: &Formula) -> &'static str {
    match (leading.sizes().is_empty(), leading.has_cache()) {
        (true, false) => "loads",
        (true, true) => "loads, for a cache of S words",
        (false, false) => "loads, for large sizes",
        (false, true) => "loads, for large sizes and a cache of S words",
    }
}

/// What was taken for granted in reading source code.
pub fn premises(report: &Report) -> Option<String> {
    Some(report.tables.premises.join("; ")).filter(|text| !text.is_empty())
}

/// `, if M >= N`: what the formulas of a proof assume, unless it goes without saying because it only
/// keeps a size above a small number that the given sizes reach.
pub fn proviso(report: &Report, proof: &Proof) -> String {
    let sizes = report
        .values
        .iter()
        .map(|value| value.unwrap_or(SMALL_SIZE))
        .collect();
    let point = Point { sizes, cache: 1 };
    let (mut said, mut is_broken) = (Assumptions::default(), false);
    for fact in proof.assumptions.facts() {
        let sizes = fact.sizes();
        let fails = fact.approx(&point) < 0.0;
        let is_least_value =
            sizes.len() == 1 && fact.leading().substitute(|_| Some(1.into())).approx(&point) > 0.0;
        is_broken |= fails && sizes.iter().all(|size| report.values[size.0].is_some());
        if fails || !is_least_value {
            said.require(fact);
        }
    }
    match (said.display(&report.names).join(" and "), is_broken) {
        (facts, _) if facts.is_empty() => facts,
        (facts, false) => format!(", if {facts}"),
        (facts, true) => format!(", if {facts}, which the given sizes do not meet"),
    }
}

pub fn verdict(kind: &Kind) -> &'static str {
    match kind {
        Kind::MemoryBound => "memory-bound under every schedule",
        Kind::ComputeBound(evidence) => match evidence.schedule {
            Schedule::AsWritten => "compute-bound as written",
            Schedule::Tiled => "compute-bound once tiled",
        },
        _ => "undecided",
    }
}

pub fn schedule(schedule: Schedule) -> &'static str {
    match schedule {
        Schedule::AsWritten => "as written",
        Schedule::Tiled => "tiled",
    }
}

/// Why the verdict is what it is.
pub fn reason(region: &Region, verdict: &Verdict) -> String {
    let ceiling = region.ceiling().as_ref().map(fraction);
    let (per_word, moves) = match region.measure.counts_stores {
        true => ("operations per word moved", "moves"),
        false => ("operations per word", "loads"),
    };
    let reached = |evidence: &Evidence| {
        let schedule = schedule(evidence.schedule);
        match (
            region.reached(evidence).as_ref().map(fraction),
            evidence.is_simulated,
        ) {
            (None, _) => format!("{schedule} it {moves} nothing"),
            (Some(value), true) => {
                format!("{schedule} it does {value} {per_word} in simulation")
            }
            (Some(value), false) => {
                format!("{schedule} it does at least {value} {per_word}")
            }
        }
    };
    let allowed = ceiling.as_deref().unwrap_or("any number");
    let facts = match &verdict.kind {
        Kind::MemoryBound => format!("no schedule exceeds {allowed} {per_word}"),
        Kind::ComputeBound(evidence) => reached(evidence),
        Kind::Open(Some(best)) => format!("{}, and the bound allows {allowed}", reached(best)),
        Kind::Open(None) => format!(
            "the bound allows an intensity of {allowed}, but no schedule is known to reach it"
        ),
        Kind::UnknownSizes => return "the sizes are not known".to_owned(),
        Kind::UnknownCache => return "it depends on the size of the cache".to_owned(),
        Kind::UnknownCode => {
            return "code that was left out may do any number of operations and loads".to_owned();
        }
        Kind::NoWork => return format!("it computes nothing and {moves} nothing"),
    };
    let (balance, word) = (fraction(&verdict.balance), region.measure.balance_bytes);
    let is_mixed = word != region.measure.word_bytes
        || region
            .last_level()
            .is_some_and(|level| level.element_words > 1);
    match is_mixed {
        true => format!("{facts}; the machine balance is {balance}, for words of {word} B"),
        false => format!("{facts}; the machine balance is {balance}"),
    }
}

pub fn smallest_cache(report: &Report, verdict: &Verdict) -> Option<String> {
    Some(match verdict.smallest_cache? {
        SmallestCache::None => "no cache is large enough to make it compute-bound".to_owned(),
        SmallestCache::Words(1) => "no size of cache rules out compute-bound".to_owned(),
        SmallestCache::Words(count) => {
            format!(
                "compute-bound needs a cache of at least {}",
                words(report, &count.into())
            )
        }
    })
}

/// The least time of the transfers: in seconds given a bandwidth, or else beside that of the
/// operations.
pub fn transfer_time(report: &Report, region: &Region) -> Option<String> {
    let what = match region.measure.counts_stores {
        true => "loads and stores",
        false => "loads",
    };
    if let Some(transfer) = report.transfer_seconds(region) {
        let compute = report
            .compute_seconds(region)
            .filter(|_| region.is_complete);
        let least = if region.operations == region.operations_at_most {
            ""
        } else {
            "at least "
        };
        let compute = compute.map(|time| {
            format!(
                "; the operations take {least}{} at the peak rate",
                seconds(&time)
            )
        });
        return Some(format!(
            "{what} take at least {}{}",
            seconds(&transfer),
            compute.unwrap_or_default()
        ));
    }
    let intensity = region.ceiling().filter(|_| region.is_complete)?;
    let ratio = num_traits::CheckedDiv::checked_div(report.rates.balance.as_ref()?, &intensity)?;
    Some(format!(
        "{what} take at least {}x as long as the operations",
        fraction(&ratio)
    ))
}

/// `as written 16x the minimum, tiled 1.25x`
pub fn distance(level: &Level, as_written: BigInt, tiled: Option<BigInt>) -> String {
    let Some(ratio) = level.over_minimum(as_written.clone()) else {
        let tiled = tiled.map(|loads| format!(", tiled {}", grouped(loads)));
        return format!(
            "as written {} words{}",
            grouped(as_written),
            tiled.unwrap_or_default()
        );
    };
    let tiled = tiled.and_then(|loads| level.over_minimum(loads));
    let tiled = tiled.map(|ratio| format!(", tiled {}x", fraction(&ratio)));
    format!(
        "as written {}x the minimum{}",
        fraction(&ratio),
        tiled.unwrap_or_default()
    )
}

/// The upper bounds beside the lower one.
pub fn upper_bounds(level: &Level) -> Option<String> {
    let loads = level.at_most.as_ref()?;
    let tiled = (loads.tiled < loads.as_written).then(|| loads.tiled.into());
    Some(distance(level, loads.as_written.into(), tiled))
}

/// A line for each policy of replacement, and one on what was left out.
pub fn simulation(region: &Region, level: &Level) -> Vec<String> {
    let Some(run) = &level.simulation else {
        return Vec::new();
    };
    let line = |policy: &str, loads: fn(&Traffic) -> u64| {
        let (as_written, tiled) = (loads(&run.as_written), run.tiled.as_ref().map(loads));
        let counts = std::iter::once(as_written)
            .chain(tiled)
            .map(grouped)
            .join(" and ");
        let distance = distance(level, as_written.into(), tiled.map(BigInt::from));
        format!("{distance} ({policy}: {counts} words)")
    };
    let mut lines = vec![
        line("LRU", |loads| loads.lru),
        line("optimal replacement", |loads| loads.optimal),
    ];
    if run.skipped_operations > 0 && !region.is_complete {
        lines.push(format!(
            "without the {} operation(s) that are not understood",
            run.skipped_operations
        ));
    }
    lines
}

/// Why the bound may be far too low, though all of the function was understood.
pub fn weaknesses(report: &Report) -> impl Iterator<Item = String> {
    report.unused_reuse.iter().map(|&origin| {
        let place = report.tables.place(origin);
        format!(
            "the statement at {place} has reuse that no rule could use, so the bound may be weak"
        )
    })
}

/// What to pass in order to get a number, or a verdict.
pub fn missing_options(report: &Report, as_flags: bool) -> Option<String> {
    let spell = |flag: &str, option: &str, value: &str| match as_flags {
        true => format!("--{flag} {value}"),
        false => format!("{option}={value}"),
    };
    let cache = report
        .caches
        .is_empty()
        .then(|| spell("cache-size", "cache-size", "32KiB"));
    let sizes = report
        .unknown_sizes()
        .filter(|_| report.function.bound.sizes.is_none())
        .map(|name| format!("{name}=1000"))
        .join(",");
    let sizes = (!sizes.is_empty()).then(|| spell("param", "params", &sizes));
    match (
        cache.into_iter().chain(sizes).join(" ").as_str(),
        &report.rates.balance,
    ) {
        ("", Some(_)) => None,
        ("", None) => {
            let balance = spell("machine-balance", "machine-balance", "8");
            Some(format!(
                "for a verdict, add your machine's operations per word, such as {balance}"
            ))
        }
        (missing, _) => Some(format!("for a number, add values such as {missing}")),
    }
}

pub fn line_numbers(origins: &[Origin]) -> impl Iterator<Item = u32> {
    origins.iter().map(|origin| origin.line).sorted().dedup()
}

/// `line 3` or `lines 3, 7`
pub fn lines(origins: &[Origin]) -> String {
    match line_numbers(origins).collect_vec()[..] {
        [] | [0, ..] => origins.iter().unique().join(", "),
        [line] => format!("line {line}"),
        ref lines => format!("lines {}", lines.iter().join(", ")),
    }
}

/// Like [`lines`], but `a.py:3, b.py:7` where the locations name other files than the input.
pub fn places(report: &Report, origins: &[Origin]) -> String {
    let tables = &report.tables;
    match origins
        .iter()
        .any(|origin| tables.files.contains_key(&origin.op))
    {
        true => origins
            .iter()
            .map(|&origin| tables.place(origin))
            .unique()
            .join(", "),
        false => lines(origins),
    }
}

/// How the bound is made of the parts, which are numbered from 1.
pub fn combination(proof: &Proof) -> String {
    let sum = |parts: &Vec<usize>| match parts.len() {
        0 => "0".to_owned(),
        _ => parts
            .iter()
            .map(|part| format!("Max(0, part {})", part + 1))
            .join(" + "),
    };
    match &proof.sums[..] {
        [] => "loads >= inputs".to_owned(),
        [only] => format!("loads >= inputs + {}", sum(only)),
        sums => format!("loads >= inputs + Max({})", sums.iter().map(sum).join(", ")),
    }
}

/// Why the terms of [`combination`] may be added.
pub fn why_added(proof: &Proof) -> String {
    let mut sentences = vec!["Each input is loaded at least once."];
    if !proof.sums.is_empty() {
        sentences.push("No part counts the first load of an input, so the inputs may be added.");
    }
    if proof.sums.iter().any(|sum| sum.len() > 1) {
        sentences
            .push("The parts of one sum count loads of different values, so they may be added.");
    }
    if proof.sums.len() > 1 {
        sentences.push("Different sums may count the same loads, so only the greatest is taken.");
    }
    sentences.join(" ")
}

/// `at N = 100`
pub fn at_sizes(report: &Report) -> String {
    match given_sizes(report).as_str() {
        "" => "at its fixed sizes".to_owned(),
        sizes => format!("at {sizes}"),
    }
}
