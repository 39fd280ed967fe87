//! The section about one function.

use itertools::Itertools;
use maud::{Markup, html};

use super::samples::Samples;
use super::{formula, intensity, layers, loads, proof, source, status_badge, verdict_badge};
use crate::render::numbers::{bytes, grouped, rounded_up};
use crate::render::phrases;
use crate::report::{Report, Status};

pub fn section(
    index: usize,
    report: &Report,
    samples: Option<&Samples>,
    text: &source::Text,
    is_alone: bool,
) -> Markup {
    let is_analysed = report.status != Status::Skipped;
    html! {
        section.function id={ "f" (index) } {
            header {
                h2 { (report.name) }
                (status_badge(report))
                @if let Some(verdict) = &report.function.verdict { (verdict_badge(verdict)) }
                span.place { (report.location(report.function.origin)) }
            }
            @if is_analysed { (cards(report)) (facts(report)) }
            @if let Some(premises) = phrases::premises(report) { p.note { "Assumes: " (premises) } }
            @if report.is_model() { (layers::fusion(report)) }
            @for (location, note) in report.located_notes() { p.note { code { (location) } " " (note) } }
            @if let Some(samples) = samples { (plots(samples)) }
            @if report.is_model() {
                (layers::section(index, report))
            } @else if !(text.lines.is_empty() && report.nests.is_empty()) {
                details open[is_alone] {
                    summary { "Source, and each nest's share" }
                    p.aside { "Each nest is bounded as if it ran alone, from an empty cache. Its share is of the sum of those bounds." }
                    (source::listing(report, samples, text))
                }
            }
            @if is_analysed { (proof::proofs(report, is_alone && !report.is_model())) }
        }
    }
}

fn cards(report: &Report) -> Markup {
    let (region, proof) = (&report.function, &report.function.bound.general);
    let level = region.last_level();
    let intensity = level.and_then(|level| region.intensity(&level.at_least));
    let caveat = if region.is_complete {
        ""
    } else {
        ", in the code that was understood"
    };
    let proviso = phrases::proviso(report, proof);
    let per_word = format!("operations per word{caveat}");
    html! {
        .cards {
            (card("Leading term", formula(report, &proof.leading), &(phrases::leading_unit(&proof.leading).to_owned() + &proviso)))
            @if let Some(level) = level {
                @let detail = format!("words ({}) with a cache of {}", bytes(&level.moved.loaded.bytes()), phrases::cache(report, level.cache_words));
                (card("Loads, at least", html! { (grouped(level.at_least.clone())) }, &detail))
            } @else {
                (card("Inputs", formula(report, &proof.inputs.leading()), &format!("words, to leading order{proviso}")))
            }
            @if let Some(value) = &intensity {
                (card("Intensity, at most", html! { (rounded_up(value)) }, &per_word))
            } @else if let Some(intensity) = &proof.intensity {
                (card("Intensity, at most about", formula(report, intensity), &per_word))
            }
        }
    }
}

fn card(title: &str, value: Markup, detail: &str) -> Markup {
    html! { .card { .title { (title) } .value { (value) } .detail { (detail) } } }
}

fn facts(report: &Report) -> Markup {
    let region = &report.function;
    let mut rows: Vec<(&str, String)> = Vec::new();
    if let Some(verdict) = &region.verdict {
        rows.push((
            "verdict",
            format!(
                "{}: {}",
                phrases::verdict(&verdict.kind),
                phrases::reason(region, verdict)
            ),
        ));
        rows.extend(phrases::smallest_cache(report, verdict).map(|text| ("cache", text)));
    }
    rows.extend(phrases::transfer_time(report, region).map(|text| ("time", text)));
    rows.extend(phrases::order_hint(report, true).map(|text| ("hint", text)));
    rows.push(("sizes", phrases::given_sizes(report)));
    for level in &region.levels {
        let at = |text| {
            format!(
                "{text}, with a cache of {}",
                phrases::cache(report, level.cache_words)
            )
        };
        if region.levels.len() > 1 {
            rows.push(("lower bound", at(phrases::amount(&level.moved.loaded))));
        }
        rows.extend(
            region
                .measure
                .counts_stores
                .then(|| ("traffic", at(phrases::traffic(level)))),
        );
        rows.extend(phrases::upper_bounds(level).map(|text| ("upper bound", at(text))));
        rows.extend(
            phrases::simulation(region, level)
                .into_iter()
                .map(|text| ("simulated", at(text))),
        );
    }
    rows.extend(phrases::weaknesses(report).map(|text| ("hint", text)));
    rows.extend(phrases::missing_options(report, true).map(|text| ("hint", text)));
    html! {
        dl.facts { @for (label, text) in rows.iter().filter(|row| !row.1.is_empty()) { dt { (label) } dd { (text) } } }
    }
}

fn plots(samples: &Samples) -> Markup {
    html! {
        @if !samples.examples.is_empty() {
            p.example { "Where none was given, the plots and shares use an example value: " (samples.examples.iter().join(", ")) "." }
        }
        .plots {
            (intensity::roofline(&[samples], false).unwrap_or_default())
            (loads::curves(samples))
        }
    }
}
