//! Turns a wish, a priority for each instance, into a legal order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Graph;
use crate::graph::Vertex;

/// The priority of an instance that has no place of its own in the order.
pub const UNPLACED: u64 = u64::MAX;

/// Builds a legal order from any sequence of demands.
pub struct Order<'a> {
    graph: &'a Graph,
    done: Vec<bool>,
    pending: Vec<Vertex>,
    pub vertices: Vec<Vertex>,
}

impl<'a> Order<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let mut done = vec![false; graph.instances()];
        done.resize(graph.vertices(), true);
        Self {
            graph,
            done,
            pending: Vec::new(),
            vertices: Vec::with_capacity(graph.instances()),
        }
    }

    pub fn is_done(&self, vertex: Vertex) -> bool {
        self.done[vertex as usize]
    }

    /// Appends `vertex`, after those of its ancestors that are still missing.
    pub fn demand(&mut self, vertex: Vertex) {
        self.pending.push(vertex);
        while let Some(&top) = self.pending.last() {
            let operands = self.graph.operands.of(top).iter().copied();
            // Computing the latest operand often computes the others, and keeps them fresh.
            if let Some(missing) = operands.filter(|&at| !self.is_done(at)).max() {
                self.pending.push(missing);
                continue;
            }
            self.pending.pop();
            if !std::mem::replace(&mut self.done[top as usize], true) {
                self.vertices.push(top);
            }
        }
    }

    /// Appends the unplaced users of `vertex` that wait for nothing else, and theirs.
    fn follow(&mut self, vertex: Vertex, priorities: &[u64]) {
        let mut fresh = vec![vertex];
        while let Some(vertex) = fresh.pop() {
            for &user in self.graph.users.of(vertex) {
                let is_free = priorities[user as usize] == UNPLACED && !self.is_done(user);
                let mut operands = self.graph.operands.of(user).iter();
                if is_free && operands.all(|&at| self.is_done(at)) {
                    self.demand(user);
                    fresh.push(user);
                }
            }
        }
    }

    pub fn finish(mut self) -> Vec<Vertex> {
        for vertex in self.graph.program_order() {
            self.demand(vertex);
        }
        self.vertices
    }
}

/// Takes instances by priority, and computes their missing ancestors on demand.
/// With `eager`, an unplaced instance runs as soon as it can.
pub fn pull(graph: &Graph, priorities: &[u64], eager: bool) -> Vec<Vertex> {
    let mut wishes: Vec<(u64, Vertex)> = priorities.iter().copied().zip(0..).collect();
    wishes.sort_unstable();
    let mut order = Order::new(graph);
    for (_, vertex) in wishes {
        order.demand(vertex);
        if eager {
            order.follow(vertex, priorities);
        }
    }
    order.vertices
}

/// For each instance, how many of its operands must be computed before it is ready.
/// Those without operands of their own do not count: they are computed on demand.
pub fn waiting(graph: &Graph) -> Vec<u32> {
    let count = |vertex| {
        let operands = graph.operands.of(vertex).iter();
        operands.filter(|&&at| !is_source(graph, at)).count() as u32
    };
    graph.program_order().map(count).collect()
}

pub fn is_source(graph: &Graph, vertex: Vertex) -> bool {
    graph.operands.of(vertex).is_empty()
}

/// List scheduling: always takes the ready instance of the best priority. An unplaced instance
/// gets that of its first user, unless it is to run as soon as it can.
pub fn push(graph: &Graph, mut priorities: Vec<u64>, eager: bool) -> Vec<Vertex> {
    let mut waiting = waiting(graph);
    for vertex in graph.program_order().rev() {
        if priorities[vertex as usize] == UNPLACED {
            let users = graph.users.of(vertex).iter();
            let first = users.map(|&user| priorities[user as usize]).min();
            let is_lazy = !eager || waiting[vertex as usize] == 0;
            priorities[vertex as usize] = first.filter(|_| is_lazy).unwrap_or(0);
        }
    }
    let entry = |vertex: Vertex| Reverse((priorities[vertex as usize], vertex));
    let mut ready: BinaryHeap<_> = (graph.program_order())
        .filter(|&at| waiting[at as usize] == 0 && !is_source(graph, at))
        .map(entry)
        .collect();
    let mut order = Order::new(graph);
    while let Some(Reverse((_, vertex))) = ready.pop() {
        order.demand(vertex);
        for &user in graph.users.of(vertex) {
            waiting[user as usize] -= 1;
            if waiting[user as usize] == 0 {
                ready.push(entry(user));
            }
        }
    }
    order.finish()
}
