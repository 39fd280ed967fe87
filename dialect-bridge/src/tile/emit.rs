//! Generated code as affine operations.

use std::collections::{BTreeSet, HashMap};

use iolb_poly::isl::Code;
use iolb_poly::model::{BufferId, Expr, OpId};
use iolb_tiling::internal::{Expansion, Generated};
use iolb_tiling::{Comparison, alternatives, extrema_outside};
use mlir_sys::MlirValue;

use super::affine::Inputs;
use super::build::{Builder, Cursor, Replacement};
use crate::extract::exact::Bindings;
use crate::extract::ir::{Function, ValueId};

/// The most operations that one nest may become.
const MAX_OPERATIONS: usize = 200_000;

/// The new value of each old one.
type Copies = HashMap<ValueId, MlirValue>;

/// Puts the new nest in front of the old one, until the builder is dropped.
pub(super) fn before<'f>(
    function: &'f Function<'f>,
    root: OpId,
    bindings: &Bindings,
    generated: &Generated,
) -> Option<(Builder<'f>, Replacement)> {
    let mut emitter = Emitter {
        function,
        root,
        bindings,
        generated,
        builder: Builder::new(function, root),
        inputs: Inputs::default(),
        cells: HashMap::new(),
        budget: MAX_OPERATIONS,
    };
    emitter.sizes()?;
    let results = emitter.nest()?;
    emitter
        .builder
        .is_valid()
        .then_some((emitter.builder, Replacement(root, results)))
}

struct Emitter<'a, 'f> {
    function: &'f Function<'f>,
    root: OpId,
    bindings: &'a Bindings,
    generated: &'a Generated,
    builder: Builder<'f>,
    inputs: Inputs,
    /// The memref of each temporary.
    cells: HashMap<BufferId, (MlirValue, &'a Expansion)>,
    budget: usize,
}

impl Emitter<'_, '_> {
    fn sizes(&mut self) -> Option<()> {
        let (function, Bindings { anchor, sizes, .. }) = (self.function, self.bindings);
        let (at, top) = (self.builder.before(*anchor), &function.entry()?.ops);
        let is_later = |op: OpId| op >= *anchor || top.binary_search(&op).is_err();
        for (&size, factors) in sizes {
            let mut values = Vec::new();
            for factor in factors {
                let definer = function[factor.value].definer.filter(|&op| is_later(op));
                let mut copies = Copies::new();
                for op in self.slice(definer.into_iter().collect(), &is_later) {
                    self.copy(at, op, &mut copies);
                }
                let value = copies
                    .get(&factor.value)
                    .copied()
                    .unwrap_or(function[factor.value].raw());
                values.push(self.builder.widen(at, value, factor.is_unsigned));
            }
            let product = values
                .into_iter()
                .reduce(|a, b| self.builder.multiply(at, a, b))?;
            self.inputs.sizes.insert(size, product);
        }
        Some(())
    }

