//! SSA names, which the IR does not keep, from the text at its locations.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};

use iolb_poly::model::OpId;
use itertools::Itertools;
use melior::ir::OperationRef;

use crate::extract::ir::{Function, Op, ValueId};
use crate::ir::Position;

/// The text of a source file, indexed by line. Make one for each file, not for each function.
pub struct Source {
    text: String,
    line_starts: Vec<usize>,
    /// What locations call the file. If unknown, it is the file of the function's own location.
    file: Option<String>,
    /// Whether the locations are known to come from this very text, and not from another version.
    is_parsed: bool,
}

impl Source {
    pub fn new(text: String) -> Self {
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Self {
            text,
            line_starts,
            file: None,
            is_parsed: true,
        }
    }

    pub(crate) fn of_file(file: &str, text: String, is_parsed: bool) -> Self {
        Self {
            file: Some(file.to_owned()),
            is_parsed,
            ..Self::new(text)
        }
    }

    /// Whether this text has the names that the author of `function` gave. A reproducer does not:
    /// MLIR has printed it with names of its own.
    pub(crate) fn has_names_of(&self, function: OperationRef) -> bool {
        let function = Function::new(function);
        Text::new(&function, Some(self)).source.is_some() && !self.text.contains("mlir_reproducer:")
    }
}

/// A function with the text of the input, unless that is missing or says something else.
pub struct Text<'a> {
    function: &'a Function<'a>,
    /// What locations call the input.
    pub file: Cow<'a, str>,
    source: Option<&'a Source>,
}

impl<'a> Text<'a> {
    pub fn new(function: &'a Function<'a>, source: Option<&'a Source>) -> Self {
        let file = match source.and_then(|source| source.file.as_deref()) {
            Some(file) => file.into(),
            None => function.op_position(OpId(0)).unwrap_or_default().file,
        };
        let mut text = Self {
            function,
            file,
            source,
        };
        text.source = source.filter(|source| source.is_parsed || text.agrees(source));
        text
    }

    /// The SSA name of `value`, without its `%`.
    pub fn name(&self, value: ValueId) -> Option<&'a str> {
        let (_, after) = self.around(self.function.position(value))?;
        let Some(definer) = self.function[value].definer else {
            return leading_name(after.strip_prefix('%')?);
        };
        // A pass gives what it creates the location of what it replaces, which is another value.
        let op = &self.function[definer];
        self.result_at(value)
            .filter(|_| op.results.len() == 1 && starts_with_name(after, op))
    }

    /// The name of the result of whatever operation stands at the location of `value`.
    pub fn result_at(&self, value: ValueId) -> Option<&'a str> {
        let (before, _) = self.around(self.function.position(value))?;
        let before = before.trim_end().strip_suffix('=')?.trim_end();
        let rest = before.trim_end_matches(is_ssa_character);
        rest.ends_with('%').then(|| &before[rest.len()..])
    }

    /// The text before and after a position in the input.
    fn around(&self, position: Option<Position>) -> Option<(&'a str, &'a str)> {
        let (source, position) = self.source.zip(position)?;
        let start = source
            .line_starts
            .get((position.line as usize).checked_sub(1)?)?;
        let offset = start + (position.column as usize).checked_sub(1)?;
        (source.text.split_at_checked(offset)).filter(|_| position.file == self.file)
    }

    /// Whether the function stands at its location, and each operation at its own uses its operands
    /// by the names that they would get. An edit that moves or exchanges names fails this.
    fn agrees(&self, source: &Source) -> bool {
        let ops = &self.function.ops;
        let around = |op: &Op| self.around(self.function.op_position(op.id));
        let starts: BTreeSet<usize> = ops
            .iter()
            .filter_map(|op| Some(around(op)?.0.len()))
            .collect();
        let uses_its_operands = |op: &Op| {
            let written = around(op).map_or("", |(before, after)| {
                let next = starts.range((Excluded(before.len()), Unbounded)).next();
                next.map_or(after, |&next| &source.text[before.len()..next])
            });
            self.are_named_in(&op.operands, written)
        };
        around(&ops[0]).is_some_and(|(_, after)| starts_with_name(after, &ops[0]))
            && ops.iter().all(uses_its_operands)
    }

    /// Whether `written` mentions the operands, and in order those that could be mistaken for each
    /// other. Passes merge constants, and affine maps put iterators before symbols.
    fn are_named_in(&self, operands: &[ValueId], written: &str) -> bool {
        let function = self.function;
        let code = written.lines().filter_map(|line| line.split("//").next());
        let mentions = code.flat_map(|code| code.split('%').skip(1).filter_map(leading_name));
        let arguments = function.entry().map_or(&[][..], |entry| &entry.arguments);
        let may_be_size = |&&value: &&ValueId| match function[value].definer {
            Some(op) => function[op].mnemonic() != "constant",
            None => arguments.contains(&value),
        };
        let place = |&value: &ValueId| {
            let name = self.name(value)?;
            Some((
                function.ty(value),
                mentions.clone().position(|other| other == name),
            ))
        };
        let places = operands
            .iter()
            .unique()
            .filter(may_be_size)
            .filter_map(place)
            .collect_vec();
        let mut pairs = places.iter().tuple_combinations();
        places.iter().all(|(_, place)| place.is_some())
            && pairs.all(|(first, second)| !std::ptr::eq(first.0, second.0) || first.1 < second.1)
    }
}

fn starts_with_name(text: &str, op: &Op) -> bool {
    text.trim_start_matches('"').starts_with(op.name)
}

fn leading_name(text: &str) -> Option<&str> {
    let name = text.split(|c| !is_ssa_character(c)).next();
    name.filter(|name| !name.is_empty())
}

fn is_ssa_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_$.-".contains(c)
}
