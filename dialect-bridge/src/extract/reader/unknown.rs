//! Calls, and all other operations that are not followed.

use super::Reader;
use super::buffers::ignores_contents;
use crate::extract::ir::{Op, Type, ValueId};
use crate::extract::notes::Loss;
use crate::extract::trace::{Action, Reach};

impl Reader<'_> {
    pub(super) fn unknown(&mut self, op: &Op) {
        let ir = self.ir;
        if op.name == "vector.print" {
            return self.consume_all(&op.operands, true);
        } else if is_harmless(op) {
            return self.consume_data(op, false);
        }
        if !ir.is_pure(op) {
            return self.give_up(op, Loss::UnknownOp);
        }
        if op.results.iter().all(|&result| ir[result].users.is_empty()) {
            return;
        }
        let carries_data = |&value: &ValueId| {
            self.data(value).is_some()
                || (matches!(ir.ty(value), Type::Tensor(_)) && op.name != "tensor.dim")
        };
        // A memref that results gets its note where it is accessed.
        let gives_memref = op
            .results
            .iter()
            .all(|&result| ir.ty(result).memref().is_some());
        if op.operands.iter().any(carries_data) && !gives_memref {
            self.note(Loss::UnknownOp);
        }
        self.consume_all(&op.operands, false);
    }

    /// Replaces `op`, with all that is in it, by what it may read and write.
    pub(super) fn give_up(&mut self, op: &Op, loss: Loss) {
        self.note(loss);
        if op.regions.is_empty() {
            self.consume_data(op, true);
        }
        self.clobber_all(self.ir.subtree(op));
    }

    /// One clobber for all of `ops`, which may run in any order and any number of times.
    pub(super) fn clobber_all(&mut self, ops: &[Op]) {
        let mut reach = Reach::default();
        for op in ops {
            if ops.len() > 1 {
                self.consume_data(op, false);
            }
            if !is_harmless(op) && !ignores_contents(op) {
                self.add_effects(op, &mut reach);
            }
        }
        self.push(&[], Action::Clobber(reach));
    }

    /// A memref stays in sight only if `op` declares how it accesses it, and has no way to pass it on.
    fn add_effects(&mut self, op: &Op, reach: &mut Reach) {
        let ir = self.ir;
        let Some(effects) = ir.effects(op) else {
            reach.writes_escaped = true;
            return op.operands.iter().for_each(|&value| self.escape(value));
        };
        for effect in &effects {
            match (
                effect.operand.and_then(|value| self.view(value).storage),
                effect.writes,
            ) {
                (Some(storage), true) => reach.may_write.push(storage),
                (Some(storage), false) => reach.may_read.push(storage),
                (None, true) => reach.writes_escaped = true,
                (None, false) => reach.reads_escaped = true,
            }
        }
        let arguments = op
            .regions
            .iter()
            .flatten()
            .flat_map(|block| &block.arguments);
        let passes_on = !op
            .results
            .iter()
            .chain(arguments)
            .all(|&value| ir.ty(value).is_data());
        for &value in &op.operands {
            if passes_on || !effects.iter().any(|effect| effect.operand == Some(value)) {
                self.escape(value);
            }
        }
    }

    /// An unknown operation may use only some lanes of a vector.
    fn consume_data(&mut self, op: &Op, is_certain: bool) {
        for &value in &op.operands {
            if self.data(value).is_some() {
                self.consume(value, is_certain && self.ir.ty(value).lanes().is_empty());
            }
        }
    }
}

/// Operations that declare an effect only so that they are not removed.
fn is_harmless(op: &Op) -> bool {
    op.name.starts_with("llvm.intr.dbg.")
        || matches!(
            op.name,
            "cf.assert"
                | "affine.prefetch"
                | "memref.prefetch"
                | "vector.print"
                | "llvm.intr.assume"
        )
}
