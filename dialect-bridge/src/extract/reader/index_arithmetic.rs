//! Arithmetic on iterators and indices, which counts as operations only where it serves as data.

use super::roles::{YieldedResults, loop_limits, yielded_results};
use super::{Meaning, Reader};
use crate::extract::ir::ValueId;

impl Reader<'_> {
    /// Holds back `operations` of the current operation until its uses are known.
    pub(super) fn defer_count(&mut self, operations: u32) {
        let entry = self.index_arithmetic.entry(self.op);
        let (_, count) = entry.or_insert((self.scope, 0));
        *count = count.saturating_add(operations);
    }

    pub(super) fn count_index_arithmetic(&mut self) {
        let results = yielded_results(self.ir);
        let (varies, is_data) = (self.varying_values(&results), self.data_values(&results));
        for (&op, &(scope, operations)) in &self.index_arithmetic {
            let counts = |result: &ValueId| varies[result.0] && is_data[result.0];
            // A terminator stands for the combining step of a parallel reduction.
            if self.ir[op].results.is_empty() || self.ir[op].results.iter().any(counts) {
                let total = &mut self.trace.scopes[scope.0].index_operations;
                *total = total.saturating_add(operations);
            }
        }
    }

    /// For each value, whether it depends on more than constants and sizes.
    fn varying_values(&self, yielded: &YieldedResults) -> Vec<bool> {
        let is_data = |value: &Meaning| matches!(value, Meaning::Data(Some(_)));
        let mut varies: Vec<bool> = self.values.iter().map(is_data).collect();
        for op in &self.ir.ops[1..] {
            let from_operands =
                op.name == "linalg.index" || op.operands.iter().any(|operand| varies[operand.0]);
            let blocks = op.regions.iter().flatten();
            for argument in blocks.flat_map(|block| &block.arguments) {
                varies[argument.0] |= self.integer(*argument).is_some();
            }
            for result in &op.results {
                varies[result.0] |= from_operands;
            }
            let results = yielded.get(&op.id).copied().unwrap_or_default();
            for (operand, result) in op.operands.iter().zip(results) {
                varies[result.0] |= varies[operand.0];
            }
        }
        varies
    }

    /// For each value, whether it goes into one that is stored, carried, returned or tested as data.
    fn data_values(&self, yielded: &YieldedResults) -> Vec<bool> {
        let mut is_data = vec![false; self.ir.values.len()];
        for op in self.ir.ops.iter().rev() {
            for (at, &operand) in op.operands.iter().enumerate() {
                let is_index = self.integer(operand).is_some();
                let is_affine_condition = at == 0 && self.test(operand).is_some();
                let results = yielded.get(&op.id).and_then(|results| results.get(at..=at));
                let is_passed_on = (results.unwrap_or(&op.results).iter()).any(|to| is_data[to.0]);
                is_data[operand.0] |= match op.mnemonic() {
                    _ if results.is_some() => is_passed_on,
                    _ if op.is_structured() => true,
                    "insert" | "splat" if op.dialect() == "tensor" => at == 0,
                    mnemonic if op.dialect() == "tensor" => mnemonic == "from_elements",
                    "store" | "vector_store" | "transfer_write" => at == 0,
                    "load" | "vector_load" | "transfer_read" => false,
                    "if" => op.name == "scf.if" && !is_affine_condition,
                    "select" if is_affine_condition => false,
                    "extract" | "insert" if is_index && at > 0 => false,
                    "for" | "parallel" => at >= loop_limits(op).len(),
                    "yield" | "return" | "reduce" | "reduce.return" | "print" => true,
                    _ => op.dialect() != "memref" && is_passed_on,
                };
            }
        }
        is_data
    }
}
