//! What the rules share while they look for bounds in one graph.

use std::cell::RefCell;
use std::collections::BTreeSet;

use iolb_algebra::{Assumptions, Formula, Point};
use iolb_poly::count::count;
use iolb_poly::graph::{FamilyId, Graph, Vertices};
use iolb_poly::isl::{self, Result, Set};
use iolb_poly::model::Note;

/// The isl operations that one rule may spend on one statement.
const ATTEMPT_BUDGET: u64 = 3_000_000;

pub struct Search<'a> {
    pub graph: &'a Graph,
    /// Values of the sizes and `S` that steer choices; no bound depends on them for its truth.
    /// The first has `S` large and every size far larger.
    pub guides: Vec<Point>,
    /// For each family, the statements that read it.
    pub readers: Vec<BTreeSet<FamilyId>>,
    notes: RefCell<BTreeSet<Note>>,
}

impl<'a> Search<'a> {
    pub fn new(graph: &'a Graph, guides: Vec<Point>) -> Self {
        let mut readers = vec![BTreeSet::new(); graph.families.len()];
        for reader in graph.statements() {
            for edge in graph.family(reader).edges() {
                readers[edge.producer.0].insert(reader);
            }
        }
        Self {
            graph,
            guides,
            readers,
            notes: RefCell::default(),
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

    /// Runs one step of a rule on a budget. If it fails, the user gets a note at `family`.
    pub fn attempt<T>(&self, family: FamilyId, work: impl FnOnce() -> Result<T>) -> Option<T> {
        self.attempt_many(family, 1, work)
    }

    /// [`Search::attempt`] with the budget of that many statements.
    pub fn attempt_many<T>(
        &self,
        family: FamilyId,
        statements: usize,
        work: impl FnOnce() -> Result<T>,
    ) -> Option<T> {
        isl::attempt(
            ATTEMPT_BUDGET + statements as u64 * (ATTEMPT_BUDGET / 20),
            work,
        )
        .map_err(|error| self.note(family, &error))
        .ok()
    }

    fn note(&self, family: FamilyId, error: &isl::Error) {
        let origin = self
            .graph
            .family(family)
            .origins()
            .first()
            .copied()
            .unwrap_or_default();
        let message = format!(
            "the search for a bound stopped here, because {error}; the bound holds but may be weak"
        );
        self.notes.borrow_mut().insert(Note { origin, message });
    }

    pub fn notes(&self) -> BTreeSet<Note> {
        self.notes.take()
    }
}
