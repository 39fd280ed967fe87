//! The quantities in the partition bound.

use std::collections::BTreeSet;
use std::rc::Rc;

use iolb_algebra::{Assumptions, Formula, ratio};
use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::Result;
use num_rational::Rational64;

use super::exponents::float;
use super::inequality::{Inequality, exact};
use super::witness::{Witnessed, sources};
use crate::part::Part;
use crate::search::Search;
use crate::tuning::FEW_SEGMENTS;

/// The partition lemma. Call a load of a labelled vertex or relay, or the computation of a source,
/// an *event*, and cut a game into segments of `T` events.
///
/// Go back along the path of a point computed in a segment, to the first vertex that is a source or
/// was not computed in that segment. It was in fast memory at the start or had an event, so there
/// are at most `K = S + T` such vertices. Hence `Σ |φ(E)|/m <= K` over independent witnesses, and
/// a segment computes at most `U` points. There are then more than `T·(|D|/U − 1)` events. Each
/// source accounts for one that is no reload: its computation, or its first load.
#[derive(Clone)]
pub struct Partition {
    pub witnessed: Rc<Witnessed>,
    pub inequality: Inequality,
    /// `|D|`.
    pub points: Formula,
    /// At least the number of sources in each family.
    pub sources: Vec<(FamilyId, Formula)>,
    /// `T = ⌊stretch·S⌋`.
    pub stretch: Rational64,
}

impl Partition {
    /// The bound for one inequality, once for each length of segment that suits a guide.
    pub fn parts(
        search: &Search,
        witnessed: &Rc<Witnessed>,
        inequality: Inequality,
    ) -> Result<Vec<Part>> {
        let placement = &witnessed.placement;
        let mut assumptions = Assumptions::default();
        let (mut charged, mut all_sources) = (Vertices::default(), Vertices::default());
        let mut statements: BTreeSet<_> = placement.members.iter().map(|m| m.family).collect();
        for (_, role) in witnessed.roles_used_by(&inequality) {
            charged.extend(&placement.vertices(role)?)?;
            all_sources.extend(&sources(placement, role)?)?;
            let through = role
                .routes
                .iter()
                .flat_map(|route| route.through.iter().chain(&route.along));
            statements.extend(through.map(|leg| leg.producer));
        }
        for relay in witnessed.relays.iter().flatten() {
            charged.insert(relay.producer, &relay.map.range()?)?;
            statements.insert(relay.producer);
        }
        let members = placement.members.iter();
        let points: Formula = members
            .map(|m| search.count(&m.points, &mut assumptions))
            .sum::<Result<_>>()?;
        let counted = |(id, set)| Ok((id, search.count(set, &mut assumptions)?));
        let sources = all_sources
            .iter()
            .map(counted)
            .collect::<Result<Vec<_>>>()?;
        let part = |stretch| {
            let lemma = Self {
                witnessed: Rc::clone(witnessed),
                inequality: inequality.clone(),
                points: points.clone(),
                sources: sources.clone(),
                stretch,
            };
            let statements = statements.clone();
            Part::new(lemma, assumptions.clone(), charged.clone(), statements)
        };
        let stretch = inequality.best_stretch();
        let mut parts = vec![part(stretch)];
        for guide in &search.guides {
            let length = guide.cache as f64 * float(stretch);
            let surplus = parts[0].reloads.approx(guide) + length;
            if (0.0..FEW_SEGMENTS * length).contains(&surplus) {
                let shorter = [3, 2, 1].map(|quarters| part(stretch * quarters / 4));
                let by_worth = |a: &Part, b: &Part| a.worth(guide).total_cmp(&b.worth(guide));
                let best = shorter.into_iter().max_by(by_worth);
                parts.extend(best.filter(|best| best.improves_on(&parts, guide)));
            }
        }
        Ok(parts)
    }

    pub fn source_count(&self) -> Formula {
        self.sources.iter().map(|(_, count)| count).sum()
    }

    /// The same lemma where a vertex takes `words` of the cache, and is so many events. A witness
    /// then needs as many times more room as its narrowest vertex has words.
    pub fn weighted(&self, words: &dyn Fn(FamilyId) -> i64) -> Self {
        let mut weighted = self.clone();
        let exponents = &mut weighted.inequality.exponents;
        exponents.weights.fill(0.into());
        let (roles, geometry) = (&self.witnessed.placement.roles, &self.witnessed.geometry);
        for (clique, share) in self.inequality.used_cliques() {
            for &role in clique {
                let legs = roles[role].routes.iter().flat_map(|route| route.legs());
                let least = legs.map(|leg| words(leg.producer)).min().unwrap_or(1);
                exponents.weights[self.inequality.projection_of[role]] +=
                    share * Rational64::new(least, geometry.multiplicities[role].into());
            }
        }
        for (id, count) in &mut weighted.sources {
            *count = &*count * Formula::from(words(*id));
        }
        weighted
    }

    /// `T` before it is rounded down.
    pub fn length(&self) -> Formula {
        Formula::from(exact(self.stretch)) * Formula::cache()
    }

    /// `K`, or a little more if `T` was rounded.
    pub fn capacity(&self) -> Formula {
        self.length() + Formula::cache()
    }

    /// `n·K`.
    pub fn relayed_points(&self) -> Formula {
        Formula::from(self.witnessed.placement.members.len() as i64) * self.capacity()
    }

    /// `1/U`. If `k` of the `K` vertices are relays, each of which stops the paths of one instance
    /// with `n` places, there are at most `U(K − k) + n·k` points. That is convex in `k`, so at most
    /// `Max(U(K), n·K)`.
    pub fn segments_per_point(&self) -> Formula {
        let inverse = |formula: Formula| formula.pow(&ratio(-1, 1));
        let by_shape = inverse(self.inequality.points_at_most(&self.capacity()));
        match self.witnessed.relays {
            Some(_) => Formula::min([by_shape, inverse(self.relayed_points())]),
            None => by_shape,
        }
    }
}
