//! Why a nest is not tiled.

use iolb_poly::isl;
use iolb_poly::model::{Note, Origin};

/// Why a nest is not tiled.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    /// The default origin stands for the whole nest.
    pub origin: Origin,
    pub message: String,
}

impl Refusal {
    pub(crate) fn new(origin: Origin, message: impl Into<String>) -> Self {
        Self {
            origin,
            message: message.into(),
        }
    }
}

impl From<isl::Error> for Refusal {
    fn from(error: isl::Error) -> Self {
        Self::new(
            Origin::default(),
            format!("the nest is too complex to reorder: {error}"),
        )
    }
}

impl From<Note> for Refusal {
    fn from(Note { origin, message }: Note) -> Self {
        Self { origin, message }
    }
}
