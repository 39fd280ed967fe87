//! `mlir-opt` with the iolb passes built in.

fn main() {
    iolb::host::register_passes();
    std::process::exit(iolb_bridge::pass::opt_main(std::env::args_os()));
}
