//! Where operations and values stand in the source.

use iolb_poly::model::{OpId, Origin};
use melior::ir::Location;
use mlir_sys::*;

use super::{Function, ValueId, owned};
use crate::ir::{Position, layer_name, lowered_from, position};

impl<'a> Function<'a> {
    pub fn origin(&self, op: OpId) -> Origin {
        let Position { line, column, .. } = self.op_position(op).unwrap_or_default();
        Origin { op, line, column }
    }

    pub fn op_position(&self, op: OpId) -> Option<Position<'a>> {
        position(self.location(op))
    }

    /// The name that a framework gave to the layer of `op`.
    pub fn layer_name(&self, op: OpId) -> Option<String> {
        layer_name(self.location(op))
    }

    /// The name of the operation that stood in the input where `op` does.
    pub fn written_name(&self, op: OpId) -> String {
        lowered_from(self.location(op)).unwrap_or_else(|| self[op].name.to_owned())
    }

    fn location(&self, op: OpId) -> Location<'a> {
        unsafe { Location::from_raw(mlirOperationGetLocation(self[self.owner(op)].raw)) }
    }

    /// The position of a block's argument, or of the operation that defines a result.
    pub fn position(&self, value: ValueId) -> Option<Position<'a>> {
        position(unsafe { Location::from_raw(mlirValueGetLocation(self[value].raw)) })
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
