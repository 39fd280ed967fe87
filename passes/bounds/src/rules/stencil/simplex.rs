//! A guess for staggered fields, in which one field reaches itself in some directions only through
//! several others: one route for each dimension, and then those that end in the same level.

use std::rc::Rc;

use iolb_algebra::Subspace;
use itertools::Itertools;

use super::cycle::Cycle;
use super::growth::span_of_differences;
use super::node::Node;
use super::relays;
use super::shifted_read::{Frame, Reads, Route, ShiftedRead, Sweep};
use crate::tuning::STENCIL_ROUTES;

/// A cycle with `root` as its only sweep.
pub fn around(reads: &Reads, root: Node) -> Option<Cycle> {
    let loops = loops(reads, root);
    let mut sweep = Sweep {
        node: root,
        routes: Vec::new(),
    };
    let dims = loops.first()?.shift.offset.len();
    let mut span = Subspace::zero(dims);
    for route in &loops {
        let wider = span.sum(&Subspace::span(dims, [&route.shift.offset]).ok()?);
        let wider = wider.ok().filter(|wider| wider.dim() > span.dim());
        span = wider.filter(|_| try_add(&mut sweep, route)).unwrap_or(span);
    }
    for route in &loops {
        let mut shape = (sweep.routes.iter().map(|known| known.shift.offset.clone())).collect_vec();
        let is_new = !shape.contains(&route.shift.offset);
        shape.push(route.shift.offset.clone());
        if is_new && span_of_differences(&shape)?.dim() < span.dim() {
            try_add(&mut sweep, route);
        }
    }
    Cycle::new(vec![sweep])
}

/// Adds the route, unless a relay would then stand in for too many neighbours.
fn try_add(sweep: &mut Sweep, route: &Route) -> bool {
    sweep.routes.push(route.clone());
    let fits = relays::partial_sums(std::slice::from_ref(sweep)).is_some();
    if !fits {
        sweep.routes.pop();
    }
    fits
}

/// The translations from `root` to itself that pass no statement twice, the shortest first.
fn loops(reads: &Reads, root: Node) -> Vec<Route> {
    let mut routes = reads[&root].iter().map(Route::of).collect_vec();
    let mut at = 0;
    while at < routes.len() && routes.len() < STENCIL_ROUTES {
        let route = routes[at].clone();
        let is_new = |read: &&Rc<ShiftedRead>| {
            read.producer != route.end && route.passed().all(|node| node != read.producer)
        };
        let onward = reads.get(&route.end).filter(|_| route.end != root);
        let onward = onward.into_iter().flatten().filter(is_new);
        routes.extend(onward.map(|read| route.then(read)));
        at += 1;
    }
    routes.retain(|r| r.end == root && r.shift.frame == Frame::identity(r.shift.offset.len()));
    routes
}
