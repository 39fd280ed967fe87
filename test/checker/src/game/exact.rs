//! The optimal game of a tiny graph, as a shortest path between positions of the pebbles.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::Graph;
use crate::graph::Vertex;

const MOST_VERTICES: usize = 32;
const MOST_POSITIONS: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pebbles {
    white: u64,
    red: u64,
}

struct Board {
    operands: Vec<u64>,
    users: Vec<u64>,
    cache_words: usize,
}

fn members(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lowest)
    })
}

impl Board {
    /// Each move computes one vertex and loads only what that needs, which loses nothing.
    fn moves(&self, from: Pebbles, all: u64, visit: &mut impl FnMut(Pebbles, u32)) {
        let is_ready = |&vertex: &usize| self.operands[vertex] & !from.white == 0;
        for vertex in members(all & !from.white).filter(is_ready) {
            let needed = self.operands[vertex];
            let loads = (needed & !from.red).count_ones();
            let white = from.white | 1 << vertex;
            let live = |red| {
                let live = members(red).filter(|&at| self.users[at] & !white != 0);
                live.fold(0, |set, at| set | 1 << at)
            };
            self.make_room(from.red & !needed, needed, &mut |red| {
                self.make_room(live(red), 1 << vertex, &mut |red| {
                    let red = live(red);
                    visit(Pebbles { white, red }, loads);
                });
            });
        }
    }

    /// Visits every way to keep `pinned` and as many of `others` as fit.
    fn make_room(&self, others: u64, pinned: u64, visit: &mut dyn FnMut(u64)) {
        if (others | pinned).count_ones() as usize <= self.cache_words {
            return visit(others | pinned);
        }
        for evicted in members(others) {
            let below = (1 << evicted) - 1;
            self.make_room(
                others & !below & !(1 << evicted),
                pinned | others & below,
                visit,
            );
        }
    }
}

pub fn order(graph: &Graph, cache_words: usize) -> Option<Vec<Vertex>> {
    if graph.vertices() > MOST_VERTICES {
        return None;
    }
    let set = |list: &[Vertex]| list.iter().fold(0, |set, at| set | 1 << at);
    let vertices = || 0..graph.vertices() as Vertex;
    let board = Board {
        operands: vertices().map(|at| set(graph.operands.of(at))).collect(),
        users: vertices().map(|at| set(graph.users.of(at))).collect(),
        cache_words,
    };
    let all: u64 = (1 << graph.vertices()) - 1;
    let start = Pebbles {
        white: all >> graph.instances() << graph.instances(),
        red: 0,
    };
    let mut reached = FxHashMap::from_iter([(start, (0, start))]);
    let mut by_loads = VecDeque::from([vec![start]]);
    let mut loads = 0;
    while !by_loads.is_empty() && reached.len() < MOST_POSITIONS {
        let Some(from) = by_loads[0].pop() else {
            by_loads.pop_front();
            loads += 1;
            continue;
        };
        if from.white == all {
            return Some(path(&reached, from));
        }
        if reached[&from].0 < loads {
            continue;
        }
        board.moves(from, all, &mut |to, more| {
            let best = reached.entry(to).or_insert((u32::MAX, from));
            if loads + more < best.0 {
                *best = (loads + more, from);
                by_loads.resize(by_loads.len().max(more as usize + 1), Vec::new());
                by_loads[more as usize].push(to);
            }
        });
    }
    None
}

fn path(reached: &FxHashMap<Pebbles, (u32, Pebbles)>, mut at: Pebbles) -> Vec<Vertex> {
    let mut order = Vec::new();
    while reached[&at].1 != at {
        let before = reached[&at].1;
        order.push((at.white ^ before.white).trailing_zeros());
        at = before;
    }
    order.reverse();
    order
}
