//! The partition bound as a proof object.

use std::collections::BTreeSet;
use std::rc::Rc;

use iolb_algebra::{Assumptions, Formula, Point, ratio};
use iolb_poly::graph::{Graph, Vertices};
use iolb_poly::isl::Result;
use num_rational::Rational64;

use super::shape::{Shape, exact};
use super::witness::{Witnessed, sources};
use crate::part::{Lemma, Part};
use crate::proof::Step;
use crate::search::Search;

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
    pub shape: Shape,
    /// `|D|`.
    pub points: Formula,
    /// At least the number of sources.
    pub sources: Formula,
    /// `T = ⌊stretch·S⌋`.
    pub stretch: Rational64,
}

impl Partition {
    /// The bound for one shape, once for each length of segment that suits one of `guides`.
    pub fn parts(
        search: &Search,
        witnessed: &Rc<Witnessed>,
        shape: Shape,
        guides: &[&Point],
    ) -> Result<Vec<Part>> {
        let placement = &witnessed.placement;
        let mut assumptions = Assumptions::default();
        let (mut charged, mut all_sources) = (Vertices::default(), Vertices::default());
        let mut statements: BTreeSet<_> = placement.members.iter().map(|m| m.family).collect();
        for (_, role) in placement
            .roles
            .iter()
            .enumerate()
            .filter(|&(at, _)| shape.uses(at))
        {
            charged.extend(&placement.vertices(role)?)?;
            all_sources.extend(&sources(placement, role)?)?;
            let through = role.routes.iter().flat_map(|route| &route.through);
            statements.extend(through.map(|leg| leg.producer));
        }
        for relay in witnessed.relays.iter().flatten() {
            charged.insert(relay.producer, &relay.map.range()?)?;
            statements.insert(relay.producer);
        }
        let members = placement.members.iter();
        let points = members
            .map(|m| search.count(&m.points, &mut assumptions))
            .sum::<Result<_>>()?;
        let sources = search.count_vertices(&all_sources, &mut assumptions)?;
        let stretch = shape.best_stretch();
        let longest = Self {
            witnessed: Rc::clone(witnessed),
            shape,
            points,
            sources,
            stretch,
        };
        let part = |lemma| {
            Part::new(
                lemma,
                assumptions.clone(),
                charged.clone(),
                statements.clone(),
            )
        };

        let mut parts = vec![part(longest.clone())];
        for guide in guides {
            // A shorter segment only pays where the T that is subtracted matters.
            let known = parts
                .iter()
                .map(|part| part.worth(guide))
                .fold(0.0, f64::max);
            let length = guide.cache as f64 * super::exponents::float(stretch);
            let surplus = parts[0].reloads.approx(guide) + length;
            if !(0.0..4.0 * length).contains(&surplus) {
                continue;
            }
            let shorter = [(3, 4), (1, 2), (1, 4)].map(|(numerator, denominator)| {
                let stretch = stretch * Rational64::new(numerator, denominator);
                part(Self {
                    stretch,
                    ..longest.clone()
                })
            });
            let best = shorter
                .into_iter()
                .max_by(|a, b| a.worth(guide).total_cmp(&b.worth(guide)));
            parts.extend(best.filter(|best| best.worth(guide) > 1.02 * known));
        }
        Ok(parts)
    }

    /// `T` before it is rounded down.
    pub fn length(&self) -> Formula {
        Formula::from(exact(self.stretch)) * Formula::cache()
    }

    /// `K`, or a little more if `T` was rounded.
    pub fn capacity(&self) -> Formula {
        self.length() + Formula::cache()
    }

    /// `1/U`. If `k` of the `K` vertices are relays, each of which stops the paths of one point,
    /// there are at most `U(K − k) + k` points. That is convex in `k`, so at most `Max(U(K), K)`.
    fn segments_per_point(&self) -> Formula {
        let inverse = |formula: Formula| formula.pow(&ratio(-1, 1));
        let by_shape = inverse(self.shape.points_at_most(&self.capacity()));
        match self.witnessed.relays {
            Some(_) => Formula::min([by_shape, inverse(self.capacity())]),
            None => by_shape,
        }
    }
}

impl Lemma for Partition {
    fn rule(&self) -> &'static str {
        "partition"
    }

    fn reloads(&self) -> Formula {
        let length = self.length();
        length.floor() * self.segments_per_point() * &self.points - length - &self.sources
    }

    fn main_term(&self) -> Formula {
        let most = self.shape.points_at_most(&self.capacity());
        self.length() * &self.points * most.pow(&ratio(-1, 1))
    }

    fn leading_term(&self) -> Formula {
        let stretch = self.shape.best_stretch();
        Self {
            stretch,
            ..self.clone()
        }
        .main_term()
    }

    fn explain(&self, graph: &Graph) -> Result<Vec<Step>> {
        super::explain::steps(self, graph)
    }
}
