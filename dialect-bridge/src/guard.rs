//! Keeps our recursion and our panics away from the host.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Address space only: a page costs memory once it is touched.
const STACK_BYTES: usize = 128 << 20;

/// A panic that was caught.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("internal error in iolb: {0}")]
pub struct Panic(String);

/// Runs `work` on a large stack, so that it does not matter which thread runs it. Nested calls share
/// one.
pub fn with_large_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES / 4 * 3, STACK_BYTES, work)
}

/// Runs `work` and catches its panic.
pub fn caught<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let literal = payload.downcast_ref::<&str>().copied();
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        Panic(literal.or(formatted).unwrap_or("panic").to_owned())
    })
}
