//! What a model's author knows the nests by, and what to tell them beside the answer.

use std::collections::{BTreeSet, HashMap};

use iolb_poly::kernel::Kernel;
use iolb_poly::layer::Layer;
use iolb_poly::model::{Node, Note, OpId};
use itertools::Itertools;

use super::ir::{AffineMap, Function, Op, Type, ValueId};
use super::trace::Trace;
use super::tuning::LARGE_SPLAT;
use crate::ir::{INLINED, ORDINAL};

const BY_SCRIPT: &str = "iolb-tile rewrites loops over memrefs; `iolb --format transform` writes a \
                         script that tiles linalg operations";

pub fn describe(kernel: &mut Kernel, function: &Function, trace: &Trace) {
    let is_branch = |node: &Node| matches!(node, Node::Branch(_));
    let outer = (kernel.program.body.iter()).flat_map(|node| node.walk(is_branch));
    let nests = outer.filter(|node| matches!(node, Node::Loop(_)));
    let nests = nests.map(|nest| &function[nest.origin().op]);
    let ops = nests.chain(function.ops.iter().filter(|op| op.is_structured()));
    let tables = &mut kernel.tables;
    tables.layers = (ops.unique_by(|op| op.id))
        .map(|op| (op.id, layer(function, op)))
        .collect();
    tables.implicit.clone_from(&trace.implicit);
    tables.data_addressed.clone_from(&trace.data_addressed);
    tables.is_inlined = function.ops[0].has(INLINED);
    tables.cautions.extend(large_splats(function, trace));
    link(kernel);
}

fn layer(function: &Function, op: &Op) -> Layer {
    let maps = op.is_structured().then(|| op.indexing_maps()).flatten();
    let shapes = |values: &[ValueId]| {
        let mut shapes = values.iter().filter_map(|&value| shape(function, value));
        shapes.join(", ")
    };
    let (inputs, outputs) = match op.dialect() {
        "linalg" => op
            .operands
            .split_at(op.operands.len() - output_count(function, op)),
        _ => (&op.operands[..], &op.results[..]),
    };
    let body = function.subtree(op)[1..]
        .iter()
        .filter(|_| op.name == "linalg.generic");
    let body = body.filter(|inner| !matches!(inner.mnemonic(), "yield" | "constant" | "index"));
    let ordinal = op.integers(ORDINAL).and_then(|pair| {
        let numbers = pair.into_iter().filter_map(|number| number.try_into().ok());
        numbers.collect_tuple()
    });
    Layer {
        name: function.layer_name(op.id),
        operation: function.written_name(op.id),
        body: body.map(Op::mnemonic).unique().join(" "),
        inputs: shapes(inputs),
        outputs: shapes(outputs),
        dimensions: maps.as_ref().and_then(|maps| Some(maps.first()?.inputs)),
        ordinal,
        is_contraction: maps.is_some_and(|maps| is_contraction(&maps, inputs.len())),
        ..Layer::default()
    }
}

/// Whether it reduces, and has two inputs that are arrays.
fn is_contraction(maps: &[AffineMap], inputs: usize) -> bool {
    let Some((inputs, outputs)) = maps.split_at_checked(inputs) else {
        return false;
    };
    outputs.iter().any(|map| map.results.len() < map.inputs)
        && inputs.iter().filter(|map| !map.results.is_empty()).count() > 1
}

/// Each read is taken to get what the latest nest before it wrote to that buffer.
fn link(Kernel { program, tables }: &mut Kernel) {
    let mut writers = HashMap::new();
    for outer in &program.body {
        let nest = outer.origin().op;
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        for node in outer.walk(|_| true) {
            match node {
                Node::Statement(it) => {
                    reads.extend(it.must_read.iter().map(|read| read.buffer));
                    writes.extend(it.write.iter().map(|write| write.buffer));
                }
                Node::Clobber(it) => reads.extend(it.may_read.iter().map(|read| read.buffer)),
                Node::Loop(_) | Node::Branch(_) => {}
            }
        }
        for producer in reads.iter().filter_map(|buffer| writers.get(buffer)) {
            if let Some(Layer { consumers, .. }) = tables.layers.get_mut(producer)
                && *producer != nest
                && consumers.last() != Some(&nest)
            {
                consumers.push(nest);
            }
        }
        if let Some(layer) = tables.layers.get_mut(&nest) {
            layer.is_output |= writes.iter().any(|buffer| tables.visible.contains(buffer));
        }
        writers.extend(writes.into_iter().map(|buffer| (buffer, nest)));
    }
}

