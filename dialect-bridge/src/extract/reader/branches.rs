//! `affine.if` and `scf.if`.

use std::collections::HashSet;

use super::{Meaning, Reader};
use crate::extract::index::Test;
use crate::extract::ir::{Block, Op, ValueId};
use crate::extract::notes::Loss;
use crate::extract::trace::{Action, Operand, ScopeKind, StepId, StorageId, StorageKind};
use crate::extract::tuning::MAX_SEARCH;

/// Which way a search for the steps that a value needs may err.
#[derive(Clone, Copy, PartialEq)]
enum Needs {
    Must,
    May,
}

impl<'a> Reader<'a> {
    pub(super) fn branch(&mut self, op: &'a Op<'a>) -> Option<()> {
        let (then, otherwise) = (op.block(0)?, op.block(1));
        let test = match op.name {
            "affine.if" => self.integer_set(op),
            _ => self.test(op.operands[0]),
        };
        match test {
            Some(test) => self.affine_branch(op, test, then, otherwise),
            None => self.data_branch(op, [Some(then), otherwise]),
        }
        Some(())
    }

    fn affine_branch(
        &mut self,
        op: &Op,
        test: Test,
        then: &'a Block,
        otherwise: Option<&'a Block>,
    ) {
        let registers: Vec<_> = op
            .results
            .iter()
            .map(|&result| self.destination(result))
            .collect();
        let then_scope = self.enter(ScopeKind::Then(test.clone()));
        let mut sides = vec![self.side(op, then, &registers)];
        if let Some(otherwise) = otherwise {
            self.enter(ScopeKind::Else { then: then_scope });
            sides.push(self.side(op, otherwise, &registers));
        }
        for (at, (&result, register)) in op.results.iter().zip(registers).enumerate() {
            self.receive(result, register);
            if let Some(read) = self.data(result) {
                let writes = sides.iter().filter_map(|writes| writes[at]);
                self.trace.joins.insert(read.step, writes.collect());
            }
            let yielded = |block: &Block| self.ir.terminator(block)?.operands.get(at).copied();
            if let Some((then, otherwise)) = yielded(then).zip(otherwise.and_then(yielded))
                && self.all_data(&[then, otherwise]).is_empty()
            {
                // A choice between constants is a constant.
                let value = self.choice(&test, then, otherwise);
                self.values[result.0] = value.unwrap_or(Meaning::Data(None));
            }
        }
    }

    fn destination(&mut self, result: ValueId) -> Option<StorageId> {
        match self.destinations.get(&result) {
            _ if !self.is_certain() => None,
            Some(&register) => Some(register),
            None => self.register(result, StorageKind::Carried),
        }
    }

    /// Reads one side of an affine branch, leaves its scope, and returns the write to each register.
    fn side(
        &mut self,
        op: &Op,
        block: &'a Block,
        registers: &[Option<StorageId>],
    ) -> Vec<Option<StepId>> {
        let outer = self.trace[self.scope].parent.unwrap_or_default();
        let yielded = self
            .ir
            .terminator(block)
            .map_or(&[][..], |last| &last.operands);
        for (&value, &register) in yielded.iter().zip(registers) {
            self.direct(value, register);
        }
        self.block(block);
        for (&value, &register) in yielded.iter().zip(registers) {
            self.pass(value, register);
        }
        self.op = op.id;
        self.leave_to(outer);
        let write = |register: &Option<StorageId>| self.last_write.get(register.as_ref()?).copied();
        registers.iter().map(write).collect()
    }

