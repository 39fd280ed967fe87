//! Links the shared LLVM library that MLIR already loads.

use std::path::{Path, PathBuf};
use std::{env, error::Error, process::Command};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=MLIR_SYS_220_PREFIX");
    let libraries = llvm_config(&["--libdir"])?;
    println!("cargo::rustc-link-search=native={libraries}");
    println!("cargo::rustc-link-arg=-Wl,-rpath,{libraries}");
    for library in llvm_config(&["--link-shared", "--libs"])?.split_whitespace() {
        println!("cargo::rustc-link-lib={}", library.trim_start_matches("-l"));
    }
    let programs = llvm_config(&["--bindir"])?;
    println!("cargo::rustc-env=IOLB_LLVM_PROGRAMS={programs}");
    Ok(())
}

fn llvm_config(arguments: &[&str]) -> Result<String, Box<dyn Error>> {
    let program = match env::var_os("MLIR_SYS_220_PREFIX") {
        Some(prefix) => Path::new(&prefix).join("bin/llvm-config"),
        None => PathBuf::from("llvm-config"),
    };
    let output = Command::new(&program).args(arguments).output();
    let output = output.map_err(|error| format!("cannot run {}: {error}", program.display()))?;
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}
