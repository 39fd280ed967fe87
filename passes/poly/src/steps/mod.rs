//! The polyhedral form, from which both the dataflow and the schedules start: a program as a flat
//! list of steps, each with its instances and accesses as constraints, sets and maps.
//!
//! Of two instances, the one that is lexicographically smaller on the loops that both steps share
//! runs first. If they agree there, the step that is earlier in the list does.

mod cases;
pub(crate) mod facts;
mod flatten;
pub(crate) mod form;
pub(crate) mod hardness;
pub(crate) mod piecewise;
mod step;

pub(crate) use cases::within_limits;
pub use cases::{Cases, condition_set, expression_map, schedule_map};
pub use form::{Atom, Conjunction, Form};
pub use piecewise::Piecewise;
pub use step::{Code, Reference, Scope, Step, Steps};
