//! A report as text, as JSON, and as attributes and remarks.

mod annotations;
mod explain;
mod json;
mod lines;
pub(crate) mod numbers;
pub(crate) mod phrases;
mod text;

pub(crate) use annotations::annotations;
pub(crate) use json::json;
pub(crate) use lines::printable;
