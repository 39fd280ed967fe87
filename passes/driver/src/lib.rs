//! Proves how little data an affine loop nest can move.
