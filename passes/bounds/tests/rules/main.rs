//! The rules and their combination, on programs that are built without MLIR.

mod combination;
mod examples;
mod imports;
mod programs;
