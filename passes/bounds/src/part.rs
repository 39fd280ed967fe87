//! What every rule produces: a bound on the loads of a known set of values.

use std::collections::BTreeSet;
use std::rc::Rc;

use iolb_algebra::{Assumptions, Formula, Point};
use iolb_poly::graph::{FamilyId, Graph, Vertices};
use iolb_poly::isl::Result;
use iolb_poly::model::OpId;
use itertools::Itertools;

use crate::explanation::Explanation;
use crate::proof::Step;
use crate::tuning::WORTHWHILE;

/// A lemma together with the facts, checked on the graph, that it is applied to.
pub trait Lemma {
    /// The name of the rule in reports.
    fn rule(&self) -> &'static str;

    /// In every game, the loads of [`Part::charged`] vertices, not counting the first load of each
    /// input, are at least this many. It holds for every `S >= 1`, wherever the part's assumptions
    /// do, and may be negative.
    fn reloads(&self) -> Formula;

    /// [`Lemma::reloads`] without what it subtracts.
    fn main_term(&self) -> Formula;

    /// The main term before any tuning to one cache size.
    fn leading_term(&self) -> Formula {
        self.main_term()
    }

    /// Whether the partition rule can be skipped for the part's statements, as it would prove less.
    fn replaces_partition(&self) -> bool {
        false
    }

    /// The argument, for a reader who checks it by hand.
    fn argue(&self, text: &mut Explanation) -> Result<()>;

    /// The steps of [`Lemma::argue`].
    fn explain(&self, graph: &Graph) -> Result<Vec<Step>> {
        let steps = Vec::new();
        let mut text = Explanation { graph, steps };
        self.argue(&mut text)?;
        Ok(text.steps)
    }
}

/// A proved bound on the reloads of some vertices. Parts that charge disjoint vertices add up.
#[derive(Clone)]
pub struct Part {
    pub lemma: Rc<dyn Lemma>,
    pub reloads: Formula,
    /// About the sizes alone, and true at the first guide.
    pub assumptions: Assumptions,
    /// The vertices whose loads it counts, or a superset: the paper's may-spill set.
    pub charged: Vertices,
    /// The statements whose edges the proof follows. The bound also holds for any piece of the
    /// program that has them all, with what they read from outside as its inputs.
    pub statements: BTreeSet<FamilyId>,
}

impl Part {
    pub fn new(
        lemma: impl Lemma + 'static,
        assumptions: Assumptions,
        charged: Vertices,
        statements: BTreeSet<FamilyId>,
    ) -> Self {
        let reloads = lemma.reloads();
        Self {
            lemma: Rc::new(lemma),
            reloads,
            assumptions,
            charged,
            statements,
        }
    }

    /// The nest that holds all its statements, if one does.
    pub fn nest(&self, graph: &Graph) -> Option<OpId> {
        self.statements
            .iter()
            .map(|&id| graph.family(id).nest())
            .all_equal_value()
            .ok()
            .flatten()
    }

    /// Whether it proves enough more than each of `known` to be kept beside them.
    pub fn improves_on(&self, known: &[Part], guide: &Point) -> bool {
        let most = known.iter().map(|p| p.worth(guide)).fold(0.0, f64::max);
        self.worth(guide) > WORTHWHILE * most
    }

    /// About how many reloads it proves at a guide, and 0 if none.
    pub fn worth(&self, guide: &Point) -> f64 {
        let value = self.reloads.approx(guide);
        if value.is_finite() {
            value.max(0.0)
        } else {
            0.0
        }
    }
}
