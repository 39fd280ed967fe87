//! A report as text, as JSON or CSV, as a transform script, and as attributes and remarks.

mod annotations;
mod csv;
mod explain;
mod json;
mod lines;
pub(crate) mod model;
pub(crate) mod numbers;
pub(crate) mod phrases;
mod text;
mod transform;

pub(crate) use annotations::annotations;
pub(crate) use csv::csv;
pub(crate) use json::json;
pub(crate) use lines::printable;
pub(crate) use text::Text;
pub(crate) use transform::script;
