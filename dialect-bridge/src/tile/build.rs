//! Creates and erases operations.
//!
//! SAFETY, for this module: every handle comes from the function that is being rewritten, which
//! this thread alone uses, or from its context. Old operations are erased only by [`erase`], which
//! ends the view of them, and new ones only when their [`Builder`] is dropped. MLIR copies every
//! array and string that it is lent.
#![allow(unsafe_code)]

use iolb_poly::model::{Expr, OpId};
use iolb_tiling::Comparison;
use mlir_sys::*;

use crate::extract::ir::{Function, Op, ValueId};
use crate::shim::lend;

/// Bounds of tiles lie a little past those of their loops, so they keep clear of overflow.
const MAX_CONSTANT: u64 = 1 << 60;

/// An SSA value, old or new.
#[derive(Clone, Copy)]
pub(super) struct Handle(MlirValue);

/// New operations go in front of this one.
#[derive(Clone, Copy)]
pub(super) struct Cursor(MlirOperation);

/// The values of an expression's iterators and sizes.
#[derive(Default)]
pub(super) struct Inputs {
    pub iterators: Vec<Handle>,
    pub sizes: Vec<Handle>,
}

/// Builds in front of an old loop. What it built is erased again unless it is kept.
pub(super) struct Builder<'a> {
    function: &'a Function<'a>,
    root: MlirOperation,
    context: MlirContext,
    location: MlirLocation,
    /// The new operations in the block of `root`.
    outermost: Vec<MlirOperation>,
}

/// Erases loops that have no results, and of which none is inside another.
pub(super) fn erase(function: Function, loops: &[OpId]) {
    for &id in loops {
        unsafe { mlirOperationDestroy(function[id].raw()) };
    }
}

impl<'a> Builder<'a> {
    pub fn new(function: &'a Function<'a>, root: OpId) -> Self {
        let root = function[root].raw();
        Self {
            function,
            root,
            context: unsafe { mlirOperationGetContext(root) },
            location: unsafe { mlirOperationGetLocation(root) },
            outermost: Vec::new(),
        }
    }

    pub fn start(&self) -> Cursor {
        Cursor(self.root)
    }

    /// Keeps the new operations if MLIR's verifier accepts them.
    pub fn keep(mut self) -> Option<()> {
        let are_valid = self
            .outermost
            .iter()
            .all(|&op| unsafe { mlirOperationVerify(op) });
        are_valid.then(|| self.outermost.clear())
    }

    pub fn value(&self, old: ValueId) -> Handle {
        Handle(self.function[old].raw())
    }

    /// Copies an operation without regions, and returns the results of the copy.
    pub fn copy(&mut self, at: Cursor, op: &Op, operands: &[Handle]) -> Vec<Handle> {
        unsafe {
            let copy = mlirOperationClone(op.raw());
            for (operand, position) in operands.iter().zip(0..) {
                mlirOperationSetOperand(copy, position, operand.0);
            }
            self.insert(at, copy);
            (0..mlirOperationGetNumResults(copy))
                .map(|at| Handle(mlirOperationGetResult(copy, at)))
                .collect()
        }
    }

    pub fn index(&mut self, at: Cursor, inputs: &Inputs, expr: &Expr) -> Option<Handle> {
        if let Expr::Iterator(depth) = expr {
            return Some(inputs.iterators[*depth]);
        }
        let (map, operands) = self.map(inputs, std::slice::from_ref(expr))?;
        unsafe {
            let mut state = self.state("affine.apply", &operands, &[("map", map)]);
            mlirOperationStateAddResults(&mut state, 1, &mlirIndexTypeGet(self.context));
            Some(Handle(mlirOperationGetResult(self.create(at, state), 0)))
        }
    }

