//! Prints the MLIR of a file: `raise FILE [NAME=VALUE | compiler flag]...`

use std::path::Path;

use iolb_source::{Given, Language, Request};

fn main() -> Result<(), String> {
    let mut words = std::env::args().skip(1);
    let name = words.next().ok_or("no file")?;
    let (flags, values): (Vec<String>, Vec<String>) = words.partition(|word| word.starts_with('-'));
    let given = |_: &str, size: &str| {
        let value = values
            .iter()
            .find_map(|item| item.strip_prefix(size)?.strip_prefix('='))?;
        let number = value
            .parse()
            .map(Given::Integer)
            .or_else(|_| value.parse().map(Given::Real));
        number.ok().or(value.bytes().next().map(Given::Letter))
    };
    let raised = iolb_source::raise(&Request {
        path: Path::new(&name),
        name: &name,
        language: Language::of(Path::new(&name)).ok_or("no source file")?,
        flags: &flags,
        database: None,
        functions: &[],
        given: &given,
    })?;
    for function in raised.functions {
        println!(
            "// @{} assumes: {} {:?}",
            function.name,
            function.assumptions.join("; "),
            function.objection
        );
        print!("{}", function.mlir);
    }
    Ok(())
}
