//! What a schedule may do beyond reordering a nest: replace a buffer, and fuse with the nest before.

use std::collections::{BTreeMap, HashMap};

use iolb_poly::model::{BufferId, OpId};

use super::Builder;
use crate::extract::ir::Op;
use crate::extract::trace::{Action, ScopeId, StorageId, StorageKind, Trace};

/// For each buffer, the operations that may read it without a write before them in their own nest.
/// Only a scalar is known to be overwritten.
pub(super) fn exposed_reads(trace: &Trace) -> HashMap<StorageId, Vec<OpId>> {
    let mut exposed = HashMap::<_, Vec<_>>::new();
    let mut written = HashMap::<StorageId, Vec<ScopeId>>::new();
    for step in &trace.steps {
        match &step.action {
            Action::Write { cell, .. }
                if cell.subscripts.is_empty() && trace[step.scope].outermost_loop.is_some() =>
            {
                written.entry(cell.storage).or_default().push(step.scope);
            }
            Action::Read(cell) => {
                let bodies = written.get(&cell.storage).map_or(&[][..], Vec::as_slice);
                if !trace
                    .enclosing(step.scope)
                    .any(|(around, _)| bodies.iter().rev().take(64).any(|&body| body == around))
                {
                    exposed.entry(cell.storage).or_default().push(step.op);
                }
            }
            Action::Clobber(reach) => reach
                .may_read
                .iter()
                .for_each(|&id| exposed.entry(id).or_default().push(step.op)),
            _ => {}
        }
    }
    exposed
}

impl Builder<'_> {
    pub(super) fn replaceable(&self, root: &Op) -> BTreeMap<BufferId, bool> {
        let function = self.names.function;
        let written = self
            .nest
            .touched
            .iter()
            .filter(|(id, store)| store.is_some() && !self.nest.viewed.contains(id));
        let small = written.filter(|&(&id, _)| {
            self.trace[id].kind == StorageKind::Memory && self.trace[id].shape.len() <= 1
        });
        let is_dead = |id: StorageId| {
            let is_local = !self.trace[id].holds_inputs && self.trace[id].escapes_at.is_none();
            is_local
                && root.id == self.nest.bindings.anchor
                && self
                    .exposed
                    .get(&id)
                    .into_iter()
                    .flatten()
                    .all(|&op| function.contains(root.id, op))
        };
        small
            .map(|(&id, _)| (self.buffer_ids[&id], is_dead(id)))
            .collect()
    }

    /// The loop before `root` at the top of the function, if it could wait until `root` starts.
    pub(super) fn follows(&self, root: &Op) -> Option<OpId> {
        let function = self.names.function;
        let top = &function.entry()?.ops;
        let earlier = top[..top.binary_search(&root.id).ok()?]
            .iter()
            .rev()
            .map(|&op| &function[op]);
        let previous = earlier.take(64).find(|op| !function.is_pure(op))?;
        (!previous.regions.is_empty() && previous.results.is_empty() && root.results.is_empty())
            .then_some(previous.id)
    }
}
