//! Vector operations. Each lane is a value of its own, and takes one word.

use super::machine::{Machine, Scalar, Value};
use super::view::View;
use crate::ir::Op;
use crate::ir::affine::{Expr, Map};
use crate::ir::kind::VectorOp;
use crate::ir::types::DYNAMIC;
use crate::{Error, Result};

impl Machine<'_> {
    pub fn vector(&mut self, kind: &VectorOp, op: &Op) -> Result<()> {
        let first = self.values[op.operands[0]].clone();
        let lanes = first.lanes();
        let result = match kind {
            VectorOp::Broadcast => self.build(op, |_, at| Ok(lanes[at % lanes.len()]))?,
            VectorOp::FromElements => self.build(op, |all, at| Ok(all.scalar(op.operands[at])))?,
            VectorOp::Extract(position) => Value::Scalar(lanes[self.lane(position, op, 0)?]),
            VectorOp::Insert(position) => {
                let mut all = self.values[op.operands[1]].lanes().to_vec();
                all[self.lane(position, op, 1)?] = lanes[0];
                Value::Vector(all.into())
            }
            VectorOp::Reduce(combine) => {
                let start = op.operands.get(1).map(|&slot| self.scalar(slot));
                let mut total = start.unwrap_or(lanes[0]);
                for &lane in &lanes[usize::from(start.is_none())..] {
                    total = self.compute(combine, [total, lane, Scalar::constant(0)])?;
                }
                Value::Scalar(total)
            }
            VectorOp::TransferRead { along, in_bounds } => {
                let view = self.view(op.operands[0])?;
                let index =
                    self.apply_map(&Map::identity(along.arity), &op.operands[1..=along.arity])?;
                let padding = self.scalar(op.operands[1 + along.arity]);
                self.build(op, |machine, lane| {
                    match machine.advance(&view, along, lane, *in_bounds)? {
                        true => machine.read_cell(&view, index),
                        false => Ok(padding),
                    }
                })?
            }
            VectorOp::TransferWrite { along, in_bounds } => {
                let view = self.view(op.operands[1])?;
                let index = self.apply_map(&Map::identity(along.arity), &op.operands[2..])?;
                for (lane, &value) in lanes.iter().enumerate() {
                    if self.advance(&view, along, lane, *in_bounds)? {
                        self.write_cell(&view, index, value)?;
                    }
                }
                return Ok(());
            }
        };
        self.values[op.results[0]] = result;
        Ok(())
    }

    /// The lane that `op` picks from its operand number `vector`.
    fn lane(&mut self, position: &[i64], op: &Op, vector: usize) -> Result<usize> {
        let lane = match *position {
            [DYNAMIC] => self.control(op.operands[vector + 1]),
            [lane] => lane,
            _ => return Err(Error::Unsupported("a slice of a vector".into())),
        };
        let count = self.values[op.operands[vector]].lanes().len();
        let lane = usize::try_from(lane).ok().filter(|&lane| lane < count);
        lane.ok_or(Error::Undefined("a lane is out of bounds"))
    }

    /// Moves `self.subscripts` on to a transfer's next lane, and says whether it is to be accessed.
    fn advance(&mut self, view: &View, along: &Map, lane: usize, in_bounds: bool) -> Result<bool> {
        let Some(&Expr::Operand(axis)) = along.results.first() else {
            return Ok(true);
        };
        self.subscripts[axis] += i64::from(lane > 0);
        Ok(in_bounds || self.subscripts[axis] < view.axes[axis].extent.value()?)
    }
}
