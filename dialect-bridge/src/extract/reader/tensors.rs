//! Tensors as windows on buffers that never change while a window on them is in use.
//!
//! An operation that updates a tensor writes into its buffer if nothing needs the old value again.
//! Otherwise it first copies the tensor by aliases, which are no vertices.

use std::collections::HashMap;
use std::rc::Rc;

use iolb_poly::model::OpId;

use super::views::{View, product};
use super::{Meaning, Reader};
use crate::extract::index::Poly;
use crate::extract::ir::{Op, ValueId};
use crate::extract::notes::Loss;
use crate::extract::trace::{Action, Reach, ScopeId, StepId, StorageId, StorageKind};

#[derive(Default)]
pub struct Tensors {
    pub lives: HashMap<StorageId, Life>,
    /// By the identity of their elements and, if those are elided, by their line and column.
    pub constants: HashMap<(usize, u32, u32), Rc<View>>,
    pub global_accesses: Option<HashMap<String, Vec<OpId>>>,
    /// The writes at a position that is data.
    pub placed: Vec<StepId>,
}

/// While the buffer of a tensor must keep its contents.
pub struct Life {
    /// Where it gets them. A loop further in would need them again.
    pub scope: ScopeId,
    pub last_use: OpId,
}

impl Reader<'_> {
    pub(super) fn tensor(&self, value: ValueId) -> Option<Rc<View>> {
        match &self.values[value.0] {
            Meaning::Tensor(view) => Some(Rc::clone(view)),
            _ => None,
        }
    }

    /// The extents of a view, if loops can run over them here.
    pub(super) fn extents(&self, view: &View) -> Option<Vec<Poly>> {
        let affine = |extent: &Option<Poly>| {
            (extent.clone()).filter(|extent| self.trace.atoms.is_affine(extent))
        };
        let shape = view.shape.as_ref()?;
        self.has_room_for(shape.len())
            .then(|| shape.iter().map(affine).collect())?
    }

    /// A buffer for `value`, which holds nothing yet.
    pub(super) fn fresh(&mut self, value: ValueId, extents: &[Poly]) -> Rc<View> {
        let shape = extents.iter().cloned().map(Some).collect();
        self.buffer(value, Some(shape), false)
    }

    /// Keeps the buffer of `value` as it is until the last use of `value`.
    pub(super) fn keep_alive(&mut self, value: ValueId) {
        let last_use = self.ir[value].users.iter().copied().max();
        if let Some(view) = self.tensor(value) {
            self.keep_until(&view, last_use.unwrap_or_default());
        }
    }

    pub(super) fn keep_until(&mut self, view: &View, last_use: OpId) {
        if let Some(storage) = view.storage {
            let scope = self.scope;
            let life = (self.tensors.lives.entry(storage)).or_insert(Life { scope, last_use });
            life.last_use = life.last_use.max(last_use);
        }
    }

    /// Gives a result that was not followed a buffer of unknown contents. `losses` is how many there
    /// were before its operation.
    pub(super) fn settle_tensor(&mut self, result: ValueId, losses: usize) {
        let is_used = !self.ir[result].users.is_empty();
        if self.ir.ty(result).tensor().is_some() && self.tensor(result).is_none() && is_used {
            if !self.trace.losses[losses..]
                .iter()
                .any(|&(op, _)| op == self.op)
            {
                self.note_if_certain(Loss::UnknownTensor);
            }
            let view = self.buffer(result, self.shape(result, |_| None), false);
            let reach = Reach {
                may_write: Vec::from_iter(view.storage),
                ..Reach::default()
            };
            self.push(&[], Action::Clobber(reach));
            self.values[result.0] = Meaning::Tensor(view);
        }
        self.keep_alive(result);
    }

    /// A buffer for `result` that holds what `old` does, and that `op` may write. If a copy is needed,
    /// it has these extents, and counts as made by `copier`.
    pub(super) fn writable(
        &mut self,
        op: &Op,
        [old, result]: [ValueId; 2],
        extents: &[Poly],
        copier: OpId,
    ) -> Rc<View> {
        let view = self.view(old);
        if self.is_spent(op, &view) {
            return view;
        }
        let copy = self.fresh(result, extents);
        let is_undefined =
            (self.ir[old].definer).is_some_and(|op| self.ir[op].name == "tensor.empty");
        if !(is_undefined && self.runs_once()) {
            if copier != op.id {
                self.trace.implicit.insert(copier);
            }
            self.copy_in_loops_of(copier, [&view, &copy], (extents, &[]), true);
        }
        copy
    }

    /// Whether `view` is a whole buffer that nothing needs again, apart from one operand of `op`.
    fn is_spent(&self, op: &Op, view: &View) -> bool {
        let Some((storage, life)) =
            (view.storage).and_then(|id| Some((id, self.tensors.lives.get(&id)?)))
        else {
            return false;
        };
        let shares = |&&operand: &&ValueId| self.view(operand).storage == Some(storage);
        view.is_direct()
            && self.trace[storage].kind == StorageKind::Memory
            && life.last_use <= op.id
            && self.trace[life.scope].innermost_loop == self.trace[self.scope].innermost_loop
            && op.operands.iter().filter(shares).count() == 1
    }

    /// Lets the caller see a tensor. A part of a buffer that was written is a result of its own.
    pub(super) fn hand_out(&mut self, value: ValueId) {
        let Some(mut view) = self.tensor(value) else {
            return;
        };
        let Some(storage) = view.storage.filter(|id| self.last_write.contains_key(id)) else {
            return;
        };
        let cells = view.shape.as_deref().and_then(product);
        if !view.is_direct() && (cells.is_none() || cells != product(&self.trace[storage].shape)) {
            let Some(extents) = self.extents(&view) else {
                return self.note(Loss::UnknownTensor);
            };
            let copy = self.fresh(value, &extents);
            self.trace.implicit.insert(self.op);
            self.copy_cells(&view, &copy, (&extents, &[]), true);
            view = copy;
        }
        self.keep_until(&view, OpId(usize::MAX));
        if let Some(storage) = view.storage {
            self.trace.storage[storage.0].escapes_at = Some(self.trace.steps.len());
            self.trace.handed_out.insert(storage);
        }
    }

    /// Whether only linalg operations use `value`, so that constants in it need never be stored.
    pub(super) fn is_only_computed_with(&self, value: ValueId) -> bool {
        self.ir.users(value).all(Op::is_structured)
    }
}
