//! Facts about the sizes, and the formulas that hold where a comparison of two goes the other way.

use iolb_algebra::{Formula, Point};
use iolb_poly::model::SizeId;
use itertools::Itertools;

use crate::proof::Proof;
use crate::tuning::MOST_REGIMES;

/// How often each fact is visited. A chain of comparisons takes one round for each link.
const ROUNDS: usize = 32;
/// How far past a boundary a size is moved, as a share of it. Equalities leave no room.
const MARGINS: [f64; 2] = [0.125, 0.0];
/// How far past a comparison another regime starts. Closer ones are only its boundary cases.
const REGIME_GAP: i64 = 16;
/// Where sizes start when only the facts matter.
const ANY_SIZE: i64 = 1000;

/// Whether sizes are found that have the given values, and make no linear formula negative.
pub fn can_meet(facts: &[Formula], given: &[Option<i64>]) -> bool {
    let sizes = given.iter().map(|size| size.unwrap_or(ANY_SIZE)).collect();
    meeting(facts, &Point { sizes, cache: 1 }, given).is_some()
}

/// A point near `start` at which no fact is negative. The sizes that `fixed` has do not move.
pub fn meeting(facts: &[Formula], start: &Point, fixed: &[Option<i64>]) -> Option<Point> {
    let is_free = |size: &SizeId| fixed.get(size.0).is_none_or(Option::is_none);
    MARGINS.into_iter().find_map(|margin| {
        let mut point = start.clone();
        for round in 0..ROUNDS {
            if facts.iter().all(|fact| is_met(fact, &point)) {
                return Some(point);
            }
            for fact in facts {
                let free = fact.sizes().into_iter().filter(is_free);
                let moves = free.filter_map(|size| Some((size, mend(fact, &point, size, margin)?)));
                // Rounds take turns at lowering and raising, in case one way is blocked.
                let is_off =
                    |&(size, to): &(SizeId, i64)| (to > point.sizes[size.0]) == (round % 2 == 0);
                if let Some((size, to)) = moves.min_by_key(is_off) {
                    point.sizes[size.0] = to;
                }
            }
        }
        None
    })
}

fn is_met(fact: &Formula, point: &Point) -> bool {
    fact.ceil_at(point).is_some_and(|value| value >= 0.into())
}

/// The value of one size that makes a broken fact true.
fn mend(fact: &Formula, point: &Point, size: SizeId, margin: f64) -> Option<i64> {
    let slope = fact.coefficients(size)?.get(1)?.approx(point);
    let value = fact.approx(point);
    let edge = point.sizes[size.0] as f64 - value / slope;
    let moved = match slope > 0.0 {
        true => (edge + margin * edge.abs()).ceil(),
        false => (edge - margin * edge.abs()).floor(),
    };
    (value < 0.0 && (0.0..1e18).contains(&moved)).then_some(moved as i64)
}

/// The opposite of each assumption that compares sizes, unless those are many or are given.
pub fn opposites(proof: &Proof, given: &[Option<i64>]) -> Vec<Formula> {
    let zeros = Point {
        sizes: vec![0; given.len()],
        cache: 1,
    };
    let compares = |fact: &Formula| {
        let slope = |&size: &SizeId| Some(fact.coefficients(size)?.get(1)?.approx(&zeros) > 0.0);
        let sizes = fact.sizes();
        sizes.iter().any(|size| given[size.0].is_none())
            && !sizes.iter().filter_map(slope).all_equal()
    };
    let comparisons = proof.assumptions.facts().filter(compares);
    let mut opposites = comparisons
        .map(|fact| -fact - Formula::from(REGIME_GAP))
        .collect_vec();
    if opposites.len() > MOST_REGIMES {
        opposites.clear();
    }
    opposites
}
