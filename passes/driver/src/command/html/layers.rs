//! A model's layers as a table. It is sorted by the style sheet, since the page runs no script.

use std::cmp::Reverse;

use itertools::Itertools;
use maud::{Markup, html};

use crate::render::model::{self, Row};
use crate::render::numbers::{approx, metric};
use crate::render::phrases;
use crate::report::{Group, Report};

/// Each with whether it holds numbers. The style sheet has a rule for each position.
const COLUMNS: [(&str, bool); 9] = [
    ("layer", false),
    ("operation", false),
    ("inputs", false),
    ("count", true),
    ("share", true),
    ("each moves at least", true),
    ("at most", true),
    ("operations", true),
    ("verdict", false),
];
const SHARE: usize = 4;

pub fn section(index: usize, report: &Report) -> Markup {
    let groups = report.groups();
    let rows = groups
        .iter()
        .map(|group| Row::new(report, group))
        .collect_vec();
    let ranks = ranks(&groups, &rows);
    html! {
        details open {
            summary { "Layers" }
            p.aside { "Each layer is bounded as if it ran alone, from an empty cache. Alike layers share a row. Choose a heading to sort by it." }
            .scrolls { table.layers {
                thead { tr { @for (column, (title, is_number)) in COLUMNS.into_iter().enumerate() {
                    th.number[is_number] { label {
                        input type="radio" name={ "order" (index) } value=(column) checked[column == SHARE];
                        (title)
                    } }
                } } }
                tbody { @for (at, (group, cells)) in groups.iter().zip(&rows).enumerate() {
                    @let style = ranks.iter().enumerate().map(|(column, ranks)| format!("--by{column}:{}", ranks[at])).join(";");
                    tr style=(style) { (row(report, group, cells)) }
                } }
            } }
        }
    }
}

fn row(report: &Report, group: &Group, cells: &Row) -> Markup {
    let nest = group.nests[0];
    let mut pieces = report
        .advice_for(nest)
        .into_iter()
        .flat_map(|advice| &advice.pieces);
    html! {
        td title=(group.nests.iter().map(|nest| report.location(nest.origin)).unique().join("\n")) { (cells.name) }
        td title=(pieces.join("\n")) { (cells.operation) }
        td { code { (cells.shapes) } }
        td.number { (cells.count) }
        td.number { meter value=(format!("{:.4}", group.share)) {} (cells.share) }
        td.number { (cells.at_least) }
        td.number { (cells.at_most) }
        td.number { (nest.operations.as_ref().map(|count| metric(approx(count))).unwrap_or_default()) }
        td { @if let Some(verdict) = &nest.verdict { span.badge.(verdict.kind.name()) title=(phrases::verdict(&verdict.kind)) { (cells.verdict) } } }
    }
}

/// For each column, the place of each row: texts ascending, and numbers descending.
fn ranks(groups: &[Group], rows: &[Row]) -> [Vec<usize>; COLUMNS.len()] {
    let (count, nest) = (rows.len(), |at: usize| groups[at].nests[0]);
    let is_named = |at: usize| !rows[at].name.starts_with("line ");
    [
        ranked(count, |at| {
            (is_named(at).then_some(&rows[at].name), nest(at).origin)
        }),
        ranked(count, |at| &rows[at].operation),
        ranked(count, |at| &rows[at].shapes),
        ranked(count, |at| Reverse(groups[at].nests.len())),
        ranked(count, |at| at),
        ranked(count, |at| Reverse(nest(at).traffic_at_least())),
        ranked(count, |at| {
            Reverse(
                nest(at)
                    .traffic_at_most()
                    .map(|it| it.as_written.min(it.tiled)),
            )
        }),
        ranked(count, |at| Reverse(&nest(at).operations)),
        ranked(count, |at| {
            nest(at).verdict.as_ref().map(|verdict| verdict.kind.name())
        }),
    ]
}

fn ranked<K: Ord>(count: usize, key: impl Fn(usize) -> K) -> Vec<usize> {
    let mut ranks = vec![0; count];
    for (rank, at) in (0..count).sorted_by_cached_key(|&at| key(at)).enumerate() {
        ranks[at] = rank;
    }
    ranks
}

pub fn fusion(report: &Report) -> Markup {
    let lines = report.fusion().map(|fusion| model::fusion(report, &fusion));
    html! {
        dl.facts { @for (at, line) in lines.iter().flatten().enumerate() { dt { @if at == 0 { "fusion" } } dd { (line) } } }
    }
}
