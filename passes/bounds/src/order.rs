//! Whether a bound is high only because sums keep their order. This decides a hint, and no bound.

use std::collections::BTreeSet;

use iolb_algebra::Point;
use iolb_poly::graph::FamilyId;
use iolb_poly::model::Origin;
use itertools::Itertools;

use crate::findings::Findings;
use crate::guides::Guides;
use crate::part::Part;
use crate::reductions::Freed;
use crate::subgraph::Subgraph;
use crate::tuning::{NEGLIGIBLE, ORDER_FACTOR};

/// What is proved for a function at the guide of the request.
pub struct Proved<'a> {
    guide: &'a Point,
    inputs: f64,
    parts: Vec<&'a Part>,
}

impl<'a> Proved<'a> {
    pub fn new(function: &Subgraph, found: &'a Findings, guides: &'a Guides) -> Self {
        let guide = &guides.points[guides.telling];
        let inputs = function.input_total().approx(guide);
        let chosen = found.sums[guides.telling]
            .iter()
            .map(|&at| &found.parts[at]);
        let matters = |part: &&Part| part.worth(guide) > NEGLIGIBLE * inputs;
        Self {
            guide,
            inputs,
            parts: chosen.filter(matters).collect(),
        }
    }

    fn loads(&self) -> f64 {
        self.inputs + (self.parts.iter().map(|part| part.worth(self.guide))).sum::<f64>()
    }

    fn suspects(&self) -> impl Iterator<Item = &&Part> {
        self.parts.iter().filter(|part| part.lemma.may_need_order())
    }

    /// Whether a second search could tell, as it is not cheap.
    pub fn may_rest_on_order(&self) -> bool {
        let at_stake: f64 = self.suspects().map(|part| part.worth(self.guide)).sum();
        self.loads() >= ORDER_FACTOR * (self.loads() - at_stake) && at_stake > 0.0
    }

    pub fn follows_any(&self, statements: &BTreeSet<FamilyId>) -> bool {
        self.suspects()
            .any(|part| !part.statements.is_disjoint(statements))
    }

    pub fn sums_that_matter(&self, free: &Proved, freed: &Freed) -> Vec<Origin> {
        let followed = self
            .suspects()
            .flat_map(|part| part.statements.intersection(&freed.chains));
        let origins = followed.flat_map(|&id| freed.graph.family(id).origins());
        let is_much_higher = self.loads() >= ORDER_FACTOR * free.loads();
        origins
            .copied()
            .filter(|_| is_much_higher)
            .sorted()
            .dedup()
            .collect()
    }
}
