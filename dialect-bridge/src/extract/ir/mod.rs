//! A safe, indexed, read-only view of one function.
//!
//! SAFETY, for this module and its children: every handle comes from the function that a
//! [`Function`] borrows, which nothing changes meanwhile. Positions are below the counts that MLIR
//! reports, and the kind of each type, attribute and location is tested before it is taken apart.
#![allow(unsafe_code)]

mod attributes;
mod effects;
mod locations;
mod types;

use std::borrow::Cow;
use std::collections::HashMap;
use std::ffi::c_void;
use std::iter::successors;
use std::ops::Index;
use std::rc::Rc;

use iolb_poly::model::OpId;
use melior::ir::OperationRef;
use mlir_sys::*;

use crate::ir::operations;
use crate::shim;
pub use attributes::{AffineExpr, AffineMap, Binary, DYNAMIC, Global};
pub use types::{Layout, MemRefType, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ValueId(pub usize);

pub struct Function<'a> {
    /// Indexed by [`OpId`].
    pub ops: Vec<Op<'a>>,
    pub values: Vec<Value>,
}

pub struct Op<'a> {
    raw: MlirOperation,
    pub id: OpId,
    pub name: &'a str,
    pub operands: Vec<ValueId>,
    pub results: Vec<ValueId>,
    pub regions: Vec<Vec<Block>>,
    /// One past the last operation nested in this one.
    end: usize,
}

pub struct Block {
    pub arguments: Vec<ValueId>,
    pub ops: Vec<OpId>,
}

pub struct Value {
    raw: MlirValue,
    pub ty: Rc<Type>,
    /// `None` for the argument of a block.
    pub definer: Option<OpId>,
    /// One entry for each use.
    pub users: Vec<OpId>,
}

impl<'a> Function<'a> {
    pub fn new<'c: 'a>(function: OperationRef<'c, 'a>) -> Self {
        let raw: Vec<MlirOperation> = operations(function).iter().map(|op| op.to_raw()).collect();
        let mut builder = Builder {
            op_ids: raw
                .iter()
                .zip(0..)
                .map(|(op, at)| (op.ptr, OpId(at)))
                .collect(),
            ..Builder::default()
        };
        let mut ops: Vec<Op> = raw.iter().map(|&op| builder.op(op)).collect();
        for at in (0..ops.len()).rev() {
            let children = ops[at]
                .regions
                .iter()
                .flatten()
                .flat_map(|block| &block.ops);
            ops[at].end = children.last().map_or(at + 1, |last| ops[last.0].end);
        }
        Self {
            ops,
            values: builder.values,
        }
    }

    pub fn entry(&self) -> Option<&Block> {
        self.ops[0].regions.first()?.first()
    }

    pub fn ty(&self, value: ValueId) -> &Type {
        &self[value].ty
    }

    /// `op` and the operations nested in it.
    pub fn subtree(&self, op: &Op) -> &[Op<'a>] {
        &self.ops[op.id.0..op.end]
    }

    /// Whether `inner` is `outer` or is nested in it.
    pub fn contains(&self, outer: OpId, inner: OpId) -> bool {
        (outer.0..self[outer].end).contains(&inner.0)
    }

    pub fn users(&self, value: ValueId) -> impl Iterator<Item = &Op<'a>> + Clone {
        self[value].users.iter().map(|&user| &self[user])
    }

    /// The operation that a user knows `op` by: a `linalg.yield` stands for the one around it.
    pub fn owner(&self, op: OpId) -> OpId {
        let mut before = (0..op.0).rev().map(OpId);
        match self[op].name {
            "linalg.yield" => before.find(|&outer| self.contains(outer, op)).unwrap_or(op),
            _ => op,
        }
    }

    pub fn terminator(&self, block: &Block) -> Option<&Op<'a>> {
        Some(&self[*block.ops.last()?])
    }
}

impl Value {
    pub fn raw(&self) -> MlirValue {
        self.raw
    }
}

