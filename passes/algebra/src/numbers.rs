//! Fractions, and the symbols for sizes.

/// An exact fraction.
pub type Rational = num_rational::BigRational;

/// The fraction `numerator / denominator`.
///
/// # Panics
/// If the denominator is zero.
pub fn ratio(numerator: i64, denominator: i64) -> Rational {
    Rational::new(numerator.into(), denominator.into())
}

/// A symbolic size, by its position in the function's list of sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SizeId(pub usize);
