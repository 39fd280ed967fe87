//! Guesses which statements are sweeps, and which of their reads form the shape. [`Cycle::new`]
//! checks each guess.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use iolb_algebra::Subspace;
use itertools::Itertools;

use super::cycle::{self, Cycle, Sweep};
use super::hop::{Hop, Route, Vector};
use super::node::Node;
use super::shape::span_of_differences;

/// The most statements that are tried as the only sweep of a cycle.
const MAX_ROOTS: usize = 8;
/// The most statements between two sweeps.
const MAX_RELAYS: usize = 16;
/// The most routes from one statement.
const MAX_ROUTES: usize = 512;
/// The most sets of reads that are tried as the span of a slanted level.
const MAX_SLANTS: usize = 300;
/// The most ways to cut one cycle into levels that are measured.
const MAX_MEASURED: usize = 8;

/// The hops from each statement of a nest.
pub type Hops = BTreeMap<Node, Vec<Rc<Hop>>>;

/// Cycles with no statement in common, the most promising for this cache first.
pub fn cycles(hops: &Hops, cache: i64) -> Vec<Cycle> {
    let is_wide = |id: &Node| !hops[id].iter().map(|hop| hop.producer).all_unique();
    let wide: BTreeSet<Node> = hops.keys().copied().filter(is_wide).collect();
    let roots = hops.keys().filter(|id| hops[id].len() >= 2);
    let roots = roots.sorted_by_key(|id| std::cmp::Reverse(hops[id].len()));
    let alone = roots.take(MAX_ROOTS).map(|&root| BTreeSet::from([root]));
    let mut found = Vec::new();
    for sweeps in [wide].into_iter().chain(alone).unique() {
        let forking = onward_hops(hops, &sweeps);
        let first_only = |(&id, hops): (&Node, &Vec<Rc<Hop>>)| (id, hops[..1].to_vec());
        let straight: Hops = forking.iter().map(first_only).collect();
        for onward in [straight, forking].iter().dedup() {
            let rings = rings(hops, &sweeps, onward);
            found.extend(rings.iter().filter_map(|ring| best_levels(ring)));
        }
    }
    let worth = |cycle: &Cycle| cycle.sweeps.len() as f64 * cycle.growth.loads_per_point(cache);
    found.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
    let mut taken = BTreeSet::new();
    found.retain(|cycle| {
        let statements = cycle.statements();
        let is_free = taken.is_disjoint(&statements);
        if is_free {
            taken.extend(statements);
        }
        is_free
    });
    found
}

/// For each other statement that leads to a sweep, the hops that start a shortest way to one.
fn onward_hops(hops: &Hops, sweeps: &BTreeSet<Node>) -> Hops {
    let mut onward = Hops::new();
    for _ in 0..MAX_RELAYS {
        let is_near = |id: &Node| sweeps.contains(id) || onward.contains_key(id);
        let nearer = |hops: &[Rc<Hop>]| {
            let nearer = hops.iter().filter(|hop| is_near(&hop.producer));
            nearer.cloned().collect_vec()
        };
        let far = hops.iter().filter(|(id, _)| !is_near(id));
        let next = far.map(|(&id, hops)| (id, nearer(hops)));
        let next = next.filter(|(_, hops)| !hops.is_empty()).collect_vec();
        if next.is_empty() {
            break;
        }
        onward.extend(next);
    }
    onward
}

/// The cycles that arise when each sweep reads the sweep to which it has the most routes.
fn rings(hops: &Hops, sweeps: &BTreeSet<Node>, onward: &Hops) -> Vec<Vec<Sweep>> {
    let mut unseen = sweeps.clone();
    let mut rings = Vec::new();
    while let Some(&start) = unseen.first() {
        let (mut walk, mut node) = (Vec::<Sweep>::new(), start);
        while unseen.remove(&node) {
            let routes = widest_bundle(&hops[&node], sweeps, onward);
            let Some(next) = routes.first().map(|route| route.end) else {
                walk.clear();
                break;
            };
            walk.push(Sweep { node, routes });
            node = next;
        }
        let closed = walk.iter().position(|sweep| sweep.node == node);
        rings.extend(closed.map(|at| walk.split_off(at)));
    }
    rings
}

