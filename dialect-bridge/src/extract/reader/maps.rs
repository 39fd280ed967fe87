//! Affine maps and sets, and the affine dialect's operations on indices.

use super::{Meaning, Reader};
use crate::extract::index::{Poly, Test};
use crate::extract::ir::{AffineExpr, AffineMap, Binary, DYNAMIC, Op, ValueId};

impl Reader<'_> {
    pub(super) fn apply(&mut self, map: &AffineMap, inputs: &[Option<Poly>]) -> Vec<Option<Poly>> {
        map.results
            .iter()
            .map(|expr| self.evaluate(expr, inputs))
            .collect()
    }

    fn evaluate(&mut self, expr: &AffineExpr, inputs: &[Option<Poly>]) -> Option<Poly> {
        let (binary, operands) = match expr {
            AffineExpr::Constant(value) => return Poly::constant(*value),
            AffineExpr::Input(position) => return inputs.get(*position)?.clone(),
            AffineExpr::TooLarge => return None,
            AffineExpr::Binary(binary, operands) => (binary, operands),
        };
        let left = self.evaluate(&operands[0], inputs)?;
        let right = self.evaluate(&operands[1], inputs)?;
        match binary {
            Binary::Add => left.plus(&right),
            Binary::Mul => left.times(&right),
            Binary::Mod => Some(self.div_mod(&left, &right)?.1),
            Binary::FloorDiv => Some(self.div_mod(&left, &right)?.0),
            Binary::CeilDiv => self.ceil_div(&left, &right),
        }
    }

    pub(super) fn div_mod(&mut self, dividend: &Poly, divisor: &Poly) -> Option<(Poly, Poly)> {
        self.trace.div_mod(dividend, divisor, self.scope)
    }

    pub(super) fn ceil_div(&mut self, dividend: &Poly, divisor: &Poly) -> Option<Poly> {
        Some(
            self.div_mod(&dividend.plus(divisor)?.offset(-1)?, divisor)?
                .0,
        )
    }

    /// `affine.apply`, `affine.min` or `affine.max`.
    pub(super) fn affine_op(&mut self, op: &Op) -> Option<Poly> {
        let results = self.apply(&op.map("map")?, &self.integers(&op.operands));
        self.extremum(&results, op.name == "affine.max")
    }

    pub(super) fn extremum(&mut self, polys: &[Option<Poly>], largest: bool) -> Option<Poly> {
        let polys = polys.iter().cloned().collect::<Option<_>>()?;
        self.trace.atoms.extremum(polys, largest)
    }

    /// The condition of an `affine.if`.
    pub(super) fn integer_set(&mut self, op: &Op) -> Option<Test> {
        let inputs = self.integers(&op.operands);
        let mut tests = Vec::new();
        for (expr, is_equality) in op.constraints("condition")? {
            let poly = self.evaluate(&expr, &inputs)?;
            tests.push(if is_equality {
                Test::Zero(poly)
            } else {
                Test::NonNegative(poly)
            });
        }
        self.trace.atoms.checked(Test::All(tests))
    }

    /// The list in the attribute `name`, with its dynamic entries taken from `operands`.
    pub(super) fn mixed(
        &self,
        op: &Op,
        name: &str,
        operands: &mut dyn Iterator<Item = &ValueId>,
    ) -> Option<Vec<Option<Poly>>> {
        let entry = |value| match value {
            DYNAMIC => self.integer(*operands.next()?),
            value => Poly::constant(value),
        };
        Some(op.integers(name)?.into_iter().map(entry).collect())
    }

    pub(super) fn linearize_index(&mut self, op: &Op) -> Option<Poly> {
        let dynamic = op
            .integers("static_basis")?
            .iter()
            .filter(|&&value| value == DYNAMIC)
            .count();
        let (indices, extents) = op
            .operands
            .split_at(op.operands.len().checked_sub(dynamic)?);
        let basis = self.mixed(op, "static_basis", &mut extents.iter())?;
        let (first, rest) = indices.split_first()?;
        let inner = &basis[basis.len().checked_sub(rest.len())?..];
        rest.iter()
            .zip(inner)
            .try_fold(self.integer(*first)?, |sum, (&index, extent)| {
                sum.times(extent.as_ref()?)?.plus(&self.integer(index)?)
            })
    }

    pub(super) fn delinearize_index(&mut self, op: &Op) -> Option<()> {
        let basis = self.mixed(op, "static_basis", &mut op.operands[1..].iter())?;
        let inner = &basis[basis.len().checked_sub(op.results.len().checked_sub(1)?)?..];
        let digits = self.digits(self.integer(op.operands[0]), inner);
        let digits: Vec<Poly> = digits.into_iter().collect::<Option<_>>()?;
        for (result, digit) in op.results.iter().zip(digits) {
            self.values[result.0] = Meaning::Integer(digit);
        }
        Some(())
    }

    /// The row-major coordinates of `flat`, given all extents but the outermost.
    pub(super) fn digits(
        &mut self,
        flat: Option<Poly>,
        inner: &[Option<Poly>],
    ) -> Vec<Option<Poly>> {
        let (mut rest, mut digits) = (flat, Vec::new());
        for extent in inner.iter().rev() {
            let parts = rest
                .zip(extent.as_ref())
                .and_then(|(rest, by)| self.div_mod(&rest, by));
            let (quotient, remainder) = parts.unzip();
            digits.push(remainder);
            rest = quotient;
        }
        digits.push(rest);
        digits.reverse();
        digits
    }
}
