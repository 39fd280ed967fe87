//! The `iolb` command.

fn main() -> std::process::ExitCode {
    iolb::command::main()
}
