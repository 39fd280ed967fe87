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
