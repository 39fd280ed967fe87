//! The interface of `shim/pass.cpp`, `shim/files.cpp` and `shim/tools.cpp`.
#![allow(unsafe_code)]

use std::borrow::Cow;
use std::ffi::{c_char, c_int, c_void};

use mlir_sys::{
    MlirContext, MlirDialectHandle, MlirDialectRegistry, MlirLocation, MlirModule, MlirOperation,
    MlirStringRef,
};

#[repr(C)]
pub struct PassOption {
    pub name: MlirStringRef,
    pub description: MlirStringRef,
    pub is_flag: bool,
}

#[repr(C)]
pub struct Pair {
    pub key: MlirStringRef,
    pub value: MlirStringRef,
}

pub type Complain = unsafe extern "C" fn(MlirStringRef, *mut c_void);

#[repr(C)]
pub struct Pass {
    pub argument: MlirStringRef,
    pub name: MlirStringRef,
    pub description: MlirStringRef,
    pub options: *const PassOption,
    pub option_count: usize,
    pub dialects: *const MlirDialectHandle,
    pub dialect_count: usize,
    pub preserves_analyses: bool,
    pub data: *const c_void,
    pub check: unsafe extern "C" fn(*const c_void, *const Pair, usize, Complain, *mut c_void),
    pub run: unsafe extern "C" fn(*const c_void, *const Pair, usize, MlirOperation) -> bool,
}

#[repr(C)]
pub enum Output {
    Analysis,
    Missed,
    Passed,
    Print,
}

unsafe extern "C" {
    pub fn iolbEmit(
        location: MlirLocation,
        kind: Output,
        name: MlirStringRef,
        function: MlirStringRef,
        pairs: *const Pair,
        pair_count: usize,
    );
    pub fn iolbWarn(location: MlirLocation, message: MlirStringRef);
    pub fn iolbRegisterPass(definition: *const Pass);
    pub fn iolbIsFunction(operation: MlirOperation) -> bool;
    pub fn iolbParallelFor(
        context: MlirContext,
        count: usize,
        work: unsafe extern "C" fn(*const c_void, usize),
        data: *const c_void,
    );
    pub fn iolbHostInput() -> MlirStringRef;
    pub fn iolbOptMain(argc: c_int, argv: *mut *mut c_char, registry: MlirDialectRegistry)
    -> c_int;
    pub fn iolbParse(context: MlirContext, name: MlirStringRef, bytes: MlirStringRef)
    -> MlirModule;
}

/// The input of the `mlir-opt` that runs us. It is empty in any other host.
pub fn host_input() -> String {
    // SAFETY: the string does not change once the command line has been read.
    unsafe { text(iolbHostInput()) }.into_owned()
}

/// Borrows `bytes` for MLIR. The caller keeps them alive.
pub fn lend(bytes: &(impl AsRef<[u8]> + ?Sized)) -> MlirStringRef {
    let bytes = bytes.as_ref();
    MlirStringRef {
        data: bytes.as_ptr().cast(),
        length: bytes.len(),
    }
}

/// MLIR's strings are any bytes, so this replaces what is not UTF-8.
///
/// # Safety
/// `string` must be valid for `'a`.
pub unsafe fn text<'a>(string: MlirStringRef) -> Cow<'a, str> {
    if string.length == 0 {
        return Cow::Borrowed("");
    }
    // SAFETY: the caller vouches for the string, which is not empty and so not null.
    String::from_utf8_lossy(unsafe {
        std::slice::from_raw_parts(string.data.cast(), string.length)
    })
}
