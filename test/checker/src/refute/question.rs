//! What `iolb` is asked about a function.

use super::claims::Claims;
use super::model::Model;
use crate::game::Cost;
use crate::{Function, Run, Search, Sizes};

/// Bytes per second. It is given with each balance, so that there are times to judge.
pub const BANDWIDTH: f64 = 1000.0;

/// Questions share a process if their balances differ by at most this factor.
const NEAR: f64 = 1.2;

/// The orders tried to see about where memory-bound ends.
const TRIES: usize = 3;

/// A function, and the index of the source that defines it.
pub type Subject<'a> = (Function<'a>, usize);

#[derive(Clone)]
pub struct Question<'a> {
    pub subject: Subject<'a>,
    pub sizes: Sizes,
    /// The words of each level, smallest first.
    pub caches: Vec<usize>,
    /// Operations per word, with at most three decimals.
    pub balance: Option<f64>,
    pub model: Model,
}

impl<'a> Question<'a> {
    pub fn general(subject: Subject<'a>) -> Self {
        Self {
            subject,
            sizes: Sizes::new(),
            caches: Vec::new(),
            balance: None,
            model: Model::default(),
        }
    }

    /// Whether the other's caches and balance would serve as well.
    pub fn is_near(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|at| at.balance.unwrap_or(1.0));
        self.caches == other.caches && own.max(others) <= NEAR * own.min(others)
    }

    /// As `iolb` and the pass take them, each as `FUNCTION:POSITION=VALUE`.
    pub fn parameters(&self) -> impl Iterator<Item = String> {
        let function = self.subject.0.name;
        (self.sizes.iter()).map(move |(name, value)| format!("{function}:{name}={value}"))
    }

    /// The flags of `iolb` that describe the machine.
    pub fn flags(&self) -> Vec<String> {
        let rates = self.balance.iter().flat_map(|balance| {
            [
                format!("machine-balance={balance}"),
                format!("bandwidth={BANDWIDTH}"),
            ]
        });
        let options = self.cache_option().into_iter().chain(rates);
        let options = options.chain(self.model.switches());
        options.map(|option| format!("--{option}")).collect()
    }

    /// As `iolb` and the pass take them, if there are any.
    pub fn cache_option(&self) -> Option<String> {
        (!self.caches.is_empty()).then(|| self.model.cache_option(&self.caches))
    }
}

/// A balance at one of the edges between verdicts, where a wrong one is the likeliest to show.
/// The edges take turns.
pub fn edge_balance(
    general: &Claims,
    run: &Run,
    (model, cache): (Model, usize),
    turn: usize,
) -> f64 {
    let graph = run.graph();
    let (used, ran) = run.operations(&graph).into_inner();
    let words = |cost: Cost| cost.bits(!model.loads_only) / (8.0 * general.balance_bytes());
    let unavoidable = graph.unavoidable();
    let (mut as_written, mut best) = (words(unavoidable), words(unavoidable));
    if let Some(mut search) = Search::within(&graph, model.asked(cache)) {
        as_written = words(search.least);
        search.improve(TRIES);
        best = words(search.least);
    }
    let bindings = general.bindings(&run.sizes, cache);
    let formula = bindings.and_then(|at| general.whole.lower_bound.at(&at).ok());
    let formula = formula.map(|loads| loads - unavoidable.loads as f64 + words(unavoidable));
    let thousandths = |operations: u64, loads: f64| 1000.0 * operations as f64 / loads.max(1.0);
    let balance = match turn % 7 {
        // The highest at which memory-bound is false, and about the lowest at which it is said.
        0 => thousandths(used, best).floor(),
        1 => thousandths(ran, formula.unwrap_or(best)).floor() + 1.0,
        // The lowest at which compute-bound as written is false, which leaves the tiles to decide.
        2 | 3 => thousandths(ran, as_written).floor() + 1.0,
        // Among the upper bounds.
        4 => thousandths(used, (as_written * best).sqrt()).floor(),
        5 => thousandths(used, as_written * 1.25).floor(),
        _ => thousandths(used, as_written * 2.0).floor(),
    };
    balance.max(1.0) / 1000.0
}
