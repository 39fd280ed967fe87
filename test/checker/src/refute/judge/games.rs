//! The games on one graph, each played once however many claims it judges.

use std::collections::BTreeMap;

use crate::{Graph, Search};

/// The orders that every cache size gets, before the closest gets the rest.
const FIRST_TRIES: usize = 4;

pub struct Games<'a> {
    pub graph: &'a Graph,
    searches: BTreeMap<usize, Option<Search<'a>>>,
}

impl<'a> Games<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let searches = BTreeMap::new();
        Self { graph, searches }
    }

    /// `None` if the cache is too small for any game.
    pub fn search(&mut self, cache: usize) -> Option<&mut Search<'a>> {
        let start = || {
            let mut search = Search::new(self.graph, cache)?;
            search.improve(FIRST_TRIES);
            Some(search)
        };
        self.searches.entry(cache).or_insert_with(start).as_mut()
    }

    /// The loads of the cheapest game found so far.
    pub fn cheapest(&mut self, cache: usize) -> Option<f64> {
        Some(self.search(cache)?.best().loads as f64)
    }
}

/// The loads of the program's own order.
pub fn in_order(graph: &Graph, cache: usize) -> Option<f64> {
    Some(graph.game_as_written(cache)?.loads as f64)
}
