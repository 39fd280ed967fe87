//! The checker against the real `iolb`. `scripts/check` is the long version of these tests.

use std::path::Path;

use iolb_checker::{Audit, Flaw, Refuter, random_program, sketched_program, targets};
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

fn assert_sound(audit: &Audit, sharp_checks: usize, tiled_checks: usize) {
    assert!(audit.findings.is_empty(), "{audit}");
    assert!(audit.summary.unchecked.is_empty(), "{audit}");
    assert!(
        audit.summary.sharp.checks >= sharp_checks,
        "too blunt: {audit}"
    );
    assert!(
        audit.checks[&Flaw::TiledBelowGame].checks >= tiled_checks,
        "too few tiles: {audit}"
    );
    println!("{audit}");
}

fn kernels() -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test/kernels");
    let all = targets(&folder).unwrap().into_iter();
    all.map(|target| std::fs::read_to_string(target.path).unwrap())
        .collect()
}

#[test]
fn nothing_false_is_said_of_a_kernel() {
    assert_sound(&refuter().audit(&kernels()).unwrap(), 200, 15);
}

#[test]
fn nothing_false_is_said_of_a_random_program() {
    let programs: Vec<String> = (0..60).map(random_program).collect();
    assert_sound(&refuter().audit(&programs).unwrap(), 100, 8);
}

/// The flaws found in a sketch once `tamper` has changed the answers about it.
fn flaws(sketch: &str, tamper: fn(&mut Value)) -> Audit {
    let refuter = Refuter {
        rounds: 2,
        rounds_with_sizes: 0,
        steps: 600_000,
        tries: 30,
        tamper: Some(tamper),
        ..refuter()
    };
    refuter.audit(&[sketched_program("f", sketch)]).unwrap()
}

fn assert_caught(sketch: &str, flaw: Flaw, tamper: fn(&mut Value)) {
    let honest = flaws(sketch, |_| {});
    assert!(honest.findings.is_empty(), "{honest}");
    let broken = flaws(sketch, tamper);
    let found: Vec<Flaw> = broken.findings.iter().map(|at| at.flaw).collect();
    assert_eq!(found, [flaw], "{broken}");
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
    assert_caught(MATMUL, Flaw::BoundAboveGame, |function| {
        claim_reloads(function, vec![reloads(function); 2]);
    });
}

#[test]
fn adding_overlapping_bounds_is_caught() {
    // Fused, the three products share every load of A and B.
    let products = ["C", "D", "E"].map(|result| MATMUL.replace('C', result));
    assert_caught(&products.join(" "), Flaw::BoundAboveGame, |function| {
        let nests = function["nests"].as_array().unwrap();
        claim_reloads(function, nests.iter().map(reloads).collect());
    });
}

#[test]
fn not_subtracting_sources_is_caught() {
    assert_caught(MATMUL, Flaw::BoundAboveGame, |function| {
        let main_term = field(&function["proof"]["parts"][0], "main_term");
        claim_reloads(function, vec![main_term]);
    });
}

#[test]
fn a_wrong_bound_of_a_nest_is_caught() {
    let sketch = format!("for i 0 N {{ x[i] = 0 ; }} {MATMUL}");
    assert_caught(&sketch, Flaw::BoundAboveGame, |function| {
        function["nests"][0]["lower_bound"] = "N".into();
    });
}

#[test]
fn wrong_counts_are_caught() {
    assert_caught(MATMUL, Flaw::InputsTooHigh, |function| {
        function["inputs"] = format!("{} + 1", field(function, "inputs")).into();
    });
    assert_caught(MATMUL, Flaw::InputsTooLow, |function| {
        function["inputs"] = format!("{} - 1", field(function, "inputs")).into();
    });
}

#[test]
fn a_halved_operation_count_is_caught() {
    assert_caught(MATMUL, Flaw::OperationsTooLow, |function| {
        function["operations_at_most"] = format!("{} / 2", field(function, "operations")).into();
    });
    // Without an upper limit of its own, the one count is both limits.
    assert_caught(MATMUL, Flaw::OperationsTooLow, |function| {
        function
            .as_object_mut()
            .unwrap()
            .remove("operations_at_most");
        function["operations"] = format!("{} / 2", field(function, "operations")).into();
    });
}

#[test]
fn a_doubled_operation_count_is_caught() {
    assert_caught(MATMUL, Flaw::OperationsTooHigh, |function| {
        function["operations"] = format!("{} * 2", field(function, "operations")).into();
    });
}

/// The audit of a product at given sizes, in one copy for each kind of balance.
fn audit_of_numbers(tamper: fn(&mut Value)) -> Audit {
    let refuter = Refuter {
        rounds: 1,
        rounds_with_sizes: 1,
        sizes: [("arg0".into(), 24)].into(),
        cache_words: Some(20),
        tamper: Some(tamper),
        ..refuter()
    };
    let copies = (0..7).map(|at| sketched_program(&format!("f{at}"), MATMUL));
    refuter.audit(&copies.collect::<Vec<_>>()).unwrap()
}

/// Each of the `flaws` must be shown by a game or a run, and not only by other printed figures.
fn assert_numbers_caught(flaws: &[Flaw], tamper: fn(&mut Value)) {
    let audit = audit_of_numbers(tamper);
    for flaw in flaws {
        let mut findings = audit.findings.iter().filter(|at| at.flaw == *flaw);
        assert!(
            findings.any(|at| !at.evidence.contains("does not follow")),
            "{flaw:?} is missed: {audit}"
        );
    }
}

