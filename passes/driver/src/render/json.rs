//! Reports as JSON. This is a stored format: fields may be added, and none may go or change.

use std::collections::HashMap;

use iolb_algebra::{BigInt, Rational};
use iolb_bounds::{Proof, ProofPart, Step};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::numbers::approx;
use super::phrases;
use crate::report::{Level, Region, Report, SmallestCache, Verdict};
use iolb_tiling::{PieceAdvice, TileSizes, Traffic};

const SCHEMA: u32 = 1;

/// One document for all the reports.
pub fn json<'a>(reports: impl IntoIterator<Item = &'a Report>) -> String {
    let document = Document {
        schema: SCHEMA,
        functions: reports.into_iter().map(function).collect(),
    };
    serde_json::to_string_pretty(&document).expect("keys are strings and integers are valid") + "\n"
}

impl Report {
    /// The document that `iolb --format json` writes, with this one function.
    pub fn to_json(&self) -> String {
        json([self])
    }
}

/// A JSON number with all its digits.
struct Integer(BigInt);

impl Serialize for Integer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let digits =
            RawValue::from_string(self.0.to_string()).map_err(serde::ser::Error::custom)?;
        digits.serialize(serializer)
    }
}

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    functions: Vec<FunctionEntry<'a>>,
}

#[derive(Serialize)]
struct FunctionEntry<'a> {
    name: &'a str,
    file: &'a str,
    notes: Vec<String>,
    hints: Vec<String>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    premises: &'a [String],
    parameters: Vec<Parameter<'a>>,
    word_bytes: u32,
    balance_word_bytes: u32,
    #[serde(flatten)]
    bound: Bound<'a>,
    simulation: Option<Simulation>,
    regimes: Vec<Regime>,
    nests: Vec<NestEntry<'a>>,
    fusion: Option<FusionFigures>,
}

/// In bytes.
#[derive(Serialize)]
struct FusionFigures {
    each_alone: Integer,
    any_schedule: Integer,
    fused_operations: usize,
    chains: Vec<ChainEntry>,
}

#[derive(Serialize)]
struct ChainEntry {
    /// Indices into the function's nests.
    nests: Vec<usize>,
    bytes: Integer,
}

#[derive(Serialize)]
struct Regime {
    assumptions: Vec<String>,
    lower_bound: String,
    leading: String,
}

#[derive(Serialize)]
struct Parameter<'a> {
    name: &'a str,
    source: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    aliases: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<i64>,
}

#[derive(Serialize)]
struct NestEntry<'a> {
    name: Option<&'a str>,
    operation: Option<&'a str>,
    file: &'a str,
    #[serde(flatten)]
    bound: Bound<'a>,
    advice: Vec<Advice<'a>>,
    not_tiled: Option<&'a str>,
}

/// What functions and nests have in common.
#[derive(Serialize)]
struct Bound<'a> {
    status: &'static str,
    line: Option<u32>,
    column: Option<u32>,
    assumptions: Vec<String>,
    inputs: String,
    operations: String,
    operations_at_most: Option<String>,
    lower_bound: String,
    leading: String,
    intensity: Option<String>,
    value: Option<LevelFigures>,
    levels: Vec<LevelFigures>,
    verdict: Option<Judgement>,
    proof: Proofs<'a>,
}

#[derive(Serialize)]
struct LevelFigures {
    cache_words: i64,
    loads: Integer,
    bytes: Integer,
    stores: Integer,
    traffic: TrafficFigures,
    inputs: Option<Integer>,
    operations: Option<Integer>,
    operations_at_most: Option<Integer>,
    intensity: Option<f64>,
    upper_bound: Option<UpperBound>,
    simulation: Option<Simulation>,
}

/// In bytes.
#[derive(Serialize)]
struct TrafficFigures {
    at_least: Integer,
    as_written: Option<Integer>,
    tiled: Option<Integer>,
}

#[derive(Serialize)]
struct UpperBound {
    as_written: Integer,
    tiled: Integer,
}

#[derive(Serialize)]
struct Simulation {
    accesses: u64,
    skipped_operations: usize,
    as_written: Loads,
    tiled: Option<Loads>,
}

#[derive(Serialize)]
struct Loads {
    lru: u64,
    optimal: u64,
    lru_ratio: Option<f64>,
    optimal_ratio: Option<f64>,
}

#[derive(Serialize)]
struct Judgement {
    kind: &'static str,
    text: &'static str,
    reason: String,
    machine_balance: f64,
    counts_stores: bool,
    transfer_seconds: Option<f64>,
    compute_seconds: Option<f64>,
    smallest_cache_words: Option<i64>,
    smallest_cache_bytes: Option<Integer>,
    memory_bound_with_any_cache: bool,
}

