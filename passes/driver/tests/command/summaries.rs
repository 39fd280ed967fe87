//! Leading terms, levels of cache, sizes that nothing depends on, and places.

use serde_json::Value;

use crate::{assert_has, functions, iolb, square, success};

#[test]
fn a_leading_term_keeps_the_cache_that_cancels_it() {
    let source = include_str!("counts/constant-sweeps.mlir");
    let function = &functions("--cache-size 32KiB", source)[0];
    assert_eq!(function["value"]["loads"], 480);
    assert_eq!(function["leading"], "Max(0, -49*S + 19600) + 480");
    assert!(function["intensity"].as_str().unwrap().contains('S'));

    let rows = "func.func @f(%N: index, %x: memref<?x9000xf32>, %y: memref<?x9000xf32>) {
          %zero = arith.constant 0.0 : f32
          affine.for %i = 0 to %N {
            %sum = affine.for %j = 0 to 9000 iter_args(%a = %zero) -> f32 {
              %v = affine.load %x[%i, %j] : memref<?x9000xf32>
              %b = arith.addf %a, %v : f32
              affine.yield %b : f32
            }
            affine.for %j = 0 to 9000 {
              %v = affine.load %x[%i, %j] : memref<?x9000xf32>
              %q = arith.divf %v, %sum : f32
              affine.store %q, %y[%i, %j] : memref<?x9000xf32>
            }
          }
          return
        }";
    assert!(
        functions("", rows)[0]["leading"]
            .as_str()
            .unwrap()
            .contains('S')
    );
}

#[test]
fn a_size_that_takes_work_away_does_not_lead() {
    let function = &functions("", &square("f").replace("0 to %N", "%N to 100"))[0];
    assert_eq!(function["leading"], function["inputs"]);
    assert_eq!(function["intensity"], "1");
}

#[test]
fn each_level_gets_what_it_gets_alone() {
    let levels = |caches: &str| {
        let arguments = format!("--param arg0.dim0=8192,arg1.dim1=8192 --cache-size {caches}");
        functions(&arguments, include_str!("counts/attention-head.mlir"))[0]["levels"].clone()
    };
    let (alone, both) = (levels("256KiB"), levels("256KiB,32MiB"));
    assert!(alone[0]["loads"].as_u64() >= Some(30_747_635));
    assert!(both[0]["loads"].as_u64() >= alone[0]["loads"].as_u64());
}

#[test]
fn a_size_that_no_count_depends_on_is_not_needed() {
    let source = include_str!("counts/subscript-size.mlir");
    let with = |source: &str| {
        functions("--cache-size 2KiB --machine-balance 1 --loads-only", source).remove(0)
    };
    for source in [
        source,
        &source.replace("[%row,", "[symbol(%row) floordiv 2 + 1,"),
    ] {
        let function = with(source);
        assert_eq!(function["value"]["loads"], 50);
        assert_eq!(function["verdict"]["kind"], "compute-bound-as-written");
        assert_eq!(function["parameters"][0]["value"], Value::Null);
    }
    let ring = source.replace("[%row, %n]", "[0, (%n + symbol(%row)) mod 50]");
    assert_eq!(with(&ring)["value"]["loads"], 50);

    // Row 0 is a second row of inputs, unless it is the one.
    let two_rows = source.replace(
        "%s = arith.addf %v, %v",
        "%w = affine.load %T[0, %n] : memref<?x50xf32>\n %s = arith.addf %v, %w",
    );
    assert_eq!(with(&two_rows)["value"], Value::Null);
}

#[test]
fn places_name_the_file_of_their_location() {
    let source = "func.func private @g()
        func.func @f(%a: memref<512x512xf32>, %b: memref<512x512xf32>, %c: memref<512x512xf32>) {
          linalg.matmul ins(%a, %b : memref<512x512xf32>, memref<512x512xf32>)
            outs(%c : memref<512x512xf32>) loc(\"linear.py\":125:8)
          call @g() : () -> () loc(\"net.py\":7:1)
          return
        }";
    let text = success(&mut iolb("--explain"), source);
    let places = [
        "nest at linear.py:125",
        "S0_term (linear.py:125)",
        "net.py:7:1: note",
    ];
    assert_has(&text, &places);
    assert!(!text.contains("line 125"), "{text}");
    assert_eq!(functions("", source)[0]["nests"][0]["file"], "linear.py");
}
