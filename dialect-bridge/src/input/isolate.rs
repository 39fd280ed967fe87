//! Lowers a module so that one function's trouble costs no other.
//!
//! A stock pass fails for a whole module. So a module that does not lower smoothly is halved, until
//! each function that is at fault stands alone with those that it calls.
#![allow(unsafe_code)]

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use itertools::Itertools;
use melior::Context;
use melior::ir::{Module, OperationRef};
use mlir_sys as sys;

use super::{inline, labels, lower};
use crate::{ir, shim};

/// Visits the lowered form of each function, in source order, and returns notes on what was done.
pub fn lower_each<'c>(
    context: &'c Context,
    name: &str,
    modules: Vec<Module<'c>>,
    mut visit: impl FnMut(OperationRef),
) -> Vec<String> {
    let (mut done, mut failures) = (BTreeSet::new(), Vec::new());
    for module in &modules {
        labels::number_linalg_operations(module);
        inline::calls_on_tensors(module);
    }
    let whole = |module: Module<'c>| (0..ir::functions(module.as_operation()).len(), module);
    let mut pending = modules.into_iter().rev().map(whole).collect_vec();
    while let Some((wanted, module)) = pending.pop() {
        let (lowered, steps) = lower::for_reader(context, name, &module);
        if !steps.is_smooth && wanted.len() > 1 {
            let middle = wanted.start.midpoint(wanted.end);
            let halves = [middle..wanted.end, wanted.start..middle];
            pending.extend(halves.map(|half| copy_for(half, &module)));
            continue;
        }
        done.extend(steps.done);
        let module = lowered.unwrap_or(module);
        for &function in &ir::functions(module.as_operation())[wanted] {
            visit(function);
            failures.extend(steps.failed.iter().map(|(step, error)| {
                let function = ir::symbol_name(function);
                format!("went on without {step} in @{function}, which failed: {error}")
            }));
        }
    }
    let done = done.iter().map(|(_, step)| step).join(",");
    let done = (!done.is_empty()).then(|| format!("lowered a copy with the stock passes: {done}"));
    done.into_iter().chain(failures).collect()
}

/// A copy of `module` with only the functions `wanted` and those that they refer to, and where the
/// wanted ones stand in it.
fn copy_for<'c>(wanted: Range<usize>, module: &Module<'c>) -> (Range<usize>, Module<'c>) {
    let copy = lower::copy(module);
    let functions = ir::functions(copy.as_operation());
    let is_needed = needed(&functions, wanted.clone());
    let start = is_needed[..wanted.start]
        .iter()
        .filter(|&&kept| kept)
        .count();
    for (function, _) in functions
        .into_iter()
        .zip(is_needed)
        .filter(|(_, kept)| !kept)
    {
        // SAFETY: the copy is ours, and no function lies in another or defines a value.
        unsafe { sys::mlirOperationDestroy(function.to_raw()) };
    }
    (start..start + wanted.len(), copy)
}

fn needed(functions: &[OperationRef], wanted: Range<usize>) -> Vec<bool> {
    let names = functions.iter().map(|&function| ir::symbol_name(function));
    let mut unreached: HashMap<String, Vec<usize>> = names.zip(0..).into_group_map();
    let mut is_needed = vec![false; functions.len()];
    let mut pending = wanted.collect_vec();
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_needed[index], true) {
            let symbols = ir::operations(functions[index])
                .into_iter()
                .flat_map(symbols_in);
            pending.extend(symbols.filter_map(|name| unreached.remove(&name)).flatten());
        }
    }
    is_needed
}

/// The symbols to which the attributes of `operation` refer.
fn symbols_in(operation: OperationRef) -> Vec<String> {
    let operation = operation.to_raw();
    // SAFETY: the operation is alive, and the kind of each attribute is tested before it is read.
    unsafe {
        (0..sys::mlirOperationGetNumAttributes(operation))
            .map(|at| sys::mlirOperationGetAttribute(operation, at).attribute)
            .filter(|&attribute| sys::mlirAttributeIsASymbolRef(attribute))
            .map(|symbol| shim::text(sys::mlirSymbolRefAttrGetLeafReference(symbol)).into_owned())
            .collect()
    }
}
