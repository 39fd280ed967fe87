//! Extraction, from source text to the model.
//!
//! Each file in `cases/` holds functions, each followed by its expected listing on lines that start
//! with `//|`. A note is given by the first words of its message.

mod limits;
mod sizes;

use std::path::{Path, PathBuf};

use iolb_bridge::extract::listing;
use iolb_poly::model::Program;

fn programs(text: &str) -> Vec<Program> {
    let input = iolb_bridge::input::read("test.mlir", text.as_bytes());
    input.unwrap_or_else(|error| panic!("{error}")).programs
}

fn program(text: &str) -> Program {
    programs(text).remove(0)
}

fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The listing, with each note cut down to its first words.
fn abridged(program: &Program) -> String {
    let line = |line: &str| match line
        .strip_prefix("  note: ")
        .and_then(|note| note.split_once(": "))
    {
        Some((_, message)) => format!("  note: {}\n", message.split([',', ';']).next().unwrap()),
        None => format!("{line}\n"),
    };
    listing(program).lines().map(line).collect()
}

fn check(name: &str) {
    let text = std::fs::read_to_string(path(&format!("tests/extract/cases/{name}.mlir"))).unwrap();
    let expected = text.lines().filter_map(|line| line.strip_prefix("//| "));
    let expected: String = expected.map(|line| format!("{line}\n")).collect();
    let found: String = programs(&text).iter().map(abridged).collect();
    let same = expected
        .lines()
        .zip(found.lines())
        .take_while(|(a, b)| a == b)
        .count();
    assert!(
        expected == found,
        "line {} of this listing differs:\n{found}",
        same + 1
    );
}

#[test]
fn values() {
    check("values");
}

#[test]
fn results() {
    check("results");
}

#[test]
fn control() {
    check("control");
}

#[test]
fn memory() {
    check("memory");
}

#[test]
fn unknown() {
    check("unknown");
}

#[test]
fn vectors() {
    check("vectors");
}

#[test]
fn affine_kernels_and_lowered_models_lose_nothing() {
    for directory in ["polybench", "more", "models"] {
        for entry in std::fs::read_dir(path("../test/kernels").join(directory)).unwrap() {
            let program = program(&std::fs::read_to_string(entry.unwrap().path()).unwrap());
            assert_eq!(program.notes, [], "{}", program.name);
            assert!(!program.body.is_empty(), "{}", program.name);
        }
    }
}

#[test]
fn inputs_are_arguments_and_globals() {
    let program = program(
        "memref.global @state : memref<f32>
        memref.global constant @table : memref<2xi16> = dense<[1, 2]>
        func.func @f(%A: memref<f64>, %x: f32) {
          %state = memref.get_global @state : memref<f32>
          %table = memref.get_global @table : memref<2xi16>
          %local = memref.alloca() : memref<2xi16>
          %one = arith.constant 1.0 : f64
          affine.store %one, %A[] : memref<f64>
          affine.store %x, %state[] : memref<f32>
          memref.copy %table, %local : memref<2xi16> to memref<2xi16>
          return
        }",
    );
    let buffers = program.buffers.iter();
    let buffers: Vec<_> = buffers
        .map(|b| (&*b.name, b.element_bytes, b.holds_inputs, b.is_register))
        .collect();
    let expected = [
        ("A", 8, true, false),
        ("state", 4, true, false),
        ("x", 4, true, true),
        ("local", 2, false, false),
        ("table", 2, true, false),
    ];
    assert_eq!(buffers, expected);
}

#[test]
fn the_local_memory_of_a_gpu_function_holds_no_inputs() {
    let program = program(
        "gpu.module @kernels {
          gpu.func @f(%A: memref<f32>) workgroup(%group: memref<f32, 3>) private(%own: memref<f32, 5>) {
            %x = affine.load %group[] : memref<f32, 3>
            %y = affine.load %own[] : memref<f32, 5>
            %sum = arith.addf %x, %y : f32
            affine.store %sum, %A[] : memref<f32>
            gpu.return
          }
        }",
    );
    let inputs = program.buffers.iter().filter(|buffer| buffer.holds_inputs);
    assert_eq!(program.buffers.len(), 3);
    assert_eq!(
        inputs.map(|buffer| &*buffer.name).collect::<Vec<_>>(),
        ["A"]
    );
}

#[test]
fn advice_suits_the_operation() {
    let program = program(
        "func.func @f(%A: memref<f32>, %x: f32, %pointer: !llvm.ptr) {
          %old = memref.atomic_rmw addf %x, %A[] : (f32, memref<f32>) -> f32
          %copy = bufferization.clone %A : memref<f32> to memref<f32>
          llvm.store %x, %pointer : f32, !llvm.ptr
          return
        }",
    );
    let notes = program.notes.iter();
    let advice: Vec<_> = notes
        .filter_map(|note| note.message.rsplit("; ").next())
        .collect();
    let expected = [
        "write it as a load and a store",
        "write it with memref.copy",
        "analyse the loops before they are lowered to this dialect",
    ];
    assert_eq!(advice, expected);
}
