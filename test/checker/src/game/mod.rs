//! Red-white pebble games: loads and stores cost, and nothing is computed twice.
//!
//! The player gets one liberty over the textbook game: a result may take the place of an operand.

mod exact;
mod greedy;
mod play;
mod room;
mod schedule;
mod search;
mod tiling;

pub(crate) use room::{Cost, Room};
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
    pub(crate) cost: Cost,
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
        Some(self.game(order, Room::Words(cache_words), false, "the exact optimum"))
    }

    /// The game of the program's own order, or `None` if the cache is too small for any.
    pub(crate) fn game_as_written(&self, room: Room) -> Option<Game> {
        let play = || self.game(self.program_order().collect(), room, false, "program order");
        self.has_game(room).then(play)
    }

    /// In a loose graph, each sum takes its terms as they come, in two halves if it `splits`.
    fn game(&self, order: Vec<Vertex>, room: Room, splits: bool, strategy: &str) -> Game {
        assert_eq!(order.len(), self.instances(), "an order leaves work out");
        let cost = match &self.sums {
            None => play::cost(self, &self.operands, &order, room),
            Some(sums) => {
                let (operands, order) = sums.relink(self, &order, splits);
                play::cost(self, &operands, &order, room)
            }
        };
        Game {
            loads: cost.loads,
            cache_words: room.words(self.widest()),
            strategy: strategy.into(),
            order,
            cost,
        }
    }
}
