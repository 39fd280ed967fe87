//! Counts against known formulas and against enumeration.

mod enumeration;
mod formulas;

use iolb_algebra::Point;

fn point(sizes: &[i64]) -> Point {
    Point {
        sizes: sizes.to_vec(),
        cache: 1,
    }
}
