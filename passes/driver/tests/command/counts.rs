//! A complete result has all the inputs, and no others.

use serde_json::{Value, json};

use crate::functions;

/// The status, the inputs and the loads with a cache of 8 words.
fn counts(source: &str) -> Value {
    let function = &functions("--cache-words 8", source)[0];
    let value = &function["value"];
    json!([function["status"], value["inputs"], value["loads"]])
}

const MIDDLE: &str = include_str!("counts/inputs-middle.mlir");

#[test]
fn a_value_counts_wherever_it_is_used() {
    assert_eq!(counts(MIDDLE), json!(["complete", 200, 200]));
    let condition = "affine_set<(j) : (j - 1 >= 0, 8 - j >= 0)>(%j)";
    let cases = [
        ("to 10", "j - 5 == 0", 200),
        ("to 10", "j mod 4 - 2 == 0", 200),
        ("to 10", "j - i + 20 == 0", 20),
        ("to 10", "3 * j - i == 0", 20),
        ("to 10 step 3", "j - i == 0", 8),
        ("to 10 step 3", "j - 4 >= 0, 5 - j >= 0", 0),
    ];
    for (limit, constraints, inputs) in cases {
        let source = MIDDLE.replace("to 10 {", &format!("{limit} {{"));
        let set = format!("affine_set<(i, j) : ({constraints})>(%i, %j)");
        let found = counts(&source.replace(condition, &set));
        assert_eq!(found, json!(["complete", inputs, inputs]), "{constraints}");
    }
}

#[test]
fn a_use_that_is_not_found_gets_a_note() {
    let source = MIDDLE
        .replace("to 10 {", "to 1000 {")
        .replace("x10x", "x1000x");
    let source = source.replace(
        "j - 1 >= 0, 8 - j >= 0",
        "j mod 100 - 50 == 0, j mod 7 - 5 == 0",
    );
    let function = &functions("", &source)[0];
    assert_ne!(function["status"], "complete");
    assert!(
        function["notes"][0]
            .as_str()
            .unwrap()
            .contains("is used under a condition")
    );
}

#[test]
fn a_branch_with_no_effect_reads_nothing() {
    let source = include_str!("counts/empty-branch.mlir");
    assert_eq!(counts(source), json!(["complete", 0, 0]));
    let nested = source.replace("%unused =", "scf.if %flag { }\n %unused =");
    assert_eq!(counts(&nested), json!(["complete", 0, 0]));
}

#[test]
fn what_one_side_of_a_branch_reads_gets_a_note_however_deep() {
    let chain: String = (0..100)
        .map(|at| format!("%v{} = arith.addf %x, %v{at} : f32\n", at + 1))
        .collect();
    let long = format!("%v0 = arith.negf %y : f32\n {chain} scf.yield %v100 : f32");
    let nested = "%s = scf.if %c -> f32 { scf.yield %y : f32 } else { scf.yield %x : f32 }
        scf.yield %s : f32";
    for side in [&long, nested] {
        let source = format!(
            "func.func @f(%x: f32, %y: f32) -> f32 {{
               %c = arith.cmpf uno, %x, %x : f32
               %r = scf.if %c -> f32 {{ {side} }} else {{ scf.yield %x : f32 }}
               return %r : f32
             }}"
        );
        assert_eq!(counts(&source), json!(["partial", 1, 1]));
    }
}

#[test]
fn what_is_computed_from_unwritten_cells_is_a_constant() {
    let source = include_str!("counts/uninit-function.mlir");
    assert_eq!(counts(source), json!(["complete", 200, 200]));
    let chained = source.replace(
        "%u = arith.mulf %a, %a : f32",
        "%b = arith.negf %a : f32
         affine.store %b, %z[%i, 0] : memref<200x200xf32>
         %u = arith.mulf %b, %a : f32",
    );
    assert_eq!(counts(&chained), json!(["complete", 200, 200]));
    let written = source.replacen(
        "affine.for %i",
        "memref.copy %y, %t : memref<200xf32> to memref<200xf32>\n affine.for %i",
        1,
    );
    assert!(counts(&written)[2].as_u64() > Some(4_000));
}
