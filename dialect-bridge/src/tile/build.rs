//! Creates and erases operations.
//!
//! SAFETY, for this module: every handle comes from the function that is being rewritten, which
//! this thread alone uses, or from its context. Old operations are erased only by [`erase`], which
//! ends the view of them, and new ones only when their [`Builder`] is dropped. MLIR copies every
//! array and string that it is lent.
#![allow(unsafe_code)]

use iolb_poly::model::{Expr, OpId};
use iolb_tiling::Comparison;
use melior::ir::OperationRef;
use mlir_sys::*;

use super::affine::{Inputs, Operands};
use crate::extract::ir::{DYNAMIC, Function, Op, Type, ValueId};
use crate::shim::lend;

/// A temporary of up to this many elements goes on the stack, where it can become registers.
const MAX_STACK_ELEMENTS: i64 = 64;

/// New operations go in front of this one.
#[derive(Clone, Copy)]
pub(super) struct Cursor(MlirOperation);

/// Builds in front of old operations. What it built is erased again unless it is kept.
pub(super) struct Builder<'a> {
    function: &'a Function<'a>,
    context: MlirContext,
    location: MlirLocation,
    /// The old operations in front of which it builds, and the new ones that stand there.
    anchors: Vec<MlirOperation>,
    outermost: Vec<MlirOperation>,
}

/// An old loop, and the new values of its results.
pub(super) struct Replacement(pub OpId, pub Vec<MlirValue>);

/// Erases loops of which none is inside another.
pub(super) fn erase(function: Function, loops: &[Replacement]) {
    for Replacement(id, values) in loops {
        for (&old, &new) in function[*id].results.iter().zip(values) {
            unsafe { mlirValueReplaceAllUsesOfWith(function[old].raw(), new) };
        }
    }
    for Replacement(id, _) in loops {
        unsafe { mlirOperationDestroy(function[*id].raw()) };
    }
}

impl<'a> Builder<'a> {
    pub fn new(function: &'a Function<'a>, root: OpId) -> Self {
        let root = function[root].raw();
        Self {
            function,
            context: unsafe { mlirOperationGetContext(root) },
            location: unsafe { mlirOperationGetLocation(root) },
            anchors: Vec::new(),
            outermost: Vec::new(),
        }
    }

    pub fn before(&mut self, old: OpId) -> Cursor {
        self.anchors.push(self.function[old].raw());
        Cursor(self.function[old].raw())
    }

    /// Whether MLIR's verifier accepts the new operations.
    pub fn is_valid(&self) -> bool {
        self.outermost
            .iter()
            .all(|&op| unsafe { mlirOperationVerify(op) })
    }

    pub fn keep(mut self) {
        self.outermost.clear();
    }

    /// Copies an operation with all that is in it, and returns the results of the copy. Its
    /// operands from outside are replaced where `new` has a value.
    pub fn copy(
        &mut self,
        at: Cursor,
        op: &Op,
        new: impl Fn(ValueId) -> Option<MlirValue>,
    ) -> Vec<MlirValue> {
        unsafe {
            let copy = mlirOperationClone(op.raw());
            let parts = crate::ir::operations(OperationRef::from_raw(copy));
            for (part, old) in parts.into_iter().zip(self.function.subtree(op)) {
                for (value, position) in old.operands.iter().zip(0..) {
                    new(*value)
                        .inspect(|&value| mlirOperationSetOperand(part.to_raw(), position, value));
                }
            }
            self.insert(at, copy);
            (0..mlirOperationGetNumResults(copy))
                .map(|at| mlirOperationGetResult(copy, at))
                .collect()
        }
    }

    /// The value of `expr`, with the type of the old value `like`.
    pub fn index(
        &mut self,
        at: Cursor,
        inputs: &Inputs,
        expr: &Expr,
        like: ValueId,
    ) -> Option<MlirValue> {
        let index = match expr {
            Expr::Iterator(depth) => inputs.iterators[*depth],
            _ => {
                let (map, operands) = self.map(inputs, std::slice::from_ref(expr))?;
                self.value(
                    at,
                    "affine.apply",
                    &operands,
                    &[("map", map)],
                    self.index_type(),
                )
            }
        };
        Some(match self.function.ty(like) {
            Type::Index => index,
            _ => self.value(at, "arith.index_cast", &[index], &[], self.type_of(like)),
        })
    }

