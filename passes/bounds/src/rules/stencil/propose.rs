//! Guesses which statements are sweeps, and which of their reads form the shape. [`Cycle::new`]
//! checks each guess.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use iolb_algebra::Subspace;
use itertools::Itertools;

use super::cycle::{self, Cycle};
use super::growth::span_of_differences;
use super::node::Node;
use super::shifted_read::{Reads, Route, ShiftedRead, Sweep, Vector};
use super::simplex;
use crate::tuning::{
    LONE_SWEEPS, MEASURED_LEVELS, SLANTED_LEVELS, STENCIL_RELAYS, STENCIL_ROUTES, SUMMED_SHARE,
    WORTHWHILE,
};

/// Cycles with no statement in common, the most promising for this cache first. Others follow if
/// they promise more.
pub fn cycles(reads: &Reads, cache: i64) -> Vec<Cycle> {
    let is_wide = |id: &Node| !reads[id].iter().map(|read| read.producer).all_unique();
    let wide: BTreeSet<Node> = reads.keys().copied().filter(is_wide).collect();
    let roots = reads.keys().filter(|id| reads[id].len() >= 2);
    let roots = roots.sorted_by_key(|id| std::cmp::Reverse(reads[id].len()));
    let roots = roots.take(LONE_SWEEPS).copied().collect_vec();
    let alone = roots.iter().map(|&root| BTreeSet::from([root]));
    let mut found = Vec::new();
    for sweeps in [wide].into_iter().chain(alone).unique() {
        let forking = onward_reads(reads, &sweeps);
        let first_only = |(&id, reads): (&Node, &Vec<Rc<ShiftedRead>>)| (id, reads[..1].to_vec());
        let straight: Reads = forking.iter().map(first_only).collect();
        for onward in [straight, forking].iter().dedup() {
            let rings = rings(reads, &sweeps, onward);
            found.extend(rings.iter().flat_map(|ring| best_levels(ring)));
        }
    }
    let (mut others, plain): (Vec<_>, Vec<_>) = found.into_iter().partition(Cycle::is_summed);
    others.extend(summed(reads).iter().flat_map(|ring| best_levels(ring)));
    let is_full = |cycle: &Cycle| cycle.growth.rank + 1 == cycle.within.ambient();
    if !plain.iter().chain(&others).any(is_full) {
        let staggered = roots.iter().map(|&root| simplex::around(reads, root));
        others.extend(staggered.flatten());
    }
    let mut plain = apart(plain, cache);
    others.retain(|cycle| {
        let own = cycle.statements();
        let rivals = plain.iter().filter(|it| !it.statements().is_disjoint(&own));
        worth(cycle, cache) > WORTHWHILE * rivals.map(|it| worth(it, cache)).sum::<f64>()
    });
    plain.extend(apart(others, cache));
    plain
}

fn worth(cycle: &Cycle, cache: i64) -> f64 {
    let share = if cycle.is_summed() { SUMMED_SHARE } else { 1.0 };
    share * cycle.sweeps.len() as f64 * cycle.growth.loads_per_point(cache)
}

/// The most promising cycles that have no statement in common.
fn apart(mut cycles: Vec<Cycle>, cache: i64) -> Vec<Cycle> {
    cycles.sort_by(|a, b| worth(b, cache).total_cmp(&worth(a, cache)));
    let mut taken = BTreeSet::new();
    cycles.retain(|cycle| {
        let statements = cycle.statements();
        let is_free = taken.is_disjoint(&statements);
        if is_free {
            taken.extend(statements);
        }
        is_free
    });
    cycles
}

/// The rings whose sweeps are read at several offsets, with all other statements as partial sums.
fn summed(reads: &Reads) -> Vec<Vec<Sweep>> {
    let all = reads.values().flatten();
    let offsets = all.map(|read| (read.producer, &read.shift)).unique();
    let spread = offsets.map(|(producer, _)| producer).duplicates();
    let sweeps: BTreeSet<Node> = spread.collect();
    let mut sums = reads.clone();
    sums.retain(|id, _| !sweeps.contains(id));
    match sums.values().any(|reads| reads.len() >= 2) {
        true => rings(reads, &sweeps, &sums),
        false => Vec::new(),
    }
}

