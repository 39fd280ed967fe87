//! Reports as a table for spreadsheets, with one row for each nest.

use itertools::Itertools;

use super::printable;
use crate::report::{Region, Report};

const COLUMNS: [&str; 17] = [
    "function",
    "name",
    "operation",
    "inputs",
    "outputs",
    "file",
    "line",
    "status",
    "verdict",
    "operations",
    "loads",
    "bytes",
    "traffic_at_least",
    "traffic_as_written",
    "traffic_tiled",
    "leading",
    "advice",
];

pub fn csv<'a>(reports: impl IntoIterator<Item = &'a Report>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let rows = reports
        .into_iter()
        .flat_map(|report| report.nests.iter().map(move |nest| row(report, nest)));
    for row in std::iter::once(COLUMNS.map(str::to_owned)).chain(rows) {
        writer
            .write_record(row)
            .expect("writing to memory succeeds");
    }
    let bytes = writer.into_inner().expect("writing to memory succeeds");
    String::from_utf8_lossy(&bytes).into_owned()
}

fn row(report: &Report, nest: &Region) -> [String; COLUMNS.len()] {
    let layer = report.layer(nest).cloned().unwrap_or_default();
    let (level, at_most) = (nest.last_level(), nest.traffic_at_most());
    let mut pieces = report
        .advice_for(nest)
        .into_iter()
        .flat_map(|advice| &advice.pieces);
    [
        text(&report.name),
        text(&layer.name.unwrap_or_default()),
        text(&layer.operation),
        layer.inputs,
        layer.outputs,
        text(report.file_of(nest.origin)),
        number(Some(nest.origin.line).filter(|&line| line != 0)),
        nest.status().name().to_owned(),
        number(nest.verdict.as_ref().map(|verdict| verdict.kind.name())),
        number(nest.operations.as_ref()),
        number(level.map(|level| &level.at_least)),
        number(level.map(|level| level.moved.loaded.bytes())),
        number(nest.traffic_at_least()),
        number(at_most.map(|bytes| bytes.as_written)),
        number(at_most.map(|bytes| bytes.tiled)),
        formula(report.show(&nest.bound.general.leading)),
        pieces.join("; "),
    ]
}

fn number(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// A spreadsheet runs a cell such as `=cmd()`, and takes `1.10` or `3-4` for a number or a date. After
/// an apostrophe, each stays text.
fn text(name: &str) -> String {
    let is_safe = name
        .chars()
        .next()
        .is_none_or(|first| first.is_alphabetic() || "_/<".contains(first));
    let is_constant = ["true", "false"]
        .iter()
        .any(|word| name.eq_ignore_ascii_case(word));
    let mark = if is_safe && !is_constant { "" } else { "'" };
    format!("{mark}{}", printable(name))
}

fn formula(formula: String) -> String {
    match formula.starts_with('-') {
        true => text(&formula),
        false => formula,
    }
}
