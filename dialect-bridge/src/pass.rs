//! Makes Rust functions into MLIR passes.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, OsString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStringExt;
use std::sync::Mutex;

use melior::dialect::DialectRegistry;
use melior::ir::OperationRef;
use melior::ir::operation::OperationLike;
use mlir_sys::{self as sys, MlirOperation};

use crate::annotate::warn;
use crate::guard::caught;
use crate::scope::Scope;
use crate::shim::{self, lend};

/// The options that the user gave, by name. A flag's value is `true`.
pub type Settings = [(String, String)];

/// A pass that runs on any operation.
pub struct Pass {
    /// Its name in pipelines and flags.
    pub argument: &'static str,
    /// Its name in timing reports.
    pub name: &'static str,
    pub description: &'static str,
    pub options: &'static [PassOption],
    /// Whether it changes more than our attributes.
    pub rewrites: bool,
    /// Runs when the pipeline is built, and says what is wrong with the options.
    pub check: fn(&Settings) -> Result<(), String>,
    /// An error fails the pipeline.
    pub run: fn(&Scope, &Settings) -> Result<(), String>,
}

pub struct PassOption {
    pub name: &'static str,
    pub description: &'static str,
    pub is_flag: bool,
}

/// What `mlirGetPassPluginInfo` returns.
#[repr(C)]
pub struct PluginInfo {
    api_version: u32,
    name: *const c_char,
    version: *const c_char,
    register: extern "C" fn(),
}

impl PluginInfo {
    pub fn new(name: &'static CStr, version: &'static CStr, register: extern "C" fn()) -> Self {
        Self {
            api_version: 1,
            name: name.as_ptr(),
            version: version.as_ptr(),
            register,
        }
    }
}

/// Adds `pass` to MLIR's registry, unless it is there. Call it before any thread uses MLIR.
pub fn register(pass: &'static Pass) {
    let option = |option: &PassOption| shim::PassOption {
        name: lend(option.name),
        description: lend(option.description),
        is_flag: option.is_flag,
    };
    let options = Vec::leak(pass.options.iter().map(option).collect());
    let dialects = Vec::leak(if pass.rewrites {
        created_dialects()
    } else {
        Vec::new()
    });
    let definition = Box::new(shim::Pass {
        argument: lend(pass.argument),
        name: lend(pass.name),
        description: lend(pass.description),
        options: options.as_ptr(),
        option_count: options.len(),
        dialects: dialects.as_ptr(),
        dialect_count: dialects.len(),
        preserves_analyses: !pass.rewrites,
        data: std::ptr::from_ref(pass).cast(),
        check,
        run,
    });
    let definition = Box::leak(definition);
    // The registry is destroyed at exit. This keeps leak checkers from reporting the definition.
    static DEFINITIONS: Mutex<Vec<usize>> = Mutex::new(Vec::new());
    if let Ok(mut all) = DEFINITIONS.lock() {
        all.push(std::ptr::from_ref(definition).addr());
    }
    // SAFETY: the definition and all that it points to live as long as the registry.
    unsafe { shim::iolbRegisterPass(definition) };
}

/// The dialects whose operations a rewrite may create.
fn created_dialects() -> Vec<sys::MlirDialectHandle> {
    // SAFETY: these return pointers to statics.
    unsafe {
        vec![
            sys::mlirGetDialectHandle__affine__(),
            sys::mlirGetDialectHandle__arith__(),
            sys::mlirGetDialectHandle__memref__(),
        ]
    }
}

/// Runs `mlir-opt` with the stock dialects and passes and those that were registered, and returns
/// its exit code.
pub fn opt_main(arguments: impl IntoIterator<Item = OsString>) -> i32 {
    let registry = DialectRegistry::new();
    melior::utility::register_all_dialects(&registry);
    melior::utility::register_all_passes();
    let c_string = |argument: OsString| CString::new(argument.into_vec()).unwrap_or_default();
    let argv = arguments
        .into_iter()
        .map(|argument| c_string(argument).into_raw());
    let argv = Vec::leak(argv.chain([std::ptr::null_mut()]).collect());
    // SAFETY: `argv` holds C strings and then a null, and all of it is leaked, as LLVM keeps it.
    unsafe {
        shim::iolbOptMain(
            argv.len() as c_int - 1,
            argv.as_mut_ptr(),
            registry.to_raw(),
        )
    }
}

/// # Safety
/// `data` must be a [`Pass`], and `pairs` must point to `count` valid pairs.
unsafe fn unpack(
    data: *const c_void,
    pairs: *const shim::Pair,
    count: usize,
) -> (&'static Pass, Vec<(String, String)>) {
    // SAFETY: as the caller says.
    unsafe {
        let pairs = (0..count).map(|index| &*pairs.add(index));
        let pairs = pairs.map(|pair| (shim::text(pair.key).into(), shim::text(pair.value).into()));
        (&*data.cast(), pairs.collect())
    }
}

unsafe extern "C" fn check(
    data: *const c_void,
    pairs: *const shim::Pair,
    count: usize,
    complain: shim::Complain,
    complaint: *mut c_void,
) {
    // SAFETY: the shim passes back what `register` gave it, with its own pairs.
    let (pass, settings) = unsafe { unpack(data, pairs, count) };
    let outcome = caught(|| (pass.check)(&settings));
    if let Err(message) = outcome.unwrap_or_else(|panic| Err(panic.to_string())) {
        // SAFETY: the callback copies the message.
        unsafe { complain(lend(&message), complaint) };
    }
}

unsafe extern "C" fn run(
    data: *const c_void,
    pairs: *const shim::Pair,
    count: usize,
    root: MlirOperation,
) -> bool {
    // SAFETY: the shim passes back what `register` gave it, with its own pairs and the operation
    // that the pass manager lends to the pass.
    let ((pass, settings), root) =
        unsafe { (unpack(data, pairs, count), OperationRef::from_raw(root)) };
    match caught(|| (pass.run)(&Scope::new(root), &settings)) {
        Ok(Ok(())) => true,
        Ok(Err(message)) => {
            let message = format!("{}: {message}", pass.argument).replace('\0', " ");
            let message = CString::new(message).unwrap_or_default();
            // SAFETY: MLIR copies the message.
            unsafe { sys::mlirEmitError(root.location().to_raw(), message.as_ptr()) };
            false
        }
        Err(panic) => {
            warn(root, &panic.to_string());
            true
        }
    }
}
