//! Lets the programs find MLIR's libraries with no environment variables.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let rpath = std::env::var("DEP_IOLB_SHIM_RPATH").expect("iolb-bridge names MLIR's directory");
    println!("cargo::rustc-link-arg=-Wl,-rpath,{rpath}");
}
