//! Integer sets and maps, on top of isl.
//!
//! Objects live inside a [`session`], which owns the isl context of its thread and a budget of isl
//! operations. Tuples have no names, so two sets combine whenever they have the same number of
//! dimensions. Each object carries only the sizes that it was built from.

pub(crate) mod affine;
mod code;
mod context;
mod map;
mod set;
mod union;

pub use affine::{Affine, Piece};
pub use code::{Code, generate_code};
pub use context::{Error, Result, attempt, operations_used, session};
pub use map::Map;
pub use set::Set;

pub(crate) use context::{checked, ensure_budget, with_context};

/// Defines methods that pass copies of their receiver and arguments to isl-rs.
macro_rules! forward {
    ($($(#[$doc:meta])* $name:ident = $raw:ident($($arg:ident: $ty:ty),*) -> $out:ident;)*) => {$(
        $(#[$doc])*
        pub fn $name(&self $(, $arg: &$ty)*) -> Result<$out> {
            checked(|| self.raw().copy()?.$raw($($arg.raw().copy()?),*)).map($out::from_raw)
        }
    )*};
}

/// Defines predicates, which isl-rs runs on borrowed objects.
macro_rules! predicates {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $ty:ty),*);)*) => {$(
        $(#[$doc])*
        pub fn $name(&self $(, $arg: &$ty)*) -> Result<bool> {
            checked(|| self.raw().$name($($arg.raw()),*))
        }
    )*};
}

pub(crate) use {forward, predicates};
