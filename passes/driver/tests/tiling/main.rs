//! Tile advice and the rewrite, on the kernels and on random programs.
//!
//! `IOLB_TILING_PROGRAMS=5000` runs more random programs, and `--ignored` a sweep over sizes.

mod accepted;
mod limits;
mod results;
mod runner;
mod schedules;
mod traffic;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

const IOLB_OPT: &str = env!("CARGO_BIN_EXE_iolb-opt");

fn llvm(path: &str) -> String {
    format!(
        "{}/{path}",
        option_env!("MLIR_SYS_220_PREFIX").unwrap_or("/usr/lib/llvm-22")
    )
}

fn kernel_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test/kernels")
}

fn kernel(name: &str) -> String {
    std::fs::read_to_string(kernel_folder().join(format!("{name}.mlir"))).unwrap()
}

/// The name and text of each kernel.
fn kernels() -> Vec<(String, String)> {
    let table = std::fs::read_to_string(kernel_folder().join("targets.tsv")).unwrap();
    let names = table
        .lines()
        .skip(1)
        .filter_map(|row| row.split('\t').next());
    let names = names.filter(|name| {
        ["polybench/", "more/", "idioms/"]
            .iter()
            .any(|f| name.starts_with(f))
    });
    names.map(|name| (name.to_owned(), kernel(name))).collect()
}

fn random_programs(default: u64) -> impl Iterator<Item = String> {
    let count =
        std::env::var("IOLB_TILING_PROGRAMS").map_or(default, |count| count.parse().unwrap());
    (0..count).map(iolb_checker::random_program)
}

/// The standard output and error of a program that must succeed on `input`.
fn run(program: &str, arguments: &[&str], input: &str) -> (String, String) {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(input.as_bytes()).unwrap();
    let output = Command::new(program)
        .arg(file.path())
        .args(arguments)
        .output()
        .unwrap();
    let [out, error] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{program} {arguments:?}: {error}");
    (out, error)
}

fn programs(text: &str) -> Vec<iolb_poly::model::Program> {
    iolb_bridge::input::read("test.mlir", text.as_bytes())
        .unwrap()
        .programs
}
