//! A function as MLIR text, in `scf`, `memref`, `arith` and `math`.

mod integers;
mod nodes;
mod unknown;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use itertools::Itertools;

use crate::arrays::Array;
use crate::ir::{Location, Type};
use crate::roots::Origin;
use crate::sizes::unique;
use crate::symbolic::{Poly, SizeId, Temp};
use crate::tree::{Source, Tree};
use crate::walk::Knowledge;

pub struct Subject<'a> {
    pub name: &'a str,
    pub file: &'a str,
    pub at: Location,
    pub tree: &'a Tree,
    pub arrays: &'a [Array],
    pub known: &'a Knowledge<'a>,
}

pub struct Printed {
    pub text: String,
    /// The names of the arguments that are numbers.
    pub arguments: Vec<String>,
    /// What to say if the reader cannot follow an operation, by its position in pre-order.
    pub notes: BTreeMap<usize, String>,
}

struct Printer<'a> {
    subject: &'a Subject<'a>,
    text: String,
    notes: BTreeMap<usize, String>,
    /// Of the functions that stand for unknown code.
    declarations: Vec<String>,
    /// The operations so far, the function included.
    operations: usize,
    at: Location,
    /// The sizes that serve in expressions, and those that serve as data.
    indices: BTreeSet<SizeId>,
    inputs: BTreeSet<SizeId>,
    arrays: Vec<String>,
    /// The arrays that have been accessed, and the loops around.
    touched: BTreeSet<usize>,
    loops: usize,
    temps: BTreeMap<Temp, String>,
    /// The names that are visible here.
    taken: BTreeSet<String>,
    /// For each region around, the expressions that it has computed.
    regions: Vec<BTreeMap<Poly, String>>,
}

/// The first printing finds out which arguments are indices.
pub fn function(subject: &Subject) -> Printed {
    let indices = Printer::new(subject, BTreeSet::new()).whole().indices;
    let Printer {
        text,
        notes,
        indices,
        inputs,
        ..
    } = Printer::new(subject, indices).whole();
    let names = indices
        .union(&inputs)
        .map(|&id| subject.known.sizes[id].name.clone());
    Printed {
        text,
        notes,
        arguments: names.collect(),
    }
}

fn quoted(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:02X}"),
    };
    format!("\"{}\"", text.bytes().map(escape).join(""))
}

fn symbol(name: &str) -> String {
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    match is_plain && name.starts_with(|c: char| !c.is_ascii_digit()) {
        true => format!("@{name}"),
        false => format!("@{}", quoted(name)),
    }
}

impl<'a> Printer<'a> {
    fn new(subject: &'a Subject<'a>, indices: BTreeSet<SizeId>) -> Self {
        Self {
            subject,
            text: String::new(),
            notes: BTreeMap::new(),
            declarations: Vec::new(),
            operations: 1,
            at: subject.at,
            taken: indices
                .iter()
                .map(|&id| subject.known.sizes[id].name.clone())
                .collect(),
            indices,
            inputs: BTreeSet::new(),
            arrays: Vec::new(),
            touched: BTreeSet::new(),
            loops: 0,
            temps: BTreeMap::new(),
            regions: vec![BTreeMap::new()],
        }
    }

    fn whole(mut self) -> Self {
        let Subject { tree, known, .. } = *self.subject;
        for (_, source) in &tree.temps {
            if let Source::Input(id) = source {
                self.taken.insert(known.sizes[*id].name.clone());
            }
        }
        let memrefs = self.declare_arrays();
        self.nodes(&tree.body);
        self.at = self.subject.at;
        let results = self.return_results();
        let size = |&id: &SizeId| match self.indices.contains(&id) {
            true => format!("%{}: index", known.sizes[id].name),
            false => format!("%{}: {}", known.sizes[id].name, known.sizes[id].ty),
        };
        let arguments = self
            .indices
            .union(&self.inputs)
            .map(size)
            .chain(memrefs)
            .join(", ");
        let name = symbol(self.subject.name);
        self.text = format!(
            "{}func.func {name}({arguments}){results} {{\n{}}}{}\n",
            self.declarations.concat(),
            self.text,
            self.location()
        );
        self
    }