/// Multiplies the number at `pointer`, if there is one.
fn scale(object: &mut Value, pointer: &str, factor: f64) {
    if let Some(number) = object.pointer_mut(pointer).filter(|at| at.is_number()) {
        *number = ((number.as_f64().unwrap() * factor) as u64).into();
    }
}

#[test]
fn honest_numbers_meet_every_verdict() {
    let audit = audit_of_numbers(|_| {});
    assert!(audit.findings.is_empty(), "{audit}");
    for flaw in [
        Flaw::NotMemoryBound,
        Flaw::NotComputeBoundAsWritten,
        Flaw::NotComputeBoundOnceTiled,
    ] {
        assert!(audit.checks.contains_key(&flaw), "{audit}");
    }
}

#[test]
fn halved_upper_bounds_are_caught() {
    assert_numbers_caught(&[Flaw::AsWrittenBelowGame], |function| {
        scale(function, "/value/upper_bound/as_written", 0.5);
    });
    assert_numbers_caught(&[Flaw::TiledBelowGame], |function| {
        scale(function, "/value/upper_bound/tiled", 0.5);
    });
}

#[test]
fn the_numbers_of_a_nest_and_of_a_level_are_judged() {
    let flaws = [
        Flaw::TiledBelowGame,
        Flaw::UpperBelowLower,
        Flaw::BoundAboveGame,
    ];
    assert_numbers_caught(&flaws, |function| {
        scale(function, "/nests/0/levels/0/upper_bound/tiled", 0.5);
        scale(function, "/nests/0/levels/0/loads", 2.0);
    });
}

#[test]
fn flipped_verdicts_are_caught() {
    let flaws = [
        Flaw::NotMemoryBound,
        Flaw::NotComputeBoundAsWritten,
        Flaw::NotComputeBoundOnceTiled,
    ];
    assert_numbers_caught(&flaws, |function| {
        if let Some(kind) = function.pointer_mut("/verdict/kind") {
            *kind = match kind.as_str().unwrap() {
                "memory-bound" => "compute-bound-once-tiled",
                "compute-bound-once-tiled" => "compute-bound-as-written",
                _ => "memory-bound",
            }
            .into();
        }
    });
}

#[test]
fn wrong_caches_bytes_intensities_and_times_are_caught() {
    use Flaw::{Bytes, Intensity, NotMemoryBoundWithAnyCache, Seconds, SmallestCache};
    let flaws = [
        SmallestCache,
        NotMemoryBoundWithAnyCache,
        Bytes,
        Intensity,
        Seconds,
    ];
    assert_numbers_caught(&flaws, |function| {
        scale(function, "/verdict/smallest_cache_words", 4.0);
        scale(function, "/verdict/compute_seconds", 2.0);
        scale(function, "/levels/0/bytes", 2.0);
        scale(function, "/value/intensity", 0.5);
        if let Some(flag) = function.pointer_mut("/verdict/memory_bound_with_any_cache") {
            *flag = true.into();
        }
    });
}

/// The flaws in a program's numbers, with a cache of 20 words of 8 bytes. The seed picks the model.
fn flaws_at(size: i64, seed: u64, program: &str, tamper: fn(&mut Value)) -> Vec<Flaw> {
    let refuter = Refuter {
        rounds: 1,
        rounds_with_sizes: 1,
        seed,
        sizes: [("arg0".into(), size)].into(),
        cache_words: Some(20),
        tamper: Some(tamper),
        ..refuter()
    };
    let audit = refuter.audit(&[program.into()]).unwrap();
    audit.findings.iter().map(|at| at.flaw).collect()
}

const IN_BYTES: u64 = 2;
const REASSOCIATED: u64 = 3;

#[test]
fn wrong_bytes_stores_and_traffic_are_caught() {
    let narrow = sketched_program("f", MATMUL).replace("f64", "f16");
    assert_eq!(flaws_at(24, IN_BYTES, &narrow, |_| {}), []);
    let found = flaws_at(24, IN_BYTES, &narrow, |function| {
        scale(function, "/levels/0/bytes", 2.0);
        scale(function, "/levels/0/stores", 1.1);
        scale(function, "/levels/0/traffic/at_least", 2.0);
        if let Some(traffic) = function.pointer_mut("/value/traffic") {
            traffic["as_written"] = traffic["at_least"].clone();
        }
    });
    use Flaw::{BytesAboveGame, StoresAboveGame, TrafficAboveGame, TrafficBelowGame};
    for flaw in [
        BytesAboveGame,
        StoresAboveGame,
        TrafficAboveGame,
        TrafficBelowGame,
    ] {
        assert!(found.contains(&flaw), "{flaw:?} is missed: {found:?}");
    }
}

#[test]
fn a_bound_that_needs_the_order_of_a_free_sum_is_caught() {
    let sketch = "for i 0 N { s[] += x[i] ; } for i 0 N { r[] += x[N-1-i] ; }";
    let ordered = sketched_program("f", sketch);
    let marked = ordered.replace(" : f64\n", " fastmath<reassoc> : f64\n");
    let in_order = |function: &mut Value| {
        if let Some(loads) = function.pointer_mut("/levels/0/loads") {
            *loads = 150.into();
        }
    };
    let is_caught = |seed, program: &str| {
        flaws_at(100, seed, program, in_order).contains(&Flaw::BoundAboveGame)
    };
    assert!(!is_caught(0, &ordered));
    assert!(is_caught(REASSOCIATED, &ordered) && is_caught(0, &marked));
    assert_eq!(flaws_at(100, REASSOCIATED, &ordered, |_| {}), []);
}
