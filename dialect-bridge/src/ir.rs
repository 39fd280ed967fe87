//! Finding one's way in the IR.
#![allow(unsafe_code)]

use melior::ir::operation::{OperationLike, WalkOrder, WalkResult};
use melior::ir::{Location, OperationRef, RegionLike};

use crate::shim;

/// Visits `root` and what is nested in it, in pre-order.
fn walk<'c: 'a, 'a>(
    root: OperationRef<'c, 'a>,
    mut visit: impl FnMut(OperationRef<'c, 'a>) -> WalkResult,
) {
    root.walk(WalkOrder::PreOrder, |operation| {
        // SAFETY: what is nested in `root` lives as long as it does.
        visit(unsafe { OperationRef::from_raw(operation.to_raw()) })
    });
}

/// The operations of `function`, indexed by [`iolb_poly::model::OpId`].
pub fn operations<'c: 'a, 'a>(function: OperationRef<'c, 'a>) -> Vec<OperationRef<'c, 'a>> {
    let mut found = Vec::new();
    walk(function, |operation| {
        found.push(operation);
        WalkResult::Advance
    });
    found
}

/// The functions with a body at or under `root`, in source order.
pub fn functions<'c: 'a, 'a>(root: OperationRef<'c, 'a>) -> Vec<OperationRef<'c, 'a>> {
    let mut found = Vec::new();
    walk(root, |operation| {
        if !is_function(operation) {
            return WalkResult::Advance;
        }
        if operation
            .region(0)
            .is_ok_and(|body| body.first_block().is_some())
        {
            found.push(operation);
        }
        WalkResult::Skip
    });
    found
}

/// A script of the transform dialect has a function's interface, but is no part of the program.
pub fn is_function(operation: OperationRef) -> bool {
    // SAFETY: the operation is alive.
    let has_interface = unsafe { shim::iolbIsFunction(operation.to_raw()) };
    has_interface && !name_starts_with(operation, "transform.")
}

pub fn name_starts_with(operation: OperationRef, prefix: &str) -> bool {
    let name = operation.name();
    name.as_string_ref()
        .as_str()
        .is_ok_and(|name| name.starts_with(prefix))
}

/// The symbol that `operation` defines, or nothing.
pub fn symbol_name(operation: OperationRef) -> String {
    let name = operation
        .attribute("sym_name")
        .map(|name| melior::ir::AttributeLike::to_raw(&name));
    // SAFETY: the attribute and its string belong to the context.
    name.map_or_else(
        |_| String::new(),
        |name| unsafe {
            if mlir_sys::mlirAttributeIsAString(name) {
                shim::text(mlir_sys::mlirStringAttrGetValue(name)).into_owned()
            } else {
                String::new()
            }
        },
    )
}

/// The file, line and column of a location that is just that.
pub fn position(location: Location) -> Option<(String, usize, usize)> {
    location.is_file_line_col_range().then(|| {
        let file = location.file_line_col_range_filename().to_raw();
        // SAFETY: the name belongs to the context.
        let file = unsafe { shim::text(mlir_sys::mlirIdentifierStr(file)) }.into_owned();
        let line = location.file_line_col_range_start_line();
        (file, line, location.file_line_col_range_start_column())
    })
}
