//! The graph of statement instances on which games are played.

use std::ops::{Range, RangeInclusive};

use crate::run::trace::{NONE, Point, RANK, Role, Stretch, Trace};

pub(crate) type Vertex = u32;

/// Where a statement instance stands. This only guides the search for cheap orders.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub loops: Point,
    /// The number of earlier writes to the cell written, then its subscripts.
    pub cell: Option<Point>,
    pub depth: usize,
    /// Counts outermost loops.
    pub nest: usize,
}

/// Lists of vertices, stored end to end.
pub(crate) struct Lists {
    ends: Vec<u32>,
    pub all: Vec<Vertex>,
}

impl Lists {
    pub fn range(&self, vertex: Vertex) -> Range<usize> {
        self.ends[vertex as usize] as usize..self.ends[vertex as usize + 1] as usize
    }

    pub fn of(&self, vertex: Vertex) -> &[Vertex] {
        &self.all[self.range(vertex)]
    }

    fn transposed(&self) -> Self {
        let mut ends = vec![0; self.ends.len()];
        for &target in &self.all {
            ends[target as usize + 1] += 1;
        }
        for at in 1..ends.len() {
            ends[at] += ends[at - 1];
        }
        let (mut next, mut all) = (ends.clone(), vec![0; self.all.len()]);
        for source in 0..ends.len() as Vertex - 1 {
            for &target in self.of(source) {
                all[next[target as usize] as usize] = source;
                next[target as usize] += 1;
            }
        }
        Self { ends, all }
    }
}

/// Statement instances come first, in program order, and the inputs after them.
pub struct Graph {
    pub(crate) operands: Lists,
    pub(crate) users: Lists,
    pub(crate) positions: Vec<Position>,
    pub(crate) operations: RangeInclusive<u64>,
    /// The bytes of the narrowest of the function's inputs that is read.
    pub(crate) narrowest_input: Option<u8>,
    inputs: usize,
}

/// In `owners`: several statement instances use the node.
const SHARED: u32 = NONE - 1;

impl Graph {
    /// The graph of the nodes in `stretch`. Earlier nodes that they use are inputs.
    pub(crate) fn new(trace: &Trace, stretch: &Stretch) -> Self {
        let part = &stretch.nodes;
        let instances = instances(trace, part.clone());
        let mut vertex_of = vec![NONE; part.end];
        for (vertex, &node) in (0..).zip(&instances) {
            vertex_of[node as usize] = vertex;
        }
        let mut operands = Lists {
            ends: vec![0],
            all: Vec::new(),
        };
        let mut count = instances.len() as Vertex;
        let mut seen_from = vec![NONE; part.end];
        let (mut pending, mut narrowest_input) = (Vec::new(), None);
        for &instance in &instances {
            pending.extend(trace.nodes[instance as usize].operands);
            while let Some(node) = pending.pop() {
                let at = node as usize;
                if node == NONE || std::mem::replace(&mut seen_from[at], instance) == instance {
                    continue;
                }
                let width = trace.nodes[at].role.input_bytes();
                if vertex_of[at] == NONE && (at < part.start || width.is_some()) {
                    narrowest_input = width.into_iter().chain(narrowest_input).min();
                    vertex_of[at] = count;
                    count += 1;
                }
                match vertex_of[at] {
                    NONE => pending.extend(trace.nodes[at].operands),
                    vertex => operands.all.push(vertex),
                }
            }
            operands.ends.push(operands.all.len() as u32);
        }
        let edges = operands.all.len() as u32;
        operands.ends.resize(count as usize + 1, edges);
        Self {
            users: operands.transposed(),
            operands,
            positions: instances.iter().map(|&at| position(trace, at)).collect(),
            operations: trace.work.count(stretch.work.clone()),
            narrowest_input,
            inputs: count as usize - instances.len(),
        }
    }

    /// The number of statement instances.
    pub fn instances(&self) -> usize {
        self.positions.len()
    }

    /// The number of inputs that some statement instance reads. Every game loads each of them.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    pub fn vertices(&self) -> usize {
        self.instances() + self.inputs
    }

    /// The smallest cache with which there is a game.
    pub fn least_cache(&self) -> usize {
        let arities = self.program_order().map(|at| self.operands.of(at).len());
        arities.max().unwrap_or(0).max(1)
    }

    pub(crate) fn program_order(&self) -> Range<Vertex> {
        0..self.instances() as Vertex
    }

    pub(crate) fn is_input(&self, vertex: Vertex) -> bool {
        vertex as usize >= self.instances()
    }
}

/// The nodes that are vertices: statements, and the temporaries that several vertices use.
fn instances(trace: &Trace, part: Range<usize>) -> Vec<u32> {
    let mut owners = vec![NONE; part.end];
    let mut instances = Vec::new();
    for at in part.rev() {
        let node = &trace.nodes[at];
        let owner = match (node.role, owners[at]) {
            (Role::Input(_), _) | (Role::Temporary, NONE) => continue,
            (Role::Statement, _) | (Role::Temporary, SHARED) => {
                instances.push(at as u32);
                at as u32
            }
            (Role::Temporary, owner) => owner,
        };
        for operand in node.operands {
            if let Some(other) = owners.get_mut(operand as usize) {
                let is_alone = *other == NONE || *other == owner;
                *other = if is_alone { owner } else { SHARED };
            }
        }
    }
    instances.reverse();
    instances
}

fn position(trace: &Trace, at: u32) -> Position {
    let node = &trace.nodes[at as usize];
    let iteration = &trace.iterations[node.iteration as usize];
    let nests = &trace.nests;
    Position {
        loops: iteration.point,
        cell: trace.cells.get(node.cell as usize).copied(),
        depth: iteration.depth.min(RANK),
        nest: nests.partition_point(|nest| nest.stretch.nodes.end <= at as usize),
    }
}
