//! The registers through which values enter the function, go round loops and leave branches.

use super::{Meaning, Reader};
use crate::extract::index::Poly;
use crate::extract::ir::ValueId;
use crate::extract::trace::{Action, Cell, Operand, Storage, StorageId, StorageKind, StorageName};

impl Reader<'_> {
    /// A register for `value`, if it is data.
    pub(super) fn register(&mut self, value: ValueId, kind: StorageKind) -> Option<StorageId> {
        let ty = self.ir.ty(value);
        let extents = ty.lanes().iter().copied();
        Some(self.add_storage(Storage {
            name: StorageName::Value(value),
            shape: extents.map(Poly::constant).collect(),
            element_bytes: ty.element_bytes()?,
            kind,
            holds_inputs: kind == StorageKind::Argument,
            escapes_at: None,
        }))
    }

    pub(super) fn read_register(&mut self, register: StorageId) -> Operand {
        let (shape, cell) = self.all_lanes(register);
        self.push_value(&shape, Action::Read(cell))
    }

    pub(super) fn write_register(&mut self, register: StorageId, value: Option<Operand>) {
        let (shape, cell) = self.all_lanes(register);
        self.push_write(&shape, cell, value, true);
    }

    /// Passes `value` on through `register`, or lets go of it if there is none.
    pub(super) fn pass(&mut self, value: ValueId, register: Option<StorageId>) {
        match register {
            Some(register) => self.write_register(register, self.data(value)),
            None => self.consume(value, false),
        }
    }

    /// Gives `value` what `register` now holds.
    pub(super) fn receive(&mut self, value: ValueId, register: Option<StorageId>) {
        self.values[value.0] = Meaning::Data(register.map(|register| self.read_register(register)));
    }

    /// Lets a branch whose result is only yielded write straight to the register it is yielded to.
    pub(super) fn direct(&mut self, value: ValueId, register: Option<StorageId>) {
        if let (Some(register), [_]) = (register, &self.ir[value].users[..]) {
            self.destinations.insert(value, register);
        }
    }

    fn all_lanes(&mut self, register: StorageId) -> (Vec<i64>, Cell) {
        let extents = self.trace[register].shape.iter().flatten();
        let shape: Vec<i64> = extents.map(Poly::constant_term).collect();
        let lanes = self
            .trace
            .atoms
            .lanes(&shape)
            .into_iter()
            .map(Some)
            .collect();
        (shape, Cell::new(register, lanes))
    }

    /// A register that holds `init`. It is the one that `init` came in, where possible, so that a
    /// sum carried through several loops needs no copies.
    pub(super) fn start(
        &mut self,
        init: Option<ValueId>,
        result: ValueId,
        taken: &[Option<StorageId>],
    ) -> Option<StorageId> {
        let value = init.and_then(|init| self.data(init));
        let holder = value.as_ref().and_then(|value| self.holder(value, result));
        if let Some(value) = &value
            && holder.is_some()
            && !taken.contains(&holder)
        {
            // The loop reads the register for itself, so what a branch left there is needed.
            self.trace.joins.remove(&value.step);
            return holder;
        }
        let register = self.register(result, StorageKind::Carried)?;
        self.write_register(register, value);
        Some(register)
    }

    /// The register from which `value` was read, if that still holds it.
    fn holder(&self, value: &Operand, result: ValueId) -> Option<StorageId> {
        let (step, shape) = (&self.trace[value.step], self.ir.ty(result).lanes());
        let Action::Read(cell) = &step.action else {
            return None;
        };
        let holds = self.trace[cell.storage].kind == StorageKind::Carried
            && step.shape == shape
            && *value == Operand::whole(value.step, shape.len())
            && self.trace[step.scope].innermost_loop == self.trace[self.scope].innermost_loop
            && self.last_write.get(&cell.storage) < Some(&value.step);
        holds.then_some(cell.storage)
    }

    pub(super) fn accumulate(&mut self, register: StorageId, value: ValueId) {
        let operands = [self.read_register(register)]
            .into_iter()
            .chain(self.data(value));
        let sum = self.compute(self.ir.ty(value), operands.collect(), Vec::new(), 1);
        self.write_register(register, sum);
    }
}
