//! The links and chains of a graph, each worked out when it is first asked for.

use std::cell::OnceCell;
use std::rc::Rc;

use iolb_poly::graph::{Edge, FamilyId};
use itertools::Itertools;

use super::chain::Chain;
use super::route::{Link, LinkKind, Route};
use crate::search::Search;
use crate::tuning::{LONGEST_CYCLE, MOST_CHAINS, MOST_CYCLE_ROUTES, NEIGHBOURHOOD};

pub struct LinkGraph<'a> {
    pub search: &'a Search<'a>,
    reads: Vec<OnceCell<Vec<Rc<Link>>>>,
    bundles: Vec<OnceCell<Vec<Rc<Link>>>>,
    cycles: Vec<OnceCell<Vec<Route>>>,
    chains: Vec<OnceCell<Vec<Chain>>>,
}

impl<'a> LinkGraph<'a> {
    pub fn new(search: &'a Search<'a>) -> Self {
        Self {
            search,
            reads: search.graph.ids().map(|_| OnceCell::new()).collect(),
            bundles: search.graph.ids().map(|_| OnceCell::new()).collect(),
            cycles: search.graph.ids().map(|_| OnceCell::new()).collect(),
            chains: search.graph.ids().map(|_| OnceCell::new()).collect(),
        }
    }

    /// The edges of a statement.
    pub fn reads(&self, family: FamilyId) -> &[Rc<Link>] {
        self.reads[family.0].get_or_init(|| {
            let operands = self.search.graph.family(family).operands.iter().enumerate();
            let edges =
                operands.flat_map(|(at, operand)| operand.edges.iter().map(move |e| (at, e)));
            let guide = &self.search.guides[0];
            let link = |(operand, edge): (usize, &Edge)| {
                let kind = LinkKind::Read { operand };
                Link::new(family, edge.producer, kind, edge.map.clone(), guide)
            };
            // A link fails only if a coefficient is huge or the session is out of work.
            edges.flat_map(link).collect()
        })
    }

    /// The edges of a statement, but for the steps of its own chains.
    pub fn exits(&self, family: FamilyId) -> impl Iterator<Item = &Rc<Link>> {
        self.reads(family).iter().filter(|link| !link.is_step())
    }

    /// For each statement that several exits read in different parts, their union.
    pub fn bundles(&self, family: FamilyId) -> &[Rc<Link>] {
        self.bundles[family.0].get_or_init(|| {
            let computed = self
                .exits(family)
                .filter(|link| !self.reads(link.to).is_empty());
            let by_producer = computed
                .sorted_by_key(|link| link.to)
                .chunk_by(|link| link.to);
            let bundles = by_producer.into_iter();
            (bundles.filter_map(|(_, links)| self.bundle(&links.collect_vec()))).collect()
        })
    }

    fn bundle(&self, links: &[&Rc<Link>]) -> Option<Rc<Link>> {
        let [first, rest @ ..] = links else {
            return None;
        };
        let ranges = links.iter().filter_map(|link| link.approx.range());
        let mut pairs = ranges.collect_vec().into_iter().tuple_combinations();
        if rest.is_empty() || pairs.any(|(a, b)| a.overlap(&b) > 0.0) {
            return None;
        }
        self.search.attempt(first.from, || {
            let all = (rest.iter()).try_fold(first.map.clone(), |all, link| all.union(&link.map));
            let (all, guide) = (all?.coalesce()?, &self.search.guides[0]);
            let link = || Link::new(first.from, first.to, LinkKind::Bundle, all.clone(), guide);
            (all.piece_count() == 1).then(link).transpose()
        })?
    }

    /// The exits through which a typical value has one reader, the largest first.
    pub fn one_to_one(&self, family: FamilyId) -> impl Iterator<Item = &Rc<Link>> {
        let exits = self.exits(family).filter(|link| link.is_one_to_one());
        exits.sorted_by(|a, b| a.larger_first(b))
    }

    pub fn chains(&self, family: FamilyId) -> &[Chain] {
        self.chains[family.0].get_or_init(|| {
            let cycles = self.cycles(family);
            let found = cycles.iter().filter_map(|cycle| {
                (self.search).attempt(family, || Chain::new(self.search, family, cycle))?
            });
            found.collect()
        })
    }

    /// The nearest families that a statement depends on through an exit.
    pub fn upstream(&self, family: FamilyId) -> Vec<FamilyId> {
        let mut found: Vec<FamilyId> = Vec::new();
        let mut expanded = 0;
        let mut next = Some(family);
        while let Some(at) = next.filter(|_| found.len() < NEIGHBOURHOOD) {
            for link in self.exits(at) {
                if !found.contains(&link.to) {
                    found.push(link.to);
                }
            }
            next = found.get(expanded).copied();
            expanded += 1;
        }
        found
    }

    /// Routes from a statement back to itself that look like translations, the innermost first.
    pub fn cycles(&self, family: FamilyId) -> &[Route] {
        self.cycles[family.0].get_or_init(|| self.find_cycles(family))
    }

    fn find_cycles(&self, family: FamilyId) -> Vec<Route> {
        let steps = self.reads(family).iter().filter(|link| link.is_step());
        let direct = steps.sorted_by_key(|link| &link.shift).take(MOST_CHAINS);
        let direct: Vec<_> = direct.map(|link| Route::default().then(link)).collect();
        match direct.is_empty() {
            true => self.indirect_cycle(family).into_iter().collect(),
            false => direct,
        }
    }

    fn indirect_cycle(&self, family: FamilyId) -> Option<Route> {
        let mut open = vec![(Route::default(), family)];
        let mut closed = Vec::new();
        for next in 0..MOST_CYCLE_ROUTES {
            let Some((route, at)) = open.get(next).cloned() else {
                break;
            };
            for link in self.exits(at).filter(|link| link.shift.is_some()) {
                if link.to == family {
                    closed.push(route.then(link));
                } else if route.len() + 1 < LONGEST_CYCLE {
                    open.push((route.then(link), link.to));
                }
            }
        }
        let shift = |route: &Route| {
            let sample = route.links()[0].approx.sample()?;
            Some(sample.minus(&route.image(&sample)?))
        };
        let shifted = closed
            .into_iter()
            .filter_map(|route| Some((shift(&route)?, route)));
        Some(shifted.min_by(|a, b| a.0.cmp(&b.0))?.1)
    }
}
