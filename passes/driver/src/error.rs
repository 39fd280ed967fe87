//! What can be wrong with a request.

/// Why options cannot be used. It prints as one line that says what to change.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Formats an [`Error`].
macro_rules! error {
    ($($argument:tt)*) => { $crate::Error(format!($($argument)*)) };
}
pub(crate) use error;

/// The first few items, for a message.
pub(crate) fn list(items: &[impl std::fmt::Display]) -> String {
    const SHOWN: usize = 40;
    let shown = itertools::join(items.iter().take(SHOWN), ", ");
    match items.len().saturating_sub(SHOWN) {
        0 => shown,
        hidden => format!("{shown} and {hidden} more"),
    }
}
