//! Generated code as affine operations.

use std::collections::{BTreeSet, HashMap};

use iolb_poly::isl::Code;
use iolb_poly::model::{Expr, OpId};
use iolb_tiling::{Comparison, Refusal, Rewritten, alternatives, extrema_outside};

use super::build::{Builder, Cursor, Handle, Inputs};
use super::read::Nest;
use super::refusal;
use crate::extract::ir::{Function, ValueId};

/// The most operations that one nest may become.
const MAX_OPERATIONS: usize = 200_000;

/// Puts the new nest in front of the old one, or changes nothing.
pub(super) fn before(
    function: &Function,
    nest: &Nest,
    rewritten: &Rewritten,
) -> Result<(), Refusal> {
    let root = nest.root.origin.op;
    let mut emitter = Emitter {
        function,
        nest,
        rewritten,
        builder: Builder::new(function, root),
        inputs: Inputs::default(),
        budget: MAX_OPERATIONS,
    };
    let start = emitter.builder.start();
    let done = emitter
        .sizes(start)
        .and_then(|()| emitter.code(start, &rewritten.code));
    let message = "the tiled loops would be too large, or cannot be written as affine.for";
    done.and_then(|()| emitter.builder.keep())
        .ok_or_else(|| refusal(function, root, message))
}

struct Emitter<'a> {
    function: &'a Function<'a>,
    nest: &'a Nest,
    rewritten: &'a Rewritten,
    builder: Builder<'a>,
    inputs: Inputs,
    budget: usize,
}

impl Emitter<'_> {
    fn sizes(&mut self, at: Cursor) -> Option<()> {
        let nest = self.nest;
        let definers = nest
            .sizes
            .iter()
            .filter_map(|&size| self.definer_inside(size));
        let copies = self.copy(at, definers.collect(), &[])?;
        for &size in &nest.sizes {
            let value = copies
                .get(&size)
                .copied()
                .unwrap_or_else(|| self.builder.value(size));
            self.inputs.sizes.push(value);
        }
        Some(())
    }

    fn code(&mut self, at: Cursor, code: &[Code]) -> Option<()> {
        for item in code {
            self.budget = self.budget.checked_sub(1)?;
            match item {
                Code::Loop {
                    lower,
                    upper,
                    step,
                    body,
                } => {
                    let (lower, upper) = (bound(lower, true)?, bound(upper, false)?);
                    let (inside, iterator) =
                        self.builder
                            .for_loop(at, &self.inputs, &lower, &upper, *step)?;
                    self.inputs.iterators.push(iterator);
                    self.code(inside, body)?;
                    self.inputs.iterators.pop();
                }
                Code::Branch {
                    condition,
                    then_body,
                    else_body,
                } => {
                    self.branch(at, &alternatives(condition)?, then_body, else_body)?;
                }
                Code::Instance { index, point } => {
                    let statements = self.rewritten.blocks[*index].iter().map(|origin| origin.op);
                    let stores = statements.filter(|&op| self.function[op].name == "affine.store");
                    self.copy(at, stores.collect(), point)?;
                }
            }
        }
        Some(())
    }

    /// `affine.if` only has conjunctions, so each alternative gets its own copy of `then_body`.
    fn branch(
        &mut self,
        mut at: Cursor,
        cases: &[Vec<Comparison>],
        then_body: &[Code],
        else_body: &[Code],
    ) -> Option<()> {
        for (index, case) in cases.iter().enumerate() {
            if case.is_empty() {
                return self.code(at, then_body);
            }
            let has_else = index + 1 < cases.len() || !else_body.is_empty();
            let (then, otherwise) = self.builder.branch(at, &self.inputs, case, has_else)?;
            self.code(then, then_body)?;
            at = otherwise.unwrap_or(at);
        }
        self.code(at, else_body)
    }

    /// Copies operations, and those of the nest that they use, in their old order. The old
    /// iterators take the values of `point`.
    fn copy(
        &mut self,
        at: Cursor,
        mut pending: Vec<OpId>,
        point: &[Expr],
    ) -> Option<HashMap<ValueId, Handle>> {
        let mut needed = BTreeSet::new();
        while let Some(op) = pending.pop() {
            if needed.insert(op) {
                pending.extend(
                    self.function[op]
                        .operands
                        .iter()
                        .filter_map(|&v| self.definer_inside(v)),
                );
            }
        }
        self.budget = self.budget.checked_sub(needed.len())?;
        let mut copies = HashMap::new();
        for op in needed.into_iter().map(|id| &self.function[id]) {
            let mut operands = Vec::new();
            for &old in &op.operands {
                let new = match (copies.get(&old), self.nest.iterators.get(&old)) {
                    (Some(&copy), _) => copy,
                    (None, Some(&depth)) => {
                        self.builder.index(at, &self.inputs, point.get(depth)?)?
                    }
                    (None, None) => self.builder.value(old),
                };
                copies.insert(old, new);
                operands.push(new);
            }
            copies.extend(
                op.results
                    .iter()
                    .copied()
                    .zip(self.builder.copy(at, op, &operands)),
            );
        }
        Some(copies)
    }

    fn definer_inside(&self, value: ValueId) -> Option<OpId> {
        let root = self.nest.root.origin.op;
        let inside = root.0..root.0 + self.function.subtree(&self.function[root]).len();
        self.function[value]
            .definer
            .filter(|op| inside.contains(&op.0))
    }
}

/// The operands of a lower bound's maximum, or of an upper bound's minimum.
fn bound(expr: &Expr, is_lower: bool) -> Option<Vec<Expr>> {
    Some(match (extrema_outside(expr)?, is_lower) {
        (Expr::Max(list), true) | (Expr::Min(list), false) => list,
        (single, _) => vec![single],
    })
}
