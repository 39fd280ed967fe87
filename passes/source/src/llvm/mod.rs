//! From bitcode to plain data, through LLVM's C API.
//!
//! Every handle in these modules belongs to the one context of [`read`], which outlives them, and
//! its kind is tested before it is taken apart.
#![allow(unsafe_code)]

mod api;
mod debug;
mod import;
mod instructions;
mod prepare;
mod types;

use std::ffi::CStr;
use std::path::Path;
use std::ptr::null_mut;

use crate::ir::Module;
use api::*;
use debug::DebugInfo;

/// Owns the module too.
struct Context(Ref);

impl Drop for Context {
    fn drop(&mut self) {
        unsafe { LLVMContextDispose(self.0) }
    }
}

/// The functions that `file` defines, or all of them, with their calls inlined. The compiler has
/// verified the bitcode.
pub fn read(bitcode: &[u8], file: Option<&Path>) -> Result<Module, String> {
    let context = Context(unsafe { LLVMContextCreate() });
    let module = parse(&context, bitcode)?;
    let mut debug = DebugInfo::new(context.0, module);
    let is_wanted = |&function: &Ref| file.is_none_or(|file| debug::is_defined_in(function, file));
    let wanted: Vec<Ref> = definitions(module).filter(is_wanted).collect();
    prepare::inline_and_promote(context.0, module, &wanted)?;
    let layout = types::Layout(unsafe { LLVMGetModuleDataLayout(module) });
    let import = |&function| import::function(function, layout, &mut debug);
    Ok(Module {
        functions: wanted.iter().map(import).collect(),
        shapes: debug.shapes,
    })
}

fn parse(context: &Context, bitcode: &[u8]) -> Result<Ref, String> {
    let (mut module, mut message) = (null_mut(), null_mut());
    unsafe {
        let buffer = LLVMCreateMemoryBufferWithMemoryRangeCopy(
            bitcode.as_ptr(),
            bitcode.len(),
            c"".as_ptr(),
        );
        let failed = LLVMParseIRInContext2(context.0, buffer, &mut module, &mut message) != 0;
        LLVMDisposeMemoryBuffer(buffer);
        if !failed {
            return Ok(module);
        }
        let why = CStr::from_ptr(message).to_string_lossy().into_owned();
        LLVMDisposeMessage(message);
        Err(format!("LLVM 22 cannot read what the compiler wrote{why}"))
    }
}

/// One of LLVM's linked lists.
fn list(first: Ref, next: unsafe extern "C" fn(Ref) -> Ref) -> impl Iterator<Item = Ref> {
    std::iter::successors(present(first), move |&item| present(unsafe { next(item) }))
}

fn present(handle: Ref) -> Option<Ref> {
    (!handle.is_null()).then_some(handle)
}

fn definitions(module: Ref) -> impl Iterator<Item = Ref> {
    list(unsafe { LLVMGetFirstFunction(module) }, LLVMGetNextFunction)
        .filter(|&function| unsafe { LLVMIsDeclaration(function) } == 0)
}

fn blocks(function: Ref) -> impl Iterator<Item = Ref> {
    list(
        unsafe { LLVMGetFirstBasicBlock(function) },
        LLVMGetNextBasicBlock,
    )
}

fn instructions(block: Ref) -> impl Iterator<Item = Ref> {
    list(
        unsafe { LLVMGetFirstInstruction(block) },
        LLVMGetNextInstruction,
    )
}

fn operands(value: Ref) -> Vec<Ref> {
    let count = unsafe { LLVMGetNumOperands(value) }.max(0) as u32;
    let operand = |index| unsafe { LLVMGetOperand(value, index) };
    (0..count).map(operand).collect()
}

fn kind(value: Ref) -> u32 {
    unsafe { LLVMGetValueKind(value) }
}

/// What an alias stands for, as a constructor does for another.
fn resolved(value: Ref) -> Ref {
    match kind(value) {
        value_kind::ALIAS => resolved(unsafe { LLVMAliasGetAliasee(value) }),
        _ => value,
    }
}

fn name(value: Ref) -> String {
    text(value, LLVMGetValueName2)
}

type Getter<Length> = unsafe extern "C" fn(Ref, *mut Length) -> *const u8;

fn bytes<Length: Default + TryInto<usize>>(owner: Ref, get: Getter<Length>) -> Vec<u8> {
    let mut length = Length::default();
    let start = unsafe { get(owner, &mut length) };
    match length.try_into() {
        Ok(length) if !start.is_null() => {
            unsafe { std::slice::from_raw_parts(start, length) }.to_vec()
        }
        _ => Vec::new(),
    }
}

fn text<Length: Default + TryInto<usize>>(owner: Ref, get: Getter<Length>) -> String {
    String::from_utf8_lossy(&bytes(owner, get)).into_owned()
}
