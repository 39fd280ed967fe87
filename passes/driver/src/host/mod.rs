//! What `mlir-opt`, `iolb-opt` and `iolb` need in order to run the analysis.

mod passes;

use std::ffi::CStr;
use std::path::PathBuf;

pub use iolb_bridge::pass::PluginInfo;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::prelude::*;

/// Where the plugin lies beside a program: in cargo's build directory, in the Debian package, and
/// after `cargo install`.
const PLUGIN_PLACES: [&str; 3] = [
    "libiolb_plugin.so",
    "../lib/iolb/libiolb_plugin.so",
    "iolb-plugin",
];

/// Describes the plugin to its host.
pub fn plugin_info() -> PluginInfo {
    extern "C" fn register() {
        register_passes();
    }
    let version = concat!(env!("CARGO_PKG_VERSION"), "\0").as_bytes();
    PluginInfo::new(
        c"iolb",
        CStr::from_bytes_with_nul(version).unwrap_or_default(),
        register,
    )
}

/// Adds `iolb-bounds` and `iolb-tile` to MLIR's registry, and starts logging.
pub fn register_passes() {
    start_logging();
    iolb_bridge::pass::register(&passes::BOUNDS);
    iolb_bridge::pass::register(&passes::TILE);
}

/// Logs spans and their times to standard error, as `IOLB_LOG` asks: a level, `1` for `debug`, or a
/// list such as `iolb_poly=debug,info`. Without it panics print nothing, since each is caught and
/// becomes a note, a warning or an error.
pub fn start_logging() {
    let filter = match std::env::var("IOLB_LOG").as_deref() {
        Err(_) => return std::panic::set_hook(Box::new(|_| {})),
        Ok("" | "0") => return,
        Ok("1") => Targets::new().with_default(LevelFilter::DEBUG),
        Ok(filter) => match filter.parse() {
            Ok(filter) => filter,
            Err(error) => return eprintln!("warning: IOLB_LOG is ignored: {error}"),
        },
    };
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_span_events(FmtSpan::CLOSE);
    // This only fails if logging has started already.
    let _ = tracing_subscriber::registry()
        .with(lines)
        .with(filter)
        .try_init();
}

/// The plugin that was built or installed with the running program.
pub fn plugin_path() -> Result<PathBuf, String> {
    let program = std::env::current_exe().map_err(|error| format!("cannot find iolb: {error}"))?;
    let places = PLUGIN_PLACES.map(|place| program.with_file_name(place));
    let found = places.iter().find_map(|place| place.canonicalize().ok());
    found.ok_or_else(|| format!("the plugin is not installed beside {}", program.display()))
}
