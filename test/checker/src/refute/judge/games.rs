//! The games on one graph, each played once however many claims it judges.

use std::collections::BTreeMap;

use crate::game::{Cost, Room};
use crate::{Graph, Search};

/// The orders that every cache size gets, before the closest gets the rest.
const FIRST_TRIES: usize = 4;

pub struct Games<'a> {
    pub graph: &'a Graph,
    searches: BTreeMap<Room, Option<Search<'a>>>,
}

impl<'a> Games<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let searches = BTreeMap::new();
        Self { graph, searches }
    }

    /// `None` if the cache is too small for any game.
    pub fn search(&mut self, room: Room) -> Option<&mut Search<'a>> {
        let graph = self.graph;
        let room = match graph.narrowest() == graph.widest() {
            true => Room::Words(room.words(graph.widest())),
            false => room,
        };
        let start = || {
            let mut search = Search::within(graph, room)?;
            search.improve(FIRST_TRIES);
            Some(search)
        };
        self.searches.entry(room).or_insert_with(start).as_mut()
    }

    /// The least of each figure among the games found so far.
    pub fn least(&mut self, room: Room) -> Option<Cost> {
        Some(self.search(room)?.least)
    }
}

/// The loads of the program's own order.
pub fn in_order(graph: &Graph, cache: usize) -> Option<f64> {
    Some(graph.game_as_written(Room::Words(cache))?.loads as f64)
}

/// What the program's own order costs at least, however it evicts.
pub fn least_in_order(graph: &Graph, room: Room) -> Option<Cost> {
    let (narrowest, mut cost) = (graph.narrowest(), graph.unavoidable());
    let game = graph.game_as_written(Room::Words(room.words(narrowest)))?;
    (cost.loads..game.loads).for_each(|_| cost.load(narrowest));
    Some(cost)
}
