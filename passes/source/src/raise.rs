//! From the functions of a module to MLIR: what to read, and how often.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::arrays::{self, Layout};
use crate::flow::{Flow, reverse_postorder};
use crate::ir::{BlockId, Function, Module, Op};
use crate::print::{self, Subject};
use crate::roots::Roots;
use crate::shapes::Shape;
use crate::sizes::Sizes;
use crate::symbolic::Poly;
use crate::tree::{Kind, Node, Unknown, all_nodes};
use crate::tuning::MAX_READINGS;
use crate::walk::{self, Knowledge, Reading};
use crate::{Raised, RaisedFunction, Request, assumptions, flags, prune, selects};

pub fn module(module: &Module, request: &Request, is_source: bool) -> Raised {
    let has_regions = module
        .functions
        .iter()
        .any(|function| !markers(function, true).is_empty());
    let (mut notes, mut names, mut found) = (Vec::new(), BTreeSet::new(), Vec::new());
    for function in &module.functions {
        let flows = regions(function, has_regions, &mut notes).into_iter();
        for flow in
            flows.filter(|flow| flow.entry != 0 || flow.is_irreducible || !flow.loops.is_empty())
        {
            let numbered = (2..).map(|count| format!("{}_{count}", function.name));
            let name = [function.name.clone()]
                .into_iter()
                .chain(numbered)
                .find(|name| names.insert(name.clone()));
            found.push((function, flow, name.unwrap_or_default()));
        }
    }
    if !request.functions.is_empty() && request.functions.iter().all(|name| names.contains(name)) {
        found.retain(|(.., name)| request.functions.contains(name));
    }
    let raise = |(function, flow, name): &(&Function, Flow, String)| {
        let file = function
            .file
            .as_deref()
            .filter(|_| !is_source)
            .unwrap_or(request.name);
        region(module, function, flow, (name, file), request)
    };
    Raised {
        functions: found.iter().map(raise).collect(),
        notes,
    }
}

fn markers(function: &Function, is_start: bool) -> Vec<BlockId> {
    let is_marked = |&block: &BlockId| {
        function
            .instructions(block)
            .any(|value| value.op == Op::Marker { is_start })
    };
    let blocks = (0..function.blocks.len()).filter(is_marked);
    blocks
        .sorted_by_key(|&block| {
            function
                .instructions(block)
                .next()
                .map(|marker| marker.at.line)
        })
        .collect()
}

/// The marked regions if the file has any, and otherwise the whole function.
fn regions(function: &Function, has_regions: bool, notes: &mut Vec<String>) -> Vec<Flow> {
    let whole = || vec![Flow::new(function, 0, function.blocks.len() - 1)];
    if !has_regions {
        return whole();
    }
    let regions: Option<Vec<Flow>> = markers(function, true)
        .iter()
        .map(|&start| marked(function, start))
        .collect();
    regions.unwrap_or_else(|| {
        notes.push(format!(
            "not every path from a `#pragma scop` in `{}` leads to its `#pragma endscop`, so the whole function is read",
            function.name
        ));
        whole()
    })
}

fn marked(function: &Function, start: BlockId) -> Option<Flow> {
    let (ends, count) = (markers(function, false), function.blocks.len());
    let successors = |block: BlockId| match ends.contains(&block) {
        true => Vec::new(),
        false => function.blocks[block].successors.clone(),
    };
    let inside = reverse_postorder(start, count, successors);
    let end = inside
        .iter()
        .copied()
        .filter(|block| ends.contains(block))
        .exactly_one()
        .ok()?;
    let strays = inside.contains(&(count - 1))
        || inside
            .iter()
            .any(|&block| successors(block).contains(&start));
    (!strays).then(|| Flow::new(function, start, end))
}

