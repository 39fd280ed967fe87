//! Parts add up only where they charge different values.

use crate::examples::{NORMALISATION, PRODUCT};
use crate::programs::prove;

fn loads(text: &str) -> i64 {
    prove(text, &[("N", 128)], 16).loads()
}

#[test]
fn parts_of_different_rules_on_different_arrays_add_up() {
    let both = format!("{PRODUCT}{NORMALISATION}");
    assert!(loads(NORMALISATION) > 128 * 129);
    assert_eq!(loads(&both), loads(PRODUCT) + loads(NORMALISATION));
}

#[test]
fn products_of_different_operands_add_up() {
    let other = PRODUCT
        .replace("C[", "F[")
        .replace("A[", "D[")
        .replace("B[", "E[");
    assert_eq!(loads(&format!("{PRODUCT}{other}")), 2 * loads(PRODUCT));
}

#[test]
fn products_of_the_same_operands_may_share_their_loads() {
    let twice = format!("{PRODUCT}{}", PRODUCT.replace("C[", "F["));
    // A fused schedule keeps a square tile of each result, with a side of sqrt(S/2).
    let leading = prove(&twice, &[("N", 128)], 16).leading();
    assert_eq!(leading, "2*sqrt(2)*N**3/sqrt(S)");
}

#[test]
fn a_cache_that_holds_everything_leaves_the_inputs() {
    let proved = prove(&format!("{PRODUCT}{NORMALISATION}"), &[("N", 8)], 1000);
    assert_eq!(proved.loads(), 4 * 64 + 8);
}
