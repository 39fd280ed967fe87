//! A report as attributes and remarks.

use iolb_algebra::BigInt;
use iolb_bridge::annotate::{Annotations, Attachment, BOUND, Remark, RemarkKind, Value};
use itertools::Itertools;

use super::numbers::{approx, fraction};
use super::phrases;
use crate::report::{Level, Region, Report, SmallestCache, Status};

type Entries = Vec<(&'static str, Value)>;

/// `iolb.bound` on the function and its outermost loops, `iolb.tile`, and the remarks.
pub fn annotations(report: &Report) -> Annotations {
    let mut all = Annotations::default();
    let regions = std::iter::once(&report.function).chain(&report.nests);
    for region in regions.unique_by(|region| region.origin.op) {
        let op = region.origin.op;
        let mut entries = bound(report, region);
        let is_function = std::ptr::eq(region, &report.function);
        if region.status() != Status::Skipped {
            let name = if is_function { "Bound" } else { "NestBound" };
            all.remarks.push(Remark {
                op,
                kind: RemarkKind::Analysis,
                name,
                arguments: arguments(&entries),
            });
        }
        all.remarks.extend(verdict_remark(report, region));
        entries.extend(verdict(report, region));
        if is_function {
            entries.extend(function(report));
        }
        all.attributes.push(Attachment {
            op,
            name: BOUND,
            entries: owned(entries),
        });
    }
    let notes = report.notes.iter().chain(&report.tables.cautions);
    all.remarks.extend(notes.map(|note| Remark {
        op: note.origin.op,
        kind: RemarkKind::Missed,
        name: "Note",
        arguments: vec![("message", note.message.clone())],
    }));
    let mut plan = report.advice.clone();
    report.fit_to_operations(&mut plan.advice);
    all.attributes
        .extend(iolb_bridge::tile::plan_attachments(&plan, &report.sizes));
    all.remarks.extend(iolb_bridge::tile::plan_remarks(&plan));
    all
}

fn bound(report: &Report, region: &Region) -> Entries {
    let proof = &region.bound.general;
    let formula = |formula| Value::Text(report.show(formula));
    let assumptions = proof.assumptions.display(&report.names);
    let mut entries = vec![
        ("status", text(region.status().name())),
        ("leading", formula(&proof.leading)),
        ("lower_bound", formula(&proof.lower_bound)),
        (
            "assumptions",
            Value::List(assumptions.into_iter().map(Value::Text).collect()),
        ),
        ("inputs", formula(&proof.inputs)),
        ("operations", formula(&proof.operations)),
    ];
    let if_known = [
        ("operations_at_most", &region.operations_at_most_formula),
        ("intensity", &proof.intensity),
    ];
    for (key, known) in if_known {
        entries.extend(known.as_ref().map(|known| (key, formula(known))));
    }
    entries.extend(region.last_level().into_iter().flat_map(level));
    if region.levels.len() > 1 {
        let levels = region
            .levels
            .iter()
            .map(|each| Value::Dictionary(owned(level(each))));
        entries.push(("levels", Value::List(levels.collect())));
    }
    entries
}

fn level(level: &Level) -> Entries {
    let mut traffic = vec![("at_least", integer(&level.moved.bytes()))];
    if let Some(limits) = level.traffic_at_most {
        let limits = [("as_written", limits.as_written), ("tiled", limits.tiled)];
        traffic.extend(limits.map(|(key, bytes)| (key, integer(&bytes.into()))));
    }
    vec![
        ("cache_words", Value::Integer(level.cache_words)),
        ("loads", integer(&level.at_least)),
        ("bytes", integer(&level.moved.loaded.bytes())),
        ("stores", integer(&level.moved.stored.values)),
        ("traffic", Value::Dictionary(owned(traffic))),
    ]
}

fn function(report: &Report) -> Entries {
    let parameters = report
        .sizes
        .iter()
        .zip(&report.values)
        .map(|(size, value)| {
            let mut entries = vec![("name", text(&size.name)), ("source", text(&size.source))];
            entries.extend(value.map(|value| ("value", Value::Integer(value))));
            Value::Dictionary(owned(entries))
        });
    let mut entries = vec![
        ("parameters", Value::List(parameters.collect())),
        ("word_bytes", Value::Integer(report.word_bytes.into())),
    ];
    let hint = phrases::order_hint(report, false).is_some();
    entries.extend(hint.then_some(("rests_on_order", Value::Flag(true))));
    // Without their locations, which change when the IR is printed and read again.
    let notes = report
        .notes
        .iter()
        .map(|note| &note.message)
        .unique()
        .map(|note| text(note));
    entries.extend((!report.notes.is_empty()).then(|| ("notes", Value::List(notes.collect()))));
    entries
}

fn verdict(report: &Report, region: &Region) -> Entries {
    let mut entries = Entries::new();
    if let Some(verdict) = &region.verdict {
        entries.push(("verdict", text(verdict.kind.name())));
        entries.extend(verdict.smallest_cache.map(|cache| match cache {
            SmallestCache::Words(words) => ("smallest_cache_words", Value::Integer(words)),
            SmallestCache::None => ("memory_bound_with_any_cache", Value::Flag(true)),
        }));
    }
    let seconds = report
        .transfer_seconds(region)
        .map(|time| format!("{:.3e}", approx(&time)));
    entries.extend(seconds.map(|seconds| ("transfer_seconds", Value::Text(seconds))));
    entries
}

fn verdict_remark(report: &Report, region: &Region) -> Option<Remark> {
    let verdict = region.verdict.as_ref()?;
    let mut arguments = vec![
        ("verdict", phrases::verdict(&verdict.kind).to_owned()),
        ("reason", phrases::reason(region, verdict)),
        ("machine_balance", fraction(&verdict.balance)),
    ];
    arguments.extend(phrases::transfer_time(report, region).map(|time| ("time", time)));
    arguments.extend(phrases::smallest_cache(report, verdict).map(|cache| ("cache", cache)));
    Some(Remark {
        op: region.origin.op,
        kind: RemarkKind::Analysis,
        name: "Verdict",
        arguments,
    })
}

fn arguments(entries: &Entries) -> Vec<(&'static str, String)> {
    let arguments = entries.iter().map(|(key, value)| (*key, plain(value)));
    arguments.filter(|(_, text)| !text.is_empty()).collect()
}

fn plain(value: &Value) -> String {
    match value {
        Value::Text(text) => text.clone(),
        Value::Integer(number) => number.to_string(),
        Value::Flag(flag) => flag.to_string(),
        Value::List(values) => values.iter().map(plain).join(", "),
        Value::Integers(numbers) => numbers.iter().join(", "),
        Value::Dictionary(entries) => entries
            .iter()
            .map(|(key, value)| format!("{key}={}", plain(value)))
            .join(" "),
    }
}

/// A string of digits where it does not fit in 64 bits.
fn integer(number: &BigInt) -> Value {
    i64::try_from(number).map_or_else(|_| Value::Text(number.to_string()), Value::Integer)
}

fn text(text: &str) -> Value {
    Value::Text(text.to_owned())
}

fn owned(entries: Entries) -> Vec<(String, Value)> {
    entries
        .into_iter()
        .map(|(key, value)| (key.to_owned(), value))
        .collect()
}
