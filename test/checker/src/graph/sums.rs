//! Free reductions, whose terms may be taken in any order and added in several partial sums.
//!
//! A *loose* graph only serves to find orders. Its terms do not wait for one another, and a chain
//! of links makes each result wait for its terms. For each order it gives the real graph that
//! adds the terms as they come, and the referee plays that.

use super::{Graph, Lists, Vertex};
use crate::run::trace::{NONE, Operator};

/// An instance that replaces a value by `value operator term`.
#[derive(Clone, Copy)]
pub struct Accumulation {
    pub previous: Vertex,
    pub operator: Operator,
    /// Whether the program says that the order is free.
    pub is_free: bool,
}

/// What a vertex of a loose graph is.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Plain,
    Term { sum: usize, rank: usize },
    Link { sum: usize },
}

pub struct Sums {
    parts: Vec<Part>,
    sums: Vec<Sum>,
}

#[derive(Clone, Copy)]
struct Sum {
    start: Vertex,
    terms: usize,
    /// The last link.
    result: Vertex,
}

/// How far a sum has got in an order.
#[derive(Clone, Copy)]
struct Progress {
    partials: [Vertex; 2],
    terms_left: usize,
    has_start: bool,
}

impl Graph {
    /// The loose graph, if any sum is free. With `reassociate`, all are.
    pub(crate) fn loosened(&self, reassociate: bool) -> Option<Self> {
        let free = |at: Vertex| {
            let accumulation = self.accumulations.get(at as usize).copied().flatten();
            accumulation.filter(|it| it.is_free || reassociate)
        };
        let continues = |at: Vertex| {
            free(at).filter(|own| {
                let previous = own.previous as usize;
                free(own.previous).is_some_and(|it| it.operator == own.operator)
                    && self.users.of(own.previous).len() == 1
                    && !self.is_output[previous]
                    && self.bits[previous] == self.bits[at as usize]
            })
        };
        let mut is_term = vec![false; self.instances()];
        for vertex in self.program_order() {
            if let Some(Accumulation { previous, .. }) = continues(vertex) {
                (is_term[vertex as usize], is_term[previous as usize]) = (true, true);
            }
        }
        (is_term.contains(&true)).then(|| self.take_apart(&is_term, &|at| continues(at).is_some()))
    }

    fn take_apart(&self, is_term: &[bool], continues: &dyn Fn(Vertex) -> bool) -> Self {
        // A term comes just before its link, which the readers of the old instance read.
        let mut last = 0;
        let new_number = |at: usize| {
            last += 1 + Vertex::from(is_term.get(at) == Some(&true));
            last - 1
        };
        let new: Vec<Vertex> = (0..self.vertices()).map(new_number).collect();
        let (mut loose, mut parts, mut sums) = (Self::empty(), Vec::new(), Vec::<Sum>::new());
        for (old, &own) in (0..).zip(&new) {
            let read = self.operands.of(old).iter().map(|&at| new[at as usize]);
            let accumulation = self.accumulations.get(old as usize).copied().flatten();
            let Some(accumulation) = accumulation.filter(|_| is_term[old as usize]) else {
                loose.add_like(self, old, read);
                parts.push(Part::Plain);
                continue;
            };
            let previous = new[accumulation.previous as usize];
            let sum = match parts.get(previous as usize) {
                Some(&Part::Link { sum }) if continues(old) => sum,
                _ => {
                    let (start, terms, result) = (previous, 0, own);
                    sums.push(Sum {
                        start,
                        terms,
                        result,
                    });
                    sums.len() - 1
                }
            };
            loose.add_like(self, old, read.filter(|&at| at != previous));
            loose.is_output[own as usize - 1] = false;
            loose.add_like(self, old, [previous, own - 1].into_iter());
            let rank = sums[sum].terms;
            parts.extend([Part::Term { sum, rank }, Part::Link { sum }]);
            (sums[sum].terms, sums[sum].result) = (rank + 1, own);
        }
        Self {
            users: loose.operands.transposed(),
            operations: self.operations.clone(),
            inputs: self.inputs,
            most_operands: self.most_operands.max(3),
            most_bits: self.most_bits.max(3 * usize::from(self.widest())),
            sums: Some(Sums { parts, sums }),
            ..loose
        }
    }

    fn add_like(&mut self, other: &Self, old: Vertex, operands: impl Iterator<Item = Vertex>) {
        self.operands.push(operands);
        self.bits.push(other.bits[old as usize]);
        self.positions.extend(other.positions.get(old as usize));
        self.is_output.extend(other.is_output.get(old as usize));
    }
}

impl Sums {
    pub fn is_link(&self, vertex: Vertex) -> bool {
        matches!(self.parts[vertex as usize], Part::Link { .. })
    }

    /// The real operands and order for an order of the loose graph. If `splits`, each half of a sum
    /// has a running value of its own.
    pub fn relink(&self, loose: &Graph, order: &[Vertex], splits: bool) -> (Lists, Vec<Vertex>) {
        let fresh = |sum: &Sum| Progress {
            partials: [NONE; 2],
            terms_left: sum.terms,
            has_start: false,
        };
        let mut progress: Vec<Progress> = self.sums.iter().map(fresh).collect();
        let (mut added, mut real) = (vec![[NONE; 3]; loose.vertices()], Vec::new());
        let mut is_done = vec![false; loose.instances()];
        for &vertex in order {
            let next = match self.parts[vertex as usize] {
                Part::Plain => vertex,
                Part::Link { sum } if self.sums[sum].result != vertex => continue,
                Part::Link { .. } if is_done[vertex as usize] => continue,
                Part::Link { sum } => {
                    let [first, second] = progress[sum].partials;
                    added[vertex as usize] = [first, second, self.sums[sum].start];
                    vertex
                }
                Part::Term { sum, rank } => {
                    let (
                        Sum {
                            start,
                            terms,
                            result,
                        },
                        so_far,
                    ) = (self.sums[sum], &mut progress[sum]);
                    let half = usize::from(splits && 2 * rank >= terms);
                    let mut running = std::mem::replace(&mut so_far.partials[half], vertex);
                    let can_start = is_done.get(start as usize).is_none_or(|&is| is);
                    let is_read = loose.operands.of(vertex).contains(&start);
                    if running == NONE && can_start && !so_far.has_start && !is_read {
                        (running, so_far.has_start) = (start, true);
                    }
                    added[vertex as usize][0] = running;
                    so_far.terms_left -= 1;
                    if so_far.terms_left > 0 || !so_far.has_start {
                        vertex
                    } else {
                        real.push(vertex);
                        added[result as usize][..2].copy_from_slice(&so_far.partials);
                        result
                    }
                }
            };
            is_done[next as usize] = true;
            real.push(next);
        }
        let mut operands = Lists::default();
        for (vertex, added) in (0..).zip(added) {
            let own = loose
                .operands
                .of(vertex)
                .iter()
                .filter(|_| !self.is_link(vertex));
            operands.push(
                own.copied()
                    .chain(added.into_iter().filter(|&at| at != NONE)),
            );
        }
        (operands, real)
    }
}