/// For each other statement that leads to a sweep, the reads that start a shortest way to one.
fn onward_reads(reads: &Reads, sweeps: &BTreeSet<Node>) -> Reads {
    let mut onward = Reads::new();
    for _ in 0..STENCIL_RELAYS {
        let is_near = |id: &Node| sweeps.contains(id) || onward.contains_key(id);
        let nearer = |reads: &[Rc<ShiftedRead>]| {
            let nearer = reads.iter().filter(|read| is_near(&read.producer));
            nearer.cloned().collect_vec()
        };
        let far = reads.iter().filter(|(id, _)| !is_near(id));
        let next = far.map(|(&id, reads)| (id, nearer(reads)));
        let next = next.filter(|(_, reads)| !reads.is_empty()).collect_vec();
        if next.is_empty() {
            break;
        }
        onward.extend(next);
    }
    onward
}

/// The cycles that arise when each sweep reads the sweep to which it has the most routes.
fn rings(reads: &Reads, sweeps: &BTreeSet<Node>, onward: &Reads) -> Vec<Vec<Sweep>> {
    let mut unseen = sweeps.clone();
    let mut rings = Vec::new();
    while let Some(&start) = unseen.first() {
        let (mut ring, mut node) = (Vec::<Sweep>::new(), start);
        while unseen.remove(&node) {
            let routes = widest_bundle(&reads[&node], sweeps, onward);
            let Some(next) = routes.first().map(|route| route.end) else {
                ring.clear();
                break;
            };
            ring.push(Sweep { node, routes });
            node = next;
        }
        let closed = ring.iter().position(|sweep| sweep.node == node);
        rings.extend(closed.map(|at| ring.split_off(at)));
    }
    rings
}

/// The largest set of routes that end in one sweep and differ only by their offsets. Each is the
/// shortest with its offset.
fn widest_bundle(first: &[Rc<ShiftedRead>], sweeps: &BTreeSet<Node>, onward: &Reads) -> Vec<Route> {
    let mut routes = first
        .iter()
        .take(STENCIL_ROUTES)
        .map(Route::of)
        .collect_vec();
    let mut at = 0;
    while at < routes.len() && routes.len() < STENCIL_ROUTES {
        let reads = onward.get(&routes[at].end).into_iter().flatten();
        routes.extend(reads.map(|read| routes[at].then(read)).collect_vec());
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

/// The best cycle from some routes of a ring without partial sums, and the best with them.
fn best_levels(ring: &[Sweep]) -> impl Iterator<Item = Cycle> {
    let all = levels(ring).unwrap_or_default().into_iter();
    let all = all.sorted_by(|a, b| b.growth.cmp(&a.growth));
    all.unique_by(Cycle::is_summed)
}

/// If the routes of a ring do not all end in one level, as when a sweep reads its own results,
/// levels are cut so that many do.
fn levels(ring: &[Sweep]) -> Option<Vec<Cycle>> {
    let shapes = cycle::shapes(ring)?;
    if cycle::level_directions(&shapes).is_some() {
        return Some(vec![Cycle::new(ring.to_vec())?]);
    }
    let choices = normals(&shapes[0])?.into_iter().filter_map(|normals| {
        let pick = |shape: &Vec<Vector>| fullest_level(shape, &normals, ring.len() == 1);
        shapes.iter().map(pick).collect::<Option<Vec<_>>>()
    });
    let fewest = |choice: &Vec<Vec<usize>>| choice.iter().map(Vec::len).min();
    let choices = (choices.unique()).sorted_by_key(|choice| std::cmp::Reverse(fewest(choice)));
    let cycles = choices.take(MEASURED_LEVELS).filter_map(|choice| {
        let sweeps = ring.iter().zip(choice).map(|(sweep, kept)| Sweep {
            node: sweep.node,
            routes: kept.iter().map(|&at| sweep.routes[at].clone()).collect(),
        });
        Cycle::new(sweeps.collect())
    });
    Some(cycles.collect())
}

/// Ways to cut a shape into levels, each as the linear forms that are constant on a level: across
/// each axis, and along flats through its points that have one dimension less than it has.
fn normals(shape: &[Vector]) -> Option<Vec<Vec<Vector>>> {
    let dims = shape[0].len();
    let unit = |axis: usize| vec![(0..dims).map(|at| i64::from(at == axis)).collect()];
    let rank = span_of_differences(shape)?.dim();
    let flats = shape
        .iter()
        .cloned()
        .combinations(rank)
        .take(SLANTED_LEVELS);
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
