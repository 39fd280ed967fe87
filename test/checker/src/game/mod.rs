//! Red-white pebble games: only loads cost, and nothing is computed twice.
//!
//! The player gets one liberty over the textbook game: a result may take the place of an operand.

mod exact;
mod greedy;
mod play;
mod schedule;
mod search;
mod tiling;

pub use search::Search;

use crate::Graph;
use crate::graph::Vertex;

/// A complete, legal game.
#[derive(Clone, Debug)]
pub struct Game {
    pub loads: u64,
    pub cache_words: usize,
    /// How the order was made.
    pub strategy: String,
    order: Vec<Vertex>,
}

impl Game {
    /// The order, as each instance's loop counters after the number of its nest.
    /// At most `limit` instances are listed.
    pub fn moves(&self, graph: &Graph, limit: usize) -> String {
        let name = |&vertex: &Vertex| {
            let position = &graph.positions[vertex as usize];
            format!("{}{:?}", position.nest, &position.loops[..position.depth])
        };
        let mut names: Vec<String> = self.order.iter().take(limit).map(name).collect();
        if self.order.len() > limit {
            names.push(format!("and {} more", self.order.len() - limit));
        }
        names.join(" ")
    }
}

impl Graph {
    /// The cheapest game found in `tries` orders, or `None` if the cache is too small for any.
    pub fn best_game(&self, cache_words: usize, tries: usize) -> Option<Game> {
        let mut search = Search::new(self, cache_words)?;
        search.improve(tries);
        Some(search.best().clone())
    }

    /// The cheapest game there is, or `None` if there is none or the graph is not tiny.
    pub fn optimal_game(&self, cache_words: usize) -> Option<Game> {
        let order = exact::order(self, cache_words)?;
        Some(self.game(order, cache_words, "the exact optimum".into()))
    }

    /// The game of the program's own order, or `None` if the cache is too small for any.
    pub(crate) fn game_as_written(&self, cache_words: usize) -> Option<Game> {
        let play = || {
            self.game(
                self.program_order().collect(),
                cache_words,
                "program order".into(),
            )
        };
        (cache_words >= self.least_cache()).then(play)
    }

    fn game(&self, order: Vec<Vertex>, cache_words: usize, strategy: String) -> Game {
        Game {
            loads: play::loads(self, &order, cache_words),
            cache_words,
            strategy,
            order,
        }
    }
}
