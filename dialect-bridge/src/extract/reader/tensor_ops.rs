//! The operations of the tensor dialect. Apart from reading an element, they only rename values.

use std::rc::Rc;

use super::constants::splat;
use super::views::{Polys, Reindex, Sum, View};
use super::{Meaning, Reader};
use crate::extract::index::Poly;
use crate::extract::ir::{Op, ValueId};

/// How many reshapes and insertions are followed to see whether a tensor is returned.
const MAX_RENAMINGS: usize = 64;

impl Reader<'_> {
    pub(super) fn tensor_op(&mut self, op: &Op) -> Option<()> {
        let result = *op.results.first()?;
        let ty = self.ir.ty(result);
        if !ty.is_data() {
            ty.tensor()?;
        }
        let view = match op.mnemonic() {
            "empty" => {
                return self
                    .shape_from(result, &op.operands)
                    .and_then(|shape| self.define(op, splat(shape)));
            }
            "dim" | "rank" | "cast" | "expand_shape" | "collapse_shape" => {
                return self.tensor(op.operands[0]).and_then(|_| self.view_op(op));
            }
            "extract" => return self.extract_element(op),
            "extract_slice" => return self.extract_slice(op),
            "insert" => self.insert_element(op),
            "insert_slice" => self.insert_slice(op),
            "pad" => self.pad(op),
            "concat" => self.concat(op),
            "splat" => self.repeated(op),
            "from_elements" => self.listed(op),
            _ => None,
        };
        self.define(op, Meaning::Tensor(view?))
    }

    /// The shape of `value`, given its dynamic extents.
    fn shape_from(&mut self, value: ValueId, extents: &[ValueId]) -> Option<Polys> {
        extents.iter().for_each(|&extent| self.take_as_size(extent));
        let mut extents = extents.iter();
        self.shape(value, |_| self.integer(*extents.next()?))
    }

    fn extract_element(&mut self, op: &Op) -> Option<()> {
        let (view, indices) = (self.tensor(op.operands[0])?, &op.operands[1..]);
        match self.locate(&view, self.integers(indices), &[]) {
            None => self.consume_all(indices, false),
            cell => {
                if view.is_data_addressed || !self.all_data(indices).is_empty() {
                    self.trace.data_addressed.insert(op.id);
                }
                self.read(op.results[0], cell, indices);
            }
        }
        Some(())
    }

    fn insert_element(&mut self, op: &Op) -> Option<Rc<View>> {
        let ([value, old], indices) = op.operands.split_first_chunk()?;
        let extents = self.extents(&*self.tensor(*old)?)?;
        let target = self.writable(op, [*old, op.results[0]], &extents, op.id);
        let cell = self.locate(&target, self.integers(indices), &[]);
        self.write(*value, cell, indices);
        self.note_position(&target);
        Some(target)
    }

    fn insert_slice(&mut self, op: &Op) -> Option<Rc<View>> {
        let ([part, old], window) = op.operands.split_first_chunk()?;
        let (source, whole) = (self.tensor(*part)?, self.tensor(*old)?);
        let extents = self.extents(&whole)?;
        let written = self.extents(&self.slice(op, &whole, window, *part)?)?;
        let target = self.writable(op, [*old, op.results[0]], &extents, op.id);
        self.use_positions(window);
        let slice = self.slice(op, &target, window, *part)?;
        // An unknown position needs a copy, which gives each cell a value of its own. Constants
        // need no room, so for them that would prove too much.
        let is_uniform = self.ir[*part].definer.is_some_and(|definer| {
            matches!(
                self.ir[definer].name,
                "arith.constant" | "tensor.splat" | "linalg.fill"
            )
        });
        let is_copy =
            self.is_returned(op.results[0]) || !is_uniform && !self.all_data(window).is_empty();
        self.copy_cells(&source, &slice, (&written, &[]), !is_copy);
        if is_copy {
            self.note_position(&target);
        }
        Some(target)
    }

    fn pad(&mut self, op: &Op) -> Option<Rc<View>> {
        let (source, result) = (self.tensor(op.operands[0])?, op.results[0]);
        let (last, before) = self.ir.subtree(op)[1..].split_last()?;
        let padding = *last.operands.first()?;
        let is_uniform = before.iter().all(|op| op.name == "arith.constant");
        let inner = self.extents(&source).filter(|_| is_uniform)?;
        let margins = &mut op.operands[1..].iter();
        let low = self.mixed(op, "static_low", margins)?;
        let high = self.mixed(op, "static_high", margins)?;
        let padded = |axis: usize| {
            inner[axis]
                .plus(low[axis].as_ref()?)?
                .plus(high[axis].as_ref()?)
        };
        let extents: Vec<Poly> = (0..inner.len()).map(padded).collect::<Option<_>>()?;
        extents
            .iter()
            .all(|extent| self.trace.atoms.is_affine(extent))
            .then_some(())?;
        let target = self.fresh(result, &extents);
        // A cell that nothing has written holds a constant already.
        if self.data(padding).is_some() || !self.runs_once() || !self.is_only_computed_with(result)
        {
            self.spread(padding, &target, &extents);
        }
        self.place(op, &source, &shifted(&target, low, &inner), &inner);
        Some(target)
    }

    fn concat(&mut self, op: &Op) -> Option<Rc<View>> {
        let axis = usize::try_from(op.integer("dim")?).ok()?;
        let (mut parts, mut end) = (Vec::new(), Poly::zero());
        for &operand in &op.operands {
            let view = self.tensor(operand)?;
            let extents = self.extents(&view)?;
            let next = end.plus(extents.get(axis)?)?;
            parts.push((view, extents, std::mem::replace(&mut end, next)));
        }
        let mut whole = parts.first()?.1.clone();
        whole[axis] = end;
        let target = self.fresh(op.results[0], &whole);
        for (view, extents, start) in parts {
            let mut offsets = vec![Some(Poly::zero()); whole.len()];
            offsets[axis] = Some(start);
            self.place(op, &view, &shifted(&target, offsets, &extents), &extents);
        }
        Some(target)
    }

    fn repeated(&mut self, op: &Op) -> Option<Rc<View>> {
        let view = View {
            shape: self.shape_from(op.results[0], &op.operands[1..]),
            ..View::default()
        };
        if self.data(op.operands[0]).is_none() {
            return Some(Rc::new(view));
        }
        let extents = self.extents(&view)?;
        let target = self.fresh(op.results[0], &extents);
        self.spread(op.operands[0], &target, &extents);
        Some(target)
    }

    fn listed(&mut self, op: &Op) -> Option<Rc<View>> {
        let (result, shape) = (op.results[0], self.shape(op.results[0], |_| None)?);
        let target = self.buffer(result, Some(shape.clone()), false);
        for (&element, position) in op.operands.iter().zip(0..) {
            let mut at = self.digits(Poly::constant(position), shape.get(1..).unwrap_or_default());
            at.truncate(shape.len());
            let cell = self.locate(&target, at, &[])?;
            self.push_write(&[], cell, self.data(element), !self.is_returned(result));
        }
        Some(target)
    }

    /// Gives each cell of `target` the name of `value`.
    fn spread(&mut self, value: ValueId, target: &View, extents: &[Poly]) {
        let outer = self.scope;
        let at = self.enter_box(extents).into_iter().map(Some).collect();
        if let Some(cell) = self.locate(target, at, &[]) {
            self.push_write(&[], cell, self.data(value), true);
        }
        self.leave_to(outer);
    }

    /// Puts `source` into a part of the result of `op`. Only what the caller gets must really move.
    fn place(&mut self, op: &Op, source: &View, part: &View, extents: &[Poly]) {
        let forwards = !self.is_returned(op.results[0]);
        self.copy_cells(source, part, (extents, &[]), forwards);
    }

    /// Whether `value` is returned, as it is or after reshapes and insertions into it.
    fn is_returned(&self, mut value: ValueId) -> bool {
        for _ in 0..MAX_RENAMINGS {
            let passes_on = |user: &&Op| match user.name {
                "tensor.insert_slice" | "tensor.insert" => user.operands[1] == value,
                name => matches!(
                    name,
                    "tensor.expand_shape" | "tensor.collapse_shape" | "tensor.cast"
                ),
            };
            if self
                .ir
                .users(value)
                .any(|user| user.name.ends_with("return"))
            {
                return true;
            }
            let Some(user) = self.ir.users(value).find(passes_on) else {
                break;
            };
            value = user.results[0];
        }
        false
    }
}

/// The box of `view` that starts at `offsets`.
fn shifted(view: &View, offsets: Polys, extents: &[Poly]) -> View {
    let sum = |(axis, offset)| Sum {
        offset,
        ..Sum::subscript(axis)
    };
    let sums = offsets.into_iter().enumerate().map(sum).collect();
    view.through(
        Reindex::Linear(sums),
        extents.iter().cloned().map(Some).collect(),
    )
}
