//! Copies instructions, one for each part of a struct or vector.

use super::api::opcode::*;
use super::api::*;
use super::import::Importer;
use super::{debug, kind, name, operands, resolved, text, types};
use crate::compile::{REGION_END, REGION_START};
use crate::ir::{Op, Type, ValueId};
use crate::library::{self, Callee};

/// The mnemonics in `arith` of the opcodes from 8 and from 30, and of the predicates from 32 and 0.
const BINARY: [&str; 18] = [
    "addi", "addf", "subi", "subf", "muli", "mulf", "divui", "divsi", "divf", "remui", "remsi",
    "remf", "shli", "shrui", "shrsi", "andi", "ori", "xori",
];
const CONVERSIONS: [&str; 9] = [
    "trunci", "extui", "extsi", "fptoui", "fptosi", "uitofp", "sitofp", "truncf", "extf",
];
const INTEGER_PREDICATES: [&str; 10] = [
    "eq", "ne", "ugt", "uge", "ult", "ule", "sgt", "sge", "slt", "sle",
];
const REAL_PREDICATES: [&str; 16] = [
    "false", "oeq", "ogt", "oge", "olt", "ole", "one", "ord", "uno", "ueq", "ugt", "uge", "ult",
    "ule", "une", "true",
];
const REASSOCIATE: u32 = 1;

