mod assumptions;
mod formulas;
mod leading;
mod random;
mod subspaces;

use iolb_algebra::{Formula, Point, SizeId, ratio};
use proptest::test_runner::{Config, RngSeed};

/// `M`, `N` and `S`.
fn symbols() -> [Formula; 3] {
    [
        Formula::size(SizeId(0)),
        Formula::size(SizeId(1)),
        Formula::cache(),
    ]
}

fn names() -> [String; 2] {
    ["M", "N"].map(String::from)
}

fn text(formula: Formula) -> String {
    formula.display(&names())
}

fn int(value: i64) -> Formula {
    value.into()
}

fn sqrt(formula: &Formula) -> Formula {
    formula.pow(&ratio(1, 2))
}

fn point(m: i64, n: i64, cache: i64) -> Point {
    Point {
        sizes: vec![m, n],
        cache,
    }
}

fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
