//! Reads and writes MLIR for iolb.
