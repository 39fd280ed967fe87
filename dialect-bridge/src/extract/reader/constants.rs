//! Tensors that the module holds: constants, and the globals of `ml_program`.

use std::rc::Rc;

use itertools::Itertools;

use super::views::{Polys, View};
use super::{Meaning, Reader};
use crate::extract::ir::Op;
use crate::extract::trace::StorageKind;

impl<'a> Reader<'a> {
    /// Equal constants are one input. Elided ones are equal only if they come from one place.
    pub(super) fn constant(&mut self, op: &Op) -> Option<()> {
        let (value, elements) = (op.results[0], op.elements("value")?);
        let shape = self.shape(value, |_| None)?;
        if elements.is_splat {
            self.trace.splats.push(value);
            return self.define(op, splat(shape));
        }
        let place = self.ir.origin(op.id);
        let key = match elements.are_elided {
            true => (elements.identity, place.line, place.column),
            false => (elements.identity, 0, 0),
        };
        if !self.tensors.constants.contains_key(&key) {
            let view = self.buffer(value, Some(shape), true);
            self.trace.storage[view.storage?.0].kind = StorageKind::ReadOnly;
            self.tensors.constants.insert(key, view);
        }
        self.define(
            op,
            Meaning::Tensor(Rc::clone(&self.tensors.constants[&key])),
        )
    }

    /// Only a load that no store can reach is followed.
    pub(super) fn global_load(&mut self, op: &Op) -> Option<()> {
        let (name, value) = (op.text("global")?, op.results[0]);
        self.ir.ty(value).tensor()?;
        let accesses = self.accesses_to(&name);
        let mut stores = accesses.iter().filter(|other| other.results.is_empty());
        if stores.any(|store| store.id < op.id || !self.runs_once()) {
            return None;
        }
        let last_load = accesses.iter().rfind(|other| !other.results.is_empty())?.id;
        let view = self.global_view(name, value)?;
        if !self.trace[view.storage?].holds_inputs {
            return self.define(op, splat(view.shape.clone()?));
        }
        self.keep_until(&view, last_load);
        self.tensors.lives.get_mut(&view.storage?)?.scope = Default::default();
        self.define(op, Meaning::Tensor(view))
    }

    /// The last store to a global returns its value.
    pub(super) fn global_store(&mut self, op: &Op) -> Option<()> {
        self.tensor(op.operands[0])?;
        let is_last = self.accesses_to(&op.text("global")?).last()?.id == op.id;
        (is_last && self.trace[self.scope].parent.is_none()).then(|| self.hand_out(op.operands[0]))
    }

    /// The loads and stores of a global, in order.
    fn accesses_to(&mut self, global: &str) -> Vec<&'a Op<'a>> {
        let ir = self.ir;
        let all = self.tensors.global_accesses.get_or_insert_with(|| {
            let accesses = ir.ops.iter().filter(|op| op.dialect() == "ml_program");
            (accesses.filter_map(|op| Some((op.text("global")?, op.id)))).into_group_map()
        });
        all.get(global)
            .into_iter()
            .flatten()
            .map(|&op| &ir[op])
            .collect()
    }
}

/// A tensor that repeats a constant, or is undefined.
pub fn splat(shape: Polys) -> Meaning {
    Meaning::Tensor(Rc::new(View {
        shape: Some(shape),
        ..View::default()
    }))
}
