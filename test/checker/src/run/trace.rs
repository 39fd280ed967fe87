//! Every value that a run computes from data, with the values that it was computed from.

use std::collections::BTreeSet;
use std::ops::Range;

use super::work::Work;

/// Stands for no node: a constant, a size, or the content of an unwritten local buffer.
pub const NONE: u32 = u32::MAX;

/// How many coordinates guide the search for orders. Further ones are ignored.
pub const RANK: usize = 8;

pub type Point = [i32; RANK];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Input,
    /// Part of an expression. It is a vertex only if several statement instances use it.
    Temporary,
    /// Stored, loop-carried, returned, or the condition of a branch.
    Statement,
}

/// As much of an operation as it takes to recognise a sum.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    /// Or a copy.
    Conversion,
    Add,
    Subtract,
    MultiplyAdd,
    /// Any other that is associative and commutative, by a number.
    Associative(u8),
    Other,
}

#[derive(Clone, Copy)]
pub struct Node {
    pub role: Role,
    pub operands: [u32; 3],
    pub iteration: u32,
    /// Where the value was stored, as an index into `Trace::cells`.
    pub cell: u32,
    /// The buffer of that cell.
    pub buffer: u32,
    /// What that cell held before, or the value that the loop carried before.
    pub replaces: u32,
    pub bits: u8,
    pub operator: Operator,
    /// Whether the program lets the operator be applied in another order.
    pub is_free: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Iteration {
    /// The loops' counters, outermost first.
    pub point: Point,
    pub depth: usize,
}

/// One execution of an outermost loop.
pub struct Nest {
    pub line: u32,
    pub stretch: Stretch,
}

/// The nodes and the steps of work that some part of a run added.
#[derive(Clone, Default)]
pub struct Stretch {
    pub nodes: Range<usize>,
    pub work: Range<usize>,
}

pub struct Trace {
    /// Operands come before their users.
    pub nodes: Vec<Node>,
    pub iterations: Vec<Iteration>,
    /// The number of earlier writes to a cell, then its subscripts.
    pub cells: Vec<Point>,
    pub nests: Vec<Nest>,
    /// The buffers that the caller sees.
    pub visible: BTreeSet<u32>,
    pub work: Work,
    /// The iteration being run.
    pub iteration: u32,
}

impl Trace {
    pub fn new() -> Self {
        Self {
            nodes: Vec::new(),
            iterations: vec![Iteration::default()],
            cells: Vec::new(),
            nests: Vec::new(),
            visible: BTreeSet::new(),
            work: Work::new(),
            iteration: 0,
        }
    }

    /// All that was added after `earlier`.
    pub fn since(&self, earlier: &Stretch) -> Stretch {
        Stretch {
            nodes: earlier.nodes.end..self.nodes.len(),
            work: earlier.work.end..self.work.steps(),
        }
    }

    pub fn all(&self) -> Stretch {
        self.since(&Stretch::default())
    }

    /// A node as wide as its first operand.
    pub fn add(&mut self, role: Role, operands: [u32; 3]) -> u32 {
        let first = operands.iter().find_map(|&at| self.nodes.get(at as usize));
        let bits = first.map_or(64, |node| node.bits);
        self.nodes.push(Node {
            role,
            operands,
            iteration: self.iteration,
            cell: NONE,
            buffer: NONE,
            replaces: NONE,
            bits,
            operator: Operator::Other,
            is_free: false,
        });
        self.nodes.len() as u32 - 1
    }

    /// A value that needs both `first` and `second`.
    pub fn join(&mut self, first: u32, second: u32) -> u32 {
        match second {
            NONE => first,
            _ => self.add(Role::Temporary, [first, second, NONE]),
        }
    }

    /// The statement instance that stores or carries `node`: the node itself if it was computed in
    /// this iteration and belongs to no statement yet, and otherwise a copy.
    pub fn statement(&mut self, node: u32) -> u32 {
        match self.nodes.get_mut(node as usize) {
            Some(own) if own.role == Role::Temporary && own.iteration == self.iteration => {
                own.role = Role::Statement;
                node
            }
            _ => {
                let copy = self.add(Role::Statement, [node, NONE, NONE]);
                self.nodes[copy as usize].operator = Operator::Conversion;
                copy
            }
        }
    }

    /// [`Self::statement`], for a value of so many bits that takes the place of `old`.
    pub fn replacement(&mut self, node: u32, old: u32, bits: u8) -> u32 {
        let statement = self.statement(node);
        let own = &mut self.nodes[statement as usize];
        (own.replaces, own.bits) = (old, bits);
        statement
    }

    /// Makes `node` a vertex without copying it.
    pub fn keep(&mut self, node: u32) {
        match self.nodes.get_mut(node as usize) {
            Some(own) if own.role == Role::Temporary => own.role = Role::Statement,
            _ => {}
        }
    }

    pub fn place(&mut self, node: u32, version: u32, subscripts: &[i64]) {
        let mut point = [0; RANK];
        point[0] = version as i32;
        for (coordinate, &subscript) in point[1..].iter_mut().zip(subscripts) {
            *coordinate = subscript as i32;
        }
        self.nodes[node as usize].cell = self.cells.len() as u32;
        self.cells.push(point);
    }

    /// Starts an iteration of a loop that stands in the iteration `parent`.
    pub fn enter(&mut self, parent: u32, counter: i64) {
        let mut iteration = self.iterations[parent as usize];
        if let Some(coordinate) = iteration.point.get_mut(iteration.depth) {
            *coordinate = counter as i32;
        }
        iteration.depth += 1;
        self.iteration = self.iterations.len() as u32;
        self.iterations.push(iteration);
    }
}
