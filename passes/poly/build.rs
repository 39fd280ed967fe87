//! Says why isl cannot be built here, which isl-rs would not. This script depends on nothing, so
//! cargo runs it while isl is still being configured.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let has_space = |name| std::env::var(name).is_ok_and(|path| path.contains(char::is_whitespace));
    if has_space("OUT_DIR") {
        println!(
            "cargo::error=isl cannot be built in a path with a space; use scripts/iolb, or set \
             CARGO_TARGET_DIR to a directory without one"
        );
    } else if has_space("CONFIG_SITE") {
        println!(
            "cargo::warning=isl ignores .cargo/isl.site in a path with a space, so it will be slower \
             and tied to this processor; use scripts/iolb, or set CONFIG_SITE to a copy"
        );
    }
}
