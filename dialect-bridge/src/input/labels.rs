//! Records in our copy of the input what lowering would make us forget.
//!
//! SAFETY, for this module: the module is ours, one thread uses it, and MLIR copies strings and arrays.
#![allow(unsafe_code)]

use itertools::Itertools;
use melior::ir::operation::OperationLike;
use melior::ir::{BlockLike, Module, OperationRef, RegionLike, TypeLike, ValueLike};
use mlir_sys::*;

use crate::ir::{self, ADDED, LOWERED_FROM, ORDINAL, TENSOR_ARGUMENTS};
use crate::shim::lend;

/// A script of the transform dialect finds each by its place among those of its name.
pub fn number_linalg_operations(module: &Module) {
    for function in ir::functions(module.as_operation()) {
        let operations = ir::operations(function).into_iter();
        let of_linalg = operations.filter(|&operation| ir::name_starts_with(operation, "linalg."));
        let structured = of_linalg.filter(|operation| operation.region_count() == 1);
        for alike in structured
            .into_group_map_by(|&operation| name(operation))
            .into_values()
        {
            for (operation, index) in alike.iter().zip(0..) {
                set_integers(*operation, ORDINAL, &[index, alike.len() as i64]);
            }
        }
    }
}

/// What replaces `operation` inherits its location, and with that its name.
pub fn remember_name(operation: OperationRef) {
    if ir::lowered_from(operation.location()).is_none() {
        let (raw, mark) = (
            operation.to_raw(),
            LOWERED_FROM.to_owned() + &name(operation),
        );
        unsafe {
            let (context, old) = (mlirOperationGetContext(raw), mlirOperationGetLocation(raw));
            let mark = mlirStringAttrGet(context, lend(&mark));
            mlirOperationSetLocation(raw, mlirLocationFusedGet(context, 1, &raw const old, mark));
        }
    }
}

/// Bufferisation writes into the arguments that were tensors, but the caller never looks there.
pub fn remember_tensor_arguments(module: &Module) {
    for function in ir::functions(module.as_operation()) {
        let Some(entry) = function.region(0).ok().and_then(|body| body.first_block()) else {
            continue;
        };
        let is_tensor = |&at: &usize| entry.argument(at).is_ok_and(|it| it.r#type().is_tensor());
        let positions = (0..entry.argument_count()).filter(is_tensor);
        set_integers(
            function,
            TENSOR_ARGUMENTS,
            &positions.map(|at| at as i64).collect_vec(),
        );
    }
}

fn set_integers(operation: OperationRef, mark: &str, values: &[i64]) {
    let operation = operation.to_raw();
    unsafe {
        let context = mlirOperationGetContext(operation);
        let array = mlirDenseI64ArrayGet(context, values.len() as isize, values.as_ptr());
        mlirOperationSetDiscardableAttributeByName(operation, lend(mark), array);
    }
}

/// Done before and after a pass, this leaves [`ADDED`] on just the copies that the pass added.
pub fn toggle_copies(module: &Module) {
    for operation in ir::operations(module.as_operation()) {
        if ir::name_starts_with(operation, "memref.copy") && !remove(operation, ADDED) {
            set(operation, ADDED);
        }
    }
}

pub fn set(operation: OperationRef, flag: &str) {
    let operation = operation.to_raw();
    unsafe {
        let unit = mlirUnitAttrGet(mlirOperationGetContext(operation));
        mlirOperationSetDiscardableAttributeByName(operation, lend(flag), unit);
    }
}

/// Whether it was there.
pub fn remove(operation: OperationRef, mark: &str) -> bool {
    unsafe { mlirOperationRemoveDiscardableAttributeByName(operation.to_raw(), lend(mark)) }
}

fn name(operation: OperationRef) -> String {
    let name = operation.name();
    name.as_string_ref().as_str().unwrap_or_default().to_owned()
}
