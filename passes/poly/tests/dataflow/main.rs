//! The dataflow graph, compared with what a direct run of the model gives.

mod canonical;
mod limits;
mod oracle;
mod printing;
mod programs;
mod random;
mod steps;
