//! The isl context of a thread, its errors and its budget.
//!
//! Work is limited in isl operations, never in time, so that results are the same on every run.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use isl_rs::{Context, LibISLError, Options, Val};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the work budget ran out")]
    Budget,
    #[error("a coefficient does not fit in 64 bits")]
    Overflow,
    #[error("{0}")]
    Unsupported(&'static str),
    #[error("isl: {0}")]
    Isl(String),
}

pub type Result<T> = std::result::Result<T, Error>;

/// `ISL_ON_ERROR_CONTINUE`: report errors to the caller, and print nothing.
const CONTINUE_ON_ERROR: i32 = 1;

thread_local! {
    static CURRENT: RefCell<Option<Rc<Context>>> = const { RefCell::new(None) };
    /// Where [`operations_used`] starts to look.
    static USED_AT_LEAST: Cell<u64> = const { Cell::new(0) };
}

/// Puts the enclosing session back, on a panic too.
struct Enclosing(Option<Rc<Context>>, u64);

impl Drop for Enclosing {
    fn drop(&mut self) {
        CURRENT.set(self.0.take());
        USED_AT_LEAST.set(self.1);
    }
}

/// Runs `work` with a new isl context that allows `budget` operations.
///
/// The context is new because isl's count of operations depends on what it has cached. The result
/// is `Send`, which no isl object is, so none is returned past its context.
pub fn session<T: Send>(budget: u64, work: impl FnOnce() -> T) -> T {
    let context = Context::alloc();
    // This only fails for a null context, on which every later call fails too.
    let _ = Options::set_on_error(&context, CONTINUE_ON_ERROR);
    context.set_max_operations(budget.max(1));
    let _enclosing = Enclosing(
        CURRENT.replace(Some(Rc::new(context))),
        USED_AT_LEAST.take(),
    );
    work()
}

/// Runs `work` on at most `budget` of the operations that are left, so that one hard step fails
/// alone and the session goes on.
pub fn attempt<T>(budget: u64, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let limit = with_context(Context::get_max_operations);
    let lowered = limit.min(operations_used().saturating_add(budget).max(1));
    with_limit(lowered, work)
}

/// Fails if the budget has run out, for work that is slow even where it makes no call to isl.
pub(crate) fn ensure_budget() -> Result<()> {
    checked(|| with_context(Val::zero)).map(drop)
}

/// About how many operations the session has used. isl has no getter for it, so this looks for the
/// limit at which an allocation fails.
pub fn operations_used() -> u64 {
    let is_above = |limit| with_limit(limit, || checked(|| with_context(Val::zero))).is_ok();
    let (mut low, mut high) = (
        USED_AT_LEAST.get(),
        with_context(Context::get_max_operations),
    );
    let mut stride = 256;
    while high.saturating_sub(low) > 128 {
        let probe = low + stride.min((high - low) / 2);
        match is_above(probe) {
            true => high = probe,
            false => (low, stride) = (probe, stride.saturating_mul(4)),
        }
    }
    USED_AT_LEAST.set(low);
    high
}

/// Runs `work` with isl's limit on operations at `limit`, where 0 is no limit.
pub(super) fn with_limit<T>(limit: u64, work: impl FnOnce() -> T) -> T {
    let old = with_context(Context::get_max_operations);
    with_context(|context| context.set_max_operations(limit));
    let result = work();
    with_context(|context| context.set_max_operations(old));
    result
}

/// # Panics
/// Outside a [`session`].
pub(crate) fn with_context<T>(work: impl FnOnce(&Context) -> T) -> T {
    let context = CURRENT.with_borrow(Clone::clone);
    work(&context.expect("isl is only used inside a session"))
}

/// Runs isl-rs calls and translates their error.
pub(crate) fn checked<T>(work: impl FnOnce() -> std::result::Result<T, LibISLError>) -> Result<T> {
    work().map_err(|error| {
        // A failed predicate leaves its error in the context, where the next call would find it.
        let pending = with_context(|context| {
            let pending = context.last_error();
            context.reset_error();
            pending
        });
        let message = error.to_string();
        if pending == isl_rs::Error::Quota || message.starts_with("[Quota]") {
            Error::Budget
        } else {
            Error::Isl(message)
        }
    })
}

/// Takes over a string that isl allocated, which isl-rs hands out as a borrow and never frees.
#[allow(unsafe_code)]
pub(super) fn owned_text<'a>(
    print: impl FnOnce() -> std::result::Result<&'a str, LibISLError>,
) -> String {
    unsafe extern "C" {
        fn free(pointer: *mut std::ffi::c_void);
    }
    // With no limit, because isl-rs does not check the string for null.
    match with_limit(0, || checked(print)) {
        Ok(text) => {
            let (owned, pointer) = (text.to_owned(), text.as_ptr());
            // SAFETY: isl's `to_str` returns a `malloc` block that the caller owns, and `text`,
            // which starts at that block, is not used again.
            unsafe { free(pointer.cast_mut().cast()) };
            owned
        }
        Err(error) => format!("<{error}>"),
    }
}
