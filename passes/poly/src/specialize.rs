//! A program at given sizes.

use crate::model::{Access, Condition, Expr, Node, Program, Region};

impl Program {
    /// The program with `values[s]` in place of each size `s` that has one, and constants folded.
    /// Every `SizeId` keeps its meaning.
    pub fn at_sizes(&self, values: &[Option<i64>]) -> Program {
        let mut program = self.clone();
        for fact in &mut program.facts {
            fact.substitute(values);
        }
        for buffer in &mut program.buffers {
            let extents = buffer.shape.iter_mut().flatten();
            extents.for_each(|extent| extent.substitute(values));
        }
        let mut pending: Vec<&mut Node> = program.body.iter_mut().collect();
        while let Some(node) = pending.pop() {
            match node {
                Node::Loop(inner) => {
                    inner.lower.substitute(values);
                    inner.upper.substitute(values);
                    pending.extend(&mut inner.body);
                }
                Node::Branch(branch) => {
                    branch.condition.substitute(values);
                    pending.extend(branch.then_body.iter_mut().chain(&mut branch.else_body));
                }
                Node::Statement(statement) => (statement.must_read.iter_mut())
                    .chain(&mut statement.write)
                    .flat_map(|Access { subscripts, .. }| subscripts)
                    .for_each(|subscript| subscript.substitute(values)),
                Node::Clobber(clobber) => (clobber.may_read.iter_mut())
                    .chain(&mut clobber.may_write)
                    .flat_map(|Region { subscripts, .. }| subscripts.iter_mut().flatten())
                    .for_each(|subscript| subscript.substitute(values)),
            }
        }
        program
    }
}

impl Condition {
    fn substitute(&mut self, values: &[Option<i64>]) {
        match self {
            Self::NonNegative(expr) | Self::Zero(expr) => expr.substitute(values),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter_mut().for_each(|part| part.substitute(values));
            }
            Self::Not(inner) => inner.substitute(values),
        }
    }
}

impl Expr {
    fn substitute(&mut self, values: &[Option<i64>]) {
        match self {
            Self::Constant(_) | Self::Size(_) | Self::Iterator(_) => {}
            Self::Sum(parts) | Self::Min(parts) | Self::Max(parts) => {
                parts.iter_mut().for_each(|part| part.substitute(values));
            }
            Self::Scaled(_, inner) | Self::FloorDiv(inner, _) | Self::Mod(inner, _) => {
                inner.substitute(values);
            }
        }
        if let Some(value) = self.folded(values) {
            *self = Self::Constant(value);
        }
    }

    /// The value of an expression whose operands are constants, if it fits in 64 bits.
    fn folded(&self, values: &[Option<i64>]) -> Option<i64> {
        let constant = |expr: &Expr| match expr {
            Self::Constant(value) => Some(*value),
            _ => None,
        };
        let constants = |parts: &[Expr]| parts.iter().map(constant).collect::<Option<Vec<_>>>();
        match self {
            Self::Constant(_) | Self::Iterator(_) => None,
            Self::Size(size) => *values.get(size.0)?,
            Self::Sum(parts) => constants(parts)?.into_iter().try_fold(0, i64::checked_add),
            Self::Min(parts) => constants(parts)?.into_iter().min(),
            Self::Max(parts) => constants(parts)?.into_iter().max(),
            Self::Scaled(factor, inner) => constant(inner)?.checked_mul(*factor),
            Self::FloorDiv(inner, divisor) => constant(inner)?.checked_div_euclid(*divisor),
            Self::Mod(inner, modulus) => constant(inner)?.checked_rem_euclid(*modulus),
        }
    }
}
