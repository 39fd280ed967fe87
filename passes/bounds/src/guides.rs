//! The values of the sizes and `S` that steer the search. A poor choice only weakens the bound.

use iolb_algebra::{Formula, Point};
use iolb_poly::count::Count;
use iolb_poly::graph::Graph;
use itertools::Itertools;

use crate::regimes::meeting;

/// A large cache, and sizes far larger.
const HUGE: (i64, i64) = (100_000_000, 10_000_000_000_000);
/// 32 KiB of doubles, and sizes of which a row fits in that and a matrix does not.
const TYPICAL: (i64, i64) = (4096, 1000);
/// For kernels of fixed size that fit in the typical cache.
const SMALL_CACHE: i64 = 256;
/// Up to this many sizes, each is tried at each of the caps.
const MAX_PROBED: usize = 16;
const CAPS: [i64; 5] = [1, 60, 1000, 30_000, 1_000_000_000];

/// How many guides at the front do not depend on the request. The leading term comes from those.
pub struct Guides {
    pub points: Vec<Point>,
    pub standard: usize,
    /// The position of the one for the given sizes and cache.
    asked: usize,
    /// That of the one which tells most about the answer: without numbers, the first.
    pub telling: usize,
}

impl Guides {
    /// Adds the given sizes with other caches, such as those that values of other widths see.
    pub fn add_caches(&mut self, caches: impl Iterator<Item = i64>) {
        for cache in caches {
            let sizes = self.points[self.asked].sizes.clone();
            let point = Point { sizes, cache };
            if !self.points.contains(&point) {
                self.points.push(point);
            }
        }
    }
}

/// `instances` counts the statements' instances, and `given` may be shorter than the sizes. The
/// guides make no `assumed` formula negative, if that can be done.
pub fn choose(
    graph: &Graph,
    instances: &[&Count],
    given: &[Option<i64>],
    assumed: &[Formula],
    cache: Option<i64>,
) -> Guides {
    let sizes = graph.size_names.len();
    let proportions = Proportions::new(sizes, given, instances);
    let meet =
        |point: Point, fixed: &[Option<i64>]| meeting(assumed, &point, fixed).unwrap_or(point);
    let point = |scale| meet(proportions.point(scale), &[]);
    let mut points = vec![point(HUGE), point(TYPICAL)];
    if given.iter().flatten().count() == sizes {
        points.push(point((SMALL_CACHE, TYPICAL.1)));
    }
    let standard = points.len();
    let mut asked = point((cache.unwrap_or(TYPICAL.0), TYPICAL.1));
    for (size, given) in asked.sizes.iter_mut().zip(given) {
        *size = given.unwrap_or(*size);
    }
    let asked = meet(asked, given);
    let known = points.iter().position(|point| *point == asked);
    points.extend(known.is_none().then_some(asked));
    let asked = known.unwrap_or(standard);
    let has_numbers = given.iter().flatten().count() == sizes;
    Guides {
        points,
        standard,
        asked,
        telling: if has_numbers { asked } else { 0 },
    }
}

/// How the sizes of a guide relate to each other.
struct Proportions {
    /// Sizes of a higher rank are a little larger. Given sizes keep their order, so that a formula
    /// that has to compare two of them covers the user's case.
    ranks: Vec<i64>,
    /// For the sizes that take work away as they grow, such as the start of a loop.
    caps: Vec<i64>,
}

impl Proportions {
    fn new(sizes: usize, given: &[Option<i64>], instances: &[&Count]) -> Self {
        let key = |size: usize| match given.get(size).copied().flatten() {
            Some(value) => (false, value),
            None => (true, size as i64),
        };
        let keys = (0..sizes).map(key).sorted().dedup().collect_vec();
        let rank = |size| keys.partition_point(|&other| other < key(size)) as i64;
        let mut found = Self {
            ranks: (0..sizes).map(rank).collect(),
            caps: vec![i64::MAX; sizes],
        };
        let mut most = found.work(instances);
        for size in 0..sizes.min(MAX_PROBED) {
            for cap in CAPS {
                let kept = std::mem::replace(&mut found.caps[size], cap);
                let work = found.work(instances);
                if work > 1.01 * most {
                    most = work;
                } else {
                    found.caps[size] = kept;
                }
            }
        }
        found
    }

    fn point(&self, (cache, base): (i64, i64)) -> Point {
        let step = (base / (4 * self.ranks.len() as i64).max(1)).max(1);
        let sizes = self
            .ranks
            .iter()
            .zip(&self.caps)
            .map(|(rank, &cap)| cap.min(base + rank * step));
        Point {
            sizes: sizes.collect(),
            cache,
        }
    }

    fn work(&self, instances: &[&Count]) -> f64 {
        let point = self.point(HUGE);
        instances.iter().map(|count| count.approx(&point)).sum()
    }
}
