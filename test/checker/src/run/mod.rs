//! An interpreter that records where every value came from.

pub(crate) mod arithmetic;
mod control;
mod machine;
mod memory;
pub(crate) mod trace;
mod vector;
mod view;
mod work;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::RangeInclusive;

use crate::{Error, Function, Graph, Result};
use machine::Machine;
use trace::{Nest, Trace};

/// Values of sizes, by position: `arg0`, `arg2.dim1`.
pub type Sizes = BTreeMap<String, i64>;

/// What the inputs hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Data {
    /// All zero. A function without a body overwrites the buffers that it is given.
    Zero,
    /// All one.
    One,
    /// Small numbers drawn from this seed.
    Random(u64),
}

/// What one execution of a function did.
pub struct Run {
    /// The sizes given, and the extents that had to be chosen.
    pub sizes: Sizes,
    /// Whether other data might have given another graph.
    pub depends_on_data: bool,
    /// The number of operations run.
    pub steps: u64,
    trace: Trace,
    /// The hash of the expression that each visible cell, result and outside call ends with.
    pub(crate) effects: Vec<(Place, u64)>,
}

/// Something that a function's caller can observe.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    Cell(std::rc::Rc<memory::Origin>, i64),
    Result(usize),
    Call(usize),
}

impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Cell(origin, at) => write!(out, "{}{:?}", origin.name, origin.subscripts(*at)),
            Self::Result(position) => write!(out, "result {position}"),
            Self::Call(count) => write!(out, "outside call {count}"),
        }
    }
}

impl Function<'_> {
    /// Runs the function for at most `steps` operations.
    ///
    /// Integer arguments that `sizes` leaves out are data. A dynamic extent that it leaves out is
    /// as large as the accesses need; if the function asks for it, it equals the largest size.
    pub fn run(&self, sizes: &Sizes, data: Data, steps: u64) -> Result<Run> {
        self.run_in_place_of(*self, sizes, data, steps)
    }

    /// Runs a rewritten form of `original`. A local buffer that `original` does not have stands for
    /// SSA values, so a value that passes through it stays the vertex that it was.
    pub(crate) fn run_in_place_of(
        &self,
        original: Function,
        sizes: &Sizes,
        data: Data,
        steps: u64,
    ) -> Result<Run> {
        let mut added = self.allocation_lines();
        let own = original.allocation_lines();
        added.retain(|line| !own.contains(line));
        let mut sizes = sizes.clone();
        let largest = sizes.values().copied().max().unwrap_or(4).max(0);
        loop {
            match Machine::run(*self, &added, &sizes, data, steps) {
                Err(Error::MissingSize(name)) if name.contains(".dim") => {
                    sizes.insert(name, largest)
                }
                outcome => return outcome,
            };
        }
    }
}

impl Run {
    /// The graph of statement instances.
    pub fn graph(&self) -> Graph {
        Graph::new(&self.trace, &self.trace.all())
    }

    /// The graph of the outermost loop on a source line, run alone: values from outside it are
    /// inputs. `None` unless exactly one such loop ran.
    pub fn nest_graph(&self, line: u32) -> Option<Graph> {
        let mut nests = self.trace.nests.iter().filter(|nest| nest.line == line);
        let nest = nests.next().filter(|_| nests.next().is_none())?;
        Some(Graph::new(&self.trace, &nest.stretch))
    }

    /// As [`Self::nest_graph`], but for all the pieces into which a tiler has cut that loop.
    pub(crate) fn pieces_graph(&self, line: u32) -> Option<Graph> {
        let is_piece = |nest: &&Nest| nest.line == line;
        let mut stretch = self.trace.nests.iter().find(is_piece)?.stretch.clone();
        let last = &self.trace.nests.iter().rfind(is_piece)?.stretch;
        (stretch.nodes.end, stretch.work.end) = (last.nodes.end, last.work.end);
        Some(Graph::new(&self.trace, &stretch))
    }

    /// The source lines of the outermost loops that did something.
    pub(crate) fn nest_lines(&self) -> BTreeSet<u32> {
        let nests = self.trace.nests.iter();
        let busy = nests.filter(|nest| !nest.stretch.nodes.is_empty());
        busy.map(|nest| nest.line).collect()
    }

    /// The number of operations in the part of the run that `graph` covers. At least: those whose
    /// result is used as data. At most: all that ran, except for addresses and loop control.
    pub fn operations(&self, graph: &Graph) -> RangeInclusive<u64> {
        graph.operations.clone()
    }
}

fn hash_of(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A fast hash of an ordered pair.
fn mix(first: u64, second: u64) -> u64 {
    let scramble = |bits: u64| {
        let product = u128::from(bits ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    scramble(scramble(first).wrapping_add(second))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Module, sketched_program};

    #[test]
    fn an_added_buffer_makes_no_vertices() {
        let carried = "for i 0 N { r = y[i] ; for j 0 N carry r { r += x[j] ; } y[i] = r ; }";
        let kept = "for i 0 N { t[i] = y[i] ; for j 0 N { t[i] += x[j] ; } y[i] = t[i] ; }";
        let text = sketched_program("carried", carried) + &sketched_program("kept", kept);
        let module = Module::parse(&text).unwrap();
        let [carried, kept] = ["carried", "kept"].map(|name| module.function(name).unwrap());
        let sizes = Sizes::from(["arg0", "arg1", "arg2"].map(|name| (name.into(), 4)));
        let instances = |function: Function, original| {
            let run = function.run_in_place_of(original, &sizes, Data::One, 1000);
            run.unwrap().graph().instances()
        };
        assert_eq!(instances(carried, carried), 20);
        assert_eq!(instances(kept, kept), 24);
        assert_eq!(instances(kept, carried), 20);
    }
}
