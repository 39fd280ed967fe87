use iolb_algebra::{Overflow, Subspace, lattice};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::seeded;

fn line(direction: [i64; 3]) -> Subspace {
    Subspace::span(3, [direction]).unwrap()
}

#[test]
fn bases_are_canonical() {
    let plane = Subspace::span(3, [[0, -4, -6], [2, 2, 0], [2, 0, -3]]).unwrap();
    assert_eq!(plane.basis(), [[2, 0, -3], [0, 2, 3]]);
    assert_eq!(Subspace::kernel(3, [[3, -3, 2]]), Ok(plane));
    assert_eq!(Subspace::zero(3).orthogonal(), Ok(Subspace::full(3)));
}

#[test]
fn overflow_is_an_error() {
    assert_eq!(Subspace::span(1, [[i64::MIN]]), Err(Overflow));
    let rows = [[i64::MAX, 1, 0], [0, i64::MAX - 1, 1]];
    assert_eq!(Subspace::span(3, rows), Err(Overflow));
}

#[test]
fn lattices_are_whole() {
    let mut lines = vec![line([1, 0, 0]), line([0, 1, 0]), line([0, 0, 1])];
    assert_eq!(lattice(&lines, 8).map(|all| all.len()), Some(8));
    assert_eq!(lattice(&lines, 7), None);
    // Four points in general position generate the whole rational projective plane.
    lines.push(line([1, 1, 1]));
    assert_eq!(lattice(&lines, 200), None);
}

fn subspace() -> impl Strategy<Value = Subspace> {
    vec(vec(-2..=2i64, 4), 0..4).prop_map(|rows| Subspace::span(4, rows).unwrap())
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn sums_and_intersections_obey_their_laws(a in subspace(), b in subspace()) {
        let (sum, both) = (a.sum(&b)?, a.intersect(&b)?);
        prop_assert_eq!(sum.dim() + both.dim(), a.dim() + b.dim());
        for part in [&a, &b] {
            prop_assert!(sum.contains(part)? && part.contains(&both)?);
        }
        prop_assert_eq!(a.contains(&b)?, sum == a);
        prop_assert_eq!(sum, b.sum(&a)?);
    }

    #[test]
    fn complements_are_orthogonal(a in subspace()) {
        let complement = a.orthogonal()?;
        prop_assert_eq!(a.dim() + complement.dim(), a.ambient());
        for (x, y) in itertools::iproduct!(a.basis(), complement.basis()) {
            prop_assert_eq!(x.iter().zip(y).map(|(x, y)| x * y).sum::<i64>(), 0);
        }
    }
}
