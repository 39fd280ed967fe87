//! Runs the `iolb` command as a user does.

mod counts;
mod errors;
mod html;
mod inputs;
mod json;
mod models;
mod notices;
mod operations;
mod output;
mod parameters;
mod readme;
mod reductions;
mod regimes;
mod source;
mod summaries;
mod sympy;
mod text;
mod traffic;
mod verdict;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

const MATMUL: &str = "more/matmul.mlir";
/// Sizes of `MATMUL` that are cheap to simulate, with a cache that is too small for them.
const SMALL: &str = "--param NI=32,NJ=32,NK=32 --cache-words 128";

fn kernels() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test/kernels")
}

/// The command in the directory of the kernels. `arguments` is split at spaces.
fn iolb(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_iolb"));
    command
        .current_dir(kernels())
        .args(arguments.split_whitespace())
        .env_remove("IOLB_LOG");
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn run(command: &mut Command, input: &str) -> Output {
    let mut child = command.spawn().unwrap();
    // The command may fail before it reads.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

/// The standard output of a run that succeeds and says nothing else.
fn success(command: &mut Command, input: &str) -> String {
    let output = run(command, input);
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

/// The one line of a run that fails and writes no report.
fn failure(command: &mut Command, input: &str) -> String {
    let output = run(command, input);
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{command:?}: {message}");
    assert_eq!(output.stdout, b"");
    assert!(
        message.starts_with("error: ") && message.lines().count() == 1,
        "{message}"
    );
    message
}

fn functions(arguments: &str, input: &str) -> Vec<Value> {
    let text = success(iolb(arguments).args(["--format", "json"]), input);
    let document: Value = serde_json::from_str(&text).unwrap();
    document["functions"].as_array().unwrap().clone()
}

/// A function that squares the first `N` elements of a vector: `N` loads and `N` operations.
fn square(name: &str) -> String {
    format!(
        "func.func @{name}(%N: index, %x: memref<?xf64>) {{
           affine.for %i = 0 to %N {{
             %0 = affine.load %x[%i] : memref<?xf64>
             %1 = arith.mulf %0, %0 : f64
             affine.store %1, %x[%i] : memref<?xf64>
           }}
           return
         }}\n"
    )
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}
