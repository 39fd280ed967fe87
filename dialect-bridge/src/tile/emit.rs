//! Generated code as affine operations.

use std::collections::{BTreeSet, HashMap};

use iolb_poly::isl::Code;
use iolb_poly::model::{BufferId, Expr, OpId};
use iolb_tiling::internal::{Body, Expansion, Generated, Holds};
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

/// Puts the new nest in front of the last of the old ones, until the builder is dropped.
pub(super) fn before<'f>(
    function: &'f Function<'f>,
    roots: &[OpId],
    bindings: &Bindings,
    generated: &Generated,
) -> Option<(Builder<'f>, Vec<Replacement>)> {
    let (&last, earlier) = roots.split_last()?;
    let mut emitter = Emitter {
        function,
        roots,
        bindings,
        generated,
        builder: Builder::new(function, roots[0]),
        inputs: Inputs::default(),
        cells: HashMap::new(),
        budget: MAX_OPERATIONS,
    };
    emitter.sizes()?;
    let results = Replacement(last, emitter.nest(last)?);
    let replacements = earlier
        .iter()
        .map(|&root| Replacement(root, Vec::new()))
        .chain([results]);
    emitter
        .builder
        .is_valid()
        .then(|| (emitter.builder, replacements.collect()))
}

struct Emitter<'a, 'f> {
    function: &'f Function<'f>,
    roots: &'a [OpId],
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
    fn nest(&mut self, root: OpId) -> Option<Vec<MlirValue>> {
        let (at, function, mut allocated) = (self.builder.before(root), self.function, Vec::new());
        for expansion in &self.generated.expansions {
            let (like, row) = match expansion.holds {
                Holds::Carried => (
                    *self
                        .bindings
                        .cells
                        .iter()
                        .find(|(_, cell)| **cell == expansion.buffer)?
                        .0,
                    None,
                ),
                Holds::Loaded(load) => (function[load].results[0], None),
                Holds::Memory(store) => (
                    function[store].operands[0],
                    Some(function[store].operands[1]),
                ),
            };
            let copies = Vec::from_iter(expansion.dimensions.iter().map(|&(_, extent)| extent));
            let (memref, is_on_heap) =
                self.builder
                    .allocate(at, &copies, row, like, root == self.bindings.anchor);
            self.cells.insert(expansion.buffer, (memref, expansion));
            allocated.extend(is_on_heap.then_some(memref));
        }
        self.store_carried(at, root, &Copies::new(), &[])?;
        self.code(at, &self.generated.code)?;
        let results = function[root].results.iter();
        let results = results
            .map(|result| self.load(at, self.bindings.cells[result], &[], &[]))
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
        let (function, bindings, roots, body) = (
            self.function,
            self.bindings,
            self.roots,
            &self.generated.blocks[block],
        );
        let is_inside = |op| {
            roots
                .iter()
                .any(|&root| op != root && function.contains(root, op))
        };
        let needed = self.slice(body.writes.clone(), &is_inside);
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
                copies.insert(old, self.load(at, cell, &[], point)?);
            }
        }
        for op in needed {
            let result = function[op].results.first();
            match (body.loads.get(&op), body.stores.get(&op)) {
                _ if bindings.stores.contains_key(&op) => {
                    self.store_carried(at, op, &copies, point)?;
                    // A loop that never runs is in the same block as the users of its results.
                    for result in &function[op].results {
                        if let (Some(&cell), true) =
                            (bindings.cells.get(result), copies.contains_key(result))
                        {
                            copies.insert(*result, self.load(at, cell, &[], point)?);
                        }
                    }
                }
                (Some((cell, subscripts)), _) => {
                    copies.extend([(*result?, self.load(at, *cell, subscripts, point)?)])
                }
                (None, Some(_)) if result.is_none() => {
                    self.last_write(at, op, body, &mut copies, point)?
                }
                (None, _) => self.copy(at, op, &mut copies),
            }
            if let Some((cell, subscripts)) = body.stores.get(&op) {
                self.store(
                    at,
                    *result.or(function[op].operands.first())?,
                    &copies,
                    (*cell, subscripts),
                    point,
                )?;
            }
        }
        Some(())
    }

    /// Copies a store to a temporary for the instances that leave its last values.
    fn last_write(
        &mut self,
        mut at: Cursor,
        store: OpId,
        body: &Body,
        copies: &mut Copies,
        point: &[Expr],
    ) -> Option<()> {
        let Some(mut condition) = body.last_writes.get(&store).cloned() else {
            return Some(());
        };
        condition.rewrite(&mut |expr| at_point(expr, point));
        for case in alternatives(&condition)? {
            if case.is_empty() {
                self.copy(at, store, copies);
                break;
            }
            let (then, otherwise) = self.builder.branch(at, &self.inputs, &case, true)?;
            self.copy(then, store, copies);
            at = otherwise?;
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

    fn load(
        &mut self,
        at: Cursor,
        cell: BufferId,
        subscripts: &[Expr],
        point: &[Expr],
    ) -> Option<MlirValue> {
        let (memref, subscripts) = self.cell(cell, subscripts, point);
        self.builder.load(at, &self.inputs, memref, &subscripts)
    }

    fn store(
        &mut self,
        at: Cursor,
        old: ValueId,
        copies: &Copies,
        (cell, subscripts): (BufferId, &[Expr]),
        point: &[Expr],
    ) -> Option<()> {
        let value = copies
            .get(&old)
            .copied()
            .unwrap_or(self.function[old].raw());
        let (memref, subscripts) = self.cell(cell, subscripts, point);
        self.builder
            .store(at, &self.inputs, value, memref, &subscripts)
    }

    fn store_carried(
        &mut self,
        at: Cursor,
        op: OpId,
        copies: &Copies,
        point: &[Expr],
    ) -> Option<()> {
        let mut stores = self.bindings.stores.get(&op).into_iter().flatten();
        stores.try_for_each(|&(old, cell)| self.store(at, old, copies, (cell, &[]), point))
    }

    /// `own` are the subscripts within one copy of the temporary.
    fn cell(&self, cell: BufferId, own: &[Expr], point: &[Expr]) -> (MlirValue, Vec<Expr>) {
        let (memref, expansion) = self.cells[&cell];
        let copy =
            |&(depth, extent): &(usize, i64)| Expr::Mod(Box::new(Expr::Iterator(depth)), extent);
        let mut subscripts = Vec::from_iter(
            expansion
                .dimensions
                .iter()
                .map(copy)
                .chain(own.iter().cloned()),
        );
        subscripts
            .iter_mut()
            .for_each(|subscript| subscript.rewrite(&mut |expr| at_point(expr, point)));
        (memref, subscripts)
    }
}

fn at_point(expr: &mut Expr, point: &[Expr]) {
    if let Expr::Iterator(depth) = *expr {
        *expr = point[depth].clone();
    }
}

/// The operands of a lower bound's maximum, or of an upper bound's minimum.
fn bound(expr: &Expr, is_lower: bool) -> Option<Vec<Expr>> {
    Some(match (extrema_outside(expr)?, is_lower) {
        (Expr::Max(list), true) | (Expr::Min(list), false) => list,
        (single, _) => vec![single],
    })
}
