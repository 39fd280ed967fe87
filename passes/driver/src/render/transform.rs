//! Advice as a script of the transform dialect, which the stock `mlir-opt` applies.

use std::collections::BTreeSet;
use std::fmt::Write;

use iolb_poly::layer::Layer;
use iolb_tiling::{PieceAdvice, TileSizes};
use itertools::Itertools;

use super::printable;
use crate::report::Report;

const HANDLE: &str = "!transform.any_op";

/// It tiles the linalg operations that stand in the file as they were analysed.
pub fn script<'a>(reports: impl IntoIterator<Item = &'a Report>) -> String {
    let mut lines = Vec::new();
    for (index, report) in reports.into_iter().enumerate() {
        lines.extend(function(report, &format!("%f{index}")));
    }
    let body = lines.iter().map(|line| format!("    {line}\n")).join("");
    format!(
        "module attributes {{transform.with_named_sequence}} {{\n  \
         transform.named_sequence @__transform_main(%root: {HANDLE} {{transform.readonly}}) {{\n\
         {body}    transform.yield\n  }}\n}}\n"
    )
}

fn function(report: &Report, handle: &str) -> Vec<String> {
    let (mut matches, mut tilings, mut matched) = (Vec::new(), Vec::new(), BTreeSet::new());
    for piece in report.advice.nests.iter().flat_map(|nest| &nest.pieces) {
        let place = printable(&report.tables.place(piece.origin));
        let (layer, piece, (index, count)) = match target(report, piece) {
            Ok(target) => target,
            Err(why) => {
                tilings.push(format!("// The advice for {place} is left out: {why}."));
                continue;
            }
        };
        let all = format!("{handle}_{}", layer.operation.replace('.', "_"));
        if matched.insert(all.clone()) {
            let (name, handles) = (&layer.operation, handles(count));
            matches.extend([
                format!("{all}_all = transform.structured.match ops{{[\"{name}\"]}} in {handle} : ({HANDLE}) -> {HANDLE}"),
                format!("{all}:{count} = transform.split_handle {all}_all : ({HANDLE}) -> ({handles})"),
            ]);
        }
        tilings.push(format!(
            "// {}",
            layer.name.as_deref().map_or(place, printable)
        ));
        tilings.extend(levels(
            &piece,
            format!("{all}#{index}"),
            &format!("{all}_{index}"),
        ));
    }
    let name = literal(&report.name);
    let find = (!matches.is_empty()).then(|| {
        format!("{handle} = transform.structured.match ops{{[\"func.func\"]}} attributes {{sym_name = {name}}} in %root : ({HANDLE}) -> {HANDLE}")
    });
    find.into_iter().chain(matches).chain(tilings).collect()
}

/// The operation that a piece is for, the piece in its dimensions, and its [ordinal](Layer::ordinal).
fn target<'a>(
    report: &'a Report,
    piece: &PieceAdvice,
) -> Result<(&'a Layer, PieceAdvice, (usize, usize)), &'static str> {
    let layer = report
        .tables
        .layers
        .get(&piece.origin.op)
        .filter(|layer| layer.dimensions.is_some());
    let layer = layer.ok_or("it is for loops, which --iolb-tile rewrites")?;
    let ordinal = layer
        .ordinal
        .ok_or("its operation comes from lowering or from a call")?;
    let piece = report
        .in_own_dimensions(piece)
        .ok_or("it also reorders the loops around its operation")?;
    match piece.sizes {
        TileSizes::Levels(_) => Ok((layer, piece, ordinal)),
        TileSizes::Symbolic(_) => Err("its sizes are formulas"),
    }
}

/// Each level tiles the operation that the one before has left.
fn levels(piece: &PieceAdvice, mut operation: String, prefix: &str) -> Vec<String> {
    let TileSizes::Levels(levels) = &piece.sizes else {
        return Vec::new();
    };
    let line = |(level, sizes): (usize, &Vec<u64>)| {
        let results = 1 + sizes.iter().filter(|&&size| size != 0).count();
        let tiled = format!("{prefix}_{level}");
        let target = std::mem::replace(&mut operation, format!("{tiled}#0"));
        format!(
            "{tiled}:{results} = transform.structured.tile_using_for {target} tile_sizes {sizes:?} \
             interchange = {:?} : ({HANDLE}) -> ({})",
            piece.order,
            handles(results)
        )
    };
    let cut = levels
        .iter()
        .filter(|sizes| sizes.iter().any(|&size| size != 0));
    cut.enumerate().map(line).collect()
}

fn handles(count: usize) -> String {
    vec![HANDLE; count].join(", ")
}

/// A string in MLIR's syntax.
fn literal(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        match byte {
            b'"' | b'\\' | ..b' ' | 0x7f.. => drop(write!(literal, "\\{byte:02X}")),
            _ => literal.push(byte.into()),
        }
    }
    literal + "\""
}
