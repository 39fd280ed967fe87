//! Tensors that a loop carries. Each has a buffer for its home, to which every iteration returns it.

use std::rc::Rc;

use itertools::Itertools;

use super::views::View;
use super::{Meaning, Reader};
use crate::extract::index::Poly;
use crate::extract::ir::{Op, ValueId};
use crate::extract::notes::Loss;
use crate::extract::trace::ScopeId;

pub struct CarriedTensor {
    argument: ValueId,
    next: ValueId,
    result: ValueId,
    home: Rc<View>,
    extents: Vec<Poly>,
}

impl Reader<'_> {
    /// In front of the loop `op`. `None` unless `init` is a tensor of known extents.
    pub(super) fn carry_tensor(
        &mut self,
        op: &Op,
        [init, argument, next, result]: [ValueId; 4],
    ) -> Option<CarriedTensor> {
        let extents = self.extents(&*self.tensor(init)?)?;
        let terminator = self.ir.terminator(op.block(0)?)?.id;
        self.has_room_for(extents.len() + 1).then_some(())?;
        Some(CarriedTensor {
            argument,
            next,
            result,
            home: self.writable(op, [init, result], &extents, terminator),
            extents,
        })
    }

    /// At the start of an iteration.
    pub(super) fn receive_tensors(&mut self, tensors: &[CarriedTensor]) {
        for tensor in tensors {
            self.values[tensor.argument.0] = Meaning::Tensor(Rc::clone(&tensor.home));
            self.keep_alive(tensor.argument);
            self.renew(&tensor.home, self.scope);
        }
    }

    /// At the end of an iteration of `op`. What is in another's home moves out before any moves in.
    pub(super) fn yield_tensors(&mut self, op: &Op, tensors: &[CarriedTensor]) {
        let yielded = |tensor: &CarriedTensor| {
            (self.tensor(tensor.next)).filter(|view| view.shape == tensor.home.shape)
        };
        let Some(mut views) = tensors.iter().map(yielded).collect::<Option<Vec<_>>>() else {
            return self.doubt_loop(op);
        };
        let terminator = std::mem::replace(&mut self.op, op.id);
        self.trace.implicit.insert(terminator);
        let homes = tensors
            .iter()
            .map(|tensor| tensor.home.storage)
            .collect_vec();
        let is_home = |view: &View, home: &View| view.storage == home.storage && view.is_direct();
        for (view, tensor) in views.iter_mut().zip(tensors) {
            if homes.contains(&view.storage) && !is_home(view, &tensor.home) {
                let staged = self.fresh(tensor.next, &tensor.extents);
                self.copy_in_loops_of(terminator, [view, &staged], (&tensor.extents, &[]), true);
                *view = staged;
            }
        }
        for (view, tensor) in views.iter().zip(tensors) {
            if !is_home(view, &tensor.home) {
                self.copy_in_loops_of(
                    terminator,
                    [view, &tensor.home],
                    (&tensor.extents, &[]),
                    true,
                );
            }
            self.values[tensor.result.0] = Meaning::Tensor(Rc::clone(&tensor.home));
            self.renew(
                &tensor.home,
                self.trace[self.scope].parent.unwrap_or_default(),
            );
        }
    }

    fn renew(&mut self, home: &View, scope: ScopeId) {
        if let Some(life) = home.storage.and_then(|id| self.tensors.lives.get_mut(&id)) {
            life.scope = scope;
        }
    }

    /// The body was read for the shapes of the first iteration, which later ones may not have.
    fn doubt_loop(&mut self, op: &Op) {
        self.trace.losses.push((op.id, Loss::ChangingShape));
        for scope in &mut self.trace.scopes[self.scope.0..] {
            scope.is_certain = false;
        }
    }
}
