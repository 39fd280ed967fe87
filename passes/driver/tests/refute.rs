//! The checker against the real `iolb`. `scripts/check` is the long version of these tests.

use std::path::Path;

use iolb_checker::{Fault, Refuter, Summary, random_program, sketched_program, targets};
use serde_json::Value;

/// Long, thin and tiny sizes, and one more of each without a second analysis.
fn refuter() -> Refuter {
    Refuter {
        rounds: 6,
        rounds_with_sizes: 3,
        steps: 150_000,
        tries: 16,
        ..Refuter::new(env!("CARGO_BIN_EXE_iolb"))
    }
}

fn assert_sound(summary: &Summary, sharp_checks: usize) {
    assert!(summary.violations.is_empty(), "{summary}");
    assert!(summary.unchecked.is_empty(), "{summary}");
    assert!(summary.sharp.checks >= sharp_checks, "too blunt: {summary}");
    println!("{summary}");
}

fn kernels() -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test/kernels");
    let all = targets(&folder).unwrap().into_iter();
    all.map(|target| std::fs::read_to_string(target.path).unwrap())
        .collect()
}

#[test]
fn no_kernel_has_a_bound_above_a_game() {
    assert_sound(&refuter().check(&kernels()).unwrap(), 200);
}

#[test]
fn no_random_program_has_a_bound_above_a_game() {
    let programs: Vec<String> = (0..60).map(random_program).collect();
    assert_sound(&refuter().check(&programs).unwrap(), 100);
}

/// The faults found in a sketch once `tamper` has changed the answers about it.
fn faults(sketch: &str, tamper: fn(&mut Value)) -> Summary {
    let refuter = Refuter {
        rounds: 2,
        rounds_with_sizes: 0,
        steps: 600_000,
        tries: 30,
        tamper: Some(tamper),
        ..refuter()
    };
    refuter.check(&[sketched_program("f", sketch)]).unwrap()
}

fn assert_caught(sketch: &str, fault: Fault, tamper: fn(&mut Value)) {
    let honest = faults(sketch, |_| {});
    assert!(honest.violations.is_empty(), "{honest}");
    let broken = faults(sketch, tamper);
    let found: Vec<Fault> = broken.violations.iter().map(|at| at.fault).collect();
    assert_eq!(found, [fault], "{broken}");
}

/// A formula of `object`, in parentheses.
fn field(object: &Value, name: &str) -> String {
    format!("({})", object[name].as_str().unwrap())
}

fn reloads(region: &Value) -> String {
    format!(
        "({} - {})",
        field(region, "lower_bound"),
        field(region, "inputs")
    )
}

/// Leaves the input size as it is, so that only a well-played game shows the fault.
fn claim_reloads(function: &mut Value, terms: Vec<String>) {
    let bound = format!("{} + {}", field(function, "inputs"), terms.join(" + "));
    function["lower_bound"] = bound.into();
}

const MATMUL: &str = "for i 0 N { for j 0 N { for k 0 N { C[i,j] += A[i,k] * B[k,j] ; } } }";

#[test]
fn a_doubled_bound_is_caught() {
    assert_caught(MATMUL, Fault::BoundAboveGame, |function| {
        claim_reloads(function, vec![reloads(function); 2]);
    });
}

#[test]
fn adding_overlapping_bounds_is_caught() {
    // Fused, the three products share every load of A and B.
    let products = ["C", "D", "E"].map(|result| MATMUL.replace('C', result));
    assert_caught(&products.join(" "), Fault::BoundAboveGame, |function| {
        let nests = function["nests"].as_array().unwrap();
        claim_reloads(function, nests.iter().map(reloads).collect());
    });
}

#[test]
fn not_subtracting_sources_is_caught() {
    assert_caught(MATMUL, Fault::BoundAboveGame, |function| {
        let main_term = field(&function["proof"]["parts"][0], "main_term");
        claim_reloads(function, vec![main_term]);
    });
}

#[test]
fn a_wrong_bound_of_a_nest_is_caught() {
    let sketch = format!("for i 0 N {{ x[i] = 0 ; }} {MATMUL}");
    assert_caught(&sketch, Fault::BoundAboveGame, |function| {
        function["nests"][0]["lower_bound"] = "N".into();
    });
}

#[test]
fn wrong_counts_are_caught() {
    assert_caught(MATMUL, Fault::InputsTooHigh, |function| {
        function["inputs"] = format!("{} + 1", field(function, "inputs")).into();
    });
    assert_caught(MATMUL, Fault::InputsTooLow, |function| {
        function["inputs"] = format!("{} - 1", field(function, "inputs")).into();
    });
    assert_caught(MATMUL, Fault::Operations, |function| {
        function["operations"] = "N**3".into();
    });
}