impl Importer<'_> {
    pub fn instruction(&mut self, source: Ref) -> Vec<ValueId> {
        let first = self.function.values.len();
        let parts = self.operation(source, unsafe { LLVMGetInstructionOpcode(source) });
        let may_reassociate = unsafe {
            LLVMCanValueUseFastMathFlags(source) != 0
                && LLVMGetFastMathFlags(source) & REASSOCIATE != 0
        };
        for value in &mut self.function.values[first..] {
            value.may_reassociate = may_reassociate;
        }
        parts
    }

    pub fn operation(&mut self, source: Ref, opcode: u32) -> Vec<ValueId> {
        let count = self.layout.parts(unsafe { LLVMTypeOf(source) }).len();
        let parts = self.translate(source, opcode, &operands(source));
        parts
            .filter(|parts| parts.len() == count)
            .unwrap_or_else(|| {
                // As a call, it keeps what it uses alive and gets a note if its own result is used.
                self.call_of(library::UNKNOWN_OPERATION, source, &operands(source))
            })
    }

    fn translate(&mut self, source: Ref, opcode: u32, operands: &[Ref]) -> Option<Vec<ValueId>> {
        let op = match opcode {
            8..=25 => Op::Arithmetic(BINARY[opcode as usize - 8]),
            30..=38 => Op::Convert(CONVERSIONS[opcode as usize - 30]),
            NEGATE => Op::Arithmetic("negf"),
            COMPARE_INTEGERS => Op::Compare(
                INTEGER_PREDICATES[unsafe { LLVMGetICmpPredicate(source) } as usize - 32],
            ),
            COMPARE_REALS => {
                Op::Compare(REAL_PREDICATES[unsafe { LLVMGetFCmpPredicate(source) } as usize])
            }
            BIT_CAST if self.parts(operands[0]).len() != self.part_types(source).len() => {
                return None;
            }
            BIT_CAST => Op::Convert("bitcast"),
            POINTER_TO_INTEGER => Op::AddressToInteger,
            SELECT => Op::Select,
            FREEZE | ADDRESS_SPACE_CAST => return Some(self.parts(operands[0])),
            PHI => return Some(self.each_part(source, Op::Phi(Vec::new()))),
            ALLOCA => return Some(self.each_part(source, Op::Alloca)),
            ELEMENT_POINTER => return self.element_pointer(source, operands),
            LOAD => return Some(self.load(source, operands[0])),
            STORE => return Some(self.store(operands[0], operands[1])),
            CALL => return self.call(source, operands),
            EXTRACT_ELEMENT..=INSERT_VALUE => return self.rearrange(source, opcode, operands),
            VARIADIC_ARGUMENT | FENCE | COMPARE_EXCHANGE | READ_MODIFY_WRITE => {
                return Some(self.call_of("", source, operands));
            }
            _ => return None,
        };
        self.part_by_part(source, op, operands)
    }

    fn part_types(&self, source: Ref) -> Vec<(i128, Type)> {
        self.layout.parts(unsafe { LLVMTypeOf(source) })
    }

    /// An operand of one part, such as the condition of a `select`, serves every part.
    fn part_by_part(&mut self, source: Ref, op: Op, operands: &[Ref]) -> Option<Vec<ValueId>> {
        let operands: Vec<Vec<ValueId>> = operands.iter().map(|&value| self.parts(value)).collect();
        let mut results = Vec::new();
        for (index, (_, ty)) in self.part_types(source).into_iter().enumerate() {
            let part = |parts: &Vec<ValueId>| parts.get(index).or(parts.first()).copied();
            let operands = operands.iter().map(part).collect::<Option<_>>()?;
            (ty != Type::Other).then_some(())?;
            results.push(self.push(op.clone(), operands, ty));
        }
        Some(results)
    }

    fn element_pointer(&mut self, source: Ref, operands: &[Ref]) -> Option<Vec<ValueId>> {
        (self.part_types(source) == [(0, Type::Pointer)]).then_some(())?;
        let mut ty = unsafe { LLVMGetGEPSourceElementType(source) };
        let mut values = vec![self.value(operands[0])];
        self.function.values[values[0]].is_descriptor |= types::is_descriptor(ty);
        let (mut constant, mut factors, mut rows) = (0, Vec::new(), Vec::new());
        for (position, &index) in operands[1..].iter().enumerate() {
            if position > 0 && types::kind(ty) == type_kind::STRUCT {
                let field = unsafe { LLVMConstIntGetSExtValue(index) };
                let (offset, member) = self.layout.member(ty, field.try_into().ok()?);
                (constant, ty) = (constant + offset, member);
                continue;
            } else if position > 0 {
                ty = self.layout.member(ty, 0).1;
            }
            values.push(self.value(index));
            factors.push(self.layout.bytes(ty));
            let is_zero = unsafe { LLVMIsNull(index) } != 0;
            if types::kind(ty) == type_kind::ARRAY && !is_zero {
                rows.push(self.layout.bytes(ty));
            }
        }
        let op = Op::Offset {
            constant,
            factors,
            rows,
        };
        Some(vec![self.push(op, values, Type::Pointer)])
    }

    fn advanced(&mut self, pointer: Ref, constant: i128) -> ValueId {
        let pointer = self.value(pointer);
        let op = Op::Offset {
            constant,
            factors: Vec::new(),
            rows: Vec::new(),
        };
        match constant {
            0 => pointer,
            _ => self.push(op, vec![pointer], Type::Pointer),
        }
    }

    fn load(&mut self, source: Ref, pointer: Ref) -> Vec<ValueId> {
        let is_volatile = unsafe { LLVMGetVolatile(source) } != 0;
        let parts = self.part_types(source);
        let load = |(offset, ty)| {
            let address = self.advanced(pointer, offset);
            self.push(Op::Load { is_volatile }, vec![address], ty)
        };
        parts.into_iter().map(load).collect()
    }

    fn store(&mut self, value: Ref, pointer: Ref) -> Vec<ValueId> {
        for ((offset, _), part) in self.part_types(value).into_iter().zip(self.parts(value)) {
            let address = self.advanced(pointer, offset);
            self.push(Op::Store, vec![part, address], Type::Other);
        }
        Vec::new()
    }

    fn call(&mut self, source: Ref, operands: &[Ref]) -> Option<Vec<ValueId>> {
        let callee = resolved(unsafe { LLVMGetCalledValue(source) });
        let arguments = &operands[..unsafe { LLVMGetNumArgOperands(source) } as usize];
        let name = match kind(callee) {
            value_kind::FUNCTION => name(callee),
            value_kind::ASSEMBLY if self.marker(source, callee) => return Some(Vec::new()),
            _ => String::new(),
        };
        match library::callee(&name) {
            Callee::Mathematical(_) => self.part_by_part(source, Op::Call(name), arguments),
            _ => Some(self.call_of(&name, source, arguments)),
        }
    }

    /// A result of several parts is unknown in each, and each depends on the call.
    fn call_of(&mut self, callee: &str, source: Ref, arguments: &[Ref]) -> Vec<ValueId> {
        let arguments = arguments.iter().flat_map(|&value| self.parts(value));
        let (arguments, op) = (arguments.collect(), Op::Call(callee.to_owned()));
        let parts = self.part_types(source);
        if let [(_, ty)] = parts[..] {
            return vec![self.push(op, arguments, ty)];
        }
        let call = self.push(op, arguments, Type::INDEX);
        let part = |(_, ty)| self.push(Op::Other, vec![call], ty);
        parts.into_iter().map(part).collect()
    }

    /// The markers of an inlined function are not the caller's.
    fn marker(&mut self, source: Ref, code: Ref) -> bool {
        let is_start = match &*text(code, LLVMGetInlineAsmAsmString) {
            REGION_START => true,
            REGION_END => false,
            _ => return false,
        };
        if debug::inlined_depth(unsafe { LLVMInstructionGetDebugLoc(source) }) == 0 {
            self.cut_block();
            self.push(Op::Marker { is_start }, Vec::new(), Type::Other);
        }
        true
    }

    /// Extractions, insertions and shuffles only rename parts.
    fn rearrange(&mut self, source: Ref, opcode: u32, operands: &[Ref]) -> Option<Vec<ValueId>> {
        let (mut parts, count) = (self.parts(operands[0]), self.part_types(source).len());
        (self.part_types(operands[0]) != [(0, Type::Other)]).then_some(())?;
        let first = match opcode {
            SHUFFLE => {
                parts.extend(self.parts(operands[1]));
                let lane = |lane| unsafe { LLVMGetMaskValue(source, lane) }.max(0) as usize;
                return (0..count as u32)
                    .map(|at| parts.get(lane(at)).copied())
                    .collect();
            }
            EXTRACT_ELEMENT | INSERT_ELEMENT => {
                let lane = operands
                    .last()
                    .filter(|&&lane| kind(lane) == value_kind::INTEGER)?;
                u16::try_from(unsafe { LLVMConstIntGetSExtValue(*lane) })
                    .ok()?
                    .into()
            }
            _ => unsafe {
                let length = LLVMGetNumIndices(source) as usize;
                let path = std::slice::from_raw_parts(LLVMGetIndices(source), length);
                self.layout.first_part(LLVMTypeOf(operands[0]), path)
            },
        };
        if matches!(opcode, EXTRACT_ELEMENT | EXTRACT_VALUE) {
            return Some(parts.get(first..first + count)?.to_vec());
        }
        let inserted = self.parts(operands[1]);
        let replaced = parts.get_mut(first..first + inserted.len())?;
        replaced.copy_from_slice(&inserted);
        Some(parts)
    }
}
