//! The modules of a text.

use melior::Context;
use melior::ir::Module;

use super::{InputError, parse, scan};

/// The line between the cases of a test file, at which `mlir-opt --split-input-file` cuts.
const MARKER: &str = "// -----";

const IGNORED_LAYOUT: &str = "ignored the dlti data layout, whose form MLIR 22 does not read";

/// A text that is one module stays one, since a marker may also be a mere comment.
pub fn parse<'c>(
    context: &'c Context,
    name: &str,
    text: &str,
    notes: &mut Vec<String>,
) -> Result<Vec<Module<'c>>, InputError> {
    scan::check_depth(name, text)?;
    whole_or_split(context, name, text).or_else(|error| {
        let text = scan::without_data_layout(text).ok_or(error)?;
        notes.push(IGNORED_LAYOUT.to_owned());
        whole_or_split(context, name, &text)
    })
}

fn whole_or_split<'c>(
    context: &'c Context,
    name: &str,
    text: &str,
) -> Result<Vec<Module<'c>>, InputError> {
    let module = |text: &str| parse::parse(context, name, text.as_bytes());
    let as_whole = match module(text) {
        Ok(module) => return Ok(vec![module]),
        Err(error) if !text.lines().any(is_marker) => return Err(error),
        Err(error) => error,
    };
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let mut lines_before = 0;
    let case = |lines: &[&str]| {
        let text = "\n".repeat(lines_before) + &lines.concat();
        lines_before += lines.len();
        module(&text)
    };
    let cases: Result<_, _> = lines
        .split_inclusive(|line| is_marker(line))
        .map(case)
        .collect();
    // The reading that gets further is the one that was meant.
    cases.map_err(|as_split| {
        let is_clash = as_whole.message.starts_with("redefinition");
        match is_clash || as_split.position >= as_whole.position {
            true => as_split,
            false => as_whole,
        }
    })
}

fn is_marker(line: &str) -> bool {
    let rest = line.trim_start().strip_prefix(MARKER);
    rest.is_some_and(|rest| !rest.starts_with('-'))
}
