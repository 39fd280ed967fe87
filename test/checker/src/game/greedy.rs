//! An order that knows no geometry: it runs whatever needs the fewest loads now.

use std::collections::VecDeque;

use fastrand::Rng;

use super::schedule::{Order, is_source, waiting};
use crate::Graph;
use crate::graph::Vertex;

/// How many of a cached value's remaining users are looked at.
const HORIZON: usize = 8;

pub fn order(graph: &Graph, cache_words: usize, rng: &mut Rng) -> Vec<Vertex> {
    let mut waiting = waiting(graph);
    let mut order = Order::new(graph);
    let mut cache = Cache {
        recent: VecDeque::new(),
        holds: vec![false; graph.vertices()],
        served: vec![0; graph.vertices()],
        words: cache_words.min(64),
    };
    let mut in_program_order = graph.program_order().filter(|&at| !is_source(graph, at));
    let noise = rng.u64(1..4);
    loop {
        let candidates = (cache.recent.iter())
            .flat_map(|&held| cache.remaining_users(graph, held).iter().take(HORIZON))
            .filter(|&&user| waiting[user as usize] == 0 && !order.is_done(user));
        let score = |&vertex: &Vertex| (cache.cost(graph, vertex), rng.u64(..noise), vertex);
        let Some(vertex) = (candidates.copied().min_by_key(score))
            .or_else(|| in_program_order.find(|&at| !order.is_done(at)))
        else {
            return order.finish();
        };
        order.demand(vertex);
        for &user in graph.users.of(vertex) {
            waiting[user as usize] -= 1;
        }
        for &used in graph.operands.of(vertex).iter().chain([&vertex]) {
            cache.touch(graph, used, &order);
        }
    }
}

/// Evicts the least recently used value, and dead ones at once.
struct Cache {
    recent: VecDeque<Vertex>,
    holds: Vec<bool>,
    /// How many of each vertex's users, from the first on, have run.
    served: Vec<usize>,
    words: usize,
}

impl Cache {
    fn remaining_users<'a>(&self, graph: &'a Graph, vertex: Vertex) -> &'a [Vertex] {
        &graph.users.of(vertex)[self.served[vertex as usize]..]
    }

    /// The loads that `vertex` needs, then the operands that it leaves alive.
    fn cost(&self, graph: &Graph, vertex: Vertex) -> (usize, usize) {
        let operands = || graph.operands.of(vertex).iter();
        let missing = operands().filter(|&&at| !self.holds[at as usize]);
        let alive = operands().filter(|&&at| self.remaining_users(graph, at).len() > 1);
        (missing.count(), alive.count())
    }

    fn touch(&mut self, graph: &Graph, vertex: Vertex, order: &Order) {
        let users = self.remaining_users(graph, vertex);
        let served = users.iter().take_while(|&&at| order.is_done(at)).count();
        self.served[vertex as usize] += served;
        self.recent.retain(|&held| held != vertex);
        self.holds[vertex as usize] = served < users.len();
        if served < users.len() {
            self.recent.push_back(vertex);
        }
        if self.recent.len() > self.words
            && let Some(oldest) = self.recent.pop_front()
        {
            self.holds[oldest as usize] = false;
        }
    }
}
