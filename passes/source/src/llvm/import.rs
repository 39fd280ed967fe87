//! Copies the blocks and constants of a function.

use std::collections::HashMap;
use std::path::PathBuf;

use super::api::*;
use super::debug::{self, DebugInfo};
use super::types::{self, Layout};
use super::{blocks, bytes, instructions, kind, list, name, operands, present, resolved};
use crate::flow::reverse_postorder;
use crate::ir::{Block, BlockId, Function, Global, Location, Op, Type, Value, ValueId, Variable};
use crate::shapes::UNKNOWN_SHAPE;

pub struct Importer<'a> {
    pub function: Function,
    pub layout: Layout,
    debug: &'a mut DebugInfo,
    home: Option<PathBuf>,
    variables: HashMap<Ref, Variable>,
    parts: HashMap<Ref, Vec<ValueId>>,
    /// Where the copy of each block starts and ends. Markers cut a block into several.
    starts: HashMap<Ref, BlockId>,
    ends: HashMap<Ref, BlockId>,
    /// Where new instructions go.
    block: Option<BlockId>,
    at: Location,
}

pub fn function(source: Ref, layout: Layout, debug: &mut DebugInfo) -> Function {
    let (name, line) = debug.heading(source).unwrap_or_else(|| (name(source), 0));
    let (home, file) = debug::file_of(source).unzip();
    let at = Location {
        line,
        column: 1,
        is_in_library: false,
    };
    let mut importer = Importer {
        function: Function {
            name,
            file,
            at,
            ..Function::default()
        },
        layout,
        variables: debug.variables(source),
        debug,
        home,
        parts: HashMap::new(),
        starts: HashMap::new(),
        ends: HashMap::new(),
        block: None,
        at,
    };
    importer.arguments(source);
    importer.body(source);
    importer.function
}

fn successors(block: Ref) -> Vec<Ref> {
    unsafe {
        let last = LLVMGetBasicBlockTerminator(block);
        let successor = |index| LLVMGetSuccessor(last, index);
        (0..LLVMGetNumSuccessors(last)).map(successor).collect()
    }
}

