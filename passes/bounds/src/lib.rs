//! Proved lower bounds on the loads of a loop nest.
//!
//! [`analyze`] takes a function as an [`iolb_poly::model::Program`] and returns, for the function
//! and for each outermost loop, a formula that no schedule can beat, with its proof.

mod analysis;
mod candidates;
mod combine;
mod conclusion;
mod guides;
mod hinge;
mod hourglass;
mod part;
mod partition;
mod proof;
mod scope;
mod search;
mod stencil;

pub use analysis::{Analysis, Cache, Request, analyze};
pub use proof::{Bound, Proof, ProofPart, Step};
