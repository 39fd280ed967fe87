//! The attribute `iolb.tile`, and the rewrite that applies it.

mod affine;
mod attribute;
mod build;
mod emit;
mod rewriter;

use iolb_poly::model::{OpId, Origin, Size};
use iolb_tiling::internal::Plan;
use iolb_tiling::{Advice, NestAdvice, Refusal, TileSizes, Tiling};
use itertools::Itertools;
use melior::ir::OperationRef;

use crate::annotate::{Attachment, Remark, RemarkKind, TILE};
use crate::extract::{self, ir::Function};
use crate::guard::caught;
use attribute::refusal;
use rewriter::Rewriter;

/// The `iolb.tile` attributes for this advice.
pub fn attachments(advice: &Advice) -> Vec<Attachment> {
    plan_attachments(&advice.clone().into(), &[])
}

/// [`attachments`], for a function with these sizes.
pub fn plan_attachments(advice: &Plan, sizes: &[Size]) -> Vec<Attachment> {
    let attach = |nest: &NestAdvice| {
        let attachments = nest.pieces.iter().map(|piece| Attachment {
            op: piece.origin.op,
            name: TILE,
            entries: attribute::entries(advice, piece, nest.loads.first(), sizes),
        });
        attachments.collect_vec()
    };
    advice.nests.iter().flat_map(attach).collect()
}

/// An analysis remark for each piece of advice, and a missed remark for each nest without any.
pub fn remarks(advice: &Advice) -> Vec<Remark> {
    plan_remarks(&advice.clone().into())
}

/// [`remarks`], for a plan.
pub fn plan_remarks(advice: &Plan) -> Vec<Remark> {
    let mut remarks = Vec::new();
    for nest in &advice.nests {
        for piece in &nest.pieces {
            let mut arguments = vec![("advice", advice.describe(piece))];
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
    let marked = view
        .ops
        .iter()
        .filter(|op| op.has(TILE))
        .map(|op| op.id)
        .collect_vec();
    if marked.is_empty() {
        return Vec::new();
    }
    let (kernel, bindings) = extract::read(&view, None, true);
    let rewriter = Rewriter {
        function: &view,
        kernel: &kernel,
        bindings: &bindings,
    };
    let (mut remarks, mut replaced) = (Vec::new(), Vec::new());
    for marked in rewriter.groups(&marked) {
        // A panic must not skip the erasure below, or the nests tiled so far would run twice.
        let outcome = caught(|| rewriter.nest(&marked))
            .unwrap_or_else(|panic| Err(refusal(&view, marked[0], panic.to_string())));
        match outcome {
            Ok((tilings, replacements)) => {
                replaced.extend(replacements);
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
