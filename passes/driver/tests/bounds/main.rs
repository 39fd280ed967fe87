//! The strength of the bounds, through the `iolb` command.

mod fields;
mod hinge;
mod hpc;
mod partition;
mod pitfalls;
mod source;
mod source_random;
mod spellings;
mod stencil;
mod summed_stencils;
mod support;
mod targets;
mod transformed;
mod whole_hinges;