impl Op<'_> {
    pub fn raw(&self) -> MlirOperation {
        self.raw
    }

    /// The block of a region that has exactly one.
    pub fn block(&self, region: usize) -> Option<&Block> {
        match self.regions.get(region)?.as_slice() {
            [block] => Some(block),
            _ => None,
        }
    }

    /// Whether this is an operation of linalg with loops and a body.
    pub fn is_structured(&self) -> bool {
        self.dialect() == "linalg" && self.block(0).is_some()
    }

    pub fn dialect(&self) -> &str {
        self.name.split_once('.').map_or("", |(dialect, _)| dialect)
    }

    /// The name without its dialect.
    pub fn mnemonic(&self) -> &str {
        self.name
            .split_once('.')
            .map_or(self.name, |(_, rest)| rest)
    }
}

impl<'a> Index<OpId> for Function<'a> {
    type Output = Op<'a>;

    fn index(&self, id: OpId) -> &Op<'a> {
        &self.ops[id.0]
    }
}

impl Index<ValueId> for Function<'_> {
    type Output = Value;

    fn index(&self, id: ValueId) -> &Value {
        &self.values[id.0]
    }
}

#[derive(Default)]
struct Builder {
    op_ids: HashMap<*mut c_void, OpId>,
    value_ids: HashMap<*const c_void, ValueId>,
    types: HashMap<*const c_void, Rc<Type>>,
    values: Vec<Value>,
}

impl Builder {
    fn op<'a>(&mut self, raw: MlirOperation) -> Op<'a> {
        let id = self.op_ids[&raw.ptr];
        let operands: Vec<ValueId> = (0..unsafe { mlirOperationGetNumOperands(raw) })
            .map(|at| self.value(unsafe { mlirOperationGetOperand(raw, at) }))
            .collect();
        let results: Vec<ValueId> = (0..unsafe { mlirOperationGetNumResults(raw) })
            .map(|at| self.value(unsafe { mlirOperationGetResult(raw, at) }))
            .collect();
        for operand in &operands {
            self.values[operand.0].users.push(id);
        }
        for result in &results {
            self.values[result.0].definer = Some(id);
        }
        Op {
            raw,
            id,
            name: name(raw),
            operands,
            results,
            regions: regions(raw)
                .map(|region| blocks(region).map(|block| self.block(block)).collect())
                .collect(),
            end: 0,
        }
    }

    fn block(&mut self, raw: MlirBlock) -> Block {
        Block {
            arguments: (0..unsafe { mlirBlockGetNumArguments(raw) })
                .map(|at| self.value(unsafe { mlirBlockGetArgument(raw, at) }))
                .collect(),
            ops: block_ops(raw).map(|op| self.op_ids[&op.ptr]).collect(),
        }
    }

    fn value(&mut self, raw: MlirValue) -> ValueId {
        *self.value_ids.entry(raw.ptr).or_insert_with(|| {
            let ty = unsafe { mlirValueGetType(raw) };
            let ty = self
                .types
                .entry(ty.ptr)
                .or_insert_with(|| Rc::new(Type::new(ty)));
            self.values.push(Value {
                raw,
                ty: Rc::clone(ty),
                definer: None,
                users: Vec::new(),
            });
            ValueId(self.values.len() - 1)
        })
    }
}

fn regions(op: MlirOperation) -> impl Iterator<Item = MlirRegion> {
    (0..unsafe { mlirOperationGetNumRegions(op) })
        .map(move |at| unsafe { mlirOperationGetRegion(op, at) })
}

fn blocks(region: MlirRegion) -> impl Iterator<Item = MlirBlock> {
    let present = |block: MlirBlock| (!block.ptr.is_null()).then_some(block);
    let first = present(unsafe { mlirRegionGetFirstBlock(region) });
    successors(first, move |&block| {
        present(unsafe { mlirBlockGetNextInRegion(block) })
    })
}

fn block_ops(block: MlirBlock) -> impl Iterator<Item = MlirOperation> {
    let present = |op: MlirOperation| (!op.ptr.is_null()).then_some(op);
    let first = present(unsafe { mlirBlockGetFirstOperation(block) });
    successors(first, move |&op| {
        present(unsafe { mlirOperationGetNextInBlock(op) })
    })
}

/// The context owns the name, and outlives every function in it.
fn name<'a>(op: MlirOperation) -> &'a str {
    match unsafe { shim::text(mlirIdentifierStr(mlirOperationGetName(op))) } {
        Cow::Borrowed(name) => name,
        Cow::Owned(_) => "?",
    }
}

/// Copies a string that the context owns.
fn owned(string: MlirStringRef) -> String {
    unsafe { shim::text(string) }.into_owned()
}
