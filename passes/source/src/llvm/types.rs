//! LLVM's types, as lists of numbers and pointers.

use super::api::type_kind::*;
use super::api::*;
use crate::ir::Type;
use crate::tuning::MAX_PARTS;

/// The sizes and offsets of the target.
#[derive(Clone, Copy)]
pub struct Layout(pub Ref);

pub fn kind(ty: Ref) -> u32 {
    unsafe { LLVMGetTypeKind(ty) }
}

pub fn scalar(ty: Ref) -> Type {
    match kind(ty) {
        HALF => Type::Real("f16", 2),
        BRAIN_FLOAT => Type::Real("bf16", 2),
        FLOAT => Type::Real("f32", 4),
        DOUBLE => Type::Real("f64", 8),
        EXTENDED => Type::Real("f80", 16),
        QUADRUPLE => Type::Real("f128", 16),
        INTEGER => Type::Integer(unsafe { LLVMGetIntTypeWidth(ty) }),
        POINTER => Type::Pointer,
        _ => Type::Other,
    }
}

/// How many members a struct, array or vector has.
pub fn length(ty: Ref) -> Option<u64> {
    unsafe {
        match kind(ty) {
            STRUCT => Some(LLVMCountStructElementTypes(ty).into()),
            ARRAY => Some(LLVMGetArrayLength2(ty)),
            VECTOR => Some(LLVMGetVectorSize(ty).into()),
            _ => None,
        }
    }
}

/// Whether it starts as the `CFI_cdesc_t` of flang does.
pub fn is_descriptor(ty: Ref) -> bool {
    let header = [64, 32, 8, 8, 8, 8].map(Type::Integer);
    let field = |index| scalar(unsafe { LLVMStructGetTypeAtIndex(ty, index) });
    kind(ty) == STRUCT
        && length(ty) >= Some(7)
        && field(0) == Type::Pointer
        && (1..7).map(field).eq(header)
}

impl Layout {
    pub fn bytes(self, ty: Ref) -> i128 {
        unsafe { LLVMABISizeOfType(self.0, ty) }.into()
    }

    /// The offset and type of a member of a struct, array or vector.
    pub fn member(self, ty: Ref, index: u32) -> (i128, Ref) {
        unsafe {
            if kind(ty) == STRUCT {
                let offset = LLVMOffsetOfElement(self.0, ty, index);
                return (offset.into(), LLVMStructGetTypeAtIndex(ty, index));
            }
            let element = LLVMGetElementType(ty);
            (self.bytes(element) * i128::from(index), element)
        }
    }

    /// The offset and type of each part of a value. One that is too large is a single unknown part.
    pub fn parts(self, ty: Ref) -> Vec<(i128, Type)> {
        let mut parts = Vec::new();
        match self.add_parts(ty, 0, &mut parts) {
            Some(()) => parts,
            None => vec![(0, Type::Other)],
        }
    }

    fn add_parts(self, ty: Ref, start: i128, parts: &mut Vec<(i128, Type)>) -> Option<()> {
        match length(ty) {
            None if kind(ty) == VOID => {}
            None => parts.push((start, scalar(ty))),
            Some(length) if length > MAX_PARTS as u64 => return None,
            Some(length) => {
                for (offset, member) in (0..length as u32).map(|index| self.member(ty, index)) {
                    self.add_parts(member, start + offset, parts)?;
                }
            }
        }
        (parts.len() <= MAX_PARTS).then_some(())
    }

    /// The position among the parts of `ty` at which the member at `path` starts.
    pub fn first_part(self, mut ty: Ref, path: &[u32]) -> usize {
        let mut first = 0;
        for &index in path {
            let count = |before| self.parts(self.member(ty, before).1).len();
            first += (0..index).map(count).sum::<usize>();
            ty = self.member(ty, index).1;
        }
        first
    }
}
