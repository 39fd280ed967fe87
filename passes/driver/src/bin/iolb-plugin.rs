//! The plugin in the guise of a program, which is all that `cargo install` installs. `build.rs` links
//! it as a shared library.
#![no_main]
#![allow(unsafe_code)]

use std::ffi::{c_int, c_void};

/// The entry point that `--load-pass-plugin` looks for.
// SAFETY: only pass plugins define this name, and the host looks it up in each by its handle.
#[unsafe(no_mangle)]
pub extern "C" fn mlirGetPassPluginInfo() -> iolb::host::PluginInfo {
    iolb::host::plugin_info()
}

/// A shared library that names its loader can be run.
#[cfg(target_arch = "x86_64")]
#[used]
// SAFETY: the section holds a path and nothing else.
#[unsafe(link_section = ".interp")]
static LOADER: [u8; 28] = *b"/lib64/ld-linux-x86-64.so.2\0";

#[cfg(target_arch = "aarch64")]
#[used]
// SAFETY: the section holds a path and nothing else.
#[unsafe(link_section = ".interp")]
static LOADER: [u8; 27] = *b"/lib/ld-linux-aarch64.so.1\0";

/// Where execution starts if someone runs the file. No runtime has been set up.
// SAFETY: the name is ours.
#[unsafe(no_mangle)]
extern "C" fn iolb_plugin_usage() -> ! {
    unsafe extern "C" {
        fn write(descriptor: c_int, bytes: *const c_void, length: usize) -> isize;
        safe fn _exit(code: c_int) -> !;
    }
    let usage =
        "This is a plugin: mlir-opt --load-pass-plugin=$(iolb --plugin-path) --iolb-bounds\n";
    // SAFETY: the pointer and the length are those of one string.
    unsafe { write(2, usage.as_ptr().cast(), usage.len()) };
    _exit(2)
}