#[derive(Serialize)]
struct Advice<'a> {
    line: Option<u32>,
    loops: &'a [String],
    order: &'a [usize],
    sizes: Option<&'a [Vec<u64>]>,
    symbolic_sizes: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    schedule: Option<Schedule<'a>>,
    text: String,
}

#[derive(Serialize)]
struct Schedule<'a> {
    sizes: Option<&'a [Vec<u64>]>,
    symbolic_sizes: Option<&'a [String]>,
    places: Option<Vec<String>>,
    outer: Option<usize>,
    fuse: usize,
    expand: bool,
}

#[derive(Serialize)]
struct Proofs<'a> {
    #[serde(flatten)]
    general: Argument<'a>,
    at_sizes: Option<Argument<'a>>,
}

#[derive(Serialize)]
struct Argument<'a> {
    lower_bound: String,
    assumptions: Vec<String>,
    inputs: Vec<Input<'a>>,
    parts: Vec<Part<'a>>,
    sums: &'a [Vec<usize>],
    why_added: String,
}

#[derive(Serialize)]
struct Input<'a> {
    name: &'a str,
    count: String,
}

#[derive(Serialize)]
struct Part<'a> {
    rule: &'static str,
    lines: Vec<u32>,
    reloads: String,
    main_term: String,
    steps: &'a [Step],
}

fn function(report: &Report) -> FunctionEntry<'_> {
    let parameters = report
        .sizes
        .iter()
        .zip(&report.values)
        .map(|(size, &value)| Parameter {
            name: &size.name,
            source: &size.source,
            aliases: &size.aliases,
            value,
        });
    let regime = |proof: &Proof| Regime {
        assumptions: proof.assumptions.display(&report.names),
        lower_bound: report.show(&proof.lower_bound),
        leading: report.show(&proof.leading),
    };
    FunctionEntry {
        hints: phrases::weaknesses(report)
            .chain(phrases::order_hint(report, true))
            .collect(),
        regimes: report.regimes.iter().map(regime).collect(),
        name: &report.name,
        file: &report.file,
        notes: report
            .located_notes()
            .map(|(location, note)| format!("{location}: {note}"))
            .collect(),
        premises: &report.tables.premises,
        parameters: parameters.collect(),
        word_bytes: report.word_bytes,
        balance_word_bytes: report.function.measure.balance_bytes,
        bound: bound(report, &report.function),
        simulation: report.function.last_level().and_then(simulation),
        nests: report
            .nests
            .iter()
            .map(|region| nest(report, region))
            .collect(),
        fusion: fusion(report),
    }
}

fn fusion(report: &Report) -> Option<FusionFigures> {
    let fusion = report.fusion()?;
    let positions: HashMap<_, _> = report
        .nests
        .iter()
        .map(|nest| nest.origin)
        .zip(0..)
        .collect();
    let chains = fusion.chains.into_iter().map(|chain| ChainEntry {
        nests: chain
            .nests
            .iter()
            .map(|nest| positions[&nest.origin])
            .collect(),
        bytes: Integer(chain.passed),
    });
    Some(FusionFigures {
        each_alone: Integer(fusion.alone),
        any_schedule: Integer(fusion.together),
        fused_operations: report.inlined,
        chains: chains.collect(),
    })
}

fn nest<'a>(report: &'a Report, region: &'a Region) -> NestEntry<'a> {
    let advised = report.advice_for(region);
    let layer = report.layer(region);
    NestEntry {
        name: layer.and_then(|layer| layer.name.as_deref()),
        operation: layer.map(|layer| layer.operation.as_str()),
        file: report.file_of(region.origin),
        bound: bound(report, region),
        advice: advised
            .iter()
            .flat_map(|nest| &nest.pieces)
            .map(|piece| advice(report, piece))
            .collect(),
        not_tiled: advised.and_then(|nest| nest.missed.as_deref()),
    }
}

fn bound<'a>(report: &Report, region: &'a Region) -> Bound<'a> {
    let general = &region.bound.general;
    let show = |formula| report.show(formula);
    let value = |level| value(region, level);
    Bound {
        status: region.status().name(),
        line: known(region.origin.line),
        column: known(region.origin.column),
        assumptions: general.assumptions.display(&report.names),
        inputs: show(&general.inputs),
        operations: show(&general.operations),
        operations_at_most: region.operations_at_most_formula.as_ref().map(show),
        lower_bound: show(&general.lower_bound),
        leading: show(&general.leading),
        intensity: general.intensity.as_ref().map(show),
        value: region.last_level().map(value),
        levels: region.levels.iter().map(value).collect(),
        verdict: region
            .verdict
            .as_ref()
            .map(|verdict| judgement(report, region, verdict)),
        proof: Proofs {
            general: argument(report, general),
            at_sizes: region
                .bound
                .at_sizes
                .as_ref()
                .map(|proof| argument(report, proof)),
        },
    }
}