    /// An integer as an index.
    pub fn widen(&mut self, at: Cursor, value: MlirValue, is_unsigned: bool) -> MlirValue {
        let cast = if is_unsigned {
            "arith.index_castui"
        } else {
            "arith.index_cast"
        };
        match unsafe { mlirTypeIsAIndex(mlirValueGetType(value)) } {
            true => value,
            false => self.value(at, cast, &[value], &[], self.index_type()),
        }
    }

    pub fn multiply(&mut self, at: Cursor, a: MlirValue, b: MlirValue) -> MlirValue {
        self.value(at, "arith.muli", &[a, b], &[], self.index_type())
    }

    /// A memref of values like the old one, and whether it must be freed. It has `copies` of the old
    /// memref `row`, or else of one value. Only the top of the function runs once, and so cannot
    /// exhaust the stack.
    pub fn allocate(
        &mut self,
        at: Cursor,
        copies: &[i64],
        row: Option<ValueId>,
        like: ValueId,
        runs_once: bool,
    ) -> (MlirValue, bool) {
        let own = row
            .and_then(|row| self.function.ty(row).memref()?.shape.clone())
            .unwrap_or_default();
        let shape = Vec::from_iter(
            copies
                .iter()
                .copied()
                .chain(own.iter().map(|extent| extent.unwrap_or(DYNAMIC))),
        );
        let length = row.filter(|_| own.contains(&None)).map(|row| {
            let zero = unsafe { mlirIntegerAttrGet(self.index_type(), 0) };
            let zero = self.value(
                at,
                "arith.constant",
                &[],
                &[("value", zero)],
                self.index_type(),
            );
            self.value(
                at,
                "memref.dim",
                &[self.function[row].raw(), zero],
                &[],
                self.index_type(),
            )
        });
        let elements = shape
            .iter()
            .fold(1, |all: i64, &extent| all.saturating_mul(extent));
        let on_stack = runs_once && length.is_none() && elements <= MAX_STACK_ELEMENTS;
        let name = if on_stack {
            "memref.alloca"
        } else {
            "memref.alloc"
        };
        unsafe {
            let (element, rank) = (self.type_of(like), shape.len() as isize);
            let ty =
                mlirMemRefTypeContiguousGet(element, rank, shape.as_ptr(), mlirAttributeGetNull());
            let segments =
                mlirDenseI32ArrayGet(self.context, 2, [length.is_some().into(), 0].as_ptr());
            (
                self.value(
                    at,
                    name,
                    length.as_slice(),
                    &[("operandSegmentSizes", segments)],
                    ty,
                ),
                !on_stack,
            )
        }
    }

    pub fn free(&mut self, at: Cursor, memref: MlirValue) {
        self.create(at, self.state("memref.dealloc", &[memref], &[]));
    }

    pub fn load(
        &mut self,
        at: Cursor,
        inputs: &Inputs,
        memref: MlirValue,
        subscripts: &[Expr],
    ) -> Option<MlirValue> {
        let (map, operands) = self.map(inputs, subscripts)?;
        let ty = unsafe { mlirShapedTypeGetElementType(mlirValueGetType(memref)) };
        Some(self.value(
            at,
            "affine.load",
            &[&[memref], &operands[..]].concat(),
            &[("map", map)],
            ty,
        ))
    }

    pub fn store(
        &mut self,
        at: Cursor,
        inputs: &Inputs,
        value: MlirValue,
        memref: MlirValue,
        subscripts: &[Expr],
    ) -> Option<()> {
        let (map, operands) = self.map(inputs, subscripts)?;
        self.create(
            at,
            self.state(
                "affine.store",
                &[&[value, memref], &operands[..]].concat(),
                &[("map", map)],
            ),
        );
        Some(())
    }