    /// A branch that only picks numbers computes them, as `arith.select` does, but reads only its
    /// condition and what both sides read. Of any other, only the condition is certain.
    fn data_branch(&mut self, op: &Op, blocks: [Option<&'a Block>; 2]) {
        let test = self.trace.steps.len();
        if op.results.is_empty() {
            self.consume_all(&op.operands, true);
        }
        let (outer, start) = (self.scope, StepId(self.trace.steps.len()));
        let sides = blocks.map(|block| {
            self.enter(ScopeKind::MayRun);
            let yielded = block.map_or(&[][..], |block| self.yields(block));
            self.op = op.id;
            self.leave_to(outer);
            yielded
        });
        let condition = self.all_data(&op.operands);
        let inside = || self.trace.steps[start.0..].iter().map(|step| &step.action);
        let is_number = |&result: &ValueId| {
            self.ir.ty(result).is_data() && self.ir.ty(result).lanes().is_empty()
        };
        let writes =
            inside().any(|action| matches!(action, Action::Write { .. } | Action::Clobber(_)));
        let uses = inside().any(|action| matches!(action, Action::Use { .. }));
        let is_unused = |&result: &ValueId| self.ir[result].users.is_empty();
        if !writes && !uses && op.results.iter().all(is_unused) {
            // Nothing depends on the branch, so nothing needs its condition.
            let tests = &mut self.trace.steps[test..start.0];
            return tests
                .iter_mut()
                .for_each(|step| step.action = Action::NOTHING);
        }
        let picks = !condition.is_empty() && op.results.iter().all(is_number) && !writes;
        // A side that loops does an unknown number of operations.
        let mut scopes = self
            .trace
            .scopes
            .iter()
            .rev()
            .take_while(|scope| scope.start >= start.0);
        let loops = scopes.any(|scope| scope.innermost_loop != self.trace[outer].innermost_loop);
        let mut is_complete = picks && !uses && !loops;
        if picks {
            for (at, &result) in op.results.iter().enumerate() {
                let choices = sides.map(|yielded| self.data(yielded[at]));
                is_complete &= self.pick(result, &condition, choices, start);
            }
        } else if !op.results.is_empty() {
            self.consume_all(&sides.concat(), false);
            self.consume_all(&op.operands, true);
        }
        if !is_complete {
            self.note_if_certain(Loss::DataBranch);
        }
    }

    /// Defines `result`, and returns whether all that the sides may read is read for certain.
    fn pick(
        &mut self,
        result: ValueId,
        condition: &[Operand],
        choices: [Option<Operand>; 2],
        start: StepId,
    ) -> bool {
        let leaves = |choice: &Option<Operand>, needs| {
            let mut leaves = self.expression(choice.as_slice(), start, needs);
            leaves.retain(|&step| {
                step < start || !matches!(self.trace[step].action, Action::Compute { .. })
            });
            leaves
        };
        let [then, otherwise] = choices.each_ref().map(|choice| leaves(choice, Needs::Must));
        let possible = choices.each_ref().map(|choice| leaves(choice, Needs::May));
        // Reads of one cell give one value if both are inside the branch, which writes nothing.
        let is_shared = |&step: &StepId| {
            let agrees = |&other: &StepId| {
                other == step || (step.min(other) >= start && self.is_same(step, other))
            };
            otherwise.iter().any(agrees)
        };
        let common: Vec<StepId> = then.iter().copied().filter(is_shared).collect();
        let tested = self.expression(condition, StepId(0), Needs::Must);
        let certain = [tested, common.clone()].concat();
        let is_certain = |&step: &StepId| certain.iter().any(|&other| self.is_same(step, other));
        let is_complete = possible.iter().flatten().all(is_certain);

        let mut must_use = condition.to_vec();
        for step in common {
            let step = match &self.trace[step].action {
                Action::Read(cell) if step >= start => self.push(&[], Action::Read(cell.clone())),
                _ => step,
            };
            must_use.push(Operand::whole(step, 0));
        }
        let may_use = choices.into_iter().flatten().collect();
        self.values[result.0] =
            Meaning::Data(self.compute(self.ir.ty(result), must_use, may_use, 0));
        is_complete
    }

    /// Some scalar steps that `roots` must need, or all that they may need. Computations before
    /// `start` are not looked into.
    fn expression(&self, roots: &[Operand], start: StepId, needs: Needs) -> Vec<StepId> {
        let (mut found, mut seen) = (Vec::new(), HashSet::new());
        let mut pending: Vec<&Operand> = roots.iter().collect();
        while let Some(operand) = pending.pop() {
            let is_sought =
                needs == Needs::May || operand.lanes.is_empty() && found.len() < MAX_SEARCH;
            if !is_sought || !seen.insert(operand.step) {
                continue;
            }
            found.push(operand.step);
            if let Action::Compute {
                must_use, may_use, ..
            } = &self.trace[operand.step].action
                && operand.step >= start
            {
                pending.extend(must_use.iter().rev());
                pending.extend(may_use.iter().filter(|_| needs == Needs::May));
            }
        }
        found
    }

    /// Whether two steps are one, or read the same known cell.
    fn is_same(&self, a: StepId, b: StepId) -> bool {
        match (&self.trace[a].action, &self.trace[b].action) {
            (Action::Read(first), Action::Read(second)) if a != b => {
                first.is_exact() && first == second
            }
            _ => a == b,
        }
    }
}
