//! Puts the body of a function in the place of each call that passes tensors.
//!
//! MLIR's inliner would also take calls on memrefs, delete the callees and simplify what it inlines.
#![allow(unsafe_code)]

use std::collections::HashMap;
use std::ffi::c_void;

use melior::ir::attribute::{FlatSymbolRefAttribute, StringAttribute};
use melior::ir::operation::OperationLike;
use melior::ir::{BlockLike, Module, OperationRef, RegionLike};
use mlir_sys::*;

use super::labels;
use super::lower::uses_tensors;
use crate::ir;

/// The operations that a module may gain. Calls within calls can double them at each level.
const MAX_INLINED: usize = 300_000;

/// Recursive calls stay, as do those past the limit.
pub fn calls_on_tensors(module: &Module) {
    let functions = ir::functions(module.as_operation());
    let inlinable = functions
        .iter()
        .copied()
        .filter(|&function| is_one_block(function));
    let callees: HashMap<_, _> = inlinable
        .map(|function| ((table_of(function), ir::symbol_name(function)), function))
        .collect();
    let mut budget = MAX_INLINED;
    for &function in &functions {
        let with_callers = |call| (call, vec![function]);
        let mut pending = Vec::from_iter(calls(ir::operations(function)).map(with_callers));
        while let Some((call, callers)) = pending.pop() {
            let callee = callee_of(call).and_then(|name| callees.get(&(table_of(function), name)));
            let is_new = |callee: &&OperationRef| {
                !callers
                    .iter()
                    .any(|it| it.to_raw().ptr == callee.to_raw().ptr)
            };
            let Some(&callee) = callee.filter(is_new) else {
                continue;
            };
            let Some(left) = budget.checked_sub(ir::operations(callee).len()) else {
                return;
            };
            budget = left;
            let callers = [&callers[..], &[callee]].concat();
            pending.extend(calls(replace(call, callee)).map(|call| (call, callers.clone())));
            if is_private(callee) {
                labels::set(callee, ir::INLINED);
            }
        }
    }
}

fn calls<'c, 'a>(
    operations: Vec<OperationRef<'c, 'a>>,
) -> impl Iterator<Item = OperationRef<'c, 'a>> {
    let is_call = |operation: &OperationRef| ir::name_starts_with(*operation, "func.call");
    (operations.into_iter().filter(is_call)).filter(|&call| uses_tensors(call))
}

fn callee_of(call: OperationRef) -> Option<String> {
    let callee = FlatSymbolRefAttribute::try_from(call.attribute("callee").ok()?).ok()?;
    // SAFETY: the attribute is a flat symbol, whose string belongs to the context.
    let name = unsafe { mlirFlatSymbolRefAttrGetValue(melior::ir::AttributeLike::to_raw(&callee)) };
    Some(unsafe { crate::shim::text(name) }.into_owned())
}

fn is_private(function: OperationRef) -> bool {
    let visibility = function.attribute("sym_visibility").ok();
    let visibility = visibility.and_then(|it| StringAttribute::try_from(it).ok());
    visibility.is_some_and(|it| it.value() == "private")
}

/// What tells the modules apart in which names are looked up.
fn table_of(function: OperationRef) -> *mut c_void {
    // SAFETY: the operation is alive.
    unsafe { mlirOperationGetBlock(function.to_raw()).ptr }
}

fn is_one_block(function: OperationRef) -> bool {
    let block = function.region(0).ok().and_then(|body| body.first_block());
    let last = block.and_then(|block| block.terminator());
    last.is_some_and(|last| ir::name_starts_with(last, "func.return"))
}

/// Destroys `call`, and returns the operations that stand in its place, nested ones included.
fn replace<'c: 'a, 'a>(
    call: OperationRef<'c, 'a>,
    callee: OperationRef<'c, 'a>,
) -> Vec<OperationRef<'c, 'a>> {
    let call = call.to_raw();
    // SAFETY: the module is ours and verified, so the call has the callee's types. The clone's
    // operations move into the module, which outlives `'a`, before the clone is destroyed.
    unsafe {
        let clone = mlirOperationClone(callee.to_raw());
        let block = mlirRegionGetFirstBlock(mlirOperationGetRegion(clone, 0));
        let last = mlirBlockGetTerminator(block);
        let mut moved = ir::operations(OperationRef::from_raw(clone));
        moved.retain(|operation| ![clone.ptr, last.ptr].contains(&operation.to_raw().ptr));
        for at in 0..mlirOperationGetNumOperands(call) {
            let operand = mlirOperationGetOperand(call, at);
            mlirValueReplaceAllUsesOfWith(mlirBlockGetArgument(block, at), operand);
        }
        for at in 0..mlirOperationGetNumResults(call) {
            let returned = mlirOperationGetOperand(last, at);
            mlirValueReplaceAllUsesOfWith(mlirOperationGetResult(call, at), returned);
        }
        for &operation in &moved {
            labels::remove(operation, ir::ORDINAL);
            let operation = operation.to_raw();
            let (own, at) = (
                mlirOperationGetLocation(operation),
                mlirOperationGetLocation(call),
            );
            mlirOperationSetLocation(operation, mlirLocationCallSiteGet(own, at));
            if mlirOperationGetBlock(operation).ptr == block.ptr {
                mlirOperationMoveBefore(operation, call);
            }
        }
        mlirOperationDestroy(call);
        mlirOperationDestroy(clone);
        moved
    }
}
