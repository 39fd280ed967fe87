//! Arithmetic on data, and the registers through which values pass.

use super::{Reader, Value};
use crate::extract::index::Poly;
use crate::extract::ir::{Op, Type, ValueId};
use crate::extract::trace::{Action, Cell, Operand, Storage, StorageId, StorageKind, StorageName};

impl Reader<'_> {
    /// Iterators and sizes are constants when they serve as data.
    pub(super) fn data(&self, value: ValueId) -> Option<Operand> {
        match &self.values[value.0] {
            Value::Data(operand) => operand.clone(),
            _ => None,
        }
    }

    pub(super) fn all_data(&self, values: &[ValueId]) -> Vec<Operand> {
        values
            .iter()
            .filter_map(|&value| self.data(value))
            .collect()
    }

    /// Hands `value` to something that the model does not follow. Even if that is uncertain, it
    /// keeps the value from being merged into the one statement that is seen to use it.
    pub(super) fn consume(&mut self, value: ValueId, is_certain: bool) {
        match self.data(value) {
            Some(operand) => {
                let shape = self.ir.ty(value).lanes();
                self.push(
                    shape,
                    Action::Use {
                        value: operand,
                        is_certain,
                    },
                );
            }
            None => self.escape(value),
        }
    }

    /// A pure operation on numbers, or on the lanes of vectors one by one.
    pub(super) fn arithmetic(&mut self, op: &Op) -> Option<()> {
        let ir = self.ir;
        let ty = ir.ty(*op.results.first()?);
        let is_elementwise = matches!(op.dialect(), "arith" | "math") || op.name == "vector.fma";
        let suits = |&value: &ValueId| {
            let lanes = ir.ty(value).lanes();
            ir.ty(value).is_data() && (lanes.is_empty() || (is_elementwise && lanes == ty.lanes()))
        };
        if !op.operands.iter().chain(&op.results).all(suits) || !(is_elementwise || ir.is_pure(op))
        {
            return None;
        }
        let value = self.compute(
            ty,
            self.all_data(&op.operands),
            Vec::new(),
            operations(op, ty),
        );
        for result in &op.results {
            self.values[result.0] = Value::Data(value.clone());
        }
        Some(())
    }

    /// What is computed from constants alone is a constant.
    pub(super) fn compute(
        &mut self,
        ty: &Type,
        must_use: Vec<Operand>,
        may_use: Vec<Operand>,
        operations: u32,
    ) -> Option<Operand> {
        let element_bytes = ty.element_bytes().filter(|_| !must_use.is_empty())?;
        let action = Action::Compute {
            must_use,
            may_use,
            operations,
            element_bytes,
        };
        Some(Operand::whole(
            self.push(ty.lanes(), action),
            ty.lanes().len(),
        ))
    }

    /// A register for `value`, if it is data.
    pub(super) fn register(&mut self, value: ValueId, kind: StorageKind) -> Option<StorageId> {
        let ty = self.ir.ty(value);
        Some(
            self.add_storage(Storage {
                name: StorageName::Value(value),
                shape: ty
                    .lanes()
                    .iter()
                    .map(|&extent| Poly::constant(extent))
                    .collect(),
                element_bytes: ty.element_bytes()?,
                kind,
                holds_inputs: kind == StorageKind::Argument,
                escapes_at: None,
            }),
        )
    }

    pub(super) fn read_register(&mut self, register: StorageId) -> Operand {
        let (shape, cell) = self.all_lanes(register);
        Operand::whole(self.push(&shape, Action::Read(cell)), shape.len())
    }

    pub(super) fn write_register(&mut self, register: StorageId, value: Option<Operand>) {
        let (shape, cell) = self.all_lanes(register);
        self.forward(&shape, cell, value);
    }

    pub(super) fn forward(&mut self, shape: &[i64], cell: Cell, value: Option<Operand>) {
        let register = cell.storage;
        let step = self.push(
            shape,
            Action::Write {
                cell,
                value,
                forwards: true,
            },
        );
        self.last_write.insert(register, step);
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
        self.values[value.0] = Value::Data(register.map(|register| self.read_register(register)));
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
}

/// Conversions, selections and arithmetic on addresses are free.
fn operations(op: &Op, result: &Type) -> u32 {
    match op.mnemonic() {
        "fma" | "intr.fma" | "intr.fmuladd" => 2,
        "select"
        | "bitcast"
        | "extf"
        | "extsi"
        | "extui"
        | "truncf"
        | "trunci"
        | "fptosi"
        | "fptoui"
        | "sitofp"
        | "uitofp"
        | "index_cast"
        | "index_castui"
        | "create"
        | "re"
        | "im"
        | "unrealized_conversion_cast" => 0,
        _ => u32::from(!matches!(result, Type::Index)),
    }
}
