//! The model's expressions as MLIR's affine maps and sets.
//!
//! SAFETY, for this module: the values and the context are those of the function that is being
//! rewritten, and MLIR copies every array that it is lent.
#![allow(unsafe_code)]

use std::collections::BTreeMap;

use iolb_poly::model::{Expr, SizeId};
use iolb_tiling::Comparison;
use mlir_sys::*;

use crate::extract::ir::Op;

/// Bounds of tiles lie a little past those of their loops, so they keep clear of overflow.
const MAX_CONSTANT: u64 = 1 << 60;

/// The values of an expression's iterators and sizes.
#[derive(Default)]
pub(super) struct Inputs {
    pub iterators: Vec<MlirValue>,
    pub sizes: BTreeMap<SizeId, MlirValue>,
}

/// Affine expressions over the operands that they use.
pub(super) struct Operands<'a> {
    function: &'a Op<'a>,
    context: MlirContext,
    inputs: &'a Inputs,
    dims: Vec<MlirValue>,
    symbols: Vec<MlirValue>,
}

impl<'a> Operands<'a> {
    pub fn new(function: &'a Op<'a>, inputs: &'a Inputs) -> Self {
        let context = unsafe { mlirOperationGetContext(function.raw()) };
        Self {
            function,
            context,
            inputs,
            dims: Vec::new(),
            symbols: Vec::new(),
        }
    }

    pub fn map(mut self, exprs: &[Expr]) -> Option<(MlirAttribute, Vec<MlirValue>)> {
        let mut results: Vec<_> = exprs
            .iter()
            .map(|expr| self.expr(expr))
            .collect::<Option<_>>()?;
        let [dims, symbols, count] =
            [self.dims.len(), self.symbols.len(), results.len()].map(|n| n as isize);
        let map = unsafe {
            mlirAffineMapAttrGet(mlirAffineMapGet(
                self.context,
                dims,
                symbols,
                count,
                results.as_mut_ptr(),
            ))
        };
        Some((map, [self.dims, self.symbols].concat()))
    }

    pub fn set(mut self, all: &[Comparison]) -> Option<(MlirAttribute, Vec<MlirValue>)> {
        let exprs = all
            .iter()
            .map(|(Comparison::NonNegative(expr) | Comparison::Zero(expr))| self.expr(expr));
        let exprs: Vec<_> = exprs.collect::<Option<_>>()?;
        let equalities: Vec<bool> = all
            .iter()
            .map(|c| matches!(c, Comparison::Zero(_)))
            .collect();
        let [dims, symbols, count] =
            [self.dims.len(), self.symbols.len(), all.len()].map(|n| n as isize);
        let set = unsafe {
            mlirIntegerSetAttrGet(mlirIntegerSetGet(
                self.context,
                dims,
                symbols,
                count,
                exprs.as_ptr(),
                equalities.as_ptr(),
            ))
        };
        Some((set, [self.dims, self.symbols].concat()))
    }

    /// `None` for a minimum, a maximum or a number past [`MAX_CONSTANT`].
    fn expr(&mut self, expr: &Expr) -> Option<MlirAffineExpr> {
        let context = self.context;
        let constant = |value: i64| {
            (value.unsigned_abs() <= MAX_CONSTANT)
                .then(|| unsafe { mlirAffineConstantExprGet(context, value) })
        };
        Some(unsafe {
            match expr {
                Expr::Constant(value) => constant(*value)?,
                Expr::Iterator(depth) => self.operand(self.inputs.iterators[*depth]),
                Expr::Size(size) => self.operand(*self.inputs.sizes.get(size)?),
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

    fn operand(&mut self, value: MlirValue) -> MlirAffineExpr {
        let is_symbol = self.is_symbol(value);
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
        unsafe { make(self.context, position as isize) }
    }

    /// Values at the top of a `func.func` are symbols. Any valid operand is a valid dimension.
    fn is_symbol(&self, value: MlirValue) -> bool {
        let parent = unsafe {
            match mlirValueIsABlockArgument(value) {
                true => mlirBlockGetParentOperation(mlirBlockArgumentGetOwner(value)),
                false => mlirOperationGetParentOperation(mlirOpResultGetOwner(value)),
            }
        };
        self.function.name == "func.func" && parent.ptr == self.function.raw().ptr
    }
}
