//! The IR as a running pass sees it.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::{Arc, Mutex, PoisonError};

use iolb_poly::kernel::Kernel;
use iolb_poly::model::Program;
use melior::ir::operation::OperationLike;
use melior::ir::{BlockLike, OperationRef};

use crate::annotate::{self, Annotations, Remark, warn};
use crate::guard::{caught, with_large_stack};
use crate::{ir, shim, source};

/// The operation that a pass runs on.
pub struct Scope<'a> {
    root: OperationRef<'a, 'a>,
}

/// A function with a body.
pub struct Function<'a> {
    operation: OperationRef<'a, 'a>,
    source: Option<Arc<crate::extract::Source>>,
}

// SAFETY: a function is isolated from the others, so MLIR lets one thread work on each. The only
// other threads are those of `Scope::map`, which moves a function to one of them.
unsafe impl Send for Function<'_> {}

impl<'a> Scope<'a> {
    pub(crate) fn new(root: OperationRef<'a, 'a>) -> Self {
        Self { root }
    }

    /// Whether this is one of several functions of a module, which the pass meets one by one.
    pub fn is_one_of_several(&self) -> bool {
        // The neighbours may be changing on other threads, but not their list or their kinds.
        let first = self.root.block().and_then(|block| block.first_operation());
        let neighbours = std::iter::successors(first, OperationLike::next_in_block);
        neighbours
            .filter(|&other| ir::is_function(other))
            .nth(1)
            .is_some()
            && ir::is_function(self.root)
    }

    /// Starts work on each function, in source order.
    pub fn functions(&self) -> Batch<'a, ()> {
        let function = |operation: OperationRef<'a, 'a>| {
            (
                Function {
                    operation,
                    source: source::file_at(operation.location()),
                },
                (),
            )
        };
        Batch {
            root: self.root,
            items: ir::functions(self.root).into_iter().map(function).collect(),
        }
    }

    /// Whether the text that names the values of each function is at hand.
    #[doc(hidden)]
    pub fn has_names(&self) -> bool {
        self.functions().items.iter().all(|(function, ())| {
            (function.source.as_ref()).is_some_and(|source| source.has_names_of(function.operation))
        })
    }

    pub fn warn(&self, message: &str) {
        warn(self.root, message);
    }
}

/// Functions, each with what has been worked out for it.
pub struct Batch<'a, T> {
    root: OperationRef<'a, 'a>,
    items: Vec<(Function<'a>, T)>,
}

impl<'a, T: Send> Batch<'a, T> {
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.items.iter().map(|(_, value)| value)
    }

    /// Runs `work` on each function, on MLIR's threads. A function on which it panics gets a
    /// warning and leaves the batch.
    pub fn map<U: Send>(self, work: impl Fn(&Function<'a>, T) -> U + Sync) -> Batch<'a, U> {
        let slot = |(function, value)| Mutex::new((function, Some(value), None));
        let slots: Vec<_> = self.items.into_iter().map(slot).collect();
        parallel_for(self.root, slots.len(), &|index| {
            let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
            let (function, value, outcome) = &mut *slot;
            *outcome = value
                .take()
                .map(|value| caught(|| with_large_stack(|| work(function, value))));
        });
        let finished = |slot: Mutex<(Function<'a>, _, Option<Result<U, _>>)>| {
            let (function, _, outcome) = slot.into_inner().unwrap_or_else(PoisonError::into_inner);
            let skip = |panic: &_| warn(function.operation, &format!("{panic}; function skipped"));
            let value = outcome?.inspect_err(skip).ok()?;
            Some((function, value))
        };
        Batch {
            root: self.root,
            items: slots.into_iter().filter_map(finished).collect(),
        }
    }
}

impl<'a> Function<'a> {
    pub fn program(&self) -> Program {
        self.kernel().program
    }

    #[doc(hidden)]
    pub fn kernel(&self) -> Kernel {
        crate::extract::kernel(self.operation, self.source.as_deref())
    }

    /// The file that its location names, or nothing.
    pub fn file(&self) -> String {
        let position = ir::position(self.operation.location());
        position.unwrap_or_default().file.into_owned()
    }

    /// Replaces the attributes of an earlier run, and emits the remarks.
    pub fn annotate(&self, annotations: &Annotations) {
        let operations = ir::operations(self.operation);
        annotate::replace_attributes(&operations, &annotations.attributes);
        self.emit(&annotations.remarks, |index| operations[index].location());
    }

    /// Applies the `iolb.tile` attributes, and emits the remarks.
    pub fn tile(&self) {
        let operations = ir::operations(self.operation);
        let locations: Vec<_> = operations.iter().map(|op| op.location()).collect();
        self.emit(&crate::tile::apply(self.operation), |index| {
            locations[index]
        });
    }

    /// Writes `text` to standard error, in the order of the functions.
    pub fn print(&self, text: &str) {
        annotate::print(self.operation.location(), text);
    }

    fn emit(&self, remarks: &[Remark], location: impl Fn(usize) -> melior::ir::Location<'a>) {
        let name = ir::symbol_name(self.operation);
        for remark in remarks {
            annotate::emit_remark(location(remark.op.0), &name, remark);
        }
    }
}

/// `work` must not panic. Diagnostics come out in the order of the indices.
fn parallel_for<F: Fn(usize) + Sync>(root: OperationRef, count: usize, work: &F) {
    unsafe extern "C" fn call<F: Fn(usize)>(work: *const c_void, index: usize) {
        // SAFETY: this is the `&F` below, which outlives the loop.
        unsafe { (*work.cast::<F>())(index) }
    }
    // SAFETY: the context is alive, and `work` may be shared between threads.
    unsafe {
        let context = mlir_sys::mlirOperationGetContext(root.to_raw());
        shim::iolbParallelFor(context, count, call::<F>, std::ptr::from_ref(work).cast());
    }
}
