//! Link arguments for the plugin.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // The host keeps pointers to the registered passes, so the plugin is never unloaded.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
}