fn output_count(function: &Function, op: &Op) -> usize {
    let last = op.block(0).and_then(|body| function.terminator(body));
    last.map_or(0, |last| last.operands.len().min(op.operands.len()))
}

/// `8x?x64`
fn shape(function: &Function, value: ValueId) -> Option<String> {
    let extents = function.ty(value).shaped()?.shape.as_ref()?;
    let extent = |extent: &Option<i64>| extent.map_or("?".to_owned(), |known| known.to_string());
    Some(match extents.len() {
        0 => "1".to_owned(),
        _ => extents.iter().map(extent).join("x"),
    })
}

/// A model is often shipped with splats for its weights, and then seems to load next to nothing.
fn large_splats(function: &Function, trace: &Trace) -> Option<Note> {
    let elements = |value: ValueId| {
        let extents = function.ty(value).shaped()?.shape.as_ref()?;
        (extents.iter()).try_fold(1i64, |count, extent| Some(count.saturating_mul((*extent)?)))
    };
    let is_read = |&value: &ValueId| {
        function.users(value).any(|user| {
            let outputs = if user.is_structured() {
                output_count(function, user)
            } else {
                0
            };
            user.operands[..user.operands.len() - outputs].contains(&value)
        })
    };
    let splats = trace.splats.iter().copied().filter(is_read);
    let large = splats
        .filter(|&value| elements(value) >= Some(LARGE_SPLAT))
        .collect_vec();
    let (&first, more) = large.split_first()?;
    let others = match more.len() {
        0 => String::new(),
        count => format!(" (and {count} more like it)"),
    };
    Some(Note {
        origin: function.origin(function[first].definer?),
        message: format!(
            "this constant of {} elements is a splat, one value repeated, so its loads are not \
             counted; if it stands for weights, make it an argument or a dense_resource{others}",
            shape(function, first)?
        ),
    })
}

/// Loops over tensors and those of linalg operations are never rewritten in place. Where they make
/// all of a nest's accesses, the program lists those, and so is the model for advice.
pub fn settle_exact_nests(kernel: &mut Kernel, function: &Function, is_for_rewriting: bool) {
    let on_tensors =
        |op: &Op| (op.results.iter()).any(|&result| matches!(function.ty(result), Type::Tensor(_)));
    let is_access = |op: &Op| {
        let mut operands = op.operands.iter().map(|&operand| function.ty(operand));
        !op.is_structured() && !function.is_pure(op) && operands.any(|ty| ty.memref().is_some())
    };
    let (tables, body) = (&mut kernel.tables, &kernel.program.body);
    let loops = body.iter().filter(|node| matches!(node, Node::Loop(_)));
    let unmoved: BTreeSet<OpId> = loops
        .filter(|nest| is_one_step(nest))
        .map(|nest| nest.origin().op)
        .collect();
    tables.exact_nests.retain(|&root, nest| {
        let ops = function.subtree(&function[root]);
        let has_linalg = ops.iter().any(Op::is_structured);
        let is_copy = function[root].dialect() == "tensor" || tables.implicit.contains(&root);
        let message = if is_copy || (function[root].is_structured() && unmoved.contains(&root)) {
            "it only renames values"
        } else if has_linalg && !is_for_rewriting && !ops.iter().any(is_access) {
            return false;
        } else if function[root].is_structured() || ops.iter().any(on_tensors) {
            BY_SCRIPT
        } else {
            return true;
        };
        *nest = Err(Note {
            origin: function.origin(root),
            message: message.to_owned(),
        });
        true
    });
}

/// Whether all of a nest counts as one operation, as that of a constant `linalg.fill` does.
fn is_one_step(nest: &Node) -> bool {
    nest.walk(|_| true)
        .all(|node| node.origin() == nest.origin())
}
