//! Names for sizes, buffers and loops, recovered from the source text where it is at hand.

mod text;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use iolb_poly::model::{OpId, Size};
use itertools::Itertools;

use super::index::{Atom, AtomId, Monomial, SizeSource};
use super::ir::{Function, Op, ValueId};
use super::trace::{StorageName, Trace};
pub use text::Source;
use text::Text;

/// What SymPy would not read as a symbol in our formulas, and the size of the fast memory.
const RESERVED: &str = "S sqrt floor Max Min Symbol Integer Float Rational Function False None True \
    and as assert async await break class continue def del elif else except finally for from \
    global if import in is lambda nonlocal not or pass raise return try while with yield";

/// How many other spellings of a size are looked up.
const MAX_SPELLINGS: usize = 16;

pub struct Names<'a> {
    pub function: &'a Function<'a>,
    text: Text<'a>,
}

impl<'a> Names<'a> {
    pub fn new(function: &'a Function<'a>, source: Option<&'a Source>) -> Self {
        let text = Text::new(function, source);
        Self { function, text }
    }

    /// The operations whose locations name another file than the input.
    pub fn other_files(&self) -> BTreeMap<OpId, Arc<str>> {
        let mut shared = HashMap::new();
        let other_file = |op: &Op| {
            let file = self.function.op_position(op.id)?.file;
            (file != self.text.file).then(|| {
                let name = shared
                    .entry(file)
                    .or_insert_with_key(|file| Arc::from(&**file));
                (op.id, Arc::clone(name))
            })
        };
        self.function.ops.iter().filter_map(other_file).collect()
    }

    /// The SSA name of `value`, without its `%`.
    pub fn ssa(&self, value: ValueId) -> Option<String> {
        let is_argument = self.function[value].definer.is_none();
        let located = || self.function.location_name(value).filter(|_| is_argument);
        self.text.name(value).map(str::to_owned).or_else(located)
    }

    /// The name of the loop at `depth`.
    pub fn iterator(&self, variable: Option<ValueId>, depth: usize) -> String {
        let name = variable.and_then(|variable| self.ssa(variable));
        let name = name.filter(|name| !name.starts_with(|c: char| c.is_ascii_digit()));
        name.unwrap_or_else(|| format!("i{depth}"))
    }

    pub fn storage(&self, name: &StorageName) -> String {
        match *name {
            StorageName::Global(ref name) => name.clone(),
            StorageName::Value(value) => match self
                .ssa(value)
                .or_else(|| self.text.result_at(value).map(str::to_owned))
            {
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