    /// Returns the end of the body, and the induction variable.
    pub fn for_loop(
        &mut self,
        at: Cursor,
        inputs: &Inputs,
        lower: &[Expr],
        upper: &[Expr],
        step: i64,
    ) -> Option<(Cursor, MlirValue)> {
        let ((lower, first), (upper, second)) =
            (self.map(inputs, lower)?, self.map(inputs, upper)?);
        let segments = [first.len() as i32, second.len() as i32, 0];
        unsafe {
            let index = self.index_type();
            let attributes = [
                ("lowerBoundMap", lower),
                ("upperBoundMap", upper),
                ("step", mlirIntegerAttrGet(index, step)),
                (
                    "operandSegmentSizes",
                    mlirDenseI32ArrayGet(self.context, 3, segments.as_ptr()),
                ),
            ];
            let mut state = self.state("affine.for", &[first, second].concat(), &attributes);
            let block = mlirBlockCreate(1, &index, &self.location);
            let end = self.add_region(&mut state, block);
            self.create(at, state);
            Some((end, mlirBlockGetArgument(block, 0)))
        }
    }

    /// Returns the ends of its bodies.
    pub fn branch(
        &mut self,
        at: Cursor,
        inputs: &Inputs,
        all: &[Comparison],
        has_else: bool,
    ) -> Option<(Cursor, Option<Cursor>)> {
        let (set, operands) = Operands::new(&self.function.ops[0], inputs).set(all)?;
        unsafe {
            let mut state = self.state("affine.if", &operands, &[("condition", set)]);
            let block = || mlirBlockCreate(0, std::ptr::null(), std::ptr::null());
            let then = self.add_region(&mut state, block());
            let otherwise = has_else.then(|| self.add_region(&mut state, block()));
            if !has_else {
                mlirOperationStateAddOwnedRegions(&mut state, 1, &mlirRegionCreate());
            }
            self.create(at, state);
            Some((then, otherwise))
        }
    }

    fn map(&self, inputs: &Inputs, exprs: &[Expr]) -> Option<(MlirAttribute, Vec<MlirValue>)> {
        Operands::new(&self.function.ops[0], inputs).map(exprs)
    }

    fn index_type(&self) -> MlirType {
        unsafe { mlirIndexTypeGet(self.context) }
    }

    fn type_of(&self, old: ValueId) -> MlirType {
        unsafe { mlirValueGetType(self.function[old].raw()) }
    }

    /// Creates an operation with one result.
    fn value(
        &mut self,
        at: Cursor,
        name: &'static str,
        operands: &[MlirValue],
        attributes: &[(&str, MlirAttribute)],
        ty: MlirType,
    ) -> MlirValue {
        let mut state = self.state(name, operands, attributes);
        unsafe {
            mlirOperationStateAddResults(&mut state, 1, &ty);
            mlirOperationGetResult(self.create(at, state), 0)
        }
    }

    fn state(
        &self,
        name: &'static str,
        operands: &[MlirValue],
        attributes: &[(&str, MlirAttribute)],
    ) -> MlirOperationState {
        unsafe {
            let mut state = mlirOperationStateGet(lend(name), self.location);
            if !operands.is_empty() {
                mlirOperationStateAddOperands(
                    &mut state,
                    operands.len() as isize,
                    operands.as_ptr(),
                );
            }
            for &(key, value) in attributes {
                let named =
                    mlirNamedAttributeGet(mlirIdentifierGet(self.context, lend(key)), value);
                mlirOperationStateAddAttributes(&mut state, 1, &named);
            }
            state
        }
    }

    /// Ends `block` with a yield, and makes it a region.
    fn add_region(&self, state: &mut MlirOperationState, block: MlirBlock) -> Cursor {
        unsafe {
            let terminator = mlirOperationCreate(&mut self.state("affine.yield", &[], &[]));
            mlirBlockAppendOwnedOperation(block, terminator);
            let region = mlirRegionCreate();
            mlirRegionAppendOwnedBlock(region, block);
            mlirOperationStateAddOwnedRegions(state, 1, &region);
            Cursor(terminator)
        }
    }

    fn create(&mut self, at: Cursor, mut state: MlirOperationState) -> MlirOperation {
        let op = unsafe { mlirOperationCreate(&mut state) };
        self.insert(at, op);
        op
    }

    fn insert(&mut self, at: Cursor, op: MlirOperation) {
        unsafe { mlirBlockInsertOwnedOperationBefore(mlirOperationGetBlock(at.0), at.0, op) };
        if self.anchors.iter().any(|anchor| anchor.ptr == at.0.ptr) {
            self.outermost.push(op);
        }
    }
}

impl Drop for Builder<'_> {
    fn drop(&mut self) {
        for &op in self.outermost.iter().rev() {
            unsafe { mlirOperationDestroy(op) };
        }
    }
}
