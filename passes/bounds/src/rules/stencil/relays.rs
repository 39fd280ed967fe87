//! The statements between sweeps, and how many neighbours a value of each may stand in for.

use std::collections::{BTreeMap, BTreeSet};

use super::node::Node;
use super::shifted_read::{Route, Shift, Sweep};

/// The relays that must count as *partial sums* for the others to stand in for one neighbour each.
/// `None` if that is not enough.
///
/// A value of a partial sum lies on the routes of one point only, and only partial sums come before
/// it on a route.
pub fn partial_sums(sweeps: &[Sweep]) -> Option<BTreeSet<Node>> {
    if are_apart(sweeps, &BTreeSet::new()) {
        return Some(BTreeSet::new());
    }
    let sums = private(sweeps);
    are_apart(sweeps, &sums).then_some(sums)
}

/// The most relays that can be partial sums.
fn private(sweeps: &[Sweep]) -> BTreeSet<Node> {
    let mut ways = BTreeMap::<Node, BTreeSet<(Node, Shift)>>::new();
    for sweep in sweeps {
        for (relay, way, _) in sweep.routes.iter().flat_map(Route::relays) {
            ways.entry(relay).or_default().insert((sweep.node, way));
        }
    }
    ways.retain(|_, ways| ways.len() == 1);
    let mut private: BTreeSet<Node> = ways.into_keys().collect();
    loop {
        let routes = sweeps.iter().flat_map(|sweep| &sweep.routes);
        let mut behind_shared =
            routes.flat_map(|route| route.passed().skip_while(|node| private.contains(node)));
        let Some(node) = behind_shared.find(|node| private.contains(node)) else {
            return private;
        };
        drop(behind_shared);
        private.remove(&node);
    }
}

/// Whether no relay is a sweep, and each but the `sums` stands in for at most one neighbour: of the
/// vertices that it leads to, whoever reads through it has direct routes to all but one.
fn are_apart(sweeps: &[Sweep], sums: &BTreeSet<Node>) -> bool {
    let mut onward = BTreeMap::<Node, BTreeSet<(Node, Shift)>>::new();
    for route in sweeps.iter().flat_map(|sweep| &sweep.routes) {
        for (relay, _, rest) in route.relays() {
            onward.entry(relay).or_default().insert((route.end, rest));
        }
    }
    let is_direct = |route: &&Route| route.passed().all(|node| sums.contains(&node));
    sweeps.iter().all(|sweep| {
        let direct = sweep.routes.iter().filter(is_direct);
        let direct: BTreeSet<_> = direct.map(|r| (r.end, r.shift.clone())).collect();
        let passed = sweep.routes.iter().flat_map(Route::relays);
        let mut shared = passed.filter(|(relay, ..)| !sums.contains(relay));
        !onward.contains_key(&sweep.node)
            && shared.all(|(relay, way, _)| {
                let ends = onward[&relay].iter();
                let ends = ends.map(|(end, rest)| (*end, way.then(rest)));
                ends.filter(|end| !direct.contains(end)).nth(1).is_none()
            })
    })
}
