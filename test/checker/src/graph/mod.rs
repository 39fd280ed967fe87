//! The graph of statement instances on which games are played.

mod lists;
mod sums;
mod values;

use std::ops::{Range, RangeInclusive};

use crate::game::{Cost, Room};
use crate::run::trace::{NONE, Point, RANK, Role, Stretch, Trace};
pub(crate) use lists::Lists;
use sums::{Accumulation, Sums};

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

/// Statement instances come first, in program order, and the inputs after them.
pub struct Graph {
    pub(crate) operands: Lists,
    pub(crate) users: Lists,
    pub(crate) positions: Vec<Position>,
    pub(crate) operations: RangeInclusive<u64>,
    pub(crate) bits: Vec<u8>,
    /// For each instance, whether it must be stored.
    pub(crate) is_output: Vec<bool>,
    /// The bits of the narrowest of the function's inputs that is read.
    pub(crate) narrowest_input: Option<u8>,
    /// If this is a loose graph.
    pub(crate) sums: Option<Sums>,
    accumulations: Vec<Option<Accumulation>>,
    inputs: usize,
    /// The most room that one instance needs.
    most_operands: usize,
    most_bits: usize,
}

/// In `owners`: several statement instances use the node.
const SHARED: u32 = NONE - 1;

impl Graph {
    fn empty() -> Self {
        Self {
            operands: Lists::default(),
            users: Lists::default(),
            positions: Vec::new(),
            operations: 0..=0,
            bits: Vec::new(),
            is_output: Vec::new(),
            narrowest_input: None,
            sums: None,
            accumulations: Vec::new(),
            inputs: 0,
            most_operands: 1,
            most_bits: 0,
        }
    }

    /// The graph of the nodes in `stretch`. Earlier nodes that they use are inputs.
    pub(crate) fn new(trace: &Trace, stretch: &Stretch) -> Self {
        let (part, mut graph) = (&stretch.nodes, Self::empty());
        let (instances, outputs) = (instances(trace, part.clone()), values::outputs(trace, part));
        let mut vertex_of = vec![NONE; part.end];
        for (vertex, &node) in (0..).zip(&instances) {
            vertex_of[node as usize] = vertex;
            graph.bits.push(trace.nodes[node as usize].bits);
            graph.is_output.push(outputs[node as usize]);
            graph.positions.push(position(trace, node));
        }
        let mut seen_from = vec![NONE; part.end];
        for &instance in &instances {
            graph.connect(
                trace,
                (instance, part.start),
                &mut vertex_of,
                &mut seen_from,
            );
        }
        graph.inputs = graph.bits.len() - instances.len();
        (0..graph.inputs).for_each(|_| graph.operands.push(std::iter::empty()));
        graph.users = graph.operands.transposed();
        graph.operations = trace.work.count(stretch.work.clone());
        for vertex in graph.program_order() {
            let operands = graph.operands.of(vertex);
            let [read, own] = [operands, &[vertex]].map(|it| graph.room_for(it, Room::Bits(0)));
            graph.most_operands = graph.most_operands.max(operands.len());
            graph.most_bits = graph.most_bits.max(read).max(own);
        }
        graph
    }

    /// Adds the operands of the next instance. Nodes before `start` are inputs.
    fn connect(
        &mut self,
        trace: &Trace,
        (instance, start): (u32, usize),
        vertex_of: &mut [Vertex],
        seen_from: &mut [u32],
    ) {
        let own = &trace.nodes[instance as usize];
        let (mut pending, mut uses_of_old) = (own.operands.to_vec(), 0);
        while let Some(node) = pending.pop() {
            let at = node as usize;
            uses_of_old += usize::from(node != NONE && node == own.replaces);
            if node == NONE || std::mem::replace(&mut seen_from[at], instance) == instance {
                continue;
            }
            let (bits, is_input) = (trace.nodes[at].bits, trace.nodes[at].role == Role::Input);
            if vertex_of[at] == NONE && (at < start || is_input) {
                let widths = is_input.then_some(bits).into_iter();
                self.narrowest_input = widths.chain(self.narrowest_input).min();
                vertex_of[at] = self.bits.len() as Vertex;
                self.bits.push(bits);
            }
            match vertex_of[at] {
                NONE => pending.extend(trace.nodes[at].operands),
                vertex => self.operands.all.push(vertex),
            }
        }
        self.operands.push(std::iter::empty());
        let is_inner = |node: u32| vertex_of[node as usize] == NONE;
        let sum = (uses_of_old == 1).then(|| values::accumulates(trace, instance, is_inner));
        let accumulation = sum.flatten().map(|(operator, is_free)| Accumulation {
            previous: vertex_of[own.replaces as usize],
            operator,
            is_free,
        });
        (self.accumulations).push(accumulation.filter(|it| it.previous != NONE));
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
        self.most_operands
    }

    pub(crate) fn has_game(&self, room: Room) -> bool {
        match room {
            Room::Words(words) => words >= self.most_operands,
            Room::Bits(bits) => bits >= self.most_bits,
        }
    }

    pub(crate) fn room_for(&self, vertices: &[Vertex], room: Room) -> usize {
        let each = vertices
            .iter()
            .map(|&at| room.taken_by(self.bits[at as usize]));
        each.sum()
    }

    pub(crate) fn narrowest(&self) -> u8 {
        self.bits.iter().copied().min().unwrap_or(64)
    }

    pub(crate) fn widest(&self) -> u8 {
        self.bits.iter().copied().max().unwrap_or(64)
    }

    /// Every game loads the inputs and stores the outputs, and one with an ample cache no more.
    pub(crate) fn unavoidable(&self) -> Cost {
        let (mut cost, (computed, inputs)) =
            (Cost::default(), self.bits.split_at(self.instances()));
        inputs.iter().for_each(|&bits| cost.load(bits));
        let outputs = computed.iter().zip(&self.is_output).filter(|(_, is)| **is);
        outputs.for_each(|(&bits, _)| cost.store(bits));
        cost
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
            (Role::Input, _) | (Role::Temporary, NONE) => continue,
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
