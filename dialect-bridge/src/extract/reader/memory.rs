//! Loads, stores and copies.

use iolb_poly::model::OpId;

use super::views::{Polys, View};
use super::{Meaning, Reader};
use crate::extract::index::Poly;
use crate::extract::ir::{AffineExpr, Op, ValueId};
use crate::extract::notes::Loss;
use crate::extract::trace::{Action, Cell, Reach, Storage, StorageKind, StorageName};

impl Reader<'_> {
    /// A load or a `vector.transfer_read`. A masked transfer is not followed.
    pub(super) fn load(&mut self, op: &Op) -> Option<()> {
        let (&memref, mut indices) = op.operands.split_first()?;
        let padding = is_transfer(op).then(|| indices.split_off_last()).flatten();
        let cell = self.accessed(op, memref, indices, op.results[0])?;
        let may_pad = cell.as_ref().is_none_or(|cell| !cell.guard.is_empty());
        if let Some(&padding) = padding.filter(|&&value| may_pad && self.data(value).is_some()) {
            self.consume(padding, false);
            self.note_if_certain(Loss::Padding);
        }
        self.read(op.results[0], cell, indices);
        Some(())
    }

    /// A store or a `vector.transfer_write`.
    pub(super) fn store(&mut self, op: &Op) -> Option<()> {
        let ([value, memref], indices) = op.operands.split_first_chunk()?;
        let cell = self.accessed(op, *memref, indices, *value)?;
        self.write(*value, cell, indices);
        Some(())
    }

    /// A nest that copies cell by cell. Within one buffer, all cells are read before any is written.
    pub(super) fn copy(&mut self, op: &Op) -> Option<()> {
        let (source, target) = (self.view(op.operands[0]), self.view(op.operands[1]));
        let rank = source.shape.as_ref().or(target.shape.as_ref())?.len();
        let extent = |dimension| {
            let known = [&source, &target]
                .into_iter()
                .filter_map(|view| view.extent(dimension));
            known
                .filter(|poly| self.trace.atoms.is_affine(poly))
                .min_by_key(Poly::degree)
        };
        let shape: Vec<Poly> = (0..rank).map(extent).collect::<Option<_>>()?;
        let (from, to) = (source.storage?, target.storage?);
        let lanes = self.ir.ty(op.operands[0]).memref()?.lanes();
        if !self.has_room_for(rank) {
            return None;
        }
        let is_added = op.has(crate::ir::ADDED);
        if from != to {
            return self.copy_cells(&source, &target, (&shape, lanes), is_added);
        }
        let staging = self.add_storage(Storage {
            name: StorageName::Value(op.operands[0]),
            shape: (shape.iter().cloned().map(Some))
                .chain(lanes.iter().map(|&extent| Poly::constant(extent)))
                .collect(),
            element_bytes: self.trace[from].element_bytes,
            kind: StorageKind::Staged,
            holds_inputs: false,
            escapes_at: None,
        });
        let staging = View {
            storage: Some(staging),
            path: Some(Vec::new()),
            ..View::default()
        };
        self.copy_cells(&source, &staging, (&shape, lanes), true);
        self.copy_cells(&staging, &target, (&shape, lanes), is_added)
    }

    /// A source with no buffer gives a constant.
    pub(super) fn copy_cells(
        &mut self,
        source: &View,
        target: &View,
        (shape, lanes): (&[Poly], &[i64]),
        forwards: bool,
    ) -> Option<()> {
        self.copy_in_loops_of(self.op, [source, target], (shape, lanes), forwards);
        Some(())
    }

    /// Loops that count as those of another operation than their accesses can be reordered.
    pub(super) fn copy_in_loops_of(
        &mut self,
        looper: OpId,
        [source, target]: [&View; 2],
        (shape, lanes): (&[Poly], &[i64]),
        forwards: bool,
    ) {
        let (outer, op) = (self.scope, std::mem::replace(&mut self.op, looper));
        let at: Polys = self.enter_box(shape).into_iter().map(Some).collect();
        self.op = op;
        let from = self.locate(source, at.clone(), lanes);
        let value = from.map(|from| self.push_value(lanes, Action::Read(from)));
        if let Some(cell) = self.locate(target, at, lanes) {
            self.push_write(lanes, cell, value, forwards);
        }
        if source.is_data_addressed && target.is_direct() {
            self.trace.data_addressed.insert(self.op);
        }
        self.leave_to(outer);
    }

    /// The cells of an access. Unless it is a transfer, lanes run along the last dimensions. The outer
    /// `None` is an access that cannot be followed, the inner one a memref of unknown origin.
    fn accessed(
        &mut self,
        op: &Op,
        memref: ValueId,
        indices: &[ValueId],
        value: ValueId,
    ) -> Option<Option<Cell>> {
        if is_transfer(op) {
            return self.transferred(op, memref, indices, value);
        }
        let (ty, elements) = (self.ir.ty(value), self.ir.ty(memref).memref()?);
        elements.word_bytes().and(ty.element_bytes())?;
        let mut subscripts = self.integers(indices);
        if op.dialect() == "affine" {
            subscripts = self.apply(&op.map("map")?, &subscripts);
        }
        let view = self.view(memref);
        if elements.vectors.is_some() {
            let is_one_element = elements.lanes() == ty.lanes();
            return is_one_element.then(|| self.locate(&view, subscripts, ty.lanes()));
        }
        let first = subscripts.len().checked_sub(ty.lanes().len())?;
        for (dimension, lane) in (first..).zip(self.trace.atoms.lanes(ty.lanes())) {
            let at = subscripts[dimension]
                .take()
                .and_then(|start| start.plus(&lane));
            subscripts[dimension] =
                at.filter(|at| dimension == 0 || !self.may_wrap(at, view.extent(dimension)));
        }
        Some(self.locate(&view, subscripts, &[]))
    }

    /// Whether constant bounds show that a vector may run past the end of its row into the next.
    fn may_wrap(&self, at: &Poly, extent: Option<Poly>) -> bool {
        let room = extent.and_then(|extent| extent.minus(at)?.offset(-1));
        room.is_some_and(|room| {
            let atoms = &self.trace.atoms;
            atoms.range(&room).ends().is_some() && !self.is_non_negative(&room)
        })
    }

    /// The cells of a vector transfer. Lanes that are out of bounds are not accessed.
    fn transferred(
        &mut self,
        op: &Op,
        memref: ValueId,
        indices: &[ValueId],
        value: ValueId,
    ) -> Option<Option<Cell>> {
        let (ty, map) = (self.ir.ty(value), op.map("permutation_map")?);
        self.ir
            .ty(memref)
            .memref()?
            .element_bytes
            .and(ty.element_bytes())?;
        if map.inputs != indices.len() {
            return None;
        }
        let (view, in_bounds) = (self.view(memref), op.integers("in_bounds")?);
        let (mut subscripts, mut guard) = (self.integers(indices), Vec::new());
        for (axis, lane) in self.trace.atoms.lanes(ty.lanes()).into_iter().enumerate() {
            let &AffineExpr::Input(dimension) = map.results.get(axis)? else {
                continue;
            };
            let at = subscripts[dimension]
                .take()
                .and_then(|start| start.plus(&lane));
            subscripts[dimension] = at.clone();
            if *in_bounds.get(axis)? == 0 {
                let at = at?;
                let margins = [view.extent(dimension)?.minus(&at)?.offset(-1)?, at];
                guard.extend(
                    margins
                        .into_iter()
                        .filter(|margin| !self.is_non_negative(margin)),
                );
            }
        }
        let is_affine = guard
            .iter()
            .all(|margin| self.trace.atoms.is_affine(margin));
        is_affine.then(|| {
            self.locate(&view, subscripts, &[])
                .map(|cell| Cell { guard, ..cell })
        })
    }

    pub(super) fn read(&mut self, result: ValueId, cell: Option<Cell>, indices: &[ValueId]) {
        let Some(cell) = cell else {
            return self.access_unknown(indices, false);
        };
        let storage = &self.trace[cell.storage];
        if storage.kind == StorageKind::ReadOnly && !storage.holds_inputs {
            // One constant, whichever cell it is.
            return self.consume_all(indices, false);
        }
        let shape = self.ir.ty(result).lanes();
        let cell = self.addressed_by(cell, indices);
        self.values[result.0] = Meaning::Data(Some(self.push_value(shape, Action::Read(cell))));
    }

    pub(super) fn write(&mut self, value: ValueId, cell: Option<Cell>, indices: &[ValueId]) {
        let Some(cell) = cell else {
            self.consume(value, true);
            return self.access_unknown(indices, true);
        };
        let (shape, value) = (self.ir.ty(value).lanes(), self.data(value));
        let cell = self.addressed_by(cell, indices);
        self.push_write(shape, cell, value, false);
    }

    fn addressed_by(&mut self, cell: Cell, indices: &[ValueId]) -> Cell {
        if cell.is_exact() {
            self.consume_all(indices, false);
            return cell;
        }
        Cell {
            address: self.all_data(indices),
            ..cell
        }
    }

    fn access_unknown(&mut self, indices: &[ValueId], writes: bool) {
        self.note_if_certain(Loss::UnknownMemRef);
        self.consume_all(indices, true);
        let reach = Reach {
            reads_escaped: true,
            writes_escaped: writes,
            ..Reach::default()
        };
        self.push(&[], Action::Clobber(reach));
    }
}

fn is_transfer(op: &Op) -> bool {
    op.name.starts_with("vector.transfer_")
}
