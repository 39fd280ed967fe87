//! Reductions whose order is free.

use iolb_checker::sketched_program;
use serde_json::{Value, json};

use crate::{assert_has, functions, iolb, success};

fn loads(arguments: &str, input: &str) -> u64 {
    let function = &functions(arguments, input)[0];
    assert_eq!(function["status"], "complete");
    function["value"]["loads"].as_u64().unwrap()
}

const CONVOLUTION: &str = include_str!("traffic/conv-order.mlir");
const PARALLEL: &str = include_str!("traffic/parallel-reduce.mlir");

#[test]
fn linalg_does_not_fix_the_order_of_a_convolution() {
    // The script in the file tiles it to 951,064 loads.
    assert!((530_000..=951_064).contains(&loads("--cache-size 5KiB", CONVOLUTION)));
}

#[test]
fn a_program_without_side_tables_keeps_its_freedom() {
    let input = iolb::read("k.mlir", CONVOLUTION.as_bytes()).unwrap();
    let mut options = iolb::Options::default();
    options.set("cache-size", "5KiB").unwrap();
    let report = iolb::analyze(&input.programs[0], &options).unwrap();
    assert!(report.is_complete());
    assert_eq!(
        report.loads(),
        Some(loads("--cache-size 5KiB", CONVOLUTION).into())
    );
}

#[test]
fn parallel_reductions_may_run_in_step() {
    assert_eq!(loads("--cache-words 64", PARALLEL), 100_000);
}

/// Two sums of `x`, of which the second starts at the far end.
fn opposite_sums(sum: impl Fn(&str) -> String) -> String {
    let [first, second] = ["%i", "%back"].map(|at| {
        sum(&format!(
            "%back = arith.subi %last, %i : index
             %v = memref.load %x[{at}] : memref<1000xf32>"
        ))
    });
    format!(
        "func.func @f(%x: memref<1000xf32>) -> (f32, f32) {{
           %c0 = arith.constant 0 : index
           %c1 = arith.constant 1 : index
           %last = arith.constant 999 : index
           %n = arith.constant 1000 : index
           %zero = arith.constant 0.0 : f32
           %first = {first}
           %second = {second}
           return %first, %second : f32, f32
         }}"
    )
}

fn carried(update: &str) -> String {
    opposite_sums(|load| {
        format!(
            "scf.for %i = %c0 to %n step %c1 iter_args(%s = %zero) -> f32 {{
               {load}
               {update}
               scf.yield %next : f32
             }}"
        )
    })
}

#[test]
fn only_the_ir_or_the_flag_frees_a_sum() {
    let is_free =
        |flags: &str, source: &str| loads(&format!("--cache-words 8 {flags}"), source) == 1000;
    let reduce = opposite_sums(|load| {
        format!(
            "scf.parallel (%i) = (%c0) to (%n) step (%c1) init (%zero) -> f32 {{
               {load}
               scf.reduce(%v : f32) {{
               ^bb0(%a: f32, %b: f32):
                 %sum = arith.addf %a, %b : f32
                 scf.reduce.return %sum : f32
               }}
             }}"
        )
    });
    assert!(is_free("", &reduce));
    for flags in ["reassoc", "fast", "nnan,reassoc"] {
        assert!(is_free(
            "",
            &carried(&format!(
                "%next = arith.addf %s, %v fastmath<{flags}> : f32"
            ))
        ));
    }
    for update in [
        "%next = arith.addf %v, %s fastmath<nnan> : f32",
        "%next = arith.subf %s, %v : f32",
        "%next = math.fma %v, %v, %s : f32",
        "%next = arith.maxnumf %s, %v : f32",
        "%is = arith.cmpf ogt, %v, %s : f32\n%next = arith.select %is, %v, %s : f32",
    ] {
        assert!(!is_free("", &carried(update)), "{update}");
        assert!(is_free("--reassociate", &carried(update)), "{update}");
    }
    // Horner's rule is no sum.
    assert!(!is_free(
        "--reassociate",
        &carried("%next = math.fma %s, %v, %v : f32")
    ));
}

