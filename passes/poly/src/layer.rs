//! An operation of a model, as its author knows it.

use crate::model::OpId;

/// A nest, or a linalg operation within one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Layer {
    /// From its location, such as `layer0/q_proj`.
    pub name: Option<String>,
    /// As written, such as `linalg.matmul` or `affine.for`.
    pub operation: String,
    /// What a `linalg.generic` does, such as `mulf addf`.
    pub body: String,
    /// The shapes that it reads and writes, such as `8x64, 64x?`.
    pub inputs: String,
    pub outputs: String,
    /// The number of its loops, if it is a linalg operation.
    pub dimensions: Option<usize>,
    /// Its index among the operations of its name in the function as written, and their number.
    pub ordinal: Option<(usize, usize)>,
    /// Whether it uses each of two operands many times, as a product or a convolution does.
    pub is_contraction: bool,
    /// The later nests that read what it writes, in order.
    pub consumers: Vec<OpId>,
    /// Whether the caller sees what it writes.
    pub is_output: bool,
}
