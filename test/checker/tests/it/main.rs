//! The checker's own tests. Those that need `iolb` are in `passes/driver/tests/refute.rs`.

mod equivalence;
mod formulas;
mod games;
mod graphs;

use std::path::{Path, PathBuf};

use iolb_checker::{Data, Graph, Module, Result, Run, Sizes, sketched_program};

fn kernels() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../kernels")
}

fn kernel(name: &str) -> String {
    std::fs::read_to_string(kernels().join(format!("{name}.mlir"))).unwrap()
}

/// Values for the first arguments.
fn sizes(values: &[i64]) -> Sizes {
    let names = (0..).map(|at| format!("arg{at}"));
    names.zip(values.iter().copied()).collect()
}

/// Runs the first function of `source`.
fn run(source: &str, values: &[i64], data: Data) -> Result<Run> {
    let module = Module::parse(source)?;
    let function = module.functions().next().unwrap();
    function.run(&sizes(values), data, 10_000_000)
}

fn graph(source: &str, values: &[i64]) -> Graph {
    run(source, values, Data::Random(1)).unwrap().graph()
}

fn sketched(sketch: &str, values: [i64; 3]) -> Graph {
    graph(&sketched_program("f", sketch), &values)
}