    /// An array that outlives the function is a result too. Gives the types for the heading.
    fn return_results(&mut self) -> String {
        let Subject {
            tree,
            arrays,
            known,
            ..
        } = *self.subject;
        let outlives = |array: &Array| {
            let root = &known.roots[array.root];
            root.origin == Origin::Local
                && root.is_allocated
                && tree.handed_over.contains(&array.root)
        };
        let numbers = tree
            .results
            .iter()
            .map(|&temp| (self.value(temp), self.ty(temp).to_string()))
            .collect_vec();
        let memrefs = arrays
            .iter()
            .positions(outlives)
            .map(|array| (self.arrays[array].clone(), self.memref(array)));
        let (values, types): (Vec<String>, Vec<String>) =
            numbers.into_iter().chain(memrefs).unzip();
        if values.is_empty() {
            self.statement("return");
            return String::new();
        }
        self.statement(&format!(
            "return {} : {}",
            values.join(", "),
            types.join(", ")
        ));
        format!(" -> ({})", types.join(", "))
    }

    /// Allocates the local arrays, and gives the others as arguments.
    fn declare_arrays(&mut self) -> Vec<String> {
        let (subject, mut arguments) = (self.subject, Vec::new());
        for (index, array) in subject.arrays.iter().enumerate() {
            let name = format!(
                "%{}",
                unique(&subject.known.roots[array.root].name, &mut self.taken)
            );
            if array.holds_inputs {
                arguments.push(format!("{name}: {}", self.memref(index)));
            } else {
                let extents = (0..array.rank).map(|_| self.poison("index")).join(", ");
                // Without a location of its own, the reader finds its name in this text.
                self.open(&format!(
                    "{name} = memref.alloc({extents}) : {}",
                    self.memref(index)
                ));
            }
            self.arrays.push(name);
        }
        arguments
    }

    fn memref(&self, array: usize) -> String {
        let Array { rank, element, .. } = self.subject.arrays[array];
        format!("memref<{}{element}>", "?x".repeat(rank))
    }

    fn ty(&self, temp: Temp) -> Type {
        self.subject.tree.temps[temp].0
    }

    fn types(&self, temps: &[Temp]) -> String {
        temps.iter().map(|&temp| self.ty(temp)).join(", ")
    }

    fn arrow(&self, results: &[Temp]) -> String {
        match results {
            [] => String::new(),
            _ => format!(" -> ({})", self.types(results)),
        }
    }

    fn location(&self) -> String {
        match self.at {
            Location { line: 0, .. } => " loc(unknown)".to_owned(),
            Location { line, column, .. } => {
                format!(" loc({}:{line}:{column})", quoted(self.subject.file))
            }
        }
    }

    fn line(&mut self, text: &str) {
        let _ = writeln!(
            self.text,
            "{:indent$}{text}",
            "",
            indent = 2 * self.regions.len()
        );
    }

    /// The first line of an operation.
    fn open(&mut self, text: &str) {
        self.operations += 1;
        self.line(text);
    }

    fn statement(&mut self, text: &str) {
        self.open(&format!("{text}{}", self.location()));
    }

    fn define(&mut self, text: &str) -> String {
        let name = format!("%{}", self.operations);
        self.statement(&format!("{name} = {text}"));
        name
    }

    /// For the next operation.
    fn note(&mut self, note: &str) {
        self.notes.insert(self.operations, note.to_owned());
    }

    fn poison(&mut self, ty: &str) -> String {
        self.define(&format!("ub.poison : {ty}"))
    }

    fn yield_values(&mut self, values: &[Temp]) {
        let operands = self.values(values);
        match values {
            [] => self.statement("scf.yield"),
            _ => self.statement(&format!("scf.yield {operands} : {}", self.types(values))),
        }
    }

    fn values(&mut self, temps: &[Temp]) -> String {
        temps.iter().map(|&temp| self.value(temp)).join(", ")
    }

    fn value(&mut self, temp: Temp) -> String {
        let (ty, source) = &self.subject.tree.temps[temp];
        match source {
            Source::Node if let Some(name) = self.temps.get(&temp) => name.clone(),
            Source::Input(id) => self.input(*id, *ty),
            Source::Integer(poly) => self.integer(poly, *ty),
            Source::Real(value) => self.real(*value, *ty),
            Source::Truth(condition) => self.condition(condition),
            Source::Node | Source::Unknown => self.poison(&ty.to_string()),
        }
    }

    fn real(&mut self, value: f64, ty: Type) -> String {
        let digits = format!("{value:e}");
        let literal = match ty {
            _ if digits.contains('.') => digits,
            _ if value.is_finite() => digits.replace('e', ".0e"),
            Type::Real("f32", _) => format!("0x{:08X}", (value as f32).to_bits()),
            Type::Real("f64", _) => format!("0x{:016X}", value.to_bits()),
            _ => return self.poison(&ty.to_string()),
        };
        self.define(&format!("arith.constant {literal} : {ty}"))
    }
}
