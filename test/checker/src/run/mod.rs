//! An interpreter that records where every value came from.

pub(crate) mod arithmetic;
mod control;
mod machine;
mod memory;
pub(crate) mod trace;
mod vector;
mod view;

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::RangeInclusive;

use crate::{Error, Function, Graph, Result};
use machine::Machine;
use trace::Trace;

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
    operations_at_most: u64,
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
        let mut sizes = sizes.clone();
        let largest = sizes.values().copied().max().unwrap_or(4).max(0);
        loop {
            match Machine::run(*self, &sizes, data, steps) {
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
        Graph::new(&self.trace, 0..self.trace.nodes.len())
    }

    /// The graph of the outermost loop on a source line, run alone: values from outside it are
    /// inputs. `None` unless exactly one such loop ran.
    pub fn nest_graph(&self, line: u32) -> Option<Graph> {
        let mut nests = self.trace.nests.iter().filter(|nest| nest.line == line);
        let nest = nests.next().filter(|_| nests.next().is_none())?;
        Some(Graph::new(&self.trace, nest.nodes.clone()))
    }

    /// The number of arithmetic operations. At least: the floating-point `+ - * /` on data that
    /// `graph` needs, with `fma` as two. At most: all that ran on anything but plain indices.
    pub fn operations(&self, graph: &Graph) -> RangeInclusive<u64> {
        graph.operations..=self.operations_at_most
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
