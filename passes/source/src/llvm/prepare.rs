//! Inlines calls and turns variables into SSA values. Nothing else is optimised, since an optimiser
//! moves loads out of branches and so changes what must be read.

use std::collections::HashMap;
use std::ffi::CStr;
use std::ptr::null_mut;

use super::api::*;
use super::{blocks, definitions, instructions, kind, name, operands, resolved};
use crate::tuning::MAX_INLINED;

const PASSES: &CStr =
    c"function(lower-invoke,unreachableblockelim,lower-expect,sroa),always-inline,\
    function(sroa,lower-constant-intrinsics,instsimplify,sroa,instsimplify,lower-switch,\
    unreachableblockelim,loop-simplify,lcssa)";

const EXTERNAL: u32 = 0;
const AVAILABLE_EXTERNALLY: u32 = 1;
const OF_THE_FUNCTION: u32 = u32::MAX;

pub fn inline_and_promote(context: Ref, module: Ref, wanted: &[Ref]) -> Result<(), String> {
    let mut sizes = HashMap::new();
    for function in definitions(module) {
        mark(
            context,
            function,
            inlined_size(function, &mut sizes).is_some(),
        );
    }
    for &function in wanted {
        // The inliner deletes any other function once it has no callers.
        unsafe { LLVMSetLinkage(function, EXTERNAL) };
    }
    run_passes(module)
}

/// The instructions of a function after inlining, if it is to be inlined itself. The call that closes
/// a cycle makes the caller too large.
fn inlined_size(function: Ref, sizes: &mut HashMap<Ref, Option<usize>>) -> Option<usize> {
    if let Some(&size) = sizes.get(&function) {
        return size;
    }
    // The streams and strings of C++, which are compiled into its library.
    let is_precompiled = unsafe { LLVMGetLinkage(function) } == AVAILABLE_EXTERNALLY
        && name(function).starts_with("_Z");
    if is_precompiled || unsafe { LLVMIsDeclaration(function) } != 0 {
        return None;
    }
    sizes.insert(function, Some(MAX_INLINED));
    let mut size = 0;
    for instruction in blocks(function).flat_map(instructions) {
        let callee = operands(instruction).pop().map(resolved);
        let callee = callee.filter(|&value| kind(value) == value_kind::FUNCTION);
        size += 1 + callee
            .and_then(|callee| inlined_size(callee, sizes))
            .unwrap_or(0);
    }
    let size = (size <= MAX_INLINED).then_some(size);
    sizes.insert(function, size);
    size
}

fn mark(context: Ref, function: Ref, is_inlined: bool) {
    let kind = |name: &str| unsafe { LLVMGetEnumAttributeKindForName(name.as_ptr(), name.len()) };
    unsafe {
        for attribute in ["noinline", "optnone", "alwaysinline"] {
            LLVMRemoveEnumAttributeAtIndex(function, OF_THE_FUNCTION, kind(attribute));
        }
        if is_inlined {
            let attribute = LLVMCreateEnumAttribute(context, kind("alwaysinline"), 0);
            LLVMAddAttributeAtIndex(function, OF_THE_FUNCTION, attribute);
        }
    }
}

fn run_passes(module: Ref) -> Result<(), String> {
    unsafe {
        let options = LLVMCreatePassBuilderOptions();
        let error = LLVMRunPasses(module, PASSES.as_ptr(), null_mut(), options);
        LLVMDisposePassBuilderOptions(options);
        if error.is_null() {
            return Ok(());
        }
        let message = LLVMGetErrorMessage(error);
        let why = CStr::from_ptr(message).to_string_lossy().into_owned();
        LLVMDisposeErrorMessage(message);
        Err(why)
    }
}
