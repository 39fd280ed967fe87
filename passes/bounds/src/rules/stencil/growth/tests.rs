use std::collections::BTreeSet;

use iolb_algebra::ratio;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use super::*;

fn grid(dims: usize, range: std::ops::RangeInclusive<i64>) -> Vec<Vector> {
    let axes = (0..dims).map(|_| range.clone());
    axes.multi_cartesian_product().collect()
}

fn star(dims: usize, radius: i64) -> Vec<Vector> {
    let mut points = grid(dims, -radius..=radius);
    points.retain(|point| point.iter().filter(|&&x| x != 0).count() <= 1);
    points
}

fn simplex(dims: usize) -> Vec<Vector> {
    let mut points = grid(dims, 0..=1);
    points.retain(|point| point.iter().sum::<i64>() <= 1);
    points
}

fn sum(a: &[Vector], b: &[Vector]) -> Vec<Vector> {
    let add = |(a, b): (&Vector, &Vector)| a.iter().zip(b).map(|(a, b)| a + b).collect();
    let sums: BTreeSet<Vector> = a.iter().cartesian_product(b).map(add).collect();
    sums.into_iter().collect()
}

/// `(|E + P| − |E|)^d / (d^d·V·|E|^(d−1))`, which the lemma says is at least 1.
fn slack(set: &[Vector], shape: &[Vector], growth: &Growth) -> Rational {
    let (d, size) = (growth.rank as u32, set.len() as i64);
    let gained = sum(set, shape).len() as i64 - size;
    ratio(gained.pow(d), i64::from(d).pow(d) * size.pow(d - 1)) / &growth.volume
}

#[test]
fn familiar_shapes_have_the_volume_of_their_hull() {
    let slanted = [[0, 0, 0], [3, 1, 1], [0, 5, 2], [3, 6, 3]];
    let cases = [
        (star(1, 1), 1, ratio(2, 1)),
        (star(2, 1), 2, ratio(2, 1)),
        (star(3, 1), 3, ratio(4, 3)),
        (star(2, 2), 2, ratio(8, 1)),
        (star(3, 4), 3, ratio(256, 3)),
        (grid(2, -1..=1), 2, ratio(4, 1)),
        (grid(3, -1..=1), 3, ratio(8, 1)),
        (simplex(4), 4, ratio(1, 24)),
        (star(2, 1)[1..].to_vec(), 2, ratio(1, 1)),
        (slanted.map(Vec::from).to_vec(), 2, ratio(1, 1)),
    ];
    for (shape, rank, volume) in cases {
        assert_eq!(Growth::of(&shape), Some(Growth { rank, volume }));
    }
    assert_eq!(Growth::of(&[vec![1, 2]]), None);
}

#[test]
fn every_subset_of_a_small_grid_grows_enough() {
    for cells in [grid(2, 0..=2), grid(3, 0..=1)] {
        let dims = cells[0].len();
        for shape in [star(dims, 1), simplex(dims), grid(dims, 0..=1)] {
            let growth = Growth::of(&shape).unwrap();
            for set in cells.iter().cloned().powerset().skip(1) {
                assert!(slack(&set, &shape, &growth) >= Rational::one(), "{set:?}");
            }
        }
    }
}

#[test]
fn multiples_of_a_shape_come_close_to_equality() {
    for shape in [star(2, 1), simplex(2), star(3, 1), grid(2, -1..=1)] {
        let growth = Growth::of(&shape).unwrap();
        let ball = (0..7).fold(shape.clone(), |ball, _| sum(&ball, &shape));
        let slack = slack(&ball, &shape, &growth);
        assert!(ratio(1, 1) <= slack && slack < ratio(3, 2), "{slack}");
    }
}

fn shapes(dims: usize, reach: i64) -> impl Strategy<Value = Vec<Vector>> {
    btree_set(vec(-reach..=reach, dims), 2..12).prop_map(|set| set.into_iter().collect())
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn multiples_of_any_shape_grow_enough(shape in prop_oneof![shapes(2, 2), shapes(3, 1)]) {
        let Some(growth) = Growth::of(&shape) else { return Ok(()) };
        let mut set = vec![shape[0].clone()];
        for _ in 0..5 {
            prop_assert!(slack(&set, &shape, &growth) >= Rational::one());
            set = sum(&set, &shape);
        }
    }
}
