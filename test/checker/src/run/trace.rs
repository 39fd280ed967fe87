//! Every value that a run computes from data, with the values that it was computed from.

use std::ops::Range;

use super::work::Work;

/// Stands for no node: a constant, a size, or the content of an unwritten local buffer.
pub const NONE: u32 = u32::MAX;

/// How many coordinates guide the search for orders. Further ones are ignored.
pub const RANK: usize = 8;

pub type Point = [i32; RANK];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// With its width in bytes, rounded up.
    Input(u8),
    /// Part of an expression. It is a vertex only if several statement instances use it.
    Temporary,
    /// Stored, loop-carried, returned, or the condition of a branch.
    Statement,
}

impl Role {
    pub fn input_bytes(self) -> Option<u8> {
        match self {
            Self::Input(bytes) => Some(bytes),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Node {
    pub role: Role,
    pub operands: [u32; 3],
    pub iteration: u32,
    /// Where the value was stored, as an index into `Trace::cells`.
    pub cell: u32,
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

    pub fn add(&mut self, role: Role, operands: [u32; 3]) -> u32 {
        self.nodes.push(Node {
            role,
            operands,
            iteration: self.iteration,
            cell: NONE,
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
            _ => self.add(Role::Statement, [node, NONE, NONE]),
        }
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
