//! The memory effects that an operation declares.

use std::ffi::c_void;

use super::{Function, Op, ValueId};

pub struct Effect {
    /// `None` for an effect on anything but an operand.
    pub operand: Option<ValueId>,
    pub writes: bool,
}

type RawEffects = Vec<(*const c_void, bool)>;

unsafe extern "C" {
    fn iolbVisitEffects(
        operation: *mut c_void,
        visit: unsafe extern "C" fn(*mut c_void, *const c_void, bool),
        state: *mut c_void,
    ) -> bool;
}

unsafe extern "C" fn collect(state: *mut c_void, value: *const c_void, writes: bool) {
    // SAFETY: `state` is the list that `effects` lends for the length of its call.
    unsafe { &mut *state.cast::<RawEffects>() }.push((value, writes));
}

impl Function<'_> {
    /// The effects of `op` without those of its regions, or `None` if it may do anything.
    pub fn effects(&self, op: &Op) -> Option<Vec<Effect>> {
        let mut raw = RawEffects::new();
        let declared = unsafe { iolbVisitEffects(op.raw.ptr, collect, (&raw mut raw).cast()) };
        let effect = |(value, writes)| Effect {
            operand: op
                .operands
                .iter()
                .copied()
                .find(|&operand| self[operand].raw.ptr == value),
            writes,
        };
        declared.then(|| raw.into_iter().map(effect).collect())
    }

    /// Whether `op` only computes its results from its operands.
    pub fn is_pure(&self, op: &Op) -> bool {
        op.regions.is_empty() && self.effects(op).is_some_and(|effects| effects.is_empty())
    }
}
