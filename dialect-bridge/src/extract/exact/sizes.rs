//! The SSA values from which new loop bounds can be computed.

use std::collections::BTreeSet;

use iolb_poly::model::{Expr, Node, Note, OpId};

use super::Builder;
use crate::extract::index::{Monomial, Poly};
use crate::extract::ir::{Op, Type, ValueId};

/// The most operations that are copied to compute one size, and the most spellings that are tried.
const MAX_COPIES: usize = 64;

/// An integer that is known in front of the nest, or can be computed there.
#[derive(Clone, Copy)]
pub(crate) struct Factor {
    pub value: ValueId,
    pub is_unsigned: bool,
}

impl Builder<'_> {
    /// A bound or condition of `op`.
    pub(super) fn steering(&mut self, op: &Op, poly: &Poly) -> Expr {
        let expr = self.exprs.expr(poly, &[]);
        for part in expr.parts() {
            if let Expr::Size(size) = part {
                self.nest.steering.entry(*size).or_insert(op.id);
            }
        }
        expr
    }

    /// Affine loops take their bounds from the top of the function.
    pub(super) fn bind_sizes(&mut self, root: &Op, nodes: &mut [Node]) -> Result<(), Note> {
        let top = self
            .names
            .function
            .entry()
            .map_or(&[][..], |entry| &entry.ops);
        let anchor = top[top.partition_point(|&op| op <= root.id) - 1];
        self.nest.bindings.anchor = anchor;
        let mut used = BTreeSet::new();
        for node in nodes {
            node.rewrite(&mut |expr| {
                if let Expr::Size(size) = expr {
                    used.insert(*size);
                }
            });
        }
        // A size in a subscript is needed only by a schedule that follows that subscript.
        for size in used {
            let product = &self.exprs.sizes[size.0];
            let atoms = || {
                product
                    .iter()
                    .map(|&atom| self.factor(&vec![atom], top, anchor))
                    .collect()
            };
            let factors = self
                .factor(product, top, anchor)
                .map(|whole| vec![whole])
                .or_else(atoms);
            match (factors, self.nest.steering.get(&size)) {
                (Some(factors), _) => drop(self.nest.bindings.sizes.insert(size, factors)),
                (None, Some(&op)) => {
                    let message = "this bound cannot be computed in front of the nest, where it may trap \
                                   or is not known; compute it at the top of the function";
                    return Err(self.refuse(op, message));
                }
                (None, None) => {}
            }
        }
        Ok(())
    }

    fn factor(&self, product: &Monomial, top: &[OpId], anchor: OpId) -> Option<Factor> {
        let function = self.names.function;
        let spellings = self.trace.spellings.get(product)?;
        // Those of this nest are near its own values, however many other nests spell it too.
        let own = spellings.partition_point(|&value| function[value].definer < Some(anchor));
        let tried = spellings
            .iter()
            .take(MAX_COPIES)
            .chain(spellings[own..].iter().take(MAX_COPIES));
        let usable = tried.filter(|&&value| self.can_be_had(value, top, anchor));
        let &value = usable.min_by_key(|&&value| !matches!(function.ty(value), Type::Index))?;
        let is_unsigned = product
            .iter()
            .all(|&atom| self.trace.atoms[atom].range.is_non_negative());
        Some(Factor { value, is_unsigned })
    }

    /// Whether `value` is defined before `anchor`, or comes from such values without a trap.
    fn can_be_had(&self, value: ValueId, top: &[OpId], anchor: OpId) -> bool {
        let function = self.names.function;
        let (mut pending, mut copied) = (vec![value], BTreeSet::new());
        while let Some(value) = pending.pop() {
            let Some(op) = function[value].definer.map(|op| &function[op]) else {
                if function
                    .entry()
                    .is_some_and(|entry| entry.arguments.contains(&value))
                {
                    continue;
                }
                return false;
            };
            if op.id < anchor && top.binary_search(&op.id).is_ok() {
                continue;
            } else if !self.never_traps(op) || copied.len() == MAX_COPIES {
                return false;
            } else if copied.insert(op.id) {
                pending.extend(&op.operands);
            }
        }
        true
    }

    fn never_traps(&self, op: &Op) -> bool {
        let function = self.names.function;
        let constant =
            |at: usize| function[function[*op.operands.get(at)?].definer?].integer("value");
        match (op.dialect(), op.mnemonic()) {
            ("memref", "dim") => constant(1).is_some(),
            ("memref", "cast") => true,
            ("arith" | "index", name) if name.contains("div") || name.contains("rem") => {
                constant(1) > Some(0)
            }
            (dialect, _) => matches!(dialect, "arith" | "index"),
        }
    }
}
