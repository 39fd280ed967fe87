//! What a statement depends on through chains and one-to-one edges.

use std::collections::BTreeMap;
use std::rc::Rc;

use iolb_poly::graph::FamilyId;
use iolb_poly::isl::{Map, Result};
use itertools::Itertools;

use crate::intervals::IntervalBox;
use crate::links::graph::LinkGraph;
use crate::links::route::{Link, Route, follow};
use crate::tuning::{CONE_FAMILIES, NEGLIGIBLE, WHOLE_AXIS_SHARE};

pub struct Cone<'a> {
    links: &'a LinkGraph<'a>,
    /// The results first, and readers before what they read, except around cycles.
    order: Vec<FamilyId>,
}

/// Values of which a typical result seems to need all that belong to its batch.
pub struct Reach {
    pub sources: FamilyId,
    /// From each result to a source of its own.
    pub paths: Route,
    /// The axes of the results that tell batches apart.
    pub batch_axes: Vec<usize>,
    /// About how many results a batch has.
    pub volume: f64,
}

impl<'a> Cone<'a> {
    pub fn new(links: &'a LinkGraph<'a>, results: FamilyId) -> Self {
        let mut cone = Self {
            links,
            order: Vec::new(),
        };
        cone.visit(results, &mut Vec::new());
        cone.order.reverse();
        cone
    }

    fn visit(&mut self, family: FamilyId, seen: &mut Vec<FamilyId>) {
        if seen.len() < CONE_FAMILIES && !seen.contains(&family) {
            seen.push(family);
            for link in self.links.one_to_one(family) {
                self.visit(link.to, seen);
            }
            self.order.push(family);
        }
    }

    /// The nearest sources that are needed whole along two axes. One axis is a matter for hinges and
    /// crossings.
    pub fn reach(&self) -> Option<Reach> {
        if !self.has_two_turns() {
            return None;
        }
        let results = self.order[0];
        let main = self
            .links
            .one_to_one(results)
            .max_by(|a, b| b.larger_first(a))?;
        let whole = main.approx.preimage(&main.approx.range()?)?;
        let mut needed = BTreeMap::from([(results, main.approx.sample()?)]);
        let mut paths = BTreeMap::from([(results, Route::default())]);
        for &family in &self.order {
            let Some(mut region) = needed.remove(&family) else {
                continue;
            };
            for chain in self.links.chains(family) {
                region = chain.earlier.approx.image(&region).unwrap_or(region);
            }
            let route = paths.get(&family).cloned();
            let reach = route
                .as_ref()
                .and_then(|route| Reach::new(family, route, &region, &whole));
            if reach.is_some() {
                return reach;
            }
            for link in self.links.one_to_one(family) {
                if let Some(more) = link.approx.image(&region) {
                    let old = needed.remove(&link.to);
                    needed.insert(link.to, old.into_iter().fold(more, IntervalBox::hull));
                }
                if let Some(route) = &route
                    && link.approx.volume() > NEGLIGIBLE * main.approx.volume()
                {
                    paths.entry(link.to).or_insert_with(|| route.then(link));
                }
            }
        }
        None
    }

    /// Whether two chains are read other than by a translation, as a sweep back along an axis needs.
    fn has_two_turns(&self) -> bool {
        let exits = self.order.iter().flat_map(|&at| self.links.one_to_one(at));
        let turns =
            exits.filter(|link| link.shift.is_none() && !self.links.cycles(link.to).is_empty());
        turns.map(|link| link.to).unique().count() >= 2
    }

    /// From the results to vertices of `sources` that they depend on, by every route in the cone.
    pub fn ancestors(&self, sources: FamilyId) -> Result<Option<Map>> {
        let results = self.order[0];
        let everything = self.links.search.graph.family(results).domain.identity()?;
        let mut reached = BTreeMap::from([(results, everything)]);
        for (at, &family) in self.order.iter().enumerate() {
            let Some(map) = reached.remove(&family) else {
                continue;
            };
            let chains = self.links.chains(family).iter();
            let map = follow(
                &map.coalesce()?,
                &chains.map(|c| c.earlier.clone()).collect_vec(),
            )?;
            if family == sources {
                return Ok(Some(map));
            }
            let is_ahead = |link: &&Rc<Link>| self.order[at..].contains(&link.to);
            for link in self.links.one_to_one(family).filter(is_ahead) {
                let more = map.then(&link.map)?;
                let all = reached
                    .get(&link.to)
                    .map_or(Ok(more.clone()), |old| more.union(old))?;
                reached.insert(link.to, all);
            }
        }
        Ok(None)
    }

    /// The statements whose edges [`Cone::ancestors`] may follow.
    pub fn statements(&self, sources: FamilyId) -> impl Iterator<Item = FamilyId> {
        let before = self
            .order
            .iter()
            .copied()
            .take_while_inclusive(move |&family| family != sources);
        let statements =
            before.filter(|&family| !self.links.search.graph.family(family).is_input());
        statements.flat_map(|family| {
            let cycles = self.links.cycles(family).iter();
            cycles.flat_map(Route::statements).chain([family])
        })
    }
}

impl Reach {
    fn new(
        sources: FamilyId,
        paths: &Route,
        needed: &IntervalBox,
        whole: &IntervalBox,
    ) -> Option<Self> {
        let results = paths.preimage(needed).filter(|_| paths.len() > 0)?;
        let extents = results.extents().zip(whole.extents());
        let batch_axes =
            extents.positions(|(extent, all)| extent < (WHOLE_AXIS_SHARE * all).max(2.0));
        let batch_axes = batch_axes.collect_vec();
        (batch_axes.len() + 2 <= whole.extents().count()).then(|| Self {
            sources,
            paths: paths.clone(),
            batch_axes,
            volume: results.volume(),
        })
    }
}
