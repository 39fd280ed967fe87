//! The report as one HTML file, with no script and nothing to fetch.
//!
//! maud escapes all that is spliced in. Only the style sheet, the formulas and the plots go in
//! unescaped, and the last two escape their own text.

mod figure;
mod function;
mod intensity;
mod layers;
mod loads;
mod overview;
mod plot;
mod proof;
mod samples;
mod source;

use iolb_algebra::Formula;
use itertools::Itertools;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use rayon::prelude::*;

use super::Analysed;
use crate::Options;
use crate::render::numbers::fraction;
use crate::render::phrases;
use crate::report::{Report, Verdict};
use samples::Samples;

const STYLE: &str = include_str!("style.css");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

pub fn page(functions: &[Analysed], options: &Options) -> String {
    let sample = |function| Samples::of(function, options);
    let mut samples: Vec<_> = functions.par_iter().map(sample).collect();
    for (samples, function) in samples.iter_mut().zip(functions) {
        samples
            .iter_mut()
            .for_each(|samples| samples.simulate(function, options));
    }
    let reports = functions
        .iter()
        .map(|function| &function.report)
        .collect_vec();
    let subject = match reports[..] {
        [only] => only.name.clone(),
        _ => format!("{} functions", reports.len()),
    };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                title { "iolb: " (subject) }
                style { (PreEscaped(STYLE)) }
            }
            body { main {
                h1 { "The least data movement of " (subject) }
                p.lead { "No order of a function's statements loads less than its bound. " (machine(&reports)) }
                @if reports.len() > 1 { (overview::section(&reports, &samples.iter().flatten().collect_vec())) }
                (sections(functions, &samples))
                footer { "Made by iolb " (env!("CARGO_PKG_VERSION")) "." }
            } }
        }
    };
    page.into_string() + "\n"
}

fn sections(functions: &[Analysed], samples: &[Option<Samples>]) -> Markup {
    let numbered = functions.iter().zip(samples).enumerate().collect_vec();
    let files = numbered.chunk_by(|(_, (a, _)), (_, (b, _))| std::ptr::eq(a.source, b.source));
    html! {
        @for file in files {
            @let (_, (first, _)) = file[0];
            @let text = first.source.input.source.iter().flat_map(|text| text.lines()).collect_vec();
            @for &(index, (each, samples)) in file {
                (function::section(index, &each.report, samples.as_ref(), &source::Text { lines: &text, tables: &each.kernel.tables }, functions.len() == 1))
            }
        }
    }
}

/// What is known about the machine. The balance in words may differ between functions.
fn machine(reports: &[&Report]) -> String {
    let caches = |report: &Report| {
        report
            .caches
            .iter()
            .map(|&words| phrases::cache(report, words))
            .join(", ")
    };
    let caches = reports
        .iter()
        .map(|report| caches(report))
        .unique()
        .join(" or ");
    let balances = reports
        .iter()
        .filter_map(|report| report.rates.balance.as_ref());
    let balances = balances.map(fraction).unique().join(" or ");
    let facts = [
        ("Cache", caches, ""),
        ("Machine balance", balances, " operations per word"),
    ];
    let known = facts.iter().filter(|(_, value, _)| !value.is_empty());
    known
        .map(|(name, value, unit)| format!("{name}: {value}{unit}."))
        .join(" ")
}

fn formula(report: &Report, formula: &Formula) -> Markup {
    PreEscaped(formula.mathml(&report.names))
}

fn status_badge(report: &Report) -> Markup {
    html! { span.badge.(report.status.name()) { (report.status.name()) } }
}

fn verdict_badge(verdict: &Verdict) -> Markup {
    html! { span.badge.(verdict.kind.name()) { (phrases::verdict(&verdict.kind)) } }
}