    /// Returns the results of the outermost loop.
    fn nest(&mut self) -> Option<Vec<MlirValue>> {
        let (at, mut allocated) = (self.builder.before(self.root), Vec::new());
        for expansion in &self.generated.expansions {
            let (&like, _) = self
                .bindings
                .cells
                .iter()
                .find(|(_, cell)| **cell == expansion.buffer)?;
            let shape = Vec::from_iter(expansion.dimensions.iter().map(|&(_, extent)| extent));
            let (memref, is_on_heap) =
                self.builder
                    .allocate(at, &shape, like, self.root == self.bindings.anchor);
            self.cells.insert(expansion.buffer, (memref, expansion));
            allocated.extend(is_on_heap.then_some(memref));
        }
        self.store_carried(at, self.root, &Copies::new(), &[])?;
        self.code(at, &self.generated.code)?;
        let results = self.function[self.root].results.iter();
        let results = results
            .map(|result| self.load_carried(at, self.bindings.cells[result], &[]))
            .collect();
        allocated
            .into_iter()
            .for_each(|memref| self.builder.free(at, memref));
        results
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
                Code::Instance { index, point } => self.instance(at, *index, point)?,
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

    /// Copies the writes of a block, and the operations of the nest that they use, in their old
    /// order. The old iterators take the values of `point`, and carried values are loaded first.
    fn instance(&mut self, at: Cursor, block: usize, point: &[Expr]) -> Option<()> {
        let (function, bindings, root) = (self.function, self.bindings, self.root);
        let writes = self.generated.blocks[block].iter().map(|origin| origin.op);
        let needed = self.slice(writes.collect(), &|op| {
            op != root && function.contains(root, op)
        });
        self.budget = self.budget.checked_sub(needed.len())?;
        let mut copies = Copies::new();
        for old in needed
            .iter()
            .flat_map(|&op| self.operands(op))
            .collect::<BTreeSet<_>>()
        {
            if let Some(&depth) = bindings.iterators.get(&old) {
                copies.insert(
                    old,
                    self.builder
                        .index(at, &self.inputs, point.get(depth)?, old)?,
                );
            } else if let Some(&cell) = bindings.cells.get(&old) {
                copies.insert(old, self.load_carried(at, cell, point)?);
            }
        }
        for op in needed {
            match bindings.stores.contains_key(&op) {
                true => self.store_carried(at, op, &copies, point)?,
                false => self.copy(at, op, &mut copies),
            }
        }
        Some(())
    }

    /// What a copy of `op` uses. That of a loop or yield only stores carried values.
    fn operands(&self, op: OpId) -> Vec<ValueId> {
        match self.bindings.stores.get(&op) {
            Some(stores) => stores.iter().map(|&(value, _)| value).collect(),
            None => (self.function.subtree(&self.function[op]).iter())
                .flat_map(|part| part.operands.iter().copied())
                .collect(),
        }
    }

    /// `pending`, and the operations that they use among those that `is_copied` accepts.
    fn slice(&self, mut pending: Vec<OpId>, is_copied: &dyn Fn(OpId) -> bool) -> BTreeSet<OpId> {
        let mut needed = BTreeSet::new();
        while let Some(op) = pending.pop() {
            if needed.insert(op) {
                let values = self
                    .operands(op)
                    .into_iter()
                    .filter(|value| !self.bindings.cells.contains_key(value));
                let definers = values.filter_map(|value| self.function[value].definer);
                pending.extend(
                    definers.filter(|&definer| {
                        is_copied(definer) && !self.function.contains(op, definer)
                    }),
                );
            }
        }
        needed
    }

    fn copy(&mut self, at: Cursor, op: OpId, copies: &mut Copies) {
        let results = self
            .builder
            .copy(at, &self.function[op], |old| copies.get(&old).copied());
        copies.extend(self.function[op].results.iter().copied().zip(results));
    }

    fn load_carried(&mut self, at: Cursor, cell: BufferId, point: &[Expr]) -> Option<MlirValue> {
        let (memref, subscripts) = self.cell(cell, point);
        self.builder.load(at, &self.inputs, memref, &subscripts)
    }

    fn store_carried(
        &mut self,
        at: Cursor,
        op: OpId,
        copies: &Copies,
        point: &[Expr],
    ) -> Option<()> {
        for &(old, cell) in self.bindings.stores.get(&op).into_iter().flatten() {
            let value = copies
                .get(&old)
                .copied()
                .unwrap_or(self.function[old].raw());
            let (memref, subscripts) = self.cell(cell, point);
            self.builder
                .store(at, &self.inputs, value, memref, &subscripts)?;
        }
        Some(())
    }

    fn cell(&self, cell: BufferId, point: &[Expr]) -> (MlirValue, Vec<Expr>) {
        let (memref, expansion) = self.cells[&cell];
        let subscript =
            |&(depth, extent): &(usize, i64)| Expr::Mod(Box::new(point[depth].clone()), extent);
        (memref, expansion.dimensions.iter().map(subscript).collect())
    }
}

/// The operands of a lower bound's maximum, or of an upper bound's minimum.
fn bound(expr: &Expr, is_lower: bool) -> Option<Vec<Expr>> {
    Some(match (extrema_outside(expr)?, is_lower) {
        (Expr::Max(list), true) | (Expr::Min(list), false) => list,
        (single, _) => vec![single],
    })
}
