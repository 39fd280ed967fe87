//! Where operations and values stand in the source.

use iolb_poly::model::{OpId, Origin};
use mlir_sys::*;

use super::{Function, ValueId, owned};

/// How far to look into locations that wrap others.
const MAX_NESTING: usize = 6;

impl Function<'_> {
    pub fn origin(&self, op: OpId) -> Origin {
        let location = unsafe { mlirOperationGetLocation(self[op].raw) };
        let (line, column) = line_and_column(location, MAX_NESTING).unwrap_or_default();
        Origin { op, line, column }
    }

    /// The line and column of a block's argument, or of the operation that defines a result.
    pub fn position(&self, value: ValueId) -> Option<(u32, u32)> {
        line_and_column(
            unsafe { mlirValueGetLocation(self[value].raw) },
            MAX_NESTING,
        )
    }

    /// The name in a location such as `loc("N")`.
    pub fn location_name(&self, value: ValueId) -> Option<String> {
        unsafe {
            let location = mlirValueGetLocation(self[value].raw);
            mlirLocationIsAName(location)
                .then(|| owned(mlirIdentifierStr(mlirLocationNameGetName(location))))
        }
    }
}

fn line_and_column(location: MlirLocation, nesting: usize) -> Option<(u32, u32)> {
    let nesting = nesting.checked_sub(1)?;
    unsafe {
        if mlirLocationIsAFileLineColRange(location) {
            let line = mlirLocationFileLineColRangeGetStartLine(location);
            let column = mlirLocationFileLineColRangeGetStartColumn(location);
            Some((line.try_into().ok()?, column.try_into().ok()?))
        } else if mlirLocationIsAName(location) {
            line_and_column(mlirLocationNameGetChildLoc(location), nesting)
        } else if mlirLocationIsACallSite(location) {
            line_and_column(mlirLocationCallSiteGetCallee(location), nesting)
        } else if mlirLocationIsAFused(location) {
            let mut parts = vec![location; mlirLocationFusedGetNumLocations(location) as usize];
            mlirLocationFusedGetLocations(location, parts.as_mut_ptr());
            parts
                .into_iter()
                .take(4)
                .find_map(|part| line_and_column(part, nesting))
        } else {
            None
        }
    }
}
