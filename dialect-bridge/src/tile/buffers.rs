//! Which memrefs of a nest are the same, and whether the others may overlap.

use iolb_poly::model::OpId;
use iolb_tiling::Refusal;
use itertools::Itertools;

use super::refusal;
use crate::extract::ir::{Function, Layout, Op, ValueId};

/// Operations whose result lies within their first operand, with no two cells at one address.
const VIEWS: [&str; 8] = [
    "memref.assume_alignment",
    "memref.cast",
    "memref.collapse_shape",
    "memref.expand_shape",
    "memref.memory_space_cast",
    "memref.subview",
    "memref.transpose",
    "memref.view",
];

/// Memrefs with the same identity have the same cell at the same subscripts.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Identity {
    Value(ValueId),
    Global(String),
}

/// A memref that a nest accesses.
pub(super) struct Memref {
    pub identity: Identity,
    value: ValueId,
    /// A store to it, if there is one.
    pub store: Option<OpId>,
}

/// Where the cells of a memref live.
#[derive(PartialEq, Eq)]
enum Storage {
    Argument(ValueId),
    Allocation(ValueId),
    Global(String),
    Unknown,
}

pub(super) fn identity(function: &Function, value: ValueId) -> Identity {
    let is_cast = |op: &Op| matches!(op.name, "memref.cast" | "memref.assume_alignment");
    let source = sources(function, value, is_cast).last().unwrap_or(value);
    match definer(function, source).filter(|op| op.name == "memref.get_global") {
        Some(op) => Identity::Global(op.text("name").unwrap_or_default()),
        None => Identity::Value(source),
    }
}

/// The memrefs of the nest, if their subscripts tell all there is about their overlap.
pub(super) fn memrefs(function: &Function, root: &Op) -> Result<Vec<Memref>, Refusal> {
    let mut found: Vec<Memref> = Vec::new();
    for op in function.subtree(root) {
        let (value, store) = match op.name {
            "affine.load" => (op.operands[0], None),
            "affine.store" => (op.operands[1], Some(op.id)),
            _ => continue,
        };
        let identity = identity(function, value);
        match found.iter_mut().find(|memref| memref.identity == identity) {
            Some(memref) => memref.store = memref.store.or(store),
            None => found.push(Memref {
                identity,
                value,
                store,
            }),
        }
    }
    for (memref, store) in found
        .iter()
        .filter_map(|memref| Some((memref, memref.store?)))
    {
        if may_overlap_itself(function, memref.value) {
            let message = "the layout of this memref may put two of its cells at one address";
            return Err(refusal(function, store, message));
        }
        let mut others = found
            .iter()
            .filter(|other| other.identity != memref.identity);
        if others.any(|other| may_overlap(function, memref.value, other.value)) {
            let message = "this memref may overlap another one of the nest; for views of one \
                           buffer, try --fold-memref-alias-ops first";
            return Err(refusal(function, store, message));
        }
    }
    Ok(found)
}

fn definer<'f>(function: &'f Function, value: ValueId) -> Option<&'f Op<'f>> {
    function[value].definer.map(|op| &function[op])
}

/// `value`, and what it is made from by operations that `follow` accepts.
fn sources(
    function: &Function,
    value: ValueId,
    follow: impl Fn(&Op) -> bool,
) -> impl Iterator<Item = ValueId> {
    let source =
        move |&value: &ValueId| Some(definer(function, value).filter(|op| follow(op))?.operands[0]);
    // Unreachable code may define a value by itself.
    std::iter::successors(Some(value), source).take(function.ops.len())
}

fn views(function: &Function, value: ValueId) -> impl Iterator<Item = ValueId> {
    sources(function, value, |op| {
        VIEWS.contains(&op.name) || op.name == "memref.reinterpret_cast"
    })
}

fn storage(function: &Function, value: ValueId) -> Storage {
    let source = views(function, value).last().unwrap_or(value);
    match definer(function, source) {
        None if function
            .entry()
            .is_some_and(|entry| entry.arguments.contains(&source)) =>
        {
            Storage::Argument(source)
        }
        Some(op) if matches!(op.name, "memref.alloc" | "memref.alloca") => {
            Storage::Allocation(source)
        }
        Some(op) if op.name == "memref.get_global" => {
            Storage::Global(op.text("name").unwrap_or_default())
        }
        _ => Storage::Unknown,
    }
}

/// Distinct arguments do not overlap, but an argument may be a global that can be written.
fn may_overlap(function: &Function, a: ValueId, b: ValueId) -> bool {
    match (storage(function, a), storage(function, b)) {
        (Storage::Unknown, _) | (_, Storage::Unknown) => true,
        (Storage::Argument(_), Storage::Global(name))
        | (Storage::Global(name), Storage::Argument(_)) => !function
            .globals()
            .get(&name)
            .is_some_and(|global| global.is_constant),
        (a, b) => a == b,
    }
}

/// MLIR requires a strided layout not to overlap itself, so dynamic strides of an argument or a
/// view are trusted. Those of `memref.reinterpret_cast`, which is used for broadcasts, are not, nor
/// those of a value that may come from one.
fn may_overlap_itself(function: &Function, value: ValueId) -> bool {
    let is_traced = storage(function, value) != Storage::Unknown;
    views(function, value).any(|value| {
        let Some(memref) = function.ty(value).memref() else {
            return true;
        };
        let is_trusted = is_traced
            && definer(function, value).is_none_or(|op| op.name != "memref.reinterpret_cast");
        match (&memref.layout, &memref.shape) {
            (Layout::RowMajor, _) | (_, None) => false,
            (Layout::Strided { strides, .. }, Some(shape)) => {
                !are_disjoint(strides, shape, is_trusted)
            }
            _ => true,
        }
    })
}

/// Whether each stride passes all the cells that the smaller ones reach.
fn are_disjoint(strides: &[Option<i64>], shape: &[Option<i64>], trust_dynamic: bool) -> bool {
    let dimensions = strides
        .iter()
        .zip(shape)
        .filter(|(_, extent)| **extent != Some(1));
    if !trust_dynamic
        && dimensions
            .clone()
            .any(|(stride, extent)| stride.and(*extent).is_none())
    {
        return false;
    }
    let known = dimensions.filter_map(|(stride, extent)| {
        Some((
            stride.as_ref()?.unsigned_abs(),
            extent.unwrap_or(2).unsigned_abs(),
        ))
    });
    let reach = known.sorted().try_fold(0u64, |reach, (stride, extent)| {
        (stride > reach)
            .then(|| reach.saturating_add(stride.saturating_mul(extent.saturating_sub(1))))
    });
    reach.is_some()
}
