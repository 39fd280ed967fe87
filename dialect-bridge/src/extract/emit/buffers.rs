//! What the side tables say about buffers: how wide their elements are, and who can see them.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::iter::successors;

use iolb_poly::model::{Buffer, BufferId};

use super::{Emitter, Holder};
use crate::extract::ir::{Function, Op, ValueId};
use crate::extract::trace::{StorageKind, StorageName};
use crate::ir::TENSOR_ARGUMENTS;

impl Emitter<'_> {
    /// The widths of the elements that do not fill their bytes.
    pub(super) fn element_bits(&self, buffers: &[Buffer]) -> BTreeMap<BufferId, u32> {
        let function = self.names.function;
        let narrow = |(at, (&holder, buffer)): (usize, (&Holder, &Buffer))| {
            let typed = self.typed_like(holder).into_iter();
            let bits = typed
                .filter_map(|value| function[value].element_bits())
                .min()?;
            (bits < 8 * buffer.element_bytes).then_some((BufferId(at), bits))
        };
        let all = self.holders.iter().zip(buffers).enumerate();
        all.filter_map(narrow).collect()
    }

    /// Values of which one has the holder's type of element. A pool of bytes has that of its views.
    fn typed_like(&self, holder: Holder) -> Vec<ValueId> {
        let function = self.names.function;
        let results = |ops: &mut dyn Iterator<Item = &Op>| -> Vec<ValueId> {
            ops.flat_map(|op| op.results.clone()).collect()
        };
        let storage = match holder {
            Holder::Storage(id) => &self.trace[id],
            Holder::Value(step) => {
                let op = &function[self.trace[step].op];
                return match op.results.is_empty() {
                    true => op.operands.clone(),
                    false => op.results.clone(),
                };
            }
        };
        match &storage.name {
            StorageName::Global(name) => results(&mut function.ops.iter().filter(|op| {
                let symbol = || op.text("name").or_else(|| op.text("global"));
                op.mnemonic().contains("global") && symbol().as_ref() == Some(name)
            })),
            &StorageName::Value(value) => {
                match results(&mut function.users(value).filter(|op| op.name == "memref.view")) {
                    views if views.is_empty() => vec![value],
                    views => views,
                }
            }
        }
    }

    /// The buffers that other code may see, whole or in part.
    pub(super) fn escaping(&self) -> BTreeSet<BufferId> {
        let is_memref = |value: &ValueId| self.names.function.ty(*value).memref().is_some();
        let escapes = |holder: &Holder| {
            let Holder::Storage(id) = *holder else {
                return false;
            };
            let is_shared =
                self.trace[id].holds_inputs && self.typed_like(*holder).iter().any(is_memref);
            is_shared || self.trace[id].escapes_at.is_some()
        };
        let all = self.holders.iter().zip(0..);
        all.filter_map(|(holder, at)| escapes(holder).then_some(BufferId(at)))
            .collect()
    }

    /// The buffers that the caller is certain to see whole.
    pub(super) fn visible(&self) -> BTreeSet<BufferId> {
        let shown = shown_to_caller(self.names.function);
        let is_memref = |value: &ValueId| self.names.function.ty(*value).memref().is_some();
        let is_visible = |holder: &Holder| match *holder {
            Holder::Storage(id) if self.trace.handed_out.contains(&id) => true,
            Holder::Storage(id) if self.trace[id].kind == StorageKind::Memory => {
                match &self.trace[id].name {
                    StorageName::Global(_) => self.typed_like(*holder).iter().all(is_memref),
                    StorageName::Value(value) => shown.contains(value) && is_memref(value),
                }
            }
            _ => false,
        };
        let all = self.holders.iter().zip(0..);
        all.filter_map(|(holder, at)| is_visible(holder).then_some(BufferId(at)))
            .collect()
    }
}

/// The arguments that are not freed, and what is returned whole. Bufferisation writes into arguments
/// that were tensors, but the caller never looks there.
fn shown_to_caller(function: &Function) -> HashSet<ValueId> {
    let (root, Some(entry)) = (&function.ops[0], function.entry()) else {
        return HashSet::new();
    };
    let tensors = root.integers(TENSOR_ARGUMENTS).unwrap_or_default();
    let passed = (entry.arguments.iter().zip(0..))
        .take(root.parameter_count().unwrap_or(usize::MAX))
        .filter(|(_, position)| !tensors.contains(position))
        .map(|(&argument, _)| argument)
        .filter(|&argument| {
            function
                .users(argument)
                .all(|op| op.mnemonic() != "dealloc")
        });
    let last = function.terminator(entry);
    let returned = last.filter(|op| op.name.ends_with("return")).into_iter();
    let renamed = |value: &ValueId| {
        let op = &function[function[*value].definer?];
        let is_whole = matches!(
            op.name,
            "memref.cast"
                | "memref.expand_shape"
                | "memref.collapse_shape"
                | "memref.transpose"
                | "bufferization.to_tensor"
        );
        op.operands.first().copied().filter(|_| is_whole)
    };
    let sources =
        (returned.flat_map(|op| &op.operands)).flat_map(|&value| successors(Some(value), renamed));
    passed.chain(sources).collect()
}
