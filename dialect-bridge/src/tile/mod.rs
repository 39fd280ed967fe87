//! The attribute `iolb.tile`, and the rewrite that applies it.
//!
//! The rewrite does not rely on [`crate::extract`], whose model may leave accesses out. `read`
//! accepts only operations that it knows to be safe to move, and records every access.

mod attribute;
mod buffers;
mod build;
mod emit;
mod read;

use std::collections::BTreeMap;

use iolb_poly::model::{OpId, Origin};
use iolb_tiling::{Advice, NestAdvice, Refusal, TileSizes, Tiling};
use itertools::Itertools;
use melior::ir::OperationRef;

use crate::annotate::{Attachment, Remark, RemarkKind, TILE};
use crate::extract::ir::Function;
use crate::guard::caught;

/// The `iolb.tile` attributes for this advice.
pub fn attachments(advice: &Advice) -> Vec<Attachment> {
    let attach = |nest: &NestAdvice| {
        let attachments = nest.pieces.iter().map(|piece| Attachment {
            op: piece.origin.op,
            name: TILE,
            entries: attribute::entries(piece, nest.loads.first()),
        });
        attachments.collect_vec()
    };
    advice.nests.iter().flat_map(attach).collect()
}

/// An analysis remark for each piece of advice, and a missed remark for each nest without any.
pub fn remarks(advice: &Advice) -> Vec<Remark> {
    let mut remarks = Vec::new();
    for nest in &advice.nests {
        for piece in &nest.pieces {
            let mut arguments = vec![("advice", piece.to_string())];
            if let Some(loads) = nest.loads.first() {
                arguments.push(("nest_loads", loads.tiled.to_string()));
                arguments.push(("nest_loads_as_written", loads.as_written.to_string()));
            }
            remarks.push(Remark {
                op: piece.origin.op,
                kind: RemarkKind::Analysis,
                name: "TileAdvice",
                arguments,
            });
        }
        remarks.extend(
            nest.missed
                .iter()
                .map(|reason| missed(nest.origin.op, reason)),
        );
    }
    remarks
}

/// Tiles the nests of `function` as their attributes say. A nest that is refused gets a warning and
/// stays as it was. The remarks refer to the operations as they were before.
pub(crate) fn apply(function: OperationRef) -> Vec<Remark> {
    let _span = tracing::debug_span!("tile").entered();
    let operations = crate::ir::operations(function);
    let view = Function::new(function);
    let (mut remarks, mut replaced) = (Vec::new(), Vec::new());
    for (root, marked) in marked_nests(&view) {
        // A panic must not skip the erasure below, or the nests tiled so far would run twice.
        let outcome = caught(|| tile_nest(&view, root, &marked))
            .unwrap_or_else(|panic| Err(refusal(&view, root, panic.to_string())));
        match outcome {
            Ok(tilings) => {
                replaced.push(root);
                remarks.extend(tilings.into_iter().map(passed));
            }
            Err(Refusal { origin, message }) => {
                let at = if origin == Origin::default() {
                    marked[0]
                } else {
                    origin.op
                };
                crate::annotate::warn(
                    operations[at.0],
                    &format!("{TILE} is not applied: {message}"),
                );
                remarks.push(missed(at, &message));
            }
        }
    }
    build::erase(view, &replaced);
    remarks
}

/// The operations that have the attribute, by the outermost loop of their affine nest.
fn marked_nests(function: &Function) -> BTreeMap<OpId, Vec<OpId>> {
    let mut nests = BTreeMap::<_, Vec<_>>::new();
    let mut enclosing_root = vec![None; function.ops.len()];
    for op in &function.ops {
        let root = match op.name {
            "affine.for" => enclosing_root[op.id.0].or(Some(op.id)),
            "affine.if" => enclosing_root[op.id.0],
            _ => None,
        };
        for child in op.regions.iter().flatten().flat_map(|block| &block.ops) {
            enclosing_root[child.0] = root;
        }
        if op.has(TILE) {
            nests.entry(root.unwrap_or(op.id)).or_default().push(op.id);
        }
    }
    nests
}

/// Puts the tiled nest in front of the old one.
fn tile_nest(function: &Function, root: OpId, marked: &[OpId]) -> Result<Vec<Tiling>, Refusal> {
    let tilings: Vec<Tiling> = marked
        .iter()
        .map(|&op| attribute::parse(function, op))
        .try_collect()?;
    let nest = read::nest(function, root)?;
    let rewritten = iolb_tiling::rewrite(&nest.program, &nest.root, &tilings)?;
    emit::before(function, &nest, &rewritten)?;
    Ok(tilings)
}

fn refusal(function: &Function, op: OpId, message: impl Into<String>) -> Refusal {
    Refusal {
        origin: function.origin(op),
        message: message.into(),
    }
}

fn missed(op: OpId, reason: &str) -> Remark {
    Remark {
        op,
        kind: RemarkKind::Missed,
        name: "NotTiled",
        arguments: vec![("reason", reason.into())],
    }
}

fn passed(tiling: Tiling) -> Remark {
    Remark {
        op: tiling.at.op,
        kind: RemarkKind::Passed,
        name: "Tiled",
        arguments: vec![
            ("order", tiling.order.iter().join(", ")),
            ("sizes", TileSizes::Levels(tiling.levels).to_string()),
        ],
    }
}
