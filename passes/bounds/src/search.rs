//! What the rules share while they look for bounds in one graph.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use iolb_algebra::{Assumptions, Formula, Point};
use iolb_poly::count::count;
use iolb_poly::graph::{FamilyId, Graph, Vertices};
use iolb_poly::isl::{self, Result, Set};
use iolb_poly::model::{Note, OpId};

use crate::tuning::{NEST_OPERATIONS, SETS_PER_CACHE, STATEMENT_OPERATIONS, STEP_OPERATIONS};

pub struct Search<'a> {
    pub graph: &'a Graph,
    /// Values of the sizes and `S` that steer choices; no bound depends on them for its truth.
    /// The first has `S` large and every size far larger.
    pub guides: Vec<Point>,
    /// For each family, the statements that read it.
    pub readers: Vec<BTreeSet<FamilyId>>,
    /// The first note of each kind in each nest.
    notes: RefCell<BTreeMap<(Option<OpId>, String), Note>>,
    /// The isl operations that the rules have left in each nest.
    allowances: RefCell<BTreeMap<Option<OpId>, u64>>,
}

impl<'a> Search<'a> {
    pub fn new(graph: &'a Graph, guides: Vec<Point>) -> Self {
        let mut readers = vec![BTreeSet::new(); graph.families.len()];
        let mut allowances = BTreeMap::new();
        for reader in graph.statements() {
            *allowances
                .entry(graph.family(reader).nest())
                .or_insert(NEST_OPERATIONS) += STATEMENT_OPERATIONS;
            for edge in graph.family(reader).edges() {
                readers[edge.producer.0].insert(reader);
            }
        }
        Self {
            graph,
            guides,
            readers,
            notes: RefCell::default(),
            allowances: RefCell::new(allowances),
        }
    }

    /// The exact number of points, wherever what this adds to `assumptions` holds.
    pub fn count(&self, set: &Set, assumptions: &mut Assumptions) -> Result<Formula> {
        let (formula, needed) = count(set)?.near(&self.guides[0]);
        assumptions.extend(&needed);
        Ok(formula)
    }

    /// Like [`Search::count`].
    pub fn count_vertices(&self, all: &Vertices, assumptions: &mut Assumptions) -> Result<Formula> {
        all.iter()
            .map(|(_, set)| self.count(set, assumptions))
            .sum()
    }

    /// About how many points the set has at the first guide.
    pub fn estimate(&self, set: &Set) -> Result<f64> {
        Ok(count(set)?.approx(&self.guides[0]))
    }

    pub fn smallest_cache(&self) -> i64 {
        let caches = self.guides.iter().map(|guide| guide.cache);
        caches.min().unwrap_or(1)
    }

    /// Whether about this many live values are worth counting.
    pub fn may_exceed_cache(&self, values: f64) -> bool {
        values * SETS_PER_CACHE > self.smallest_cache() as f64
    }

    /// Runs one step of a rule on a budget. If it fails, the user gets a note at `family`.
    pub fn attempt<T>(&self, family: FamilyId, work: impl FnOnce() -> Result<T>) -> Option<T> {
        self.attempt_many(family, 1, work)
    }

    /// [`Search::attempt`] for a step on several statements of the nest of `family`.
    pub fn attempt_many<T>(
        &self,
        family: FamilyId,
        statements: usize,
        work: impl FnOnce() -> Result<T>,
    ) -> Option<T> {
        let nest = self.graph.family(family).nest();
        let left = self
            .allowances
            .borrow()
            .get(&nest)
            .copied()
            .unwrap_or(NEST_OPERATIONS);
        let before = isl::operations_used();
        let result = self.tally(family, statements, || {
            isl::attempt(left / self.slowdown(family), work)
        });
        let spent = isl::operations_used().saturating_sub(before);
        tracing::trace!(spent, left, "isl operations");
        let left = left.saturating_sub(spent.saturating_mul(self.slowdown(family)));
        self.allowances.borrow_mut().insert(nest, left);
        result
    }

    /// Like [`Search::attempt_many`], for the few steps that run even once a nest's budget is spent:
    /// counting, gluing and adding up.
    pub fn tally<T>(
        &self,
        family: FamilyId,
        statements: usize,
        work: impl FnOnce() -> Result<T>,
    ) -> Option<T> {
        let budget = STEP_OPERATIONS + statements as u64 * STATEMENT_OPERATIONS;
        let result = isl::attempt(budget / self.slowdown(family), work);
        result.map_err(|error| self.note(family, &error)).ok()
    }

    fn slowdown(&self, family: FamilyId) -> u64 {
        let of = |id| {
            self.graph
                .slowdowns
                .get(&self.graph.family(id).nest())
                .copied()
        };
        let most = match self.graph.family(family).is_input() {
            true => self.readers[family.0]
                .iter()
                .filter_map(|&reader| of(reader))
                .max(),
            false => of(family),
        };
        most.unwrap_or(1)
    }

    fn note(&self, family: FamilyId, error: &isl::Error) {
        let statements = std::iter::once(&family).chain(&self.readers[family.0]);
        let mut origins = statements.flat_map(|&id| self.graph.family(id).origins());
        let origin = origins.next().copied().unwrap_or_default();
        let message = format!(
            "the search for a bound stopped here, because {error}; the bound holds but may be weak"
        );
        let key = (self.graph.family(family).nest(), message.clone());
        self.notes
            .borrow_mut()
            .entry(key)
            .or_insert(Note { origin, message });
    }

    pub fn notes(&self) -> BTreeSet<Note> {
        self.notes.take().into_values().collect()
    }
}
