//! Writes results as attributes and remarks.
#![allow(unsafe_code)]

use iolb_poly::model::OpId;
use melior::ir::operation::OperationLike;
use melior::ir::{Location, OperationRef};
use mlir_sys::{self as sys, MlirAttribute, MlirContext};

use crate::shim::{self, lend};

/// The attribute that holds a bound.
pub const BOUND: &str = "iolb.bound";
/// The attribute that holds tiling advice.
pub const TILE: &str = "iolb.tile";

/// All that is said about one function.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Annotations {
    pub attributes: Vec<Attachment>,
    pub remarks: Vec<Remark>,
}

/// A discardable dictionary attribute.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attachment {
    pub op: OpId,
    /// [`BOUND`] or [`TILE`].
    pub name: &'static str,
    /// With distinct keys.
    pub entries: Vec<(String, Value)>,
}

/// A builtin attribute, which MLIR reads without the plugin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Text(String),
    Integer(i64),
    Flag(bool),
    List(Vec<Value>),
    /// `array<i64: ...>`
    Integers(Vec<i64>),
    Dictionary(Vec<(String, Value)>),
}

/// A remark in the category `iolb`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    pub op: OpId,
    pub kind: RemarkKind,
    pub name: &'static str,
    pub arguments: Vec<(&'static str, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RemarkKind {
    Analysis,
    Missed,
    Passed,
}

/// Replaces our attributes on `operations`, which are all those of one function.
pub(crate) fn replace_attributes(operations: &[OperationRef], attributes: &[Attachment]) {
    // All that can panic comes before the first change.
    let targets: Vec<_> = attributes
        .iter()
        .map(|new| operations[new.op.0].to_raw())
        .collect();
    // SAFETY: the operations are alive, this thread alone uses them, and MLIR copies the strings.
    unsafe {
        for operation in operations {
            for name in [BOUND, TILE] {
                sys::mlirOperationRemoveDiscardableAttributeByName(operation.to_raw(), lend(name));
            }
        }
        for (target, new) in targets.into_iter().zip(attributes) {
            let value = dictionary(sys::mlirOperationGetContext(target), &new.entries);
            sys::mlirOperationSetDiscardableAttributeByName(target, lend(new.name), value);
        }
    }
}

/// # Safety
/// `context` must be alive.
unsafe fn dictionary(context: MlirContext, entries: &[(String, Value)]) -> MlirAttribute {
    // SAFETY: the context is alive, and MLIR copies the strings and the array.
    unsafe {
        let named = |(key, value): &(String, Value)| sys::MlirNamedAttribute {
            name: sys::mlirIdentifierGet(context, lend(key)),
            attribute: attribute(context, value),
        };
        let entries: Vec<_> = entries.iter().map(named).collect();
        sys::mlirDictionaryAttrGet(context, entries.len() as isize, entries.as_ptr())
    }
}

/// # Safety
/// `context` must be alive.
unsafe fn attribute(context: MlirContext, value: &Value) -> MlirAttribute {
    // SAFETY: the context is alive, and MLIR copies the strings and the arrays.
    unsafe {
        match value {
            Value::Text(text) => sys::mlirStringAttrGet(context, lend(text)),
            Value::Integer(number) => {
                sys::mlirIntegerAttrGet(sys::mlirIntegerTypeGet(context, 64), *number)
            }
            Value::Flag(flag) => sys::mlirBoolAttrGet(context, (*flag).into()),
            Value::List(values) => {
                let values: Vec<_> = values
                    .iter()
                    .map(|value| attribute(context, value))
                    .collect();
                sys::mlirArrayAttrGet(context, values.len() as isize, values.as_ptr())
            }
            Value::Integers(numbers) => {
                sys::mlirDenseI64ArrayGet(context, numbers.len() as isize, numbers.as_ptr())
            }
            Value::Dictionary(entries) => dictionary(context, entries),
        }
    }
}

pub(crate) fn emit_remark(location: Location, function: &str, remark: &Remark) {
    let kind = match remark.kind {
        RemarkKind::Analysis => shim::Output::Analysis,
        RemarkKind::Missed => shim::Output::Missed,
        RemarkKind::Passed => shim::Output::Passed,
    };
    emit(location, kind, remark.name, function, &remark.arguments);
}

pub(crate) fn warn(operation: OperationRef, message: &str) {
    // SAFETY: MLIR copies the message.
    unsafe { shim::iolbWarn(operation.location().to_raw(), lend(message)) };
}

/// Writes `text` to standard error, in the same order whether threading is on or off.
pub(crate) fn print(location: Location, text: &str) {
    emit(
        location,
        shim::Output::Print,
        "",
        "",
        &[("", text.to_owned())],
    );
}

fn emit(at: Location, kind: shim::Output, name: &str, function: &str, pairs: &[(&str, String)]) {
    let pair = |(key, value): &(&str, String)| shim::Pair {
        key: lend(key),
        value: lend(value),
    };
    let pairs: Vec<_> = pairs.iter().map(pair).collect();
    let (at, name, function) = (at.to_raw(), lend(name), lend(function));
    // SAFETY: the strings outlive the call, which copies them.
    unsafe { shim::iolbEmit(at, kind, name, function, pairs.as_ptr(), pairs.len()) };
}
