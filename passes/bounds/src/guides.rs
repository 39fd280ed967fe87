//! The values of the sizes and `S` that steer the search. A poor choice only weakens the bound.

use iolb_algebra::Point;
use iolb_poly::count::Count;
use iolb_poly::graph::Graph;

/// A large cache, and sizes far larger.
const HUGE: (i64, i64) = (100_000_000, 10_000_000_000_000);
/// 32 KiB of doubles, and sizes of which a row fits in that and a matrix does not.
const TYPICAL: (i64, i64) = (4096, 1000);
/// For kernels of fixed size that fit in the typical cache.
const SMALL_CACHE: i64 = 256;
/// Up to this many sizes, each is tried as an offset.
const MAX_PROBED: usize = 16;

/// How many guides at the front do not depend on the request. The leading term comes from those.
pub struct Guides {
    pub points: Vec<Point>,
    pub standard: usize,
}

/// `instances` counts the statements' instances, and `given` may be shorter than the sizes.
pub fn choose(
    graph: &Graph,
    instances: &[&Count],
    given: &[Option<i64>],
    cache: Option<i64>,
) -> Guides {
    let is_small = offsets(graph.size_names.len(), instances);
    let point = |(cache, size): (i64, i64)| Point {
        sizes: spread(size, &is_small),
        cache,
    };
    let mut points = vec![point(HUGE), point(TYPICAL)];
    if given.iter().flatten().count() == is_small.len() {
        points.push(point((SMALL_CACHE, TYPICAL.1)));
    }
    let standard = points.len();
    let mut asked = point((cache.unwrap_or(TYPICAL.0), TYPICAL.1));
    for (size, given) in asked.sizes.iter_mut().zip(given) {
        *size = given.unwrap_or(*size);
    }
    if !points.contains(&asked) {
        points.push(asked);
    }
    Guides { points, standard }
}

/// Distinct values a little above `base`.
fn spread(base: i64, is_small: &[bool]) -> Vec<i64> {
    let step = (base / (4 * is_small.len() as i64).max(1)).max(1);
    (0..)
        .zip(is_small)
        .map(|(at, &is_small)| if is_small { 1 } else { base + at * step })
        .collect()
}

/// The sizes that take work away as they grow, such as the start of a loop.
fn offsets(sizes: usize, instances: &[&Count]) -> Vec<bool> {
    let work = |is_small: &[bool]| -> f64 {
        let point = Point {
            sizes: spread(HUGE.1, is_small),
            cache: HUGE.0,
        };
        instances.iter().map(|count| count.approx(&point)).sum()
    };
    let mut is_small = vec![false; sizes];
    let mut most = work(&is_small);
    for size in 0..sizes.min(MAX_PROBED) {
        is_small[size] = true;
        let tried = work(&is_small);
        is_small[size] = tried > 1.01 * most;
        most = most.max(tried);
    }
    is_small
}
