//! Arithmetic on data.

use super::{Meaning, Reader};
use crate::extract::ir::{Op, Type, ValueId};
use crate::extract::trace::{Action, Operand, over_lanes};

impl Reader<'_> {
    /// Iterators and sizes are constants when they serve as data.
    pub(super) fn data(&self, value: ValueId) -> Option<Operand> {
        match &self.values[value.0] {
            Meaning::Data(operand) => operand.clone(),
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
        let shape = self.ir.ty(value).lanes();
        match self.data(value) {
            Some(value) => drop(self.push(shape, Action::Use { value, is_certain })),
            None => self.escape(value),
        }
    }

    pub(super) fn consume_all(&mut self, values: &[ValueId], is_certain: bool) {
        for &value in values {
            self.consume(value, is_certain);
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
        let value = self.compute(ty, self.all_data(&op.operands), Vec::new(), operations(op));
        for result in &op.results {
            self.values[result.0] = Meaning::Data(value.clone());
        }
        Some(())
    }

    /// What is computed from constants and iterators alone is a constant. Its operations, and those
    /// on addresses, count only if the result serves as data.
    pub(super) fn compute(
        &mut self,
        ty: &Type,
        must_use: Vec<Operand>,
        may_use: Vec<Operand>,
        mut operations: u32,
    ) -> Option<Operand> {
        if must_use.is_empty() || matches!(ty, Type::Index) {
            self.defer_count(over_lanes(std::mem::take(&mut operations), ty.lanes()));
        }
        let element_bytes = ty.element_bytes().filter(|_| !must_use.is_empty())?;
        let action = Action::Compute {
            must_use,
            may_use,
            operations,
            element_bytes,
        };
        Some(self.push_value(ty.lanes(), action))
    }
}

/// Conversions and selections are free.
pub fn operations(op: &Op) -> u32 {
    match op.mnemonic() {
        "fma" | "intr.fma" | "intr.fmuladd" => 2,
        _ => u32::from(!is_conversion(op)),
    }
}

/// Whether the operation only converts or selects.
pub fn is_conversion(op: &Op) -> bool {
    let names: [&[&str]; 4] = [
        &["select", "create", "re", "im"],
        &["extf", "extsi", "extui", "truncf", "trunci"],
        &[
            "fptosi",
            "fptoui",
            "sitofp",
            "uitofp",
            "index_cast",
            "index_castui",
        ],
        &["bitcast", "casts", "castu", "unrealized_conversion_cast"],
    ];
    names.iter().any(|group| group.contains(&op.mnemonic()))
}
