//! `libiolb_plugin.so`. It shares `libMLIR.so` with its host, and exports one function.

/// The entry point that `--load-pass-plugin` looks for.
#[allow(unsafe_code)]
// SAFETY: only pass plugins define this name, and the host looks it up in each by its handle.
#[unsafe(no_mangle)]
pub extern "C" fn mlirGetPassPluginInfo() -> iolb::host::PluginInfo {
    iolb::host::plugin_info()
}
