//! Guesses at hinges: back from a reader to vertices that many of its instances wait for, and on
//! from there to the values that it reads.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::place::Place;
use crate::intervals::IntervalBox;
use crate::links::graph::LinkGraph;
use crate::links::route::Route;
use crate::tuning::{
    LONGEST_RELAY, LONGEST_ROUTE, LOOSE_BOX, MOST_CHAINS_ON_ROUTE, MOST_MATRIX_PLACES, MOST_PLACES,
};

/// Routes that may make claims.
#[derive(Clone)]
pub struct Proposal {
    /// From the late reader to the hinge. It ends in an edge.
    pub wait: Route,
    /// From the hinge to the value.
    pub early: Route,
    /// Another such route, which ends in an earlier instance of the late read.
    pub again: Option<Route>,
    /// From the late reader to the value, along edges.
    pub late: Route,
    /// About how many values one hinge claims.
    pub width: f64,
}

/// Vertices late in a chain that the sample and others like it depend on, the nearest first.
///
/// The way there may jump once to the start of a chain. It ends at a direct chain, unless it meets
/// that half way: still more instances then wait for what its start reads.
pub fn hinges(links: &LinkGraph, start: Place) -> Vec<Hinge> {
    let mut seen = BTreeSet::from([(start.family, start.region.clone())]);
    let mut open = vec![start];
    let mut found = Vec::new();
    for next in 0..MOST_PLACES {
        let Some(at) = open.get(next).cloned() else {
            break;
        };
        let onward = links.exits(at.family).chain(at.jumps(links, 1));
        for place in onward.filter_map(|link| at.follow(link)) {
            if links.reads(place.family).is_empty()
                || place.route.len() > LONGEST_ROUTE
                || !seen.insert((place.family, place.region.clone()))
            {
                continue;
            }
            let hinge = Hinge::at(links, &place);
            if !hinge.as_ref().is_some_and(|hinge| hinge.is_direct) {
                open.push(place);
            } else if place.has_next_step(links) {
                let starts = place.jumps(links, 2).filter_map(|link| place.follow(link));
                open.extend(starts);
                // A vector that is updated in every time step also waits for that step's sums.
                open.extend(place.runs_along_outer_loop(links).then_some(place));
            }
            found.extend(hinge);
        }
    }
    found
}

/// A possible hinge, with as many of its ancestors as have been needed so far.
pub struct Hinge {
    /// Whether its statement reads itself.
    pub is_direct: bool,
    wait: Route,
    /// The instances of the late reader that wait for it.
    readers: IntervalBox,
    ancestors: Vec<Place>,
    expanded: usize,
}

impl Hinge {
    fn at(links: &LinkGraph, place: &Place) -> Option<Self> {
        let mut way = place.route.links().iter();
        if place.came_along_chain()
            || links.cycles(place.family).is_empty()
            || way.all(|link| link.is_one_to_one())
        {
            return None;
        }
        let readers = place
            .route
            .preimage(&place.region)
            .filter(|all| !all.is_point())?;
        let chain = links.chains(place.family).iter().find(|chain| {
            let earlier = chain.earlier.approx.image(&place.region);
            earlier.is_some_and(|earlier| !earlier.is_point())
        })?;
        Some(Self {
            is_direct: chain.is_direct,
            wait: place.route.clone(),
            readers,
            ancestors: vec![Place::new(place.family, place.region.clone())],
            expanded: 0,
        })
    }

    pub fn vertex(&self) -> Place {
        self.ancestors[0].clone()
    }

    pub fn depends_on(&mut self, links: &LinkGraph, vertex: &Place) -> bool {
        self.ancestors(links, MOST_PLACES, |at| at.includes(vertex))
            .is_some()
    }

    /// A proposal for the value at `read`.
    pub fn propose(&mut self, links: &LinkGraph, read: &Place) -> Option<Proposal> {
        let values = read
            .route
            .image(&self.readers)
            .filter(|all| !all.is_point())?;
        let vertex = self.vertex().region;
        let reaches = |at: &Place| at.includes(read) && at.leads_back(&read.region, &vertex);
        let places = if values.long_axes() > 1 {
            MOST_MATRIX_PLACES
        } else {
            MOST_PLACES
        };
        let nearest = self.ancestors(links, places, reaches)?.clone();
        let width = nearest.region.overlap(&values).min(nearest.points);
        let is_reread = read.route.len() == 1 && read.is_reread() && !nearest.arrived_like(read);
        let again = (is_reread && width > 1.0).then(|| self.latest(links, places, read, reaches));
        (width > 1.0).then(|| Proposal {
            wait: self.wait.clone(),
            early: nearest.route,
            again: again.flatten(),
            late: read.route.clone(),
            width,
        })
    }

