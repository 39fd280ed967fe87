//! What a schedule loads and stores at given sizes.
//!
//! [`path`] puts each block in the coordinates of the schedule, [`footprint`] counts the cells that
//! some references touch, and [`bound`] and [`estimate`] decide what stays in the cache.

mod bound;
mod counters;
mod domain;
mod estimate;
mod footprint;
mod path;

pub(crate) use bound::{Moved, Unit, Upper};
pub(crate) use domain::Range;
pub(crate) use estimate::{instances, misses, words_touched};
pub(crate) use path::{Form, Path, Reference, paths, paths_as_written};
