//! Bounds, conditions and subscripts as expressions of iterators and sizes.

use iolb_poly::model::{Expr, SizeId};

use super::Reader;
use crate::extract::ir::{AffineExpr, Binary, Op, ValueId};

/// The most nodes in one index expression, with its operands expanded.
const MAX_INDEX_NODES: usize = 400;

/// Index arithmetic that cannot fail, whatever its operands.
const TOTAL: [&str; 9] = [
    "arith.addi",
    "arith.constant",
    "arith.extsi",
    "arith.index_cast",
    "arith.index_castui",
    "arith.maxsi",
    "arith.minsi",
    "arith.muli",
    "arith.subi",
];

impl Reader<'_> {
    /// Splits `i * n + j`. With 0 ≤ j < n, two such subscripts are equal only if their parts are.
    pub(super) fn row_and_column(
        &mut self,
        subscripts: &[AffineExpr],
        operands: &[ValueId],
    ) -> Option<(Vec<Expr>, Expr)> {
        let [AffineExpr::Binary(Binary::Add, terms)] = subscripts else {
            return None;
        };
        [(&terms[0], &terms[1]), (&terms[1], &terms[0])]
            .into_iter()
            .find_map(|(product, column)| {
                let AffineExpr::Binary(Binary::Mul, factors) = product else {
                    return None;
                };
                let parts = self.results(
                    &[factors[0].clone(), factors[1].clone(), column.clone()],
                    operands,
                )?;
                let [row, length @ Expr::Size(_), Expr::Iterator(depth)] = &parts[..] else {
                    return None;
                };
                let is_within =
                    matches!(&self.bounds[*depth], (Expr::Constant(0..), upper) if upper == length);
                is_within.then(|| (vec![row.clone(), Expr::Iterator(*depth)], length.clone()))
            })
    }

    pub(super) fn results(
        &mut self,
        results: &[AffineExpr],
        operands: &[ValueId],
    ) -> Option<Vec<Expr>> {
        results
            .iter()
            .map(|result| self.expr(result, operands, &mut { MAX_INDEX_NODES }))
            .collect()
    }

    fn expr(
        &mut self,
        expr: &AffineExpr,
        operands: &[ValueId],
        budget: &mut usize,
    ) -> Option<Expr> {
        *budget = budget.checked_sub(1)?;
        let (operator, sides) = match expr {
            AffineExpr::Constant(value) => return Some(Expr::Constant(*value)),
            AffineExpr::Input(position) => return self.index(*operands.get(*position)?, budget),
            AffineExpr::Binary(operator, sides) => (*operator, sides),
            AffineExpr::TooLarge => return None,
        };
        let left = self.expr(&sides[0], operands, budget)?;
        Some(
            match (operator, left, self.expr(&sides[1], operands, budget)?) {
                (Binary::Add, left, right) => Expr::Sum(vec![left, right]),
                (Binary::Mul, Expr::Constant(factor), other)
                | (Binary::Mul, other, Expr::Constant(factor)) => {
                    Expr::Scaled(factor, Box::new(other))
                }
                (Binary::Mod, left, Expr::Constant(by @ 1..)) => Expr::Mod(Box::new(left), by),
                (Binary::FloorDiv, left, Expr::Constant(by @ 1..)) => {
                    Expr::FloorDiv(Box::new(left), by)
                }
                (Binary::CeilDiv, left, Expr::Constant(by @ 1..)) => {
                    Expr::FloorDiv(Box::new(Expr::Sum(vec![left, Expr::Constant(by - 1)])), by)
                }
                _ => return None,
            },
        )
    }

    fn index(&mut self, value: ValueId, budget: &mut usize) -> Option<Expr> {
        if let Some(&depth) = self.iterators.get(&value) {
            return Some(Expr::Iterator(depth));
        }
        let function = self.function;
        let expanded = function[value]
            .definer
            .map(|op| &function[op])
            .and_then(|op| match op.name {
                "arith.constant" => op.integer("value").map(Expr::Constant),
                "affine.apply" => self.expr(op.map("map")?.results.first()?, &op.operands, budget),
                _ => None,
            });
        expanded.or_else(|| self.is_invariant(value, budget).then(|| self.size(value)))
    }

    fn is_invariant(&self, value: ValueId, budget: &mut usize) -> bool {
        match self.function[value]
            .definer
            .filter(|op| self.inside.contains(&op.0))
        {
            None => !self.iterators.contains_key(&value),
            Some(_) if *budget == 0 => false,
            Some(op) => {
                *budget -= 1;
                let op = &self.function[op];
                self.cannot_fail(op)
                    && (op.operands.iter()).all(|&operand| self.is_invariant(operand, budget))
            }
        }
    }

    /// Whether `op` may run before the nest, even if the nest would never reach it.
    fn cannot_fail(&self, op: &Op) -> bool {
        let function = self.function;
        match op.name {
            "affine.apply" | "affine.min" | "affine.max" => op
                .map("map")
                .is_some_and(|map| map.results.iter().all(divides_by_constants)),
            "memref.dim" => {
                let memref = function.ty(op.operands[0]).memref();
                let rank = memref.and_then(|memref| Some(memref.shape.as_ref()?.len()));
                let position = (function[op.operands[1]].definer)
                    .filter(|&index| function[index].name == "arith.constant")
                    .and_then(|index| usize::try_from(function[index].integer("value")?).ok());
                position.zip(rank).is_some_and(|(at, rank)| at < rank)
            }
            name => TOTAL.contains(&name),
        }
    }

    fn size(&mut self, value: ValueId) -> Expr {
        let known = self.sizes.iter().position(|&size| size == value);
        Expr::Size(SizeId(known.unwrap_or_else(|| {
            self.sizes.push(value);
            self.sizes.len() - 1
        })))
    }
}

/// Whether each divisor and modulus is a positive constant.
fn divides_by_constants(expr: &AffineExpr) -> bool {
    match expr {
        AffineExpr::Constant(_) | AffineExpr::Input(_) => true,
        AffineExpr::Binary(Binary::Add | Binary::Mul, sides) => {
            sides.iter().all(divides_by_constants)
        }
        AffineExpr::Binary(_, sides) => {
            matches!(sides[1], AffineExpr::Constant(1..)) && divides_by_constants(&sides[0])
        }
        AffineExpr::TooLarge => false,
    }
}
