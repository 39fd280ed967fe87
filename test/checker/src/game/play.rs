//! The referee. Every game's cost comes from here, so no other code has to be trusted.

use super::room::{Cost, Room};
use crate::Graph;
use crate::graph::{Lists, Vertex};

const NEVER: u32 = u32::MAX;
const ABSENT: u32 = u32::MAX;

/// The cost of `order` when the value whose next use is farthest is evicted. Each instance reads
/// its `operands`. A computed value is stored once, if it is an output or is evicted alive.
///
/// # Panics
/// If the order is not legal, or the operands of an instance do not fit.
pub fn cost(graph: &Graph, operands: &Lists, order: &[Vertex], room: Room) -> Cost {
    let (first_use, next_use) = uses(graph, operands, order);
    let mut computed = vec![false; graph.instances()];
    let mut cache = Cache::new(graph, room);
    for (now, &vertex) in (0..).zip(order) {
        let read = operands.of(vertex);
        assert!(
            graph.room_for(read, room) <= room.capacity(),
            "the operands do not fit"
        );
        for &operand in read {
            if cache.slot_of[operand as usize] == ABSENT {
                let exists = graph.is_input(operand) || computed[operand as usize];
                assert!(exists, "a value is used before it is computed");
                cache.insert(operand, now);
                cache.cost.load(graph.bits[operand as usize]);
            }
        }
        for (&operand, &next) in read.iter().zip(&next_use[operands.range(vertex)]) {
            cache.postpone(operand, next);
        }
        let again = std::mem::replace(&mut computed[vertex as usize], true);
        assert!(!again, "a value is computed twice");
        cache.insert(vertex, now);
        if graph.is_output[vertex as usize] {
            cache.store(vertex);
        }
        cache.postpone(vertex, first_use[vertex as usize]);
    }
    cache.cost
}

/// When each vertex is first used, and for each edge, when its source is used next.
fn uses(graph: &Graph, operands: &Lists, order: &[Vertex]) -> (Vec<u32>, Vec<u32>) {
    let mut first_use = vec![NEVER; graph.vertices()];
    let mut next_use = vec![NEVER; operands.all.len()];
    for (now, &vertex) in order.iter().enumerate().rev() {
        for edge in operands.range(vertex) {
            let operand = operands.all[edge] as usize;
            next_use[edge] = std::mem::replace(&mut first_use[operand], now as u32);
        }
    }
    (first_use, next_use)
}

struct Cache<'a> {
    graph: &'a Graph,
    room: Room,
    used: usize,
    /// For each slot, the time of its next use in the high half and its number in the low half.
    /// That of a free slot is 0.
    deadlines: Vec<u64>,
    holders: Vec<Vertex>,
    free: Vec<u32>,
    slot_of: Vec<u32>,
    is_stored: Vec<bool>,
    cost: Cost,
}

impl<'a> Cache<'a> {
    fn new(graph: &'a Graph, room: Room) -> Self {
        Self {
            graph,
            room,
            used: 0,
            deadlines: Vec::new(),
            holders: Vec::new(),
            free: Vec::new(),
            slot_of: vec![ABSENT; graph.vertices()],
            is_stored: vec![false; graph.instances()],
            cost: Cost::default(),
        }
    }

    fn insert(&mut self, vertex: Vertex, next_use: u32) {
        self.used += self.graph.room_for(&[vertex], self.room);
        while self.used > self.room.capacity() {
            let farthest = self.deadlines.iter().fold(0, |all, &at| at.max(all)) as u32;
            let victim = self.holders[farthest as usize];
            self.store(victim);
            self.remove(victim);
        }
        let slot = self.free.pop().unwrap_or_else(|| {
            self.deadlines.push(0);
            self.holders.push(vertex);
            self.holders.len() as u32 - 1
        });
        self.holders[slot as usize] = vertex;
        self.slot_of[vertex as usize] = slot;
        self.postpone(vertex, next_use);
    }

    /// Panics unless the vertex is in the cache.
    fn postpone(&mut self, vertex: Vertex, next_use: u32) {
        let slot = self.slot_of[vertex as usize];
        self.deadlines[slot as usize] = u64::from(next_use) << 32 | u64::from(slot);
        if next_use == NEVER {
            self.remove(vertex);
        }
    }

    fn remove(&mut self, vertex: Vertex) {
        let slot = std::mem::replace(&mut self.slot_of[vertex as usize], ABSENT);
        self.deadlines[slot as usize] = 0;
        self.used -= self.graph.room_for(&[vertex], self.room);
        self.free.push(slot);
    }

    /// An input is in memory already.
    fn store(&mut self, vertex: Vertex) {
        if let Some(is_stored @ false) = self.is_stored.get_mut(vertex as usize) {
            *is_stored = true;
            self.cost.store(self.graph.bits[vertex as usize]);
        }
    }
}
