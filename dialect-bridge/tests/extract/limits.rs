//! Inputs that are far larger than real ones end with a note.

use iolb_bridge::extract::listing;

use crate::program;

const STORE: &str = "affine.store %x, %A[0] : memref<?xf32>\n";

fn model(body: &str) -> String {
    let arguments = "%N: index, %A: memref<?xf32>, %x: f32";
    listing(&program(&format!(
        "func.func @f({arguments}) {{\n{body}\n return }}"
    )))
}

fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

#[test]
fn a_long_chain_of_arithmetic_is_one_statement() {
    let chain = repeated(10_000, |at| {
        format!("%v{} = arith.addf %v{at}, %v{at} : f32", at + 1)
    });
    let body =
        format!("%v0 = arith.negf %x : f32\n{chain} affine.store %v10000, %A[0] : memref<?xf32>");
    assert_eq!(model(&body), "f()\n  A[0] = f(x)\n");
}

#[test]
fn a_deep_nest_is_a_clobber() {
    let loops = repeated(40, |at| format!("affine.for %i{at} = 0 to %N {{"));
    let model = model(&format!("{loops}{STORE}{}{STORE}", "}".repeat(40)));
    assert!(model.contains("may write A[*]\n  A[0] = f(x)\n"), "{model}");
    assert!(model.contains("nested more than 24 deep"), "{model}");
}

#[test]
fn deep_branches_are_a_clobber() {
    let branches = repeated(200, |at| {
        format!("affine.if affine_set<()[n] : (n - {at} >= 0)>()[%N] {{")
    });
    let model = model(&format!("{branches}{STORE}{}", "}".repeat(200)));
    assert!(
        model.contains("may write A[*]") && model.contains("more than 64 deep"),
        "{model}"
    );
}

fn subscript_after(steps: usize, map: &str) -> String {
    let chain = repeated(steps, |at| {
        format!(
            "%i{} = affine.apply affine_map<(i) -> ({map})>(%i{at})",
            at + 1
        )
    });
    model(&format!(
        "affine.for %i0 = 0 to %N {{\n{chain} affine.store %x, %A[%i{steps}] : memref<?xf32> }}"
    ))
}

#[test]
fn a_subscript_that_doubles_as_a_tree_is_unknown() {
    let model = subscript_after(100, "i floordiv 3 + i mod 5");
    assert!(
        model.contains("may write A[*]") && model.contains("too complex"),
        "{model}"
    );
}

#[test]
fn a_coefficient_that_overflows_is_unknown() {
    let model = subscript_after(70, "i * 2");
    assert!(
        model.contains("may write A[*]") && model.contains("too complex"),
        "{model}"
    );
}

#[test]
fn repeated_notes_are_summed_up() {
    let model = model(&repeated(100, |_| r#""other.op"() : () -> ()"#.to_owned()));
    assert_eq!(model.matches("note:").count(), 10);
    assert!(model.contains("and 90 more"), "{model}");
}
