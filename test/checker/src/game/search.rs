//! Looks for a cheap game: a round of standard orders, then local search from the best.

use std::ops::Range;

use fastrand::Rng;

use super::schedule::{self, Order, UNPLACED};
use super::tiling::{Frame, Space, Tiling};
use super::{Cost, Game, Room, greedy};
use crate::Graph;
use crate::graph::Vertex;

/// Graphs up to this size also get their orders changed one instance at a time.
const SMALL: usize = 300;

struct Nest {
    instances: Range<usize>,
    spaces: [Space; 2],
}

#[derive(Clone, Debug, PartialEq)]
struct Plan {
    /// For each nest. Without a tiling, it runs on demand or in program order.
    tilings: Vec<Option<Tiling>>,
    /// List scheduling, rather than computing ancestors on demand.
    push: bool,
    eager: bool,
    /// Whether the nests' priorities interleave.
    fused: bool,
}

/// A search that can be continued for as long as it looks promising. It is deterministic.
pub struct Search<'a> {
    graph: &'a Graph,
    room: Room,
    /// About how many values fit.
    cache_words: usize,
    rng: Rng,
    nests: Vec<Nest>,
    /// The standard plans not yet tried, last first.
    untried: Vec<Plan>,
    tried: Vec<(u64, Plan)>,
    best: Game,
    /// The least of each figure in any game so far.
    pub(crate) least: Cost,
    tries: usize,
    is_optimal: bool,
}

impl<'a> Search<'a> {
    /// Starts from program order. `None` if the cache is too small for any game.
    pub fn new(graph: &'a Graph, cache_words: usize) -> Option<Self> {
        Self::within(graph, Room::Words(cache_words))
    }

    pub(crate) fn within(graph: &'a Graph, room: Room) -> Option<Self> {
        let best = graph.game_as_written(room)?;
        let bits: usize = graph.bits.iter().copied().map(usize::from).sum();
        let cache_words = room.words(bits.div_ceil(graph.vertices().max(1)) as u8);
        let mut search = Self {
            graph,
            room,
            least: best.cost,
            cache_words,
            rng: Rng::with_seed(cache_words as u64),
            nests: nests(graph),
            untried: Vec::new(),
            tried: Vec::new(),
            best,
            tries: 0,
            is_optimal: false,
        };
        search.untried = search.standard_plans();
        search.untried.reverse();
        Some(search)
    }

    pub fn best(&self) -> &Game {
        &self.best
    }

    /// Whether no game can be cheaper than the best one.
    pub fn is_optimal(&self) -> bool {
        self.is_optimal || self.best.loads == self.graph.inputs() as u64
    }

    /// Plays up to `tries` more orders.
    pub fn improve(&mut self, tries: usize) {
        for _ in 0..tries {
            if self.is_optimal() {
                return;
            }
            self.tries += 1;
            if self.tries == 8
                && self.room == Room::Words(self.cache_words)
                && self.graph.sums.is_none()
                && let Some(game) = self.graph.optimal_game(self.cache_words)
            {
                self.least = self.least.least(game.cost);
                (self.best, self.is_optimal) = (game, true);
            } else if self.tries % 64 == 12 {
                let order = greedy::order(self.graph, self.cache_words, &mut self.rng);
                self.offer(order, || "a greedy order".into());
            } else if let Some(plan) = self.untried.pop() {
                self.try_plan(plan);
            } else if self.graph.instances() <= SMALL && self.rng.bool() {
                (0..8).for_each(|_| self.move_one_instance());
            } else {
                let plan = self.neighbour();
                self.try_plan(plan);
            }
        }
    }

    fn offer(&mut self, order: Vec<Vertex>, strategy: impl FnOnce() -> String) -> u64 {
        let splits = self.graph.sums.is_some() && self.tries % 4 == 3;
        let game = self.graph.game(order, self.room, splits, "");
        let price = |game: &Game| match self.room {
            Room::Words(_) => game.loads,
            Room::Bits(_) => game.cost.loaded_bits,
        };
        let (own, best) = (price(&game), price(&self.best));
        self.least = self.least.least(game.cost);
        if own <= best {
            let manner = match &self.graph.sums {
                Some(_) if splits => ", with each free sum in two halves",
                Some(_) => ", with the terms of free sums as they come",
                None => "",
            };
            let strategy = strategy() + manner;
            self.best = Game { strategy, ..game };
        }
        own
    }

    /// Streams each axis of each frame in turn, then adds skews and triangle blocks.
    fn standard_plans(&self) -> Vec<Plan> {
        let words = self.cache_words;
        type Recipe<'a> = &'a dyn Fn(&Space, usize) -> Option<Tiling>;
        let wide: Recipe = &|space, axis| Some(Tiling::streaming(space, axis, words, true));
        let narrow = |space: &Space, axis| Tiling::streaming(space, axis, words, false);
        let skewed: Recipe = &|space, axis| Some(narrow(space, axis).skewed(space.axes[0], 1));
        let triangular: Recipe = &|space, axis| wide(space, axis)?.triangular(words);
        let mut plans = vec![self.plan(vec![None; self.nests.len()])];
        plans.extend(self.fused_plan());
        for (recipe, frames) in [(wide, &[1, 0][..]), (skewed, &[1]), (triangular, &[1, 0])] {
            for (&frame, turn) in frames.iter().flat_map(|at| (0..4).map(move |n| (at, n))) {
                let tiling = |nest: &Nest| {
                    let space = &nest.spaces[frame];
                    recipe(space, *space.axes.get(turn).or(space.axes.last())?)
                };
                let plan = self.plan(self.nests.iter().map(tiling).collect());
                if !plans.contains(&plan) {
                    plans.push(plan);
                }
            }
        }
        plans
    }

