//! The referee. Every game's cost comes from here, so no other code has to be trusted.

use crate::Graph;
use crate::graph::Vertex;

const NEVER: u32 = u32::MAX;
const ABSENT: u32 = u32::MAX;

/// The loads of `order` when the value whose next use is farthest is evicted.
///
/// # Panics
/// If the order is not legal, or an instance has more operands than the cache has words.
pub fn loads(graph: &Graph, order: &[Vertex], cache_words: usize) -> u64 {
    assert_eq!(order.len(), graph.instances(), "an order leaves work out");
    let (first_use, next_use) = uses(graph, order);
    let mut computed = vec![false; graph.instances()];
    let mut cache = Cache::new(graph, cache_words);
    let mut loads = 0;
    for (now, &vertex) in (0..).zip(order) {
        let operands = graph.operands.of(vertex);
        assert!(operands.len() <= cache_words, "the operands do not fit");
        for &operand in operands {
            if cache.word_of[operand as usize] == ABSENT {
                let exists = graph.is_input(operand) || computed[operand as usize];
                assert!(exists, "a value is used before it is computed");
                cache.insert(operand, now);
                loads += 1;
            }
        }
        for (&operand, &next) in operands.iter().zip(&next_use[graph.operands.range(vertex)]) {
            cache.postpone(operand, next);
        }
        let again = std::mem::replace(&mut computed[vertex as usize], true);
        assert!(!again, "a value is computed twice");
        cache.insert(vertex, now);
        cache.postpone(vertex, first_use[vertex as usize]);
    }
    loads
}

/// When each vertex is first used, and for each edge, when its source is used next.
fn uses(graph: &Graph, order: &[Vertex]) -> (Vec<u32>, Vec<u32>) {
    let mut first_use = vec![NEVER; graph.vertices()];
    let mut next_use = vec![NEVER; graph.operands.all.len()];
    for (now, &vertex) in order.iter().enumerate().rev() {
        for edge in graph.operands.range(vertex) {
            let operand = graph.operands.all[edge] as usize;
            next_use[edge] = std::mem::replace(&mut first_use[operand], now as u32);
        }
    }
    (first_use, next_use)
}

struct Cache {
    /// For each word, the time of its next use in the high half and its number in the low half.
    deadlines: Vec<u64>,
    holders: Vec<Vertex>,
    free: Vec<u32>,
    word_of: Vec<u32>,
}

impl Cache {
    fn new(graph: &Graph, words: usize) -> Self {
        let words = words.min(graph.vertices());
        Self {
            deadlines: vec![0; words],
            holders: vec![0; words],
            free: (0..words as u32).collect(),
            word_of: vec![ABSENT; graph.vertices()],
        }
    }

    fn insert(&mut self, vertex: Vertex, next_use: u32) {
        let word = self.free.pop().unwrap_or_else(|| {
            let farthest = self.deadlines.iter().fold(0, |all, &at| at.max(all)) as u32;
            self.word_of[self.holders[farthest as usize] as usize] = ABSENT;
            farthest
        });
        self.holders[word as usize] = vertex;
        self.word_of[vertex as usize] = word;
        self.postpone(vertex, next_use);
    }

    /// Panics unless the vertex is in the cache.
    fn postpone(&mut self, vertex: Vertex, next_use: u32) {
        let word = self.word_of[vertex as usize];
        self.deadlines[word as usize] = u64::from(next_use) << 32 | u64::from(word);
        if next_use == NEVER {
            self.word_of[vertex as usize] = ABSENT;
            self.free.push(word);
        }
    }
}
