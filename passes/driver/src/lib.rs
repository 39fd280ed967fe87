//! Proves how little data an affine loop nest can move.

pub mod host;
