//! Names for sizes, buffers and loops, recovered from the source text where it is at hand.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use iolb_poly::model::{OpId, Size};
use itertools::Itertools;

use super::index::{Atom, AtomId, Monomial, SizeSource};
use super::ir::{Function, ValueId};
use super::trace::{StorageName, Trace};

/// What SymPy would not read as a symbol in our formulas, and the size of the fast memory.
const RESERVED: &str = "S sqrt floor Max Min Symbol Integer Float Rational Function False None True \
    and as assert async await break class continue def del elif else except finally for from \
    global if import in is lambda nonlocal not or pass raise return try while with yield";

/// How many other spellings of a size are looked up.
const MAX_SPELLINGS: usize = 16;

/// The text of a source file, indexed by line. Make one for each file, not for each function.
pub struct Source {
    text: String,
    line_starts: Vec<usize>,
}

impl Source {
    pub fn new(text: String) -> Self {
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Self { text, line_starts }
    }

    /// The text before and after a position.
    fn around(&self, (line, column): (u32, u32)) -> Option<(&str, &str)> {
        let start = self.line_starts.get((line as usize).checked_sub(1)?)?;
        self.text
            .split_at_checked(start + (column as usize).checked_sub(1)?)
    }
}

pub struct Names<'a> {
    pub function: &'a Function<'a>,
    source: Option<&'a Source>,
}

impl<'a> Names<'a> {
    pub fn new(function: &'a Function<'a>, source: Option<&'a Source>) -> Self {
        Self { function, source }
    }

    /// The operations whose locations name another file than the input.
    pub fn other_files(&self) -> BTreeMap<OpId, Arc<str>> {
        BTreeMap::new()
    }

    /// The SSA name of `value`, without its `%`.
    pub fn ssa(&self, value: ValueId) -> Option<String> {
        let Some(definer) = self.function[value].definer else {
            return self
                .argument_name(value)
                .or_else(|| self.function.location_name(value));
        };
        // A pass gives what it creates the location of what it replaces, which is another value.
        let op = &self.function[definer];
        let (_, after) = self.source?.around(self.function.position(value)?)?;
        let is_original =
            op.results.len() == 1 && after.trim_start_matches('"').starts_with(op.name);
        self.name_at(value).filter(|_| is_original)
    }

    /// The name of the result of whatever operation stands at the location of `value`.
    fn name_at(&self, value: ValueId) -> Option<String> {
        let (before, _) = self.source?.around(self.function.position(value)?)?;
        let before = before.trim_end().strip_suffix('=')?.trim_end();
        let rest = before.trim_end_matches(is_ssa_character);
        rest.ends_with('%').then(|| before[rest.len()..].to_owned())
    }

    fn argument_name(&self, value: ValueId) -> Option<String> {
        let (_, after) = self.source?.around(self.function.position(value)?)?;
        let name = after
            .strip_prefix('%')?
            .split(|c| !is_ssa_character(c))
            .next()?;
        (!name.is_empty()).then(|| name.to_owned())
    }

    pub fn storage(&self, name: &StorageName) -> String {
        match *name {
            StorageName::Global(ref name) => name.clone(),
            StorageName::Value(value) => match self.ssa(value).or_else(|| self.name_at(value)) {
                Some(name) if name.starts_with(|c: char| c.is_ascii_digit()) => format!("%{name}"),
                Some(name) => name,
                None => match self.arguments().iter().position(|&other| other == value) {
                    Some(position) => format!("arg{position}"),
                    None => format!("buffer{}", value.0),
                },
            },
        }
    }

