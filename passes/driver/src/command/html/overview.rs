//! All the functions side by side.

use itertools::Itertools;
use maud::{Markup, html};

use super::samples::Samples;
use super::{formula, intensity, status_badge, verdict_badge};
use crate::render::numbers::{grouped, rounded_up};
use crate::render::phrases;
use crate::report::Report;

pub fn section(reports: &[&Report], samples: &[&Samples]) -> Markup {
    let verdicts = reports
        .iter()
        .filter_map(|report| report.function.verdict.as_ref());
    let groups = verdicts.into_group_map_by(|verdict| verdict.kind.name());
    let examples = samples
        .iter()
        .flat_map(|samples| &samples.examples)
        .unique()
        .join(", ");
    html! {
        section #overview {
            header {
                h2 { "Overview" }
                @for (_, group) in groups.iter().sorted_by_key(|(name, _)| **name) {
                    span { (group.len()) " " (verdict_badge(group[0])) }
                }
            }
            @if !examples.is_empty() {
                p.example {
                    "Where none was given, the plots use an example value: " (examples) "."
                    @if samples.iter().any(|samples| samples.has_example_sizes) { " A star marks example sizes." }
                }
            }
            (intensity::balance(samples).unwrap_or_default())
            (intensity::roofline(samples, true).unwrap_or_default())
            (table(reports))
        }
    }
}

fn table(reports: &[&Report]) -> Markup {
    let has_numbers = reports
        .iter()
        .any(|report| report.function.last_level().is_some());
    html! {
        .scrolls { table {
            thead { tr {
                th { "function" } th { "leading term" }
                @if has_numbers { th.number { "words, at least" } th.number { "intensity, at most" } }
                th { "result" }
            } }
            tbody { @for (index, report) in reports.iter().enumerate() { (row(index, report, has_numbers)) } }
        } }
    }
}

fn row(index: usize, report: &Report, has_numbers: bool) -> Markup {
    let region = &report.function;
    let loads = region.last_level().map(|level| &level.at_least);
    let intensity = loads
        .and_then(|loads| region.intensity(loads))
        .filter(|_| region.is_complete);
    html! {
        tr {
            td { a href={ "#f" (index) } title={ (report.file) " " (phrases::given_sizes(report)) } { (report.name) } }
            td { .formula { (formula(report, &region.bound.general.leading)) (phrases::proviso(report, &region.bound.general)) } }
            @if has_numbers {
                td.number { (loads.cloned().map(grouped).unwrap_or_default()) }
                td.number { (intensity.as_ref().map(rounded_up).unwrap_or_default()) }
            }
            td {
                @if let Some(verdict) = &region.verdict { (verdict_badge(verdict)) " " }
                @if region.verdict.is_none() || !region.is_complete { (status_badge(report)) }
            }
        }
    }
}
