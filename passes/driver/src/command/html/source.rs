//! A function's text, with each nest's share of the loads.

use std::ops::RangeInclusive;

use iolb_poly::kernel::SideTables;
use iolb_poly::model::Origin;
use itertools::Itertools;
use maud::{Markup, html};

use super::samples::Samples;
use super::{formula, verdict_badge};
use crate::render::numbers::{approx, short};
use crate::render::phrases;
use crate::report::{Region, Report};

/// Longer lines are mostly constants, and are cut.
const LONGEST_LINE: usize = 400;
const MOST_LINES: usize = 5000;

/// The text of the input, and what tells whether an operation stands in it.
pub struct Text<'a> {
    pub lines: &'a [&'a str],
    pub tables: &'a SideTables,
}

impl Text<'_> {
    /// The line of the input, or 0 for an operation that is located elsewhere.
    fn line(&self, origin: Origin) -> u32 {
        match self.tables.files.contains_key(&origin.op) {
            true => 0,
            false => origin.line,
        }
    }
}

/// Without the text, or for a nest with no line in it, the summaries stand alone.
pub fn listing(report: &Report, samples: Option<&Samples>, text: &Text) -> Markup {
    let shares = shares(report, samples);
    let nests = report.nests.iter().zip(shares).collect_vec();
    let spans = nests
        .iter()
        .filter_map(|(nest, _)| extent(text.lines, text.line(nest.origin)))
        .collect_vec();
    let shown =
        extent(text.lines, text.line(report.function.origin)).map_or(Vec::new(), |function| {
            let last = spans
                .iter()
                .map(|span| *span.end())
                .fold(*function.end(), usize::max);
            (*function.start()..=last).take(MOST_LINES + 1).collect()
        });
    let (shown, cut) = shown.split_at(shown.len().min(MOST_LINES));
    let by_line = nests
        .iter()
        .into_group_map_by(|(nest, _)| text.line(nest.origin) as usize);
    let notes = report
        .notes
        .iter()
        .into_group_map_by(|note| text.line(note.origin) as usize);
    let is_shown = |nest: &Region| {
        shown
            .binary_search(&(text.line(nest.origin) as usize))
            .is_ok()
    };
    html! {
        .source {
            @for &line in shown {
                @for (nest, share) in by_line.get(&line).into_iter().flatten() { (summary(report, text.tables, nest, *share)) }
                .code.inside[spans.iter().any(|span| span.contains(&line))] data-line=(line) {
                    code { (cut_line(text.lines[line - 1])) }
                }
                @for note in notes.get(&line).into_iter().flatten() { .note { (note.message) } }
            }
            @if !cut.is_empty() { .code { code { "… only the first " (MOST_LINES) " lines are shown" } } }
            @for (nest, share) in nests.iter().filter(|(nest, _)| !is_shown(nest)) { (summary(report, text.tables, nest, *share)) }
        }
    }
}

fn summary(report: &Report, tables: &SideTables, nest: &Region, share: Option<f64>) -> Markup {
    let advice = report.advice_for(nest);
    html! {
        .nest {
            .headline {
                strong { "Nest at " (tables.place(nest.origin)) }
                @if let Some(name) = report.layer(nest).and_then(|layer| layer.name.as_ref()) { code { (name) } }
                @if let Some(share) = share {
                    span.share { meter value=(format!("{share:.4}")) {} (short(100.0 * share)) "%" }
                }
                span { (formula(report, &nest.bound.general.leading)) (phrases::proviso(report, &nest.bound.general)) }
                @if let Some(level) = nest.last_level() { span { "at least " (phrases::amount(&level.moved.loaded)) } }
                @if let Some(verdict) = &nest.verdict { (verdict_badge(verdict)) }
            }
            @for piece in advice.iter().flat_map(|advice| &advice.pieces) { p { "Advice for " (tables.place(piece.origin)) ": " (report.advice.describe(piece)) } }
            @if let Some(why) = advice.and_then(|advice| advice.missed.as_ref()) { p { "Not tiled: " (why) } }
        }
    }
}

/// Each nest's bound over the sum of the nests' bounds.
fn shares(report: &Report, samples: Option<&Samples>) -> Vec<Option<f64>> {
    let measured = samples.map_or(report, |samples| &samples.report);
    let loads = |nest: &Region| nest.last_level().map(|level| approx(&level.at_least));
    let total: f64 = measured.nests.iter().filter_map(loads).sum();
    let share = |(index, nest): (usize, &Region)| {
        let twin = measured
            .nests
            .get(index)
            .filter(|twin| twin.origin == nest.origin)?;
        total.is_normal().then_some(loads(twin)? / total)
    };
    report.nests.iter().enumerate().map(share).collect()
}

/// The lines of the operation that starts on line `first`: up to where its brackets close.
fn extent(text: &[&str], first: u32) -> Option<RangeInclusive<usize>> {
    let first = first as usize;
    let mut depth = 0;
    let length = text.get(first.checked_sub(1)?..)?.iter().position(|line| {
        depth += brackets_opened(line);
        depth <= 0
    })?;
    Some(first..=first + length)
}

/// Outside strings and comments.
fn brackets_opened(line: &str) -> i64 {
    let change = |(_, byte)| i64::from(b"([{".contains(&byte)) - i64::from(b")]}".contains(&byte));
    iolb_bridge::input::code(line).map(change).sum()
}

fn cut_line(line: &str) -> String {
    match line.char_indices().nth(LONGEST_LINE) {
        Some((end, _)) => format!("{} …", &line[..end]),
        None => line.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::extent;

    #[test]
    fn an_operation_ends_where_its_brackets_close() {
        let text = ["f(%a,", "  %b) { // }", r#"  g {x = "\"}"}"#, "}", "h"];
        assert_eq!(
            [1, 3, 5].map(|line| extent(&text, line)),
            [Some(1..=4), Some(3..=3), Some(5..=5)]
        );
        assert_eq!(
            [0, 6, 99].map(|line| extent(&text, line)),
            [None, None, None]
        );
    }
}