    /// One size for each product of size atoms. No name or alias stands for two of them.
    pub fn sizes(&self, trace: &Trace, products: &[Monomial]) -> Vec<Size> {
        let (sources, spellings): (Vec<String>, Vec<Vec<String>>) = products
            .iter()
            .map(|product| self.spellings(trace, product))
            .unzip();
        let mut taken: HashSet<String> = RESERVED.split(' ').map(str::to_owned).collect();
        let mut sizes = Vec::new();
        for (source, spellings) in sources.into_iter().zip(&spellings) {
            let wanted = identifier(&spellings[0]);
            let name = unique(wanted, &mut taken);
            let aliases = Vec::new();
            sizes.push(Size {
                name,
                source,
                aliases,
            });
        }
        for (size, spellings) in sizes.iter_mut().zip(spellings) {
            let is_free = |alias: &String| *alias != size.source && taken.insert(alias.clone());
            size.aliases = spellings.into_iter().filter(is_free).collect();
        }
        sizes
    }

    /// The position of a size, and its names from the best to the worst. There is at least one.
    fn spellings(&self, trace: &Trace, product: &Monomial) -> (String, Vec<String>) {
        let values = trace
            .spellings
            .get(product)
            .into_iter()
            .flatten()
            .take(MAX_SPELLINGS);
        let (mut names, generated): (Vec<String>, Vec<String>) = values
            .filter_map(|&value| self.ssa(value))
            .filter(|name| !is_positional(name))
            .partition(|name| !is_generated(name));
        if let [atom] = product[..] {
            let (source, fallbacks) = self.position(trace, atom);
            names.extend(fallbacks);
            names.extend(generated);
            return (source, names);
        }
        let (sources, factors): (Vec<String>, Vec<Vec<String>>) = product
            .iter()
            .map(|&atom| self.spellings(trace, &vec![atom]))
            .unzip();
        names.push(factors.iter().map(|names| &names[0]).join("_times_"));
        names.extend(generated);
        (sources.join("*"), names)
    }

    fn position(&self, trace: &Trace, atom: AtomId) -> (String, Vec<String>) {
        let source = match trace.atoms[atom].atom {
            Atom::Size(SizeSource::Argument(position)) => format!("arg{position}"),
            Atom::Size(SizeSource::Dimension {
                argument,
                dimension,
            }) => {
                let name = self.ssa(self.arguments()[argument]);
                let name = name.filter(|name| !is_positional(name) && !is_generated(name));
                let owners = name.into_iter().chain([format!("arg{argument}")]);
                let spell = |owner| ['_', '.'].map(|dot| format!("{owner}{dot}dim{dimension}"));
                return (
                    format!("arg{argument}.dim{dimension}"),
                    owners.flat_map(spell).collect(),
                );
            }
            Atom::Size(SizeSource::Result(value)) => {
                let op = &self.function[self.function[value].definer.unwrap_or_default()];
                match op.results.iter().position(|&result| result == value) {
                    Some(result @ 1..) => format!("op{}.result{result}", op.id.0),
                    _ => format!("op{}", op.id.0),
                }
            }
            _ => format!("size{}", atom.0),
        };
        (source.clone(), vec![source])
    }

    fn arguments(&self) -> &[ValueId] {
        self.function.entry().map_or(&[], |entry| &entry.arguments)
    }
}

/// `wanted`, with a suffix if that is needed to tell it from the names taken.
pub fn unique(wanted: String, taken: &mut HashSet<String>) -> String {
    let mut name = wanted.clone();
    if taken.contains(&name) {
        name = format!("{wanted}_");
    }
    let mut suffix = taken.len();
    while !taken.insert(name.clone()) {
        name = format!("{wanted}_{suffix}");
        suffix += 1;
    }
    name
}

fn is_ssa_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_$.-".contains(c)
}

/// Whether `name` looks like a position. After a pass has moved arguments it may be a wrong one.
fn is_positional(name: &str) -> bool {
    let rest = name.strip_prefix("arg").or_else(|| name.strip_prefix("op"));
    rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// Whether MLIR's printer makes such names: `%7`, `%dim`, `%dim_3`.
fn is_generated(name: &str) -> bool {
    matches!(
        name.trim_end_matches(|c: char| c.is_ascii_digit()),
        "" | "dim_"
    ) || name == "dim"
}

fn identifier(name: &str) -> String {
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    match name.chars().next() {
        Some('0'..='9') | None => format!("size_{name}"),
        _ => name,
    }
}
