//! Parts of tensors at a position that is data, such as the row of a cache that a decoder writes.

use std::rc::Rc;

use itertools::Itertools;

use super::buffers::ignores_contents;
use super::views::View;
use super::{Meaning, Reader};
use crate::extract::index::{Poly, Range, SizeSource};
use crate::extract::ir::{DYNAMIC, Op, ValueId};
use crate::extract::trace::{Action, Cell, ScopeKind, StepId};

impl Reader<'_> {
    /// An integer that is computed once has one value in each run, and so can be a size.
    pub(super) fn take_as_size(&mut self, value: ValueId) {
        if self.integer(value).is_none() && self.ir[value].definer.is_some() && self.runs_once() {
            self.use_positions(&[value]);
            let size = self.size(SizeSource::Result(value), Range::default());
            self.values[value.0] = Meaning::Integer(size);
            self.name_size(value);
        }
    }

    pub(super) fn use_positions(&mut self, positions: &[ValueId]) {
        for &position in positions {
            if self.data(position).is_some() {
                self.consume(position, true);
            }
        }
    }

    /// The position of the only slice of an input changes no count, so there it can be a size that
    /// needs no value. Any other slice at a position that is data is a gather.
    pub(super) fn extract_slice(&mut self, op: &Op) -> Option<()> {
        let (source, view) = (op.operands[0], self.tensor(op.operands[0])?);
        let dynamic = op
            .integers("static_offsets")?
            .into_iter()
            .filter(|&at| at == DYNAMIC);
        let (offsets, extents) = op.operands[1..].split_at_checked(dynamic.count())?;
        extents.iter().for_each(|&extent| self.take_as_size(extent));
        let is_input = self.ir[source].definer.is_none() && view.is_direct();
        let is_alone =
            (self.ir.users(source)).all(|user| user.id == op.id || ignores_contents(user));
        let meanings = offsets
            .iter()
            .map(|offset| self.values[offset.0].clone())
            .collect_vec();
        if is_input && is_alone {
            offsets.iter().for_each(|&offset| self.take_as_size(offset));
        }
        let is_data_addressed = !self.all_data(offsets).is_empty();
        self.use_positions(offsets);
        let outcome = self.view_op(op);
        for (offset, meaning) in offsets.iter().zip(meanings) {
            self.values[offset.0] = meaning;
        }
        if let Meaning::Tensor(slice) = &mut self.values[op.results[0].0] {
            Rc::make_mut(slice).is_data_addressed |= is_data_addressed;
        }
        outcome
    }

    /// Remembers the write to `target` that was just made, if its cell is not known.
    pub(super) fn note_position(&mut self, target: &View) {
        let write = target
            .storage
            .and_then(|id| self.last_write.get(&id).copied());
        if let Some(write) = write.filter(|&write| !self.cell_of(write).is_some_and(Cell::is_exact))
        {
            self.tensors.placed.push(write);
        }
    }

    /// A write at an unknown position destroys only as many inputs as it writes cells, provided that
    /// its buffer holds nothing else, and that no cell is written twice.
    pub(super) fn settle_positions(&mut self) {
        let storage = |step: StepId| Some(self.cell_of(step)?.storage);
        let is_write = |&step: &StepId| matches!(self.trace[step].action, Action::Write { .. });
        let all = (0..self.trace.steps.len()).map(StepId).filter(is_write);
        let writes = all.counts_by(storage);
        let placed = self.tensors.placed.iter().copied();
        let mut settled = Vec::new();
        for (id, steps) in placed.into_group_map_by(|&step| storage(step)) {
            let mut pairs = steps.iter().tuple_combinations();
            if id.is_some_and(|id| self.trace[id].holds_inputs)
                && writes.get(&id) == Some(&steps.len())
                && steps.iter().all(|&step| self.moves_on(step))
                && pairs.all(|(&first, &second)| self.are_apart(first, second))
            {
                settled.extend(steps.iter().map(|&step| self.trace[step].op));
            }
        }
        // Any other write that is unknown or uncertain stays so, even if what it takes is gathered.
        for step in &self.trace.steps {
            if let Action::Write { cell, .. } = &step.action
                && !(cell.is_exact() && self.trace.scopes[step.scope.0].is_certain)
            {
                self.trace.data_addressed.remove(&step.op);
            }
        }
        self.trace.data_addressed.extend(settled);
    }

    fn cell_of(&self, step: StepId) -> Option<&Cell> {
        self.trace[step].action.cell()
    }

    /// Whether each loop around the operation of a write has its iterator for a subscript.
    fn moves_on(&self, write: StepId) -> bool {
        let (scope, cell) = (self.trace[write].scope, self.cell_of(write));
        let is_subscript = |iterator: &Poly| {
            cell.is_some_and(|cell| cell.subscripts.iter().flatten().contains(iterator))
        };
        self.trace[scope].is_certain
            && self
                .trace
                .enclosing(scope)
                .all(|(_, scope)| match &scope.kind {
                    ScopeKind::Loop {
                        iterator,
                        variable: Some(_),
                        ..
                    } => is_subscript(iterator),
                    _ => true,
                })
    }

    /// Whether two writes differ in a subscript that is constant.
    fn are_apart(&self, first: StepId, second: StepId) -> bool {
        let constants = |step| {
            let subscripts = self
                .cell_of(step)
                .into_iter()
                .flat_map(|cell| &cell.subscripts);
            subscripts.map(|subscript| subscript.as_ref()?.as_constant())
        };
        (constants(first).zip(constants(second)))
            .any(|pair| matches!(pair, (Some(a), Some(b)) if a != b))
    }
}