    /// Runs all nests tile by tile together, each with its share of the cache.
    fn fused_plan(&self) -> Option<Plan> {
        let words = self.cache_words / self.nests.len().max(1) + 2;
        let tiling = |nest: &Nest| {
            let space = &nest.spaces[Frame::Cells as usize];
            Some(Tiling::streaming(space, *space.axes.first()?, words, true))
        };
        (self.nests.len() > 1).then(|| Plan {
            fused: true,
            ..self.plan(self.nests.iter().map(tiling).collect())
        })
    }

    fn plan(&self, tilings: Vec<Option<Tiling>>) -> Plan {
        Plan {
            tilings,
            push: false,
            eager: false,
            fused: false,
        }
    }

    /// A plan not tried before, if one is easily found, near one of the best.
    fn neighbour(&mut self) -> Plan {
        self.tried.sort_by_key(|entry| entry.0);
        let among = if self.rng.u8(..4) == 0 { 8 } else { 1 };
        let mut plan = self.tried[self.rng.usize(..among.min(self.tried.len()))]
            .1
            .clone();
        let fused = Plan {
            fused: true,
            ..plan.clone()
        };
        if self.nests.len() > 1 && self.is_new(&fused) && self.tries % 4 == 1 {
            return fused;
        }
        for _ in 0..20 {
            self.mutate(&mut plan);
            if self.is_new(&plan) {
                break;
            }
        }
        plan
    }

    fn is_new(&self, plan: &Plan) -> bool {
        self.tried.iter().all(|entry| entry.1 != *plan)
    }

    fn mutate(&mut self, plan: &mut Plan) {
        let rng = &mut self.rng;
        let instance = rng.usize(..self.graph.instances());
        let at = self
            .nests
            .partition_point(|at| at.instances.end <= instance);
        match (rng.u8(..16), &mut plan.tilings[at]) {
            (0 | 1, _) => plan.push = !plan.push,
            (2, _) => plan.eager = !plan.eager,
            (3, _) if self.nests.len() > 1 => plan.fused = !plan.fused,
            (4, _) | (_, None) => {
                let other = &self.tried[rng.usize(..self.tried.len())].1;
                plan.tilings[at] = other.tilings[at].clone();
            }
            (5, _) if self.nests.len() > 1 => plan.tilings[at] = None,
            (_, Some(tiling)) => tiling.mutate(rng),
        }
    }

    fn try_plan(&mut self, plan: Plan) {
        let mut priorities = vec![UNPLACED; self.graph.instances()];
        for (at, (nest, tiling)) in self.nests.iter().zip(&plan.tilings).enumerate() {
            let Some(tiling) = tiling else { continue };
            let priority = tiling.priorities(&nest.spaces[tiling.frame as usize]);
            let base = if plan.fused { 0 } else { (at as u64) << 52 };
            for instance in nest.instances.clone() {
                if let Some(key) = priority(&self.graph.positions[instance]) {
                    priorities[instance] = base.wrapping_add(key);
                }
            }
        }
        for (vertex, priority) in (0..).zip(&mut priorities) {
            let is_used = !self.graph.users.of(vertex).is_empty();
            let is_link = self
                .graph
                .sums
                .as_ref()
                .is_some_and(|it| it.is_link(vertex));
            if is_link || (is_used && schedule::is_source(self.graph, vertex)) {
                *priority = UNPLACED;
            }
        }
        let order = match plan.push {
            true => schedule::push(self.graph, priorities, plan.eager),
            false => schedule::pull(self.graph, &priorities, plan.eager),
        };
        let loads = self.offer(order, || format!("{plan:?}"));
        self.tried.push((loads, plan));
    }

    /// Demands an instance of the best order earlier, and keeps the result unless it is dearer.
    fn move_one_instance(&mut self) {
        let old = &self.best.order;
        let from = self.rng.usize(..old.len());
        let (before, after) = old.split_at(self.rng.usize(..=from));
        let mut order = Order::new(self.graph);
        for &vertex in before.iter().chain([&old[from]]).chain(after) {
            order.demand(vertex);
        }
        self.offer(order.vertices, || "local search on the order".into());
    }
}

fn nests(graph: &Graph) -> Vec<Nest> {
    let mut start = 0;
    let chunks = graph.positions.chunk_by(|a, b| a.nest == b.nest);
    let nest = |positions: &[_]| {
        start += positions.len();
        Nest {
            instances: start - positions.len()..start,
            spaces: [Frame::Loops, Frame::Cells].map(|frame| Space::new(frame, positions)),
        }
    };
    chunks.map(nest).collect()
}