fn region(
    module: &Module,
    function: &Function,
    flow: &Flow,
    (name, file): (&str, &str),
    request: &Request,
) -> RaisedFunction {
    let given = |size: &str| (request.given)(name, size);
    let mut known = Knowledge {
        sizes: Sizes::new(&given),
        roots: Roots::default(),
        choices: Vec::new(),
        has_grown: false,
        awaits_types: false,
    };
    let (mut reading, layout) = read_until_settled(module, function, flow, &mut known);
    note_mixed_rings(&mut reading, &layout, &known, function);
    let printed = print::function(&Subject {
        name,
        file,
        at: function.at,
        tree: &reading.tree,
        arrays: &layout.arrays,
        known: &known,
    });
    let parameters = known.sizes.iter().filter(|(_, size)| size.is_parameter);
    RaisedFunction {
        name: name.to_owned(),
        mlir: printed.text,
        notes: printed.notes,
        arguments: printed.arguments,
        parameters: parameters
            .map(|(_, size)| size.name.clone())
            .chain(integer_arguments(function, module))
            .unique()
            .collect(),
        assumptions: assumptions::stated(&reading, &layout.arrays, &known),
        relations: assumptions::relations(&reading, &known.sizes),
        objection: assumptions::objection(name, &reading, &known.sizes),
    }
}

/// They may be given values even if a flag turns off all code that uses them.
fn integer_arguments(function: &Function, module: &Module) -> impl Iterator<Item = String> {
    let variables = function
        .arguments
        .iter()
        .filter_map(|&id| function.values[id].variable.as_ref());
    let integers = variables.filter(|variable| {
        matches!(
            module.shapes[variable.shape],
            Shape::Number { is_real: false, .. }
        )
    });
    integers.map(|variable| variable.name.clone())
}

/// Each reading may learn something that changes the next.
fn read_until_settled(
    module: &Module,
    function: &Function,
    flow: &Flow,
    known: &mut Knowledge,
) -> (Reading, Layout) {
    for count in 1..=MAX_READINGS {
        known.has_grown = false;
        let (reading, layout) = read(module, function, flow, known);
        let is_void = known.has_grown || count == 1 && known.awaits_types;
        let mut finds_more = || {
            flags::fix(&reading.tree, &layout, &mut known.sizes)
                || flags::choose(&reading.tree, known)
        };
        if !is_void && (count == MAX_READINGS || !finds_more()) {
            return (reading, layout);
        }
    }
    read(module, function, flow, known)
}

fn read(
    module: &Module,
    function: &Function,
    flow: &Flow,
    known: &mut Knowledge,
) -> (Reading, Layout) {
    let mut reading = walk::read(function, &module.shapes, flow, known);
    prune::prune(&mut reading.tree, &known.roots);
    selects::replace_branches(&mut reading.tree);
    let layout = arrays::lay_out(&mut reading, &module.shapes, known);
    let polys = all_nodes(&reading.tree.body)
        .into_iter()
        .flat_map(Node::polys);
    let assumed = reading
        .facts
        .assumed
        .iter()
        .flat_map(|condition| condition.polys());
    for size in polys.chain(assumed).flat_map(Poly::sizes) {
        known.sizes[size].is_parameter = true;
    }
    (reading, layout)
}

/// One array cannot hold inputs in some rows only, so it holds none.
fn note_mixed_rings(
    reading: &mut Reading,
    layout: &Layout,
    known: &Knowledge,
    function: &Function,
) {
    let roots = &known.roots;
    let members = layout
        .arrays
        .iter()
        .filter(|array| !roots.is_external(array.root))
        .flat_map(|array| roots.members(array.root));
    for member in members.filter(|&member| roots.is_external(member)) {
        let note = format!(
            "`{}` trades places with a local array, so what it holds at first is not counted; pass both as arguments",
            roots[member].name
        );
        let kind = Kind::Unknown(Unknown {
            note,
            ..Unknown::default()
        });
        reading.tree.body.insert(
            0,
            Node {
                at: function.at,
                kind,
            },
        );
    }
}
