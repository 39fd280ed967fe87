//! Schedules that expand, skew and fuse: what they reach, and that they keep results.

use serde_json::Value;

use crate::accepted::tile_and_compare;
use crate::{IOLB_OPT, kernel, run};

fn function(text: &str, arguments: &str) -> Value {
    let arguments: Vec<_> = arguments.split(' ').chain(["--format=json"]).collect();
    let (json, _) = run(env!("CARGO_BIN_EXE_iolb"), &arguments, text);
    serde_json::from_str::<Value>(&json).unwrap()["functions"][0].take()
}

/// The upper end of the loads over the lower, at the last cache.
fn gap(text: &str, arguments: &str) -> f64 {
    let value = &function(text, arguments)["value"];
    value["upper_bound"]["tiled"].as_f64().unwrap() / value["loads"].as_f64().unwrap()
}

/// Applies the attribute that replaces `MARK`, and returns the warnings.
fn edited(text: &str, attribute: &str) -> String {
    let text = text.replace("MARK", &format!("{{iolb.tile = {{{attribute}}}}}"));
    let (tiled, warnings) = run(IOLB_OPT, &["--iolb-tile"], &text);
    assert_eq!(iolb_checker::equivalent(&text, &tiled).unwrap(), None);
    assert_eq!(tiled == run(IOLB_OPT, &[], &text).0, !warnings.is_empty());
    warnings
}

#[test]
fn each_kind_of_schedule_comes_near_the_bound_and_keeps_results() {
    let product = "M=900,N=1000,K=1100";
    for (text, sizes, most) in [
        (include_str!("inputs/gemm-scalar.mlir").into(), product, 1.2),
        (include_str!("inputs/gemm-blas.mlir").into(), product, 1.2),
        (kernel("polybench/ludcmp"), "N=2000", 2.0),
        (kernel("polybench/seidel-2d"), "T=500,N=2000", 2.5),
        (kernel("polybench/jacobi-2d"), "T=500,N=1300", 4.0),
        (kernel("polybench/mvt"), "N=2000", 1.01),
        (kernel("extra/stencil-poisson"), "T=1000,N=1000", 20.0),
    ] {
        let gap = gap(&text, &format!("--cache-words 4096 --param {sizes}"));
        assert!((1.0..most).contains(&gap), "{gap} for {text}");
        let options = format!("64 params={sizes}");
        assert!(tile_and_compare(&text, &[], &options) > 0, "{text}");
    }
}

#[test]
fn stated_loads_of_new_schedules_are_near_the_simulated_optimum() {
    for (name, sizes) in [("polybench/symm", "M=60,N=63"), ("polybench/mvt", "N=200")] {
        let arguments = format!("--cache-words 256 --simulate --param {sizes}");
        let value = &function(&kernel(name), &arguments)["value"];
        let stated = value["upper_bound"]["tiled"].as_f64().unwrap();
        let least = value["simulation"]["tiled"]["optimal"].as_f64().unwrap();
        assert!((least..1.3 * least).contains(&stated), "{name}: {value}");
    }
}

#[test]
fn convolutions_are_tiled_for_every_cache() {
    let layer = include_str!("inputs/conv-levels.mlir");
    let [alone, both] = ["1MiB", "32KiB,1MiB"].map(|it| gap(layer, &format!("--cache-size {it}")));
    assert!(both < 1.5 * alone, "{both} against {alone}");
    let stem = gap(include_str!("inputs/stem.mlir"), "--cache-size 32KiB");
    assert!(stem < 4.0, "{stem}");
}

const SWEEPS: &str = "func.func @f(%T: index, %N: index, %A: memref<?xf64>) {
    affine.for %t = 0 to %T {
        affine.for %i = 1 to %N {
            %l = affine.load %A[%i - 1] : memref<?xf64>
            %r = affine.load %A[%i + 1] : memref<?xf64>
            %s = arith.addf %l, %r : f64
            affine.store %s, %A[%i] : memref<?xf64>
        } MARK
    }
    return
}";

#[test]
fn edited_places_are_applied_or_refused() {
    let with = |places: &str| edited(SWEEPS, &format!("sizes = [2, 3], places = [{places}]"));
    assert_eq!(with(r#""0: i0, i0 + i1""#), "");
    assert_eq!(with(r#""0: i0, 3*i0 + i1 - 1""#), "");
    assert!(with(r#""0: i0, i1""#).contains("would reverse a dependence"));
    assert!(with(r#""0: -i0, i0 + i1""#).contains("would reverse a dependence"));
    for malformed in [
        r#""7: i0, i1""#,
        r#""0: i0""#,
        r#""0: i0, i9""#,
        r#""0: i0*i1, i1""#,
        "1",
    ] {
        assert!(with(malformed).contains("is not applied"), "{malformed}");
    }
}

#[test]
fn a_hoisted_load_keeps_the_value_that_it_saw() {
    let text = "func.func @f(%N: index, %A: memref<?x?xf64>) {
        affine.for %i = 0 to %N {
            %old = affine.load %A[%i, 0] : memref<?x?xf64>
            affine.for %j = 0 to %N {
                %t = arith.negf %old : f64
                affine.store %t, %A[%i, %j] : memref<?x?xf64>
            } MARK
        }
        return
    }";
    assert_eq!(edited(text, "sizes = [4, 4]"), "");
}

#[test]
fn a_loop_that_never_runs_passes_on_its_initial_value() {
    let text = "func.func @f(%N: index, %A: memref<?x?xf64>) {
        affine.for %i = 0 to %N {
            affine.for %j = 0 to %N {
                %a = affine.load %A[%i, %j] : memref<?x?xf64>
                %r = affine.for %l = 0 to 0 iter_args(%x = %a) -> f64 {
                    %y = arith.addf %x, %x : f64
                    affine.yield %y : f64
                }
                %p = arith.mulf %r, %r : f64
                affine.store %p, %A[%i, %j] : memref<?x?xf64>
            } MARK
        }
        return
    }";
    assert_eq!(edited(text, "sizes = [2, 3]"), "");
}

#[test]
fn nests_are_not_fused_where_an_argument_may_be_a_global() {
    let text = include_str!("inputs/global-then-argument.mlir");
    assert_eq!(tile_and_compare(text, &[], "256"), 0);
}

#[test]
fn each_unknown_cell_of_a_reduction_is_counted() {
    let text = include_str!("inputs/reduction-over-halves.mlir");
    let stated = |text: &str| {
        function(text, "--cache-words 256")["value"]["upper_bound"]["tiled"]
            .as_u64()
            .unwrap()
    };
    // The same four cells, each read once.
    let plain = text.replace(" floordiv 2", "").replace("to (8)", "to (4)");
    assert!(stated(text) >= stated(&plain));
}
