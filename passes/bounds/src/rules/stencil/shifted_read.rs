//! Edges that move every vertex of a statement in the same way.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use iolb_poly::graph::{FamilyId, Graph};
use iolb_poly::isl::{Affine, Map, Piece, Result, Set};
use itertools::Itertools;
use num_integer::Integer;

use super::node::Node;
use crate::tuning::MIN_PERIOD;

/// Longer offsets are ignored, so that no sum along a cycle can overflow.
const MAX_OFFSET: i64 = 1 << 24;

pub type Vector = Vec<i64>;

/// The reads from each statement of a nest.
pub type Reads = BTreeMap<Node, Vec<Rc<ShiftedRead>>>;

/// A permutation of the coordinates with signs: output `i` is `sign·x[axis]` for entry `i`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Frame(Vec<(usize, i64)>);

/// The bijection `x ↦ frame(x) + offset`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shift {
    pub frame: Frame,
    pub offset: Vector,
}

/// A guess that an operand reads `producer` at `shift(x)`. [`Self::defined`] says where it does.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ShiftedRead {
    pub consumer: Node,
    pub producer: Node,
    pub shift: Shift,
    pub operand: usize,
}

/// Reads that follow each other, from the vertex that reads.
#[derive(Clone, Debug)]
pub struct Route {
    pub reads: Vec<Rc<ShiftedRead>>,
    pub end: Node,
    pub shift: Shift,
}

/// A statement, and routes from it to the sweep that it reads.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub node: Node,
    pub routes: Vec<Route>,
}

impl Frame {
    pub fn identity(dims: usize) -> Self {
        Self((0..dims).map(|axis| (axis, 1)).collect())
    }

    pub fn apply(&self, vector: &[i64]) -> Vector {
        let entries = self.0.iter();
        entries.map(|&(axis, sign)| sign * vector[axis]).collect()
    }

    /// This frame and then `next`.
    pub fn then(&self, next: &Self) -> Self {
        let entry = |&(axis, sign): &(usize, i64)| (self.0[axis].0, sign * self.0[axis].1);
        Self(next.0.iter().map(entry).collect())
    }
}

impl Shift {
    pub fn identity(dims: usize) -> Self {
        Self {
            frame: Frame::identity(dims),
            offset: vec![0; dims],
        }
    }

    /// This shift and then `next`.
    pub fn then(&self, next: &Self) -> Self {
        let moved = next.frame.apply(&self.offset);
        Self {
            frame: self.frame.then(&next.frame),
            offset: moved.iter().zip(&next.offset).map(|(a, b)| a + b).collect(),
        }
    }

    pub fn map(&self) -> Result<Map> {
        let output = |(&(axis, sign), &constant): (&(usize, i64), &i64)| {
            let mut output = Affine::axis(axis);
            (output.dims[axis], output.constant) = (sign, constant);
            output
        };
        let outputs = self.frame.0.iter().zip(&self.offset).map(output);
        Map::affine(self.offset.len(), &outputs.collect_vec())
    }

    /// The shift that the equalities of a piece of a map spell out, if they do. An equality modulo
    /// a period stands for its shortest offset.
    fn of_piece(piece: &Piece, dims: usize) -> Option<Self> {
        let output = |output: usize| {
            piece.equalities.iter().find_map(|row| {
                let used = (0..2 * dims).map(|at| (at, row.coefficient(at)));
                let ((axis, a), (last, b)) = used.filter(|&(_, a)| a != 0).collect_tuple()?;
                let constant = match row.dims.iter().skip(2 * dims).fold(0, |g, l| l.gcd(&g)) {
                    0 => row.constant,
                    period @ MIN_PERIOD.. => match row.constant.rem_euclid(period) {
                        rest if rest > period / 2 => rest - period,
                        rest => rest,
                    },
                    _ => return None,
                };
                let is_plain = row.sizes.is_empty() && constant.abs() <= MAX_OFFSET;
                (is_plain && axis < dims && last == dims + output && a.abs() == 1 && b.abs() == 1)
                    .then(|| ((axis, -a * b), -constant * b))
            })
        };
        let (frame, offset): (Vec<_>, _) = (0..dims).map(output).collect::<Option<_>>()?;
        let is_bijective = frame.iter().map(|(axis, _)| axis).all_unique();
        is_bijective.then_some(Self {
            frame: Frame(frame),
            offset,
        })
    }
}