    /// Returns the end of the body, and the induction variable.
    pub fn for_loop(
        &mut self,
        at: Cursor,
        inputs: &Inputs,
        lower: &[Expr],
        upper: &[Expr],
        step: i64,
    ) -> Option<(Cursor, Handle)> {
        let ((lower, first), (upper, second)) =
            (self.map(inputs, lower)?, self.map(inputs, upper)?);
        let segments = [first.len() as i32, second.len() as i32, 0];
        unsafe {
            let index = mlirIndexTypeGet(self.context);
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
            Some((end, Handle(mlirBlockGetArgument(block, 0))))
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
        let exprs = all
            .iter()
            .map(|(Comparison::NonNegative(expr) | Comparison::Zero(expr))| expr);
        let equalities: Vec<bool> = all
            .iter()
            .map(|c| matches!(c, Comparison::Zero(_)))
            .collect();
        let mut affine = Affine::new(self, inputs);
        let constraints: Vec<_> = exprs.map(|expr| affine.expr(expr)).collect::<Option<_>>()?;
        let (dims, symbols, operands) = affine.finish();
        unsafe {
            let count = constraints.len() as isize;
            let set = mlirIntegerSetGet(
                self.context,
                dims,
                symbols,
                count,
                constraints.as_ptr(),
                equalities.as_ptr(),
            );
            let mut state = self.state(
                "affine.if",
                &operands,
                &[("condition", mlirIntegerSetAttrGet(set))],
            );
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
        let mut affine = Affine::new(self, inputs);
        let mut results: Vec<_> = exprs
            .iter()
            .map(|expr| affine.expr(expr))
            .collect::<Option<_>>()?;
        let (dims, symbols, operands) = affine.finish();
        let count = results.len() as isize;
        let map =
            unsafe { mlirAffineMapGet(self.context, dims, symbols, count, results.as_mut_ptr()) };
        Some((unsafe { mlirAffineMapAttrGet(map) }, operands))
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
        if at.0.ptr == self.root.ptr {
            self.outermost.push(op);
        }
    }

    /// Values at the top of a `func.func` are symbols. Any valid operand is a valid dimension.
    fn is_symbol(&self, value: MlirValue) -> bool {
        let function = &self.function.ops[0];
        let parent = unsafe {
            match mlirValueIsABlockArgument(value) {
                true => mlirBlockGetParentOperation(mlirBlockArgumentGetOwner(value)),
                false => mlirOperationGetParentOperation(mlirOpResultGetOwner(value)),
            }
        };
        function.name == "func.func" && parent.ptr == function.raw().ptr
    }
}

impl Drop for Builder<'_> {
    fn drop(&mut self) {
        for &op in self.outermost.iter().rev() {
            unsafe { mlirOperationDestroy(op) };
        }
    }
}

/// Affine expressions over the operands that they use.
struct Affine<'a> {
    builder: &'a Builder<'a>,
    inputs: &'a Inputs,
    dims: Vec<MlirValue>,
    symbols: Vec<MlirValue>,
}

impl<'a> Affine<'a> {
    fn new(builder: &'a Builder<'a>, inputs: &'a Inputs) -> Self {
        Self {
            builder,
            inputs,
            dims: Vec::new(),
            symbols: Vec::new(),
        }
    }

    /// The numbers of dimensions and symbols, and the operands.
    fn finish(self) -> (isize, isize, Vec<MlirValue>) {
        (
            self.dims.len() as isize,
            self.symbols.len() as isize,
            [self.dims, self.symbols].concat(),
        )
    }

    /// `None` for a minimum, a maximum or a number past [`MAX_CONSTANT`].
    fn expr(&mut self, expr: &Expr) -> Option<MlirAffineExpr> {
        let context = self.builder.context;
        let constant = |value: i64| {
            (value.unsigned_abs() <= MAX_CONSTANT)
                .then(|| unsafe { mlirAffineConstantExprGet(context, value) })
        };
        Some(unsafe {
            match expr {
                Expr::Constant(value) => constant(*value)?,
                Expr::Iterator(depth) => self.operand(self.inputs.iterators[*depth]),
                Expr::Size(size) => self.operand(self.inputs.sizes[size.0]),
                Expr::Sum(terms) => (terms.iter()).try_fold(constant(0)?, |sum, term| {
                    Some(mlirAffineAddExprGet(sum, self.expr(term)?))
                })?,
                Expr::Scaled(factor, inner) => {
                    mlirAffineMulExprGet(self.expr(inner)?, constant(*factor)?)
                }
                Expr::FloorDiv(inner, by) => {
                    mlirAffineFloorDivExprGet(self.expr(inner)?, constant(*by)?)
                }
                Expr::Mod(inner, by) => mlirAffineModExprGet(self.expr(inner)?, constant(*by)?),
                Expr::Min(_) | Expr::Max(_) => return None,
            }
        })
    }

    fn operand(&mut self, Handle(value): Handle) -> MlirAffineExpr {
        let is_symbol = self.builder.is_symbol(value);
        let list = if is_symbol {
            &mut self.symbols
        } else {
            &mut self.dims
        };
        let position = list
            .iter()
            .position(|other| other.ptr == value.ptr)
            .unwrap_or_else(|| {
                list.push(value);
                list.len() - 1
            });
        let make = if is_symbol {
            mlirAffineSymbolExprGet
        } else {
            mlirAffineDimExprGet
        };
        unsafe { make(self.builder.context, position as isize) }
    }
}
