//! Prints the model of each function in the given MLIR files.

use std::error::Error;
use std::process::ExitCode;

use iolb_bridge::extract::listing;
use iolb_bridge::input;

fn main() -> ExitCode {
    let mut status = ExitCode::SUCCESS;
    for path in std::env::args().skip(1) {
        if let Err(error) = print_models(&path) {
            eprintln!("{error}");
            status = ExitCode::FAILURE;
        }
    }
    status
}

fn print_models(path: &str) -> Result<(), Box<dyn Error>> {
    let bytes = std::fs::read(path).map_err(|error| format!("{path}: {error}"))?;
    for program in input::read(path, &bytes)?.programs {
        print!("{}", listing(&program));
    }
    Ok(())
}
