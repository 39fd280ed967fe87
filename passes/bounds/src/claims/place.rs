//! Where a search along links has got to, in interval arithmetic.

use std::rc::Rc;

use iolb_poly::graph::FamilyId;

use crate::intervals::IntervalBox;
use crate::links::chain::Chain;
use crate::links::graph::LinkGraph;
use crate::links::route::{Link, Route};
use crate::tuning::LOOSE_BOX;

/// Vertices of one family, and how a search got to them.
#[derive(Clone)]
pub struct Place {
    pub family: FamilyId,
    pub region: IntervalBox,
    /// About how many vertices of the region the route reaches.
    pub points: f64,
    pub route: Route,
}

impl Place {
    pub fn new(family: FamilyId, region: IntervalBox) -> Self {
        Self {
            family,
            points: region.volume(),
            region,
            route: Route::default(),
        }
    }

    pub fn follow(&self, link: &Rc<Link>) -> Option<Self> {
        let region = link.approx.image(&self.region)?;
        let is_repeated = (self.route.links().last()).is_some_and(|last| Rc::ptr_eq(last, link));
        let points = self.points * if is_repeated { 1.0 } else { link.fan_out() };
        let is_matrix = link.is_read() && region.long_axes() > 1;
        let at_most = is_matrix.then(|| link.approx.image_size(&self.region));
        let points = at_most.flatten().map_or(points, |most| most.min(points));
        let is_loose = !self.region.is_point() && LOOSE_BOX * points < region.volume();
        Some(Self {
            family: link.to,
            points: if is_loose { points } else { region.volume() },
            region,
            route: self.route.then(link),
        })
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.family == other.family && self.region.contains(&other.region)
    }

    /// Whether it reaches far more vertices than `other`, whatever their regions.
    pub fn outnumbers(&self, other: &Self) -> bool {
        self.points > LOOSE_BOX * other.points
    }

    /// A second look at whether its route leads from `start` to `end`. Intervals from one side
    /// alone often include too much.
    pub fn leads_back(&self, end: &IntervalBox, start: &IntervalBox) -> bool {
        (self.route.preimage(end)).is_some_and(|starts| starts.contains(start))
    }

    /// Whether both routes end in the same link.
    pub fn arrived_like(&self, other: &Self) -> bool {
        let last = |place: &Self| place.route.links().last().map(Rc::as_ptr);
        last(self) == last(other)
    }

    /// Whether its route ends in an edge that reads each value several times.
    pub fn is_reread(&self) -> bool {
        let last = self.route.links().last();
        last.is_some_and(|link| link.is_read() && !link.is_one_to_one())
    }

    /// Its chains, unless its route has run along `most` already.
    pub fn chains<'a>(&self, links: &'a LinkGraph, most: usize) -> &'a [Chain] {
        let so_far = self.route.links().iter().filter(|link| !link.is_read());
        match so_far.count() < most {
            true => links.chains(self.family),
            false => &[],
        }
    }

    pub fn jumps<'a>(
        &self,
        links: &'a LinkGraph,
        most: usize,
    ) -> impl Iterator<Item = &'a Rc<Link>> {
        self.chains(links, most).iter().map(|chain| &chain.start)
    }

    pub fn has_next_step(&self, links: &LinkGraph) -> bool {
        let mut cycles = links.cycles(self.family).iter();
        cycles.any(|cycle| cycle.preimage(&self.region).is_some())
    }

    pub fn runs_along_outer_loop(&self, links: &LinkGraph) -> bool {
        let mut shifts = links
            .cycles(self.family)
            .iter()
            .flat_map(|cycle| &cycle.links()[0].shift);
        shifts.any(|shift| shift.len() > 1 && shift[0] != 0)
    }

    pub fn came_along_chain(&self) -> bool {
        self.route
            .links()
            .last()
            .is_some_and(|link| !link.is_read())
    }
}
