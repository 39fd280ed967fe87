//! Widths and stores.

use iolb_checker::sketched_program;
use serde_json::{Value, json};

use crate::{assert_has, functions, iolb, square, success};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn value(arguments: &str, input: &str) -> Value {
    functions(arguments, input)[0]["value"].clone()
}

const MIB: f64 = (1 << 20) as f64;

#[test]
fn one_narrow_value_changes_no_other() {
    let caches = "--cache-size 1KiB,32KiB,1MiB,8MiB,32MiB";
    let both = functions(caches, include_str!("traffic/mask.mlir"));
    let [plain, masked] = [0, 1].map(|at| both[at]["levels"].as_array().unwrap());
    for (plain, masked) in plain.iter().zip(masked) {
        let ratio = number(&masked["bytes"]) / number(&plain["bytes"]);
        assert!((1.0..1.01).contains(&ratio), "{plain} {masked}");
    }
    assert_eq!(number(&both[0]["value"]["bytes"]), 48.0 * MIB);
    assert_eq!(both[1]["word_bytes"], 1);
    assert_eq!(both[1]["value"]["cache_words"], 32 << 20);
}

#[test]
fn one_narrow_value_does_not_change_what_a_balance_means() {
    for (balance, kind) in [(80, "undecided"), (90, "memory-bound")] {
        let arguments = format!("--cache-size 32KiB --machine-balance {balance}");
        for function in functions(&arguments, include_str!("traffic/mask.mlir")) {
            assert_eq!(function["verdict"]["kind"], kind);
            assert_eq!(function["balance_word_bytes"], 4);
        }
    }
}

#[test]
fn narrow_elements_are_packed() {
    let value = value("--cache-size 1MiB", include_str!("traffic/w4.mlir"));
    assert_eq!(number(&value["bytes"]), 8.0 * MIB + 4096.0);
    assert_eq!(value["loads"], 4096 * 4097);
}

#[test]
fn a_narrow_value_that_is_not_read_at_these_sizes_changes_nothing() {
    let source = "func.func @f(%N: index, %a: f64, %x: memref<?xi4>, %y: memref<?xf64>) {
          affine.store %a, %y[0] : memref<?xf64>
          affine.for %i = 1 to %N {
            %0 = affine.load %x[%i] : memref<?xi4>
            %1 = arith.sitofp %0 : i4 to f64
            affine.store %1, %y[%i] : memref<?xf64>
          }
          return
        }";
    assert_eq!(value("--param N=0 --cache-size 64", source)["bytes"], 8);
}

fn product(operand: &str, result: &str) -> String {
    let [a, c] = [operand, result].map(|element| format!("memref<2048x2048x{element}>"));
    format!(
        "func.func @f(%a: {a}, %b: {a}, %c: {c}) {{
           linalg.matmul ins(%a, %b : {a}, {a}) outs(%c : {c})
           return
         }}"
    )
}

#[test]
fn a_wide_accumulator_takes_its_room() {
    // Tiles of the result hold 4,096 sums, and each step of one loads 2 * 64 operands.
    let operands = 2.0 * 2048.0_f64.powi(3) / 64.0;
    for (operand, bytes) in [("i32", 4.0), ("i8", 1.0), ("i4", 0.5)] {
        let value = value("--cache-size 16KiB", &product(operand, "i32"));
        let share = number(&value["bytes"]) / (operands * bytes);
        assert!((0.99..1.13).contains(&share), "{operand}: {share}");
    }
}

#[test]
fn a_formula_allows_for_packing() {
    let leading = |element| functions("", &product(element, element))[0]["leading"].clone();
    assert_eq!(leading("i8"), "17179869184/sqrt(S)");
    assert_eq!(leading("i12"), "8589934592*sqrt(2)/sqrt(S)");
    assert_eq!(leading("i2"), "8589934592/sqrt(S)");
}

#[test]
fn stores_decide_the_verdict_unless_they_are_left_out() {
    let source = include_str!("traffic/stores.mlir");
    let machine = "--cache-size 1MiB --peak-rate 1T --bandwidth 100GB/s";
    let function = &functions(machine, source)[0];
    assert_eq!(function["value"]["stores"], 131_072 * 128);
    assert_eq!(
        function["value"]["traffic"]["at_least"],
        4 * (131_072 * 129 + 128)
    );
    assert_eq!(function["verdict"]["kind"], "memory-bound");
    assert!((671e-6..677e-6).contains(&number(&function["verdict"]["transfer_seconds"])));
    let text = success(&mut iolb(machine), source);
    assert_has(
        &text,
        &["loads and stores take at least 676 µs", "(64 MiB) stored"],
    );

    let loads_only = &functions(&format!("{machine} --loads-only"), source)[0];
    assert_eq!(loads_only["verdict"]["kind"], "compute-bound-as-written");
    assert_eq!(loads_only["value"], function["value"]);
}

#[test]
fn each_visible_cell_is_stored_once() {
    assert_eq!(
        value("--param N=9 --cache-words 4", &square("f"))["stores"],
        9
    );
    let sketch = "for i 0 N { t[i] = x[i] * 2 ; } for k 0 3 { for i 0 N { y[i] += t[i] ; } }";
    let arguments = "--param N=50 --cache-words 1000";
    let function = &functions(arguments, &sketched_program("f", sketch))[0];
    let regions = [function, &function["nests"][0], &function["nests"][1]];
    // Run alone, the first nest has to leave `t` for the second.
    assert_eq!(
        json!(regions.map(|it| &it["value"]["stores"])),
        json!([50, 50, 50])
    );
}

#[test]
fn a_tensor_argument_is_no_output() {
    let source = "func.func @f(%x: tensor<99xf32>, %scratch: tensor<99xf32>) -> tensor<f32> {
          %squares = linalg.mul ins(%x, %x : tensor<99xf32>, tensor<99xf32>)
                                outs(%scratch : tensor<99xf32>) -> tensor<99xf32>
          %empty = tensor.empty() : tensor<f32>
          %sum = linalg.reduce { arith.addf } ins(%squares : tensor<99xf32>)
                               outs(%empty : tensor<f32>) dimensions = [0]
          return %sum : tensor<f32>
        }";
    assert_eq!(value("--cache-words 8", source)["stores"], 1);
}

#[test]
fn a_computed_value_that_is_reloaded_was_stored() {
    // All of `t` waits for its sum, and has two readers.
    let sketch = "for i 0 N { t[i] = x[i] * 2 ; } for i 0 N { ts[] += t[i] ; }
                  for i 0 N { y[i] = t[i] / ts[] ; }";
    let stores = |words: u32| {
        let arguments = format!("--param N=1000 --cache-words {words}");
        number(&value(&arguments, &sketched_program("f", sketch))["stores"])
    };
    assert_eq!(stores(2000), 1000.0);
    assert!((1495.0..=1992.0).contains(&stores(10)), "{}", stores(10));
}
