//! Which integers serve as sizes, found by following their uses backwards.

use std::collections::HashMap;

use iolb_poly::model::OpId;

use crate::extract::ir::{Function, Op, Type, ValueId};

pub struct Roles {
    steers: Vec<bool>,
    bounds_a_loop: Vec<bool>,
}

impl Roles {
    pub fn new(ir: &Function) -> Self {
        let mut roles = Self {
            steers: ir
                .values
                .iter()
                .map(|value| matches!(*value.ty, Type::Index))
                .collect(),
            bounds_a_loop: vec![false; ir.values.len()],
        };
        let yielded = yielded_results(ir);
        for op in ir.ops.iter().rev() {
            let results = yielded.get(&op.id).copied().unwrap_or_default();
            for (operand, &result) in op.operands.iter().zip(results) {
                roles.steers[operand.0] |= roles.steers(result);
            }
            let is_arithmetic = matches!(op.dialect(), "arith" | "index")
                || matches!(op.name, "affine.apply" | "affine.min" | "affine.max");
            if is_arithmetic {
                roles.pass_back(ir, op);
            }
            for limit in loop_limits(op) {
                roles.steers[limit.0] = true;
                roles.bounds_a_loop[limit.0] = true;
            }
            if let ("scf.if", [condition]) = (op.name, &op.operands[..]) {
                roles.steers[condition.0] = true;
            }
        }
        roles
    }

    /// Whether `value` goes into a subscript, an extent, a loop bound or a branch.
    pub fn steers(&self, value: ValueId) -> bool {
        self.steers[value.0]
    }

    pub fn bounds_a_loop(&self, value: ValueId) -> bool {
        self.bounds_a_loop[value.0]
    }

    fn pass_back(&mut self, ir: &Function, op: &Op) {
        let steers = op.results.iter().any(|&result| self.steers(result));
        let bounds = op.results.iter().any(|&result| self.bounds_a_loop(result));
        for &operand in &op.operands {
            let ty = ir.ty(operand);
            self.steers[operand.0] |= steers && matches!(ty, Type::Integer(_));
            self.bounds_a_loop[operand.0] |= bounds && ty.integer_bits().is_some();
        }
    }
}

/// For the terminator of each branch or inlined region, the results that its operands become.
pub type YieldedResults<'a> = HashMap<OpId, &'a [ValueId]>;

pub fn yielded_results<'a>(ir: &'a Function) -> YieldedResults<'a> {
    let passes_on = |op: &&Op| matches!(op.mnemonic(), "if" | "execute_region" | "alloca_scope");
    (ir.ops.iter().filter(passes_on))
        .flat_map(|op| op.regions.iter().flatten().map(move |block| (block, op)))
        .filter_map(|(block, op)| Some((*block.ops.last()?, &op.results[..])))
        .collect()
}

/// The operands that give a loop its bounds and steps.
pub fn loop_limits<'a>(op: &'a Op) -> &'a [ValueId] {
    match op.name {
        "affine.parallel" => &op.operands,
        "affine.for" | "scf.for" | "scf.parallel" | "scf.forall" => {
            &op.operands[..op.operands.len().saturating_sub(op.results.len())]
        }
        _ => &[],
    }
}