    /// A route that ends in the edge of `read` and is wanted, by readers as late as can be found.
    fn latest(
        &mut self,
        links: &LinkGraph,
        places: usize,
        read: &Place,
        wanted: impl Fn(&Place) -> bool,
    ) -> Option<Route> {
        self.ancestors(links, places, |_| false);
        let edge = &read.route.links()[0];
        let readers = self.ancestors.iter().filter(|at| at.family == edge.from);
        let onward = readers.filter_map(|at| Some((at, at.follow(edge).filter(&wanted)?)));
        let time = |at: &Place| at.region.0.first().map(|&(_, last)| last);
        let best = onward
            .min_by(|(a, _), (b, _)| (time(b).cmp(&time(a))).then(b.points.total_cmp(&a.points)));
        Some(best?.1.route)
    }

    /// A proposal for a value that the one at `read` is computed from, element by element.
    pub fn propose_relayed(&mut self, links: &LinkGraph, read: &Place) -> Option<Proposal> {
        let is_passed = |route: &Route, family| route.statements().any(|other| other == family);
        let is_on_the_way = Rc::ptr_eq(&read.route.links()[0], &self.wait.links()[0]);
        if read.route.len() > LONGEST_RELAY || is_on_the_way || read.route.links()[0].is_step() {
            return None;
        }
        let behind = links
            .exits(read.family)
            .filter_map(|link| read.follow(link));
        let behind = behind.filter(|behind| !is_passed(&behind.route, behind.family));
        let (shared, own): (Vec<_>, Vec<_>) = behind.partition(Place::is_reread);
        let own = own.iter().find_map(|behind| {
            self.propose(links, behind)
                .or_else(|| self.propose_relayed(links, behind))
        });
        // A value that is read again and again must still start one path for each hinge.
        let paths = read.route.image(&self.readers)?.volume();
        own.or_else(|| {
            read.route.links()[0].shift.as_ref()?;
            let mut all = shared.iter().filter_map(|at| self.propose(links, at));
            all.find(|proposal| LOOSE_BOX * proposal.width > paths)
        })
    }

    /// The nearest ancestors that are wanted, going on from at most so many `places`.
    fn ancestors(
        &mut self,
        links: &LinkGraph,
        places: usize,
        wanted: impl Fn(&Place) -> bool,
    ) -> Option<&Place> {
        let mut checked = 0;
        loop {
            if let Some(found) = self.ancestors[checked..].iter().position(&wanted) {
                return self.ancestors.get(checked + found);
            }
            checked = self.ancestors.len();
            if self.expanded >= checked.min(places) {
                return None;
            }
            self.expand(links);
        }
    }

    fn expand(&mut self, links: &LinkGraph) {
        let at = self.ancestors[self.expanded].clone();
        self.expanded += 1;
        if at.route.len() >= LONGEST_ROUTE {
            return;
        }
        let chains = at.chains(links, MOST_CHAINS_ON_ROUTE);
        let along = chains.iter().map(|chain| &chain.earlier);
        let further: Vec<Place> = along.filter_map(|link| at.follow(link)).collect();
        // What these vertices read is also read by the longer run that ends in them.
        let is_longer = |run: &Place| {
            2.0 * run.region.overlap(&at.region) > at.region.volume()
                && (run.region != at.region || run.outnumbers(&at))
        };
        let is_covered = further.iter().any(is_longer) && !at.came_along_chain();
        let bundles = links.bundles(at.family).iter();
        let exits = (bundles.chain(links.exits(at.family))).filter(|_| !is_covered);
        for place in further
            .into_iter()
            .chain(exits.filter_map(|link| at.follow(link)))
        {
            let covers = |old: &Place| {
                old.includes(&place)
                    && !place.outnumbers(old)
                    && (!place.is_reread() || old.arrived_like(&place))
            };
            if !self.ancestors.iter().any(covers) {
                self.ancestors.push(place);
            }
        }
    }
}