impl ShiftedRead {
    /// The reads from a node to the families that `may_lead_to` accepts, each once.
    pub fn all(
        graph: &Graph,
        consumer: Node,
        may_lead_to: impl Fn(FamilyId) -> bool,
    ) -> Result<Vec<Rc<Self>>> {
        let family = graph.family(consumer.family);
        let mut reads = Vec::new();
        for (operand, read) in family.operands.iter().enumerate() {
            for edge in read.edges.iter().filter(|edge| may_lead_to(edge.producer)) {
                let mut pairs = edge.map.pairs()?;
                if !consumer.is_whole() {
                    let coloured = edge.map.intersect_domain(&consumer.vertices(graph)?)?;
                    pairs = coloured.detect_equalities()?.pairs()?;
                }
                let read = |piece: &Piece| {
                    let shift = Shift::of_piece(piece, family.domain.dims())?;
                    let producer = Node {
                        family: edge.producer,
                        axes: consumer.axes,
                        is_odd: consumer.is_odd != consumer.axes.is_odd(&shift.offset),
                    };
                    Some(Self {
                        consumer,
                        producer,
                        shift,
                        operand,
                    })
                };
                reads.extend(pairs.pieces()?.iter().filter_map(read));
            }
        }
        let distinct = (reads.into_iter()).unique_by(|read| (read.producer, read.shift.clone()));
        Ok(distinct.map(Rc::new).collect())
    }

    /// The consumer's vertices `x` that have an edge from the producer's vertex `shift(x)`.
    pub fn defined(&self, graph: &Graph) -> Result<Set> {
        let mut edges = graph.family(self.consumer.family).operands[self.operand]
            .edges
            .iter();
        let Some(edge) = edges.find(|edge| edge.producer == self.producer.family) else {
            return Set::empty(self.shift.offset.len());
        };
        let mut edges = edge.map.intersect(&self.shift.map()?)?;
        if !self.producer.is_whole() {
            edges = edges.intersect_range(&self.producer.vertices(graph)?)?;
        }
        self.consumer.select(&edges.domain()?)?.coalesce()
    }
}

impl Route {
    pub fn of(read: &Rc<ShiftedRead>) -> Self {
        Self {
            reads: vec![Rc::clone(read)],
            end: read.producer,
            shift: read.shift.clone(),
        }
    }

    /// This route and then `read`.
    pub fn then(&self, read: &Rc<ShiftedRead>) -> Self {
        Self {
            reads: self.reads.iter().chain([read]).cloned().collect(),
            end: read.producer,
            shift: self.shift.then(&read.shift),
        }
    }

    /// The statements on the way.
    pub fn passed(&self) -> impl Iterator<Item = Node> {
        self.reads[1..].iter().map(|read| read.consumer)
    }

    /// Each read, after the shift that leads to it.
    pub fn steps(&self) -> impl Iterator<Item = (Shift, &ShiftedRead)> {
        let start = Shift::identity(self.shift.offset.len());
        self.reads.iter().scan(start, |way, read| {
            let next = way.then(&read.shift);
            Some((std::mem::replace(way, next), &**read))
        })
    }

    /// Each statement on the way, with the shift that leads to it and the shift from it to the end.
    pub fn relays(&self) -> impl Iterator<Item = (Node, Shift, Shift)> {
        let mut rest = Shift::identity(self.shift.offset.len());
        let steps = self.steps().skip(1).collect_vec();
        steps.into_iter().rev().map(move |(way, read)| {
            rest = read.shift.then(&rest);
            (read.consumer, way, rest.clone())
        })
    }
}

impl Sweep {
    /// The [`Route::steps`] of all routes, each once.
    pub fn steps(&self) -> BTreeSet<(Shift, &ShiftedRead)> {
        self.routes.iter().flat_map(Route::steps).collect()
    }
}
