//! Sweeps that read each other in turn, and the conditions that make them levels of a stencil.

use std::collections::BTreeSet;

use iolb_algebra::Subspace;
use iolb_poly::graph::FamilyId;
use itertools::Itertools;

use super::growth::{Growth, span_of_differences};
use super::node::Node;
use super::relays;
use super::shifted_read::{Frame, Route, Sweep, Vector};

/// Sweeps of which each reads the next, and the last reads the first.
///
/// A *level* is the part of one sweep in one coset of `within`. All routes from a level end in one
/// other level, no two levels read the same, and no level leads back to itself. The levels can thus
/// be numbered so that each reads the one before.
#[derive(Clone, Debug)]
pub struct Cycle {
    pub sweeps: Vec<Sweep>,
    /// The directions within a level, in the coordinates of the first sweep.
    pub within: Subspace,
    /// It holds for the shape of every sweep.
    pub growth: Growth,
    /// The relays that belong to one point each, and may stand in for any number of its neighbours.
    pub partial_sums: BTreeSet<Node>,
}

impl Cycle {
    /// Checks every condition that does not depend on where the edges exist.
    pub fn new(sweeps: Vec<Sweep>) -> Option<Self> {
        let shapes = shapes(&sweeps)?;
        let within = level_directions(&shapes)?;
        let partial_sums = relays::partial_sums(&sweeps)?;
        let growths = shapes.iter().unique().map(|shape| Growth::of(shape));
        let growths: Vec<Growth> = growths.collect::<Option<_>>()?;
        let reads = || sweeps.iter().flat_map(|s| &s.routes).flat_map(|r| &r.reads);
        let is_sound = growths.iter().map(|growth| growth.rank).all_equal()
            && sweeps.iter().map(|sweep| sweep.node).all_unique()
            && reads()
                .flat_map(|read| [read.consumer.axes, read.producer.axes])
                .all_equal();
        is_sound.then_some(Self {
            sweeps,
            within,
            growth: growths.into_iter().min()?,
            partial_sums,
        })
    }

    pub fn is_summed(&self) -> bool {
        !self.partial_sums.is_empty()
    }

    /// [`Cycle::within`] in the coordinates of another sweep. `None` on overflow.
    pub fn directions_in(&self, sweep: usize) -> Option<Subspace> {
        let frames = self.sweeps[..sweep]
            .iter()
            .map(|s| &s.routes[0].shift.frame);
        let moved = |row: &Vector| frames.clone().fold(row.clone(), |row, f| f.apply(&row));
        Subspace::span(self.within.ambient(), self.within.basis().iter().map(moved)).ok()
    }

    /// The statements between the sweeps.
    pub fn relays(&self) -> BTreeSet<FamilyId> {
        let routes = self.sweeps.iter().flat_map(|sweep| &sweep.routes);
        let reads = routes.flat_map(|route| &route.reads[1..]);
        reads.map(|read| read.consumer.family).collect()
    }

    pub fn statements(&self) -> BTreeSet<FamilyId> {
        let sweeps = self.sweeps.iter().map(|sweep| sweep.node.family);
        sweeps.chain(self.relays()).collect()
    }
}

/// The offset of each route of each sweep, in coordinates that make all routes translations: those
/// of the first sweep. `None` unless the sweeps form a cycle that has such coordinates.
pub fn shapes(sweeps: &[Sweep]) -> Option<Vec<Vec<Vector>>> {
    let identity = Frame::identity(sweeps.first()?.routes.first()?.shift.offset.len());
    let (mut previous, mut to_first) = (sweeps[0].node, identity.clone());
    let mut shapes = Vec::new();
    for sweep in sweeps.iter().rev() {
        let frame = &sweep.routes.first()?.shift.frame;
        let fits = |route: &Route| route.end == previous && route.shift.frame == *frame;
        if !sweep.routes.iter().all(fits) {
            return None;
        }
        let routes = sweep.routes.iter();
        shapes.push(routes.map(|r| to_first.apply(&r.shift.offset)).collect());
        (previous, to_first) = (sweep.node, frame.then(&to_first));
    }
    shapes.reverse();
    (to_first == identity).then_some(shapes)
}

/// The directions within the shapes, if a turn of the cycle moves in another.
pub fn level_directions(shapes: &[Vec<Vector>]) -> Option<Subspace> {
    let dims = shapes.first()?.first()?.len();
    let mut within = Subspace::zero(dims);
    for shape in shapes {
        within = within.sum(&span_of_differences(shape)?).ok()?;
    }
    let along = |axis: usize| shapes.iter().map(|shape| shape[0][axis]).sum();
    let drift = Subspace::span(dims, [(0..dims).map(along).collect::<Vector>()]).ok()?;
    (!within.contains(&drift).ok()?).then_some(within)
}
