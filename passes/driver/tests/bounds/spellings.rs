//! The bound belongs to the graph, not to how its loops are written.

use std::path::Path;

use crate::support::{Report, kernel, pipe};

const PIPELINES: [&str; 9] = [
    "affine-loop-tile{tile-size=32}",
    "affine-loop-tile{tile-size=32},affine-loop-normalize",
    "affine-loop-unroll",
    "affine-loop-unroll{unroll-factor=3},affine-scalrep,cse",
    "affine-parallelize",
    "affine-parallelize{parallel-reductions=1}",
    "affine-scalrep",
    "affine-loop-invariant-code-motion",
    "affine-loop-fusion",
];

fn keeps_its_bound(name: &str) {
    let prefix = std::env::var("MLIR_SYS_220_PREFIX").unwrap_or("/usr/lib/llvm-22".into());
    let program = kernel(name);
    let original = Report::of(&program, "").bound();
    for passes in PIPELINES {
        let pipeline = format!("builtin.module(func.func({passes}))");
        let changed = pipe(
            Path::new(&prefix).join("bin/mlir-opt"),
            &["-p", &pipeline],
            &program,
        );
        let report = Report::of(&changed, "");
        let kept = report.bound() / original;
        assert!(
            (0.98..1.02).contains(&kept),
            "{passes} gives {}",
            report.text("leading")
        );
    }
}

#[test]
fn matmul() {
    keeps_its_bound("more/matmul");
}

#[test]
fn two_products() {
    keeps_its_bound("polybench/2mm");
}

#[test]
fn syrk() {
    keeps_its_bound("polybench/syrk");
}

#[test]
fn trmm() {
    keeps_its_bound("polybench/trmm");
}