fn value(region: &Region, level: &Level) -> LevelFigures {
    LevelFigures {
        cache_words: level.cache_words,
        loads: Integer(level.at_least.clone()),
        bytes: Integer(level.moved.loaded.bytes()),
        stores: Integer(level.moved.stored.values.clone()),
        traffic: TrafficFigures {
            at_least: Integer(level.moved.bytes()),
            as_written: level
                .traffic_at_most
                .map(|it| Integer(it.as_written.into())),
            tiled: level.traffic_at_most.map(|it| Integer(it.tiled.into())),
        },
        inputs: region.inputs.clone().map(Integer),
        operations: region.operations.clone().map(Integer),
        operations_at_most: region.operations_at_most.clone().map(Integer),
        intensity: float(region.intensity(&level.at_least)),
        upper_bound: level.at_most.as_ref().map(|loads| UpperBound {
            as_written: Integer(loads.as_written.into()),
            tiled: Integer(loads.tiled.into()),
        }),
        simulation: simulation(level),
    }
}

fn simulation(level: &Level) -> Option<Simulation> {
    let run = level.simulation.as_ref()?;
    let loads = |traffic: &Traffic| Loads {
        lru: traffic.lru,
        optimal: traffic.optimal,
        lru_ratio: float(level.over_minimum(traffic.lru)),
        optimal_ratio: float(level.over_minimum(traffic.optimal)),
    };
    Some(Simulation {
        accesses: run.accesses,
        skipped_operations: run.skipped_operations,
        as_written: loads(&run.as_written),
        tiled: run.tiled.as_ref().map(loads),
    })
}

fn judgement(report: &Report, region: &Region, verdict: &Verdict) -> Judgement {
    let words = verdict.smallest_cache.and_then(SmallestCache::words);
    Judgement {
        kind: verdict.kind.name(),
        text: phrases::verdict(&verdict.kind),
        reason: phrases::reason(region, verdict),
        machine_balance: approx(&verdict.balance),
        counts_stores: region.measure.counts_stores,
        transfer_seconds: float(report.transfer_seconds(region)),
        compute_seconds: float(report.compute_seconds(region)),
        smallest_cache_words: words,
        smallest_cache_bytes: words.map(|words| Integer(report.bytes(&words.into()))),
        memory_bound_with_any_cache: verdict.smallest_cache == Some(SmallestCache::None),
    }
}

fn advice<'a>(report: &Report, piece: &'a PieceAdvice) -> Advice<'a> {
    let (sizes, symbolic_sizes) = match &piece.sizes {
        TileSizes::Levels(sizes) => (Some(&sizes[..]), None),
        TileSizes::Symbolic(sizes) => (None, Some(&sizes[..])),
    };
    // Another tiler could not apply these sizes, so they stand where it does not look for them.
    let detail = report.advice.details.get(&piece.origin.op);
    let schedule = detail.map(|detail| Schedule {
        sizes,
        symbolic_sizes,
        places: report.advice.places(piece, &report.sizes),
        outer: detail
            .directive
            .placement
            .as_ref()
            .map(|placement| placement.outer),
        fuse: detail.directive.fuse,
        expand: detail.directive.expand,
    });
    Advice {
        line: known(piece.origin.line),
        loops: &piece.loops,
        order: &piece.order,
        sizes: sizes.filter(|_| detail.is_none()),
        symbolic_sizes: symbolic_sizes.filter(|_| detail.is_none()),
        schedule,
        text: report.advice.describe(piece),
    }
}

fn argument<'a>(report: &Report, proof: &'a Proof) -> Argument<'a> {
    let inputs = proof.input_counts.iter();
    let part = |part: &'a ProofPart| Part {
        rule: part.rule,
        lines: phrases::line_numbers(&part.origins)
            .filter_map(known)
            .collect(),
        reloads: report.show(&part.reloads),
        main_term: report.show(&part.main_term),
        steps: &part.steps,
    };
    Argument {
        lower_bound: report.show(&proof.lower_bound),
        assumptions: proof.assumptions.display(&report.names),
        inputs: inputs
            .map(|(name, count)| Input {
                name,
                count: report.show(count),
            })
            .collect(),
        parts: proof.parts.iter().map(part).collect(),
        sums: &proof.sums,
        why_added: phrases::why_added(proof),
    }
}

fn known(position: u32) -> Option<u32> {
    (position != 0).then_some(position)
}

fn float(value: Option<Rational>) -> Option<f64> {
    value.as_ref().map(approx)
}
