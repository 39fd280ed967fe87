//! Reads the generic form as `mlir-opt` prints it: one operation a line.

use std::collections::HashMap;

use super::kind::{Attributes, Kind};
use super::types::Type;
use super::{Block, Global, Module, Op, Slot, text};
use crate::Result;
use crate::error::syntax;

pub fn module(generic: &str) -> Result<Module> {
    let mut parser = Parser {
        lines: generic.lines(),
        slots: HashMap::new(),
        module: Module::default(),
    };
    let first = parser.lines.find(|line| line.starts_with('"'));
    let first = first.ok_or_else(|| syntax("a module", generic))?;
    match parser.op(first) {
        Some(_) => Ok(parser.module),
        None => Err(syntax(
            "the generic form to go on",
            parser.lines.next().unwrap_or("the end"),
        )),
    }
}

struct Parser<'a> {
    lines: std::str::Lines<'a>,
    slots: HashMap<String, Slot>,
    module: Module,
}

impl<'a> Parser<'a> {
    fn define(&mut self, name: String, type_name: &str) -> Slot {
        let slot = self.module.types.len();
        self.module.types.push(Type::parse(type_name));
        self.slots.insert(name, slot);
        slot
    }

    fn op(&mut self, line: &'a str) -> Option<Op> {
        let (result_names, rest) = line.split_once('"')?;
        let (name, rest) = rest.split_once('"')?;
        let (operand_names, rest) = text::group(rest)?;
        let operands: Option<Vec<Slot>> = text::items(operand_names)
            .into_iter()
            .map(|name| self.slots.get(name).copied())
            .collect();
        let (regions, tail) = match rest.ends_with("({") {
            true => self.regions()?,
            false => (Vec::new(), rest),
        };
        let (_, signature) = text::cut(tail, ":")?;
        let (signature, location) = text::cut(signature, " loc(").unwrap_or((signature, ""));
        let results = self.results(result_names, text::cut(signature, "->")?.1)?;
        let properties = rest.find("<{").and_then(|at| text::group(&rest[at + 1..]));
        let attributes = Attributes::parse(properties.map_or("", |(inner, _)| inner));
        let mut op = Op {
            kind: Kind::Unsupported(name.into()),
            operands: operands.clone().unwrap_or_default(),
            results,
            regions,
            line: line_of(location).unwrap_or(0),
        };
        match name {
            "func.func" => self.function(&attributes, op.regions.pop()?)?,
            "memref.global" => self.global(&attributes)?,
            _ if operands.is_none() => {}
            _ => {
                if let Some(kind) = Kind::decode(name, &attributes, &op, &self.module.types) {
                    op.kind = kind;
                }
            }
        }
        Some(op)
    }

    fn results(&mut self, names: &str, types: &str) -> Option<Vec<Slot>> {
        let types = text::items(text::group(types).map_or(types, |(inner, _)| inner));
        let mut all = Vec::new();
        for name in text::items(names.trim_end_matches([' ', '='])) {
            match name.split_once(':') {
                Some((stem, count)) => {
                    all.extend((0..count.parse().ok()?).map(|at: usize| format!("{stem}#{at}")));
                }
                None => all.push(name.to_owned()),
            }
        }
        let named = all.into_iter().zip(types);
        Some(named.map(|(name, of)| self.define(name, of)).collect())
    }

    /// The regions up to their closing line, and the rest of that line. A region's blocks run
    /// together, which is harmless because the interpreter refuses the branches between them.
    fn regions(&mut self) -> Option<(Vec<Block>, &'a str)> {
        let mut regions = Vec::new();
        let mut block = Block::default();
        loop {
            let line = self.lines.next()?.trim();
            if line.starts_with('}') {
                regions.push(std::mem::take(&mut block));
                if let Some(tail) = line.strip_prefix("})") {
                    return Some((regions, tail));
                }
            } else if line.starts_with('^') {
                let arguments = self.block_arguments(line)?;
                if block.ops.is_empty() {
                    block.arguments = arguments;
                }
            } else if !line.is_empty() {
                block.ops.push(self.op(line)?);
            }
        }
    }

    fn block_arguments(&mut self, label: &str) -> Option<Vec<Slot>> {
        let list = label.find('(').and_then(|at| text::group(&label[at..]));
        let items = text::items(list.map_or("", |(inner, _)| inner));
        let define = |item| {
            let (name, rest) = text::cut(item, ":")?;
            let type_name = text::cut(rest, " loc(").map_or(rest, |(first, _)| first);
            Some(self.define(name.into(), type_name))
        };
        items.into_iter().map(define).collect()
    }

    fn function(&mut self, attributes: &Attributes, body: Block) -> Option<()> {
        if !body.ops.is_empty() {
            let name = attributes.symbol("sym_name")?;
            self.module.functions.push((name, body));
        }
        Some(())
    }

    fn global(&mut self, attributes: &Attributes) -> Option<()> {
        let element = Type::parse(attributes.get("type")?).element;
        let initial = attributes.get("initial_value");
        self.module.globals.push(Global {
            name: attributes.symbol("sym_name")?,
            constant: attributes.get("constant").is_some(),
            initial: initial
                .and_then(|value| element.literals(value))
                .unwrap_or_default(),
        });
        Some(())
    }
}

fn line_of(location: &str) -> Option<u32> {
    location
        .split_once("\":")?
        .1
        .split(':')
        .next()?
        .parse()
        .ok()
}
