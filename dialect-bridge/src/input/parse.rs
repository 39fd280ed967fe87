//! MLIR's parser, with its diagnostics as one error.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::ffi::c_void;

use melior::Context;
use melior::ir::{Location, Module};
use mlir_sys::{self as sys, MlirDiagnostic, MlirLogicalResult, MlirStringRef};

use super::InputError;
use crate::ir;
use crate::shim::{self, lend};

/// What the parser's locations call the input. A location that is written in the text may name the
/// input's file too, but then it means an earlier version, whose lines are not these.
pub const INPUT: &str = "<input of iolb>";

/// Words of MLIR's parser, and what to do about them.
const REMEDIES: [(&str, &str); 5] = [
    (
        "(tried '",
        "iolb reads MLIR 22's syntax, where an operation starts with its dialect, as in func.func \
         and arith.addf",
    ),
    (
        "not found for custom op",
        "iolb has only MLIR's own dialects, so print the file in the generic form, with \
         --mlir-print-op-generic in the tool that made it",
    ),
    (
        "' is unknown",
        "iolb reads MLIR 22's syntax, which has no such operation; check its spelling, or update \
         a file from another release",
    ),
    (
        "'tosa.const' op requires attribute 'values'",
        "iolb reads TOSA 1.0, as MLIR 22 has it, so export the model again, or lower it to linalg \
         with the tool that made it",
    ),
    (
        "bytecode version",
        "iolb reads the bytecode of MLIR 22, so print the file as text with the tool that made it",
    ),
];

pub fn parse<'c>(context: &'c Context, name: &str, bytes: &[u8]) -> Result<Module<'c>, InputError> {
    // SAFETY: the shim copies both strings, and returns a module that we own, or null.
    let parse = || unsafe {
        Module::from_option_raw(shim::iolbParse(context.to_raw(), lend(INPUT), lend(bytes)))
    };
    first_error(context, name, parse).map_err(with_remedy)
}

fn with_remedy(mut error: InputError) -> InputError {
    let message = error.message.trim_end();
    if let Some((_, remedy)) = REMEDIES.iter().find(|(words, _)| message.contains(words)) {
        error.message = format!("{message}; {remedy}");
    }
    error
}

/// Runs `work` with diagnostics silenced. If it fails, the first error among them is the cause.
pub fn first_error<T>(
    context: &Context,
    name: &str,
    work: impl FnOnce() -> Option<T>,
) -> Result<T, InputError> {
    let first = RefCell::new(None::<InputError>);
    let data = std::ptr::from_ref(&first).cast_mut().cast();
    // SAFETY: the context has one thread, and the handler is detached before `first` is dropped.
    let result = unsafe {
        let id =
            sys::mlirContextAttachDiagnosticHandler(context.to_raw(), Some(record), data, None);
        let result = work();
        sys::mlirContextDetachDiagnosticHandler(context.to_raw(), id);
        result
    };
    result.ok_or_else(|| match first.into_inner() {
        Some(error) if error.position.is_some() && error.file != INPUT => error,
        Some(error) => InputError::new(name, error.position, error.message),
        None => InputError::new(name, None, "MLIR failed without a message"),
    })
}

unsafe extern "C" fn record(diagnostic: MlirDiagnostic, first: *mut c_void) -> MlirLogicalResult {
    unsafe extern "C" fn append(part: MlirStringRef, message: *mut c_void) {
        // SAFETY: this is the string below, and the part lives for this call.
        unsafe { (*message.cast::<String>()).push_str(&shim::text(part)) };
    }
    // SAFETY: `first` is the cell of `first_error`, and the diagnostic lives for this call.
    unsafe {
        let mut first = (*first.cast::<RefCell<Option<InputError>>>()).borrow_mut();
        let severity = sys::mlirDiagnosticGetSeverity(diagnostic);
        if first.is_none() && severity == sys::MlirDiagnosticSeverity_MlirDiagnosticError {
            let mut message = String::new();
            sys::mlirDiagnosticPrint(diagnostic, Some(append), (&raw mut message).cast());
            let location = Location::from_raw(sys::mlirDiagnosticGetLocation(diagnostic));
            let at = ir::position(location).unwrap_or_default();
            let position = (at.line > 0).then_some((at.line as usize, at.column as usize));
            *first = Some(InputError::new(&at.file, position, message));
        }
    }
    MlirLogicalResult { value: 1 }
}
