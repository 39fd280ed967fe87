//! Finds on the graph the vertices that have all their neighbours, and counts the others.

use std::collections::BTreeMap;

use iolb_algebra::{Assumptions, Formula};
use iolb_poly::graph::{FamilyId, Graph, Vertices};
use iolb_poly::isl::{Result, Set};

use super::cycle::Cycle;
use super::shifted_read::{Shift, Sweep};
use crate::search::Search;

/// A cycle, and `D`: the vertices of its sweeps from which every route exists.
pub struct Interior {
    pub cycle: Cycle,
    /// The share of each sweep in `D`.
    pub sets: Vec<Set>,
    /// `|D|`.
    pub points: Formula,
    /// The number of vertices of the sweeps outside `D`.
    pub sources: Formula,
    /// The number of points of `D` that are not a neighbour of a point of `D` by every route.
    pub sinks: Formula,
    /// At least the vertices that routes from `D` pass or end at.
    pub charged: Vertices,
    pub assumptions: Assumptions,
}

impl Interior {
    pub fn new(search: &Search, cycle: Cycle) -> Result<Self> {
        let graph = search.graph;
        let sets = cycle.sweeps.iter().map(|sweep| complete(graph, sweep));
        let sets: Vec<Set> = sets.collect::<Result<_>>()?;
        let mut assumptions = Assumptions::default();
        let [mut all, mut points, mut fully_read] = <[Formula; 3]>::default();
        for (at, (sweep, set)) in cycle.sweeps.iter().zip(&sets).enumerate() {
            let mut read = sets[(at + 1) % sets.len()].clone();
            for route in &sweep.routes {
                let neighbours = set.apply(&route.shift.map()?)?;
                read = read.intersect(&neighbours)?.coalesced()?;
            }
            all += search.count(&sweep.node.vertices(graph)?, &mut assumptions)?;
            points += search.count(set, &mut assumptions)?;
            fully_read += search.count(&read, &mut assumptions)?;
        }
        Ok(Self {
            charged: reached(graph, &cycle, &sets)?,
            sources: all - &points,
            sinks: &points - fully_read,
            points,
            cycle,
            sets,
            assumptions,
        })
    }
}

/// The vertices of a sweep from which every read of every route is an edge.
fn complete(graph: &Graph, sweep: &Sweep) -> Result<Set> {
    let mut complete = sweep.node.vertices(graph)?;
    for (way, read) in sweep.steps() {
        let mut defined = read.defined(graph)?;
        if way != Shift::identity(complete.dims()) {
            defined = defined.apply(&way.map()?.reverse()?)?;
        }
        complete = complete.intersect(&defined)?.coalesced()?;
    }
    complete.remove_redundancies()
}

/// In each statement, a convex set around what the routes from `sets` reach.
fn reached(graph: &Graph, cycle: &Cycle, sets: &[Set]) -> Result<Vertices> {
    let mut images = BTreeMap::<FamilyId, Set>::new();
    for (sweep, set) in cycle.sweeps.iter().zip(sets) {
        for (way, read) in sweep.steps() {
            let mut image = set.apply(&way.then(&read.shift).map()?)?;
            if let Some(known) = images.get(&read.producer.family) {
                image = image.union(known)?;
            }
            images.insert(read.producer.family, image);
        }
    }
    let mut reached = Vertices::default();
    for (family, image) in images {
        let hull = image.remove_locals()?.simple_hull()?;
        reached.insert(family, &hull.intersect(&graph.family(family).domain)?)?;
    }
    Ok(reached)
}