/// The largest set of routes that end in one sweep and differ only by their offsets. Each is the
/// shortest with its offset.
fn widest_bundle(first: &[Rc<Hop>], sweeps: &BTreeSet<Node>, onward: &Hops) -> Vec<Route> {
    let mut routes = first.iter().take(MAX_ROUTES).map(Route::of).collect_vec();
    let mut at = 0;
    while at < routes.len() && routes.len() < MAX_ROUTES {
        let hops = onward.get(&routes[at].end).into_iter().flatten();
        routes.extend(hops.map(|hop| routes[at].then(hop)).collect_vec());
        at += 1;
    }
    let mut bundles = BTreeMap::<_, Vec<Route>>::new();
    let complete = routes.into_iter().filter(|r| sweeps.contains(&r.end));
    for route in complete.unique_by(|route| (route.end, route.shift.clone())) {
        let key = (route.end, route.shift.frame.clone());
        bundles.entry(key).or_default().push(route);
    }
    let widest = bundles.into_values().max_by_key(Vec::len);
    widest.unwrap_or_default()
}

/// A cycle from some routes of a ring. If they do not all end in one level, as when a sweep reads
/// its own results, levels are cut so that many do.
fn best_levels(ring: &[Sweep]) -> Option<Cycle> {
    let shapes = cycle::shapes(ring)?;
    if cycle::level_directions(&shapes).is_some() {
        return Cycle::new(ring.to_vec());
    }
    let choices = normals(&shapes[0])?.into_iter().filter_map(|normals| {
        let pick = |shape: &Vec<Vector>| fullest_level(shape, &normals, ring.len() == 1);
        shapes.iter().map(pick).collect::<Option<Vec<_>>>()
    });
    let fewest = |choice: &Vec<Vec<usize>>| choice.iter().map(Vec::len).min();
    let choices = (choices.unique()).sorted_by_key(|choice| std::cmp::Reverse(fewest(choice)));
    let cycles = choices.take(MAX_MEASURED).filter_map(|choice| {
        let sweeps = ring.iter().zip(choice).map(|(sweep, kept)| Sweep {
            node: sweep.node,
            routes: kept.iter().map(|&at| sweep.routes[at].clone()).collect(),
        });
        Cycle::new(sweeps.collect())
    });
    cycles.min_by(|a, b| b.growth.cmp(&a.growth))
}

/// Ways to cut a shape into levels, each as the linear forms that are constant on a level: across
/// each axis, and along flats through its points that have one dimension less than it has.
fn normals(shape: &[Vector]) -> Option<Vec<Vec<Vector>>> {
    let dims = shape[0].len();
    let unit = |axis: usize| vec![(0..dims).map(|at| i64::from(at == axis)).collect()];
    let rank = span_of_differences(shape)?.dim();
    let flats = shape.iter().cloned().combinations(rank).take(MAX_SLANTS);
    let flats = flats.filter_map(|points| span_of_differences(&points));
    let normals = flats.unique().filter_map(|flat| flat.orthogonal().ok());
    let slanted = normals.map(|normals: Subspace| normals.basis().to_vec());
    Some((0..dims).map(unit).chain(slanted).collect())
}

/// The indices of the most offsets on which the forms agree, if there are two or more.
fn fullest_level(shape: &[Vector], forms: &[Vector], skip_own: bool) -> Option<Vec<usize>> {
    let mut levels = BTreeMap::<Vec<i128>, Vec<usize>>::new();
    for (at, offset) in shape.iter().enumerate() {
        let product = |(&a, &b): (&i64, &i64)| i128::from(a) * i128::from(b);
        let value = |form: &Vector| form.iter().zip(offset).map(product).sum();
        let level: Vec<i128> = forms.iter().map(value).collect();
        if !skip_own || level.iter().any(|&value| value != 0) {
            levels.entry(level).or_default().push(at);
        }
    }
    let fullest = levels.into_values().max_by_key(Vec::len);
    fullest.filter(|level| level.len() >= 2)
}
