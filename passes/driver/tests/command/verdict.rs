use serde_json::Value;

use crate::{MATMUL, SMALL, assert_has, functions, iolb, square, success};

/// By the loads alone.
fn verdict(arguments: &str, input: &str) -> Value {
    functions(&format!("{arguments} --loads-only"), input)[0]["verdict"].clone()
}

#[test]
fn atax_and_trisolv_are_memory_bound_and_gemm_is_not() {
    let files = "polybench/atax.mlir polybench/trisolv.mlir polybench/gemm.mlir";
    let arguments = format!(
        "{files} --param-file large.tsv --cache-size 256KiB --machine-balance 8 --loads-only"
    );
    let all = functions(&arguments, "");
    let kinds = [0, 1, 2].map(|index| &all[index]["verdict"]["kind"]);
    assert_eq!(
        kinds,
        ["memory-bound", "memory-bound", "compute-bound-once-tiled"]
    );
    assert_eq!(all[0]["nests"][1]["verdict"]["kind"], "memory-bound");
    assert_eq!(all[1]["verdict"]["memory_bound_with_any_cache"], true);
    let expected = [
        "memory-bound under every schedule",
        "compute-bound once tiled",
        "no cache is large enough",
    ];
    assert_has(&success(&mut iolb(&arguments), ""), &expected);
}

#[test]
fn the_comparison_is_exact() {
    let at = |balance| {
        let arguments = format!("--param N=1000 --cache-words 64 --machine-balance {balance}");
        verdict(&arguments, &square("f"))["kind"].clone()
    };
    assert_eq!(at("1"), "compute-bound-as-written");
    assert_eq!(at("1.00000000000000000001"), "memory-bound");
}

#[test]
fn rate_and_bandwidth_give_a_balance_in_words_and_times() {
    let verdict = verdict(
        "--param N=1000 --cache-words 64 --peak-rate 4G --bandwidth 8GB/s",
        &square("f"),
    );
    assert_eq!(verdict["machine_balance"], 4.0);
    assert_eq!(
        [&verdict["transfer_seconds"], &verdict["compute_seconds"]],
        [1e-6, 0.25e-6]
    );
}

#[test]
fn the_smallest_cache_is_where_the_verdict_turns() {
    let with = |words| {
        let sizes = "--param NI=500,NJ=500,NK=500";
        verdict(
            &format!("{MATMUL} {sizes} --machine-balance 20 --cache-words {words}"),
            "",
        )
    };
    let smallest = with(16)["smallest_cache_words"].as_u64().unwrap();
    // The intensity is about sqrt(S).
    assert!((300..500).contains(&smallest), "{smallest}");
    assert_eq!(with(smallest - 1)["kind"], "memory-bound");
    assert_eq!(with(smallest + smallest / 50)["kind"], "undecided");
}

#[test]
fn what_is_missing_leaves_it_undecided() {
    assert_eq!(
        verdict("--param N=9 --cache-words 8", &square("f")),
        Value::Null
    );
    assert_eq!(
        verdict("--cache-words 8 --machine-balance 8", &square("f"))["kind"],
        "undecided"
    );
    assert_eq!(
        verdict("--param N=9 --machine-balance 0.5", &square("f"))["kind"],
        "undecided"
    );
    // The inputs alone decide this one.
    assert_eq!(
        verdict("--param N=9 --machine-balance 8", &square("f"))["kind"],
        "memory-bound"
    );
}

#[test]
fn unknown_code_may_do_any_number_of_operations() {
    let source = "func.func private @heavy(f64) -> f64
        func.func @f(%x: memref<99xf64>, %y: memref<99xf64>, %z: memref<99xf64>) {
          affine.for %i = 0 to 99 {
            %0 = affine.load %x[%i] : memref<99xf64>
            %1 = arith.mulf %0, %0 : f64
            affine.store %1, %y[%i] : memref<99xf64>
          }
          affine.for %i = 0 to 99 {
            %0 = affine.load %z[%i] : memref<99xf64>
            %1 = func.call @heavy(%0) : (f64) -> f64
            %2 = arith.addf %0, %1 : f64
            affine.store %2, %z[%i] : memref<99xf64>
          }
          return
        }";
    let function = &functions("--cache-words 8 --machine-balance 8", source)[0];
    let kinds = [function, &function["nests"][0], &function["nests"][1]]
        .map(|each| &each["verdict"]["kind"]);
    assert_eq!(kinds, ["undecided", "memory-bound", "undecided"]);
    assert_eq!(function["verdict"]["memory_bound_with_any_cache"], false);
}

#[test]
fn a_simulation_is_evidence() {
    let verdict = verdict(
        &format!("{MATMUL} {SMALL} --machine-balance 3 --simulate"),
        "",
    );
    assert_eq!(verdict["kind"], "compute-bound-once-tiled");
    assert_has(verdict["reason"].as_str().unwrap(), &["in simulation"]);
}

#[test]
fn a_narrow_element_does_not_make_wide_ones_cheap() {
    // Nine bytes for each operation or two, on a machine that does one operation in four bytes.
    let source = "func.func @f(%x: memref<99xf64>, %y: memref<99xi8>) {
          affine.for %i = 0 to 99 {
            %0 = affine.load %x[%i] : memref<99xf64>
            %1 = affine.load %y[%i] : memref<99xi8>
            %2 = arith.sitofp %1 : i8 to f64
            %3 = arith.mulf %0, %2 : f64
            affine.store %3, %x[%i] : memref<99xf64>
          }
          return
        }";
    let arguments = "--cache-size 256 --peak-rate 1G --bandwidth 4GB/s --simulate";
    assert_eq!(verdict(arguments, source)["kind"], "memory-bound");
}
