//! What the model can leave out, and what the user can do about it.

use std::collections::BTreeMap;

use iolb_poly::model::{Note, OpId};

use super::ir::{Function, Op};
use super::trace::Trace;
use super::tuning::MAX_REPEATS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Loss {
    NoBody,
    Unstructured,
    TooDeep { limit: usize },
    TooManyReads { limit: usize },
    DataBranch,
    DataLoop,
    DataSubscript,
    Subscript,
    UnknownMemRef,
    UnknownOp,
    UnknownTensor,
    ChangingShape,
    Padding,
    UnknownUse,
}

pub fn notes(function: &Function, trace: &Trace, mut losses: Vec<(OpId, Loss)>) -> Vec<Note> {
    let is_subscript = |loss| matches!(loss, Loss::DataSubscript | Loss::Subscript);
    losses.retain(|&(op, loss)| !(is_subscript(loss) && trace.data_addressed.contains(&op)));
    losses
        .iter_mut()
        .for_each(|(op, _)| *op = function.owner(*op));
    losses.sort();
    losses.dedup();
    let mut by_message = BTreeMap::<String, Vec<OpId>>::new();
    for (op, loss) in losses {
        by_message
            .entry(message(&function[op], loss))
            .or_default()
            .push(op);
    }
    let mut notes = Vec::new();
    for (message, ops) in by_message {
        notes.extend(ops.iter().take(MAX_REPEATS).map(|&op| Note {
            origin: function.origin(op),
            message: message.clone(),
        }));
        if let (Some(last), more @ 1..) = (notes.last_mut(), ops.len().saturating_sub(MAX_REPEATS))
        {
            last.message += &format!(" (and {more} more like it)");
        }
    }
    notes.sort();
    notes
}

fn message(op: &Op, loss: Loss) -> String {
    let name = op.name;
    match loss {
        Loss::NoBody => "the function has no body; analyse its definition".to_owned(),
        Loss::Unstructured => format!(
            "nothing after `{name}` is counted; raise the control flow to scf or affine \
             (--lift-cf-to-scf)"
        ),
        Loss::TooDeep { limit } => format!(
            "`{name}` is nested more than {limit} deep, so what it contains is not counted; \
             remove or coalesce some of the loops and branches around it"
        ),
        Loss::TooManyReads { limit } => format!(
            "only the first {limit} operands of this statement are counted; write it as a loop"
        ),
        Loss::DataBranch => format!(
            "the condition of `{name}` is not affine in the iterators and sizes, so only what \
             happens on every path is counted; use arith.select or an affine condition"
        ),
        Loss::DataLoop => format!(
            "`{name}` has no affine bounds with a constant step, so its body is not counted; \
             lower it to affine.for, with its sizes passed as arguments"
        ),
        Loss::DataSubscript | Loss::Subscript if name.starts_with("tensor.insert") => format!(
            "it is not known which elements `{name}` moves, so later reads of its result are not \
             counted; use an affine position, or update each part of an argument once"
        ),
        Loss::Subscript if matches!(op.dialect(), "linalg" | "tensor") => format!(
            "an element that `{name}` accesses is not affine, or too complex to follow, so it is \
             not counted; give static extents to the dimensions that a reshape joins"
        ),
        Loss::DataSubscript => format!(
            "a subscript of `{name}` depends on data, so {}; only an affine subscript is counted",
            consequence(op)
        ),
        Loss::Subscript => format!(
            "the cell that `{name}` accesses is not affine, or too complex to follow, so {}; use \
             a memref of numbers with one affine subscript per dimension",
            consequence(op)
        ),
        Loss::UnknownMemRef => format!(
            "`{name}` accesses a memref of unknown origin, so {}; use an argument, an allocation \
             or a view of one",
            consequence(op)
        ),
        Loss::UnknownOp => unknown(op),
        Loss::UnknownTensor => format!(
            "the tensor of `{name}` is not followed, so reads of it are not counted; bufferize it"
        ),
        Loss::ChangingShape => format!(
            "a tensor that `{name}` carries may change its shape, so the body is not counted; give \
             it a static shape, or update it in place"
        ),
        Loss::Padding => format!(
            "the padding of `{name}` is data, which is not counted; pad with a constant, or stay in \
             bounds"
        ),
        Loss::UnknownUse => format!(
            "the result of `{name}` is used under a condition that is too complex to follow, so it \
             is counted only where a use is certain; compute it where it is used"
        ),
    }
}

fn consequence(op: &Op) -> &'static str {
    match op.results.len() {
        0 => "later reads of what it may write are not counted",
        _ => "the value that it reads is not counted",
    }
}

fn unknown(op: &Op) -> String {
    let (what, advice) = match op.text("callee") {
        Some(callee) => (format!("the call of @{callee}"), "inline it (--inline)"),
        None => (format!("`{}`", op.name), advice(op)),
    };
    format!("{what} is not counted, nor are later reads of what it may write; {advice}")
}

fn advice(op: &Op) -> &'static str {
    match (op.dialect(), op.mnemonic()) {
        ("linalg", _) if op.is_structured() => {
            "give it ranked operands of numbers, whose extents are constants or come from arguments"
        }
        ("linalg" | "tosa" | "stablehlo" | "torch", _) => {
            "lower it to structured linalg operations"
        }
        ("arith" | "math", _) => "lower it with --convert-elementwise-to-linalg",
        ("tensor", _) => "bufferize it",
        ("ml_program", _) => "load a global before it is stored, and store it once, outside loops",
        ("func", "call_indirect") => "call the function by name and inline it (--inline)",
        ("llvm" | "nvvm" | "rocdl" | "spirv" | "gpu" | "omp" | "async", _) => {
            "analyse the loops before they are lowered to this dialect"
        }
        ("memref", "atomic_rmw" | "generic_atomic_rmw") => "write it as a load and a store",
        ("affine" | "memref", "dma_start" | "dma_wait")
        | ("bufferization", "clone")
        | ("memref", "realloc") => "write it with memref.copy",
        ("affine" | "memref", "load" | "store") => "use a memref of numbers or of fixed vectors",
        ("memref", "copy") => {
            "copy between arguments, allocations or views of them, with affine extents"
        }
        ("scf", "index_switch") => "write it with scf.if or affine.if",
        ("scf", "execute_region") => "give it a single block (--lift-cf-to-scf)",
        ("vector", _) => "analyse the loops before they are vectorised",
        _ => "lower it to affine",
    }
}
