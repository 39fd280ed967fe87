//! Finding one's way in the IR.
#![allow(unsafe_code)]

use std::borrow::Cow;

use melior::ir::operation::{OperationLike, WalkOrder, WalkResult};
use melior::ir::{Location, OperationRef, RegionLike};
use mlir_sys::*;

use crate::shim;

pub const BYTECODE_MAGIC: &[u8] = b"ML\xefR";

// What the command records in its own copy of the input.

/// On a linalg operation: its index among those of its name in its function, and their number.
pub const ORDINAL: &str = "iolb.ordinal";
/// On a private function whose body was put in the place of a call.
pub const INLINED: &str = "iolb.inlined";
/// On a `memref.copy` that bufferisation added.
pub const ADDED: &str = "iolb.added";
/// On a function that was bufferised: the positions of the arguments that were tensors.
pub const TENSOR_ARGUMENTS: &str = "iolb.tensor_arguments";
/// Starts the metadata of a fused location. The name of an operation that was lowered follows.
pub const LOWERED_FROM: &str = "iolb.lowered_from ";

/// How deep and how wide to look into locations that wrap others, whose number can be exponential.
const MAX_NESTING: usize = 7;
const MAX_FUSED: usize = 4;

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
            if mlirAttributeIsAString(name) {
                shim::text(mlirStringAttrGetValue(name)).into_owned()
            } else {
                String::new()
            }
        },
    )
}

/// A place in a file. Lines and columns count from 1, and columns count bytes.
#[derive(Default)]
pub struct Position<'c> {
    pub file: Cow<'c, str>,
    pub line: u32,
    pub column: u32,
}

/// The first place in a file that `location` names, itself or through the locations that it wraps.
pub fn position(location: Location) -> Option<Position> {
    // SAFETY: the location is alive, and so is the context that owns its strings.
    unsafe { position_within(location.to_raw(), MAX_NESTING) }
}

/// # Safety
/// The context of `location` must live for `'c`.
unsafe fn position_within<'c>(location: MlirLocation, nesting: usize) -> Option<Position<'c>> {
    let nesting = nesting.checked_sub(1)?;
    // SAFETY: the kind of the location is tested before it is taken apart.
    unsafe {
        if mlirLocationIsAFileLineColRange(location) {
            let file = mlirLocationFileLineColRangeGetFilename(location);
            let line = mlirLocationFileLineColRangeGetStartLine(location);
            let column = mlirLocationFileLineColRangeGetStartColumn(location);
            Some(Position {
                file: shim::text(mlirIdentifierStr(file)),
                line: line.try_into().ok()?,
                column: column.try_into().ok()?,
            })
        } else if mlirLocationIsAName(location) {
            position_within(mlirLocationNameGetChildLoc(location), nesting)
        } else if mlirLocationIsACallSite(location) {
            position_within(mlirLocationCallSiteGetCallee(location), nesting)
        } else if mlirLocationIsAFused(location) {
            fused_parts(location).find_map(|part| position_within(part, nesting))
        } else {
            None
        }
    }
}

/// The name in `loc("layer0/q_proj"(...))`. That of an inlined operation follows that of its call.
pub fn layer_name(location: Location) -> Option<String> {
    // SAFETY: the location is alive.
    unsafe { name_within(location.to_raw(), MAX_NESTING) }
}

/// # Safety
/// `location` must be alive.
unsafe fn name_within(location: MlirLocation, nesting: usize) -> Option<String> {
    let nesting = nesting.checked_sub(1)?;
    // SAFETY: the kind of the location is tested before it is taken apart.
    unsafe {
        if mlirLocationIsAName(location) {
            let name = shim::text(mlirIdentifierStr(mlirLocationNameGetName(location)));
            (!name.is_empty()).then(|| name.into_owned())
        } else if mlirLocationIsACallSite(location) {
            let caller = name_within(mlirLocationCallSiteGetCaller(location), nesting);
            let callee = name_within(mlirLocationCallSiteGetCallee(location), nesting);
            (caller.into_iter().chain(callee)).reduce(|outer, inner| format!("{outer}/{inner}"))
        } else if mlirLocationIsAFused(location) {
            fused_parts(location).find_map(|part| name_within(part, nesting))
        } else {
            None
        }
    }
}

/// The operation that a location was marked with by [`LOWERED_FROM`].
pub fn lowered_from(location: Location) -> Option<String> {
    let location = location.to_raw();
    // SAFETY: the kinds of the location and its metadata are tested before they are read.
    unsafe {
        let mark =
            mlirLocationIsAFused(location).then(|| mlirLocationFusedGetMetadata(location))?;
        let is_text = !mark.ptr.is_null() && mlirAttributeIsAString(mark);
        let text = is_text.then(|| shim::text(mlirStringAttrGetValue(mark)))?;
        text.strip_prefix(LOWERED_FROM).map(str::to_owned)
    }
}

/// # Safety
/// `location` must be alive, and fused.
unsafe fn fused_parts(location: MlirLocation) -> impl Iterator<Item = MlirLocation> {
    // SAFETY: the array has room for all the parts.
    unsafe {
        let mut parts = vec![location; mlirLocationFusedGetNumLocations(location) as usize];
        mlirLocationFusedGetLocations(location, parts.as_mut_ptr());
        parts.into_iter().take(MAX_FUSED)
    }
}
