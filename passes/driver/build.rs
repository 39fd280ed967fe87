//! Link arguments for the programs.

use std::{env, error::Error, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    // The programs find MLIR's libraries with no environment variables.
    println!(
        "cargo::rustc-link-arg=-Wl,-rpath,{}",
        env::var("DEP_IOLB_SHIM_RPATH")?
    );
    // libLLVM.so holds another isl, which must not bind to ours.
    println!("cargo::rustc-link-arg=-Wl,--exclude-libs,ALL");

    // `cargo install` installs only programs, so one of them is linked as the plugin. LTO
    // would break this, by compiling the libraries' thread-locals as those of a program.
    let exports = format!("{}/plugin.map", env::var("OUT_DIR")?);
    fs::write(&exports, "{ global: mlirGetPassPluginInfo; local: *; };\n")?;
    let script = format!("-Wl,--version-script={exports}");
    for argument in [
        "-shared",
        "-Wl,-z,nodelete",
        "-Wl,--entry=iolb_plugin_usage",
        &script,
    ] {
        println!("cargo::rustc-link-arg-bin=iolb-plugin={argument}");
    }
    Ok(())
}