#[test]
fn partial_sums_that_are_read_keep_their_order() {
    let sketch = "for i 0 N { s[] += x[i] ; y[i] = s[] * 2 ; }
                  for i 0 N { r[] += x[N-1-i] ; z[i] = r[] * 2 ; }";
    let arguments = "--param N=1000 --cache-words 8";
    let [ordered, free] = ["", "--reassociate"].map(|flag| {
        loads(
            &format!("{arguments} {flag}"),
            &sketched_program("f", sketch),
        )
    });
    assert!(ordered > 1900 && free == ordered, "{ordered} {free}");
}

#[test]
fn a_running_value_with_several_readers_is_free_too() {
    let arg_max = |name: &str, at: &str| {
        format!(
            "linalg.generic {{iterator_types = [\"reduction\"], indexing_maps =
                 [affine_map<(i) -> ({at})>, affine_map<(i) -> (i)>, affine_map<(i) -> ()>,
                  affine_map<(i) -> ()>]}}
                 ins(%x, %x : memref<1000xf32>, memref<1000xf32>)
                 outs(%{name}, %{name}_at : memref<f32>, memref<index>) {{
             ^bb0(%v: f32, %unused: f32, %best: f32, %best_at: index):
               %i = linalg.index 0 : index
               %is = arith.cmpf ogt, %v, %best : f32
               %next = arith.select %is, %v, %best : f32
               %next_at = arith.select %is, %i, %best_at : index
               linalg.yield %next, %next_at : f32, index
             }}"
        )
    };
    let source = format!(
        "func.func @f(%x: memref<1000xf32>, %a: memref<f32>, %a_at: memref<index>,
                      %b: memref<f32>, %b_at: memref<index>) {{ {} {} return }}",
        arg_max("a", "i"),
        arg_max("b", "999 - i")
    );
    assert_eq!(loads("--cache-words 16", &source), 1004);
}

#[test]
fn the_end_of_a_free_reduction_is_a_hinge() {
    let source = "func.func @f(%x: tensor<8x1000xf32>) -> tensor<8x1000xf32> {
          %empty = tensor.empty() : tensor<8x1000xf32>
          %y = linalg.softmax dimension(1) ins(%x : tensor<8x1000xf32>)
                              outs(%empty : tensor<8x1000xf32>) -> tensor<8x1000xf32>
          return %y : tensor<8x1000xf32>
        }";
    assert!(loads("--cache-words 10", source) >= 8 * (1000 + 2 * 990));
}

fn polybench(kernel: &str, flags: &str) -> Value {
    functions(&format!("polybench/{kernel}.mlir {flags}"), "").remove(0)
}

#[test]
fn products_keep_their_leading_terms_in_any_order() {
    for kernel in ["gemm", "2mm", "lu", "cholesky", "atax"] {
        let [ordered, free] = ["", "--reassociate"].map(|flag| polybench(kernel, flag));
        assert_eq!(ordered["leading"], free["leading"], "{kernel}");
        assert_eq!(ordered["hints"], json!([]), "{kernel}");
        assert_eq!(free["status"], "complete", "{kernel}");
    }
}

#[test]
fn a_bound_that_rests_on_order_names_the_flag() {
    let text = success(&mut iolb("polybench/nussinov.mlir"), "");
    assert_has(
        &text,
        &["complete", "N**3/4", "order of the sums", "--reassociate"],
    );
    let free = polybench("nussinov", "--reassociate");
    assert_eq!(free["leading"], "N**3/(6*sqrt(S))");
    assert_eq!(free["hints"], json!([]));
}

#[test]
fn a_nest_is_not_charged_for_a_sum_that_ends_after_it() {
    let text = include_str!("traffic/split-sum.mlir");
    let nest = &crate::functions("--cache-words 1024", text)[0]["nests"][0];
    // For each b, hold half of B[b, 0, :] and stream A[b], twice.
    assert!(nest["value"]["loads"].as_u64().unwrap() <= 64 * (1024 + 2 * 2048));
}

#[test]
fn partial_sums_are_no_wider_than_a_result_that_nothing_reads() {
    let text = include_str!("traffic/narrow-result.mlir");
    let value = &crate::functions("--cache-size 16KiB --reassociate", text)[0]["value"];
    // Tiles of 126 x 126 sums of one byte.
    assert!(value["bytes"].as_u64().unwrap() <= 140 << 20, "{value}");
}