impl Importer<'_> {
    fn arguments(&mut self, source: Ref) {
        for argument in list(unsafe { LLVMGetFirstParam(source) }, LLVMGetNextParam) {
            let parts = self.each_part(argument, Op::Argument);
            self.function.arguments.extend(&parts);
            self.define(argument, parts);
            self.name_by_symbol(argument);
        }
    }

    fn body(&mut self, source: Ref) {
        let all: Vec<Ref> = blocks(source).collect();
        self.starts = all.iter().copied().zip(0..).collect();
        self.function.blocks = vec![Block::default(); all.len()];
        let order = reverse_postorder(0, all.len(), |block| {
            let targets = successors(all[block]);
            targets.iter().map(|target| self.starts[target]).collect()
        });
        let mut returns = Vec::new();
        for &block in &order {
            returns.extend(self.copy_block(all[block]));
        }
        for instruction in order.iter().flat_map(|&block| instructions(all[block])) {
            if unsafe { LLVMGetInstructionOpcode(instruction) } == opcode::PHI {
                self.connect_phi(instruction);
            }
        }
        self.add_exit(&returns);
    }

    /// Gives its end and its results, if it returns.
    fn copy_block(&mut self, source: Ref) -> Option<(BlockId, Vec<ValueId>)> {
        self.block = Some(self.starts[&source]);
        let last = unsafe { LLVMGetBasicBlockTerminator(source) };
        for instruction in instructions(source) {
            self.at = debug::location(instruction, self.home.as_deref()).unwrap_or(self.at);
            if instruction != last {
                let parts = self.instruction(instruction);
                self.define(instruction, parts);
            }
        }
        let (end, opcode) = (self.block?, unsafe { LLVMGetInstructionOpcode(last) });
        self.ends.insert(source, end);
        let targets: Vec<BlockId> = successors(source)
            .iter()
            .map(|to| self.starts[to])
            .collect();
        let condition = (opcode == opcode::BRANCH && targets.len() == 2)
            .then(|| self.value(unsafe { LLVMGetCondition(last) }));
        let block = &mut self.function.blocks[end];
        (block.successors, block.condition, block.at) = (targets, condition, self.at);
        let results = |result| self.parts(result);
        (opcode == opcode::RETURN)
            .then(|| (end, operands(last).into_iter().flat_map(results).collect()))
    }

    fn connect_phi(&mut self, phi: Ref) {
        for (index, operand) in (0..).zip(operands(phi)) {
            let Some(&from) = self.ends.get(&unsafe { LLVMGetIncomingBlock(phi, index) }) else {
                continue;
            };
            for (part, incoming) in self.parts(phi).into_iter().zip(self.parts(operand)) {
                let value = &mut self.function.values[part];
                value.operands.push(incoming);
                if let Op::Phi(blocks) = &mut value.op {
                    blocks.push(from);
                }
            }
        }
    }

    fn add_exit(&mut self, returns: &[(BlockId, Vec<ValueId>)]) {
        let exit = self.start_block();
        let from: Vec<BlockId> = returns.iter().map(|(block, _)| *block).collect();
        for &block in &from {
            self.function.blocks[block].successors = vec![exit];
        }
        for part in 0..returns.first().map_or(0, |(_, results)| results.len()) {
            let results: Vec<ValueId> = returns.iter().map(|(_, all)| all[part]).collect();
            let ty = self.function.values[results[0]].ty;
            self.push(Op::Phi(from.clone()), results, ty);
        }
    }

    fn start_block(&mut self) -> BlockId {
        self.function.blocks.push(Block::default());
        *self.block.insert(self.function.blocks.len() - 1)
    }

    /// Goes on in a new block.
    pub fn cut_block(&mut self) {
        if let Some(before) = self.block {
            self.function.blocks[before].successors = vec![self.start_block()];
        }
    }

    pub fn push(&mut self, op: Op, operands: Vec<ValueId>, ty: Type) -> ValueId {
        let id = self.function.values.len();
        match (self.block, &op) {
            (Some(block), Op::Phi(_)) => self.function.blocks[block].phis.push(id),
            (Some(block), _) => self.function.blocks[block].body.push(id),
            (None, _) => {}
        }
        self.function.values.push(Value {
            op,
            operands,
            ty,
            at: self.at,
            block: self.block,
            variable: None,
            may_reassociate: false,
            is_descriptor: false,
        });
        id
    }

    /// One operation without operands for each part of `like`.
    pub fn each_part(&mut self, like: Ref, op: Op) -> Vec<ValueId> {
        let parts = self.layout.parts(unsafe { LLVMTypeOf(like) });
        let push = |(_, ty)| self.push(op.clone(), Vec::new(), ty);
        parts.into_iter().map(push).collect()
    }

    fn define(&mut self, source: Ref, parts: Vec<ValueId>) {
        if let ([only], Some(variable)) = (&parts[..], self.variables.remove(&source)) {
            self.function.values[*only].variable.get_or_insert(variable);
        }
        self.parts.insert(source, parts);
    }

    /// Without debug information, an argument or global has the name that the IR gives it.
    fn name_by_symbol(&mut self, source: Ref) {
        let (name, parts) = (name(source), &self.parts[&source]);
        if let ([only], false) = (&parts[..], name.is_empty()) {
            self.function.values[*only]
                .variable
                .get_or_insert(Variable {
                    name,
                    shape: UNKNOWN_SHAPE,
                    is_address: false,
                });
        }
    }

    /// A value of one part.
    pub fn value(&mut self, source: Ref) -> ValueId {
        match self.parts(source)[..] {
            [only] => only,
            _ => self.push(Op::Other, Vec::new(), Type::Other),
        }
    }

    pub fn parts(&mut self, source: Ref) -> Vec<ValueId> {
        let source = resolved(source);
        if !self.parts.contains_key(&source) {
            let block = self.block.take();
            let parts = self.constant(source);
            self.block = block;
            self.parts.insert(source, parts);
            if kind(source) == value_kind::GLOBAL {
                self.function.values[self.parts[&source][0]].variable = self.debug.global(source);
                self.name_by_symbol(source);
            }
        }
        self.parts[&source].clone()
    }

    fn constant(&mut self, source: Ref) -> Vec<ValueId> {
        let ty = unsafe { LLVMTypeOf(source) };
        let is_split = self.layout.parts(ty) != [(0, Type::Other)];
        let op = match (kind(source), types::length(ty)) {
            (value_kind::EXPRESSION, _) => {
                return self.operation(source, unsafe { LLVMGetConstOpcode(source) });
            }
            (_, Some(length)) if is_split && unsafe { LLVMIsConstant(source) } != 0 => {
                let members = (0..length as u32).filter_map(|index| member(source, index));
                return members.flat_map(|member| self.parts(member)).collect();
            }
            (_, Some(_)) => Op::Undefined,
            (value_kind::INTEGER, _) if types::scalar(ty).bits() <= Some(64) => {
                Op::Integer(unsafe { LLVMConstIntGetSExtValue(source) }.into())
            }
            (value_kind::REAL, _) => Op::Real(unsafe { LLVMConstRealGetDouble(source, &mut 0) }),
            (value_kind::NULL, _) => Op::Null,
            (value_kind::GLOBAL, _) => Op::Global(global(source)),
            _ => Op::Undefined,
        };
        self.each_part(source, op)
    }
}

fn member(constant: Ref, index: u32) -> Option<Ref> {
    present(unsafe { LLVMGetAggregateElement(constant, index) })
}

fn global(source: Ref) -> Global {
    let is_constant = unsafe { LLVMIsGlobalConstant(source) } != 0;
    let contents = present(unsafe { LLVMGetInitializer(source) }).filter(|_| is_constant);
    let is_string = |&contents: &Ref| {
        kind(contents) == value_kind::DATA_ARRAY && unsafe { LLVMIsConstantString(contents) } != 0
    };
    let text = contents.filter(is_string);
    Global {
        is_constant,
        is_splat: contents.is_some_and(is_splat),
        text: text.map_or(Vec::new(), |text| bytes(text, LLVMGetAsString)),
    }
}

/// Equal constants have one handle.
fn is_splat(constant: Ref) -> bool {
    let length = types::length(unsafe { LLVMTypeOf(constant) });
    let Some(length) = length.filter(|_| unsafe { LLVMIsNull(constant) } == 0) else {
        return true;
    };
    let first = member(constant, 0);
    (1..length as u32).all(|index| member(constant, index) == first) && first.is_none_or(is_splat)
}
