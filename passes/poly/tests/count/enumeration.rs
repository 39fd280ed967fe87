//! Random sets, counted point by point without isl.

use iolb_algebra::{Formula, SizeId};
use iolb_poly::count::{count, sum};
use iolb_poly::isl::{Affine, Error, Piece, Result, Set, session};
use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::point;

const SIZES: [i64; 7] = [-1, 0, 1, 2, 3, 6, 9];

/// Every variable lies from −1 to one above a size, or to a constant within that range.
const RANGE: std::ops::RangeInclusive<i64> = -1..=10;

fn affine(constant: i64, sizes: &[i64], dims: Vec<i64>) -> Affine {
    let sizes = (0..).map(SizeId).zip(sizes.iter().copied());
    Affine {
        constant,
        sizes: sizes.filter(|&(_, c)| c != 0).collect(),
        dims,
    }
}

fn constraint(variables: usize) -> impl Strategy<Value = Affine> {
    let coefficient = || select(&[0, 0, 0, 0, 1, 1, 1, -1, -1, -1, 2, -2, 3, -4][..]);
    let of_size = select(&[0, 0, 0, 0, 1, 1, -1, 2][..]);
    (-3..=5i64, vec(of_size, 2), vec(coefficient(), variables))
        .prop_map(|(constant, sizes, dims)| affine(constant, &sizes, dims))
}

fn piece(dims: usize, locals: usize) -> impl Strategy<Value = Piece> {
    let variables = dims + locals;
    let ranges = vec((-1..=1i64, 0..3usize, -1..=1i64), variables);
    let equality = proptest::option::weighted(0.3, constraint(variables));
    (ranges, equality, vec(constraint(variables), 0..=2)).prop_map(
        move |(ranges, equality, mut rows)| {
            for (axis, (first, size, offset)) in ranges.into_iter().enumerate() {
                let unit = Affine::axis(axis).dims;
                let opposite = unit.iter().map(|c| -c).collect();
                let sizes = [i64::from(size == 0), i64::from(size == 1)];
                rows.push(affine(-first, &[], unit));
                rows.push(affine(offset + 5 * i64::from(size == 2), &sizes, opposite));
            }
            Piece {
                dims,
                locals,
                equalities: equality.into_iter().collect(),
                inequalities: rows,
            }
        },
    )
}

fn union() -> impl Strategy<Value = Vec<Piece>> {
    (1..=3usize).prop_flat_map(|dims| {
        let locals = 0..=usize::from(dims < 3);
        vec(
            locals.prop_flat_map(move |locals| piece(dims, locals)),
            1..=2,
        )
    })
}

fn to_set(pieces: &[Piece]) -> Result<Set> {
    let empty = Set::empty(pieces[0].dims)?;
    (pieces.iter()).try_fold(empty, |set, piece| set.union(&Set::from_piece(piece)?))
}

fn points(pieces: &[Piece], sizes: &[i64]) -> Vec<Vec<i64>> {
    let last = sizes.iter().fold(5, |last, &size| last.max(size)) + 1;
    let range = *RANGE.start()..=last.min(*RANGE.end());
    let of_piece = |piece: &Piece| {
        let value = |row: &Affine, x: &[i64]| {
            let of_sizes: i64 = row.sizes.iter().map(|(size, c)| c * sizes[size.0]).sum();
            row.constant + of_sizes + row.dims.iter().zip(x).map(|(c, x)| c * x).sum::<i64>()
        };
        let candidates = (0..piece.dims + piece.locals).map(|_| range.clone());
        (candidates.multi_cartesian_product())
            .filter(|x| piece.equalities.iter().all(|row| value(row, x) == 0))
            .filter(|x| piece.inequalities.iter().all(|row| value(row, x) >= 0))
            .map(|x| x[..piece.dims].to_vec())
            .collect_vec()
    };
    pieces.iter().flat_map(of_piece).unique().collect()
}

fn grid(values: &[i64]) -> impl Iterator<Item = [i64; 2]> {
    values
        .iter()
        .cartesian_product(values)
        .map(|(&m, &n)| [m, n])
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    })]

    #[test]
    fn counts_agree_with_enumeration(pieces in union(), centre in vec(select(&[-1, 0, 1, 2, 6, 100][..]), 2)) {
        let count = session(10_000_000, || count(&to_set(&pieces)?));
        prop_assume!(!matches!(count, Err(Error::Budget)));
        let count = count.unwrap();
        for sizes in grid(&SIZES) {
            let expected = points(&pieces, &sizes).len();
            prop_assert_eq!(count.at(&point(&sizes)), expected.into(), "at {:?}", sizes);
            prop_assert!((count.approx(&point(&sizes)) - expected as f64).abs() < 1e-3);
        }
        let (formula, assumptions) = count.near(&point(&centre));
        prop_assert!(assumptions.holds_at(&point(&centre)));
        for sizes in grid(&[-1, 0, 1, 2, 3, 4, 6, 9, 70, 100, 101, 500]) {
            let point = point(&sizes);
            if assumptions.holds_at(&point) {
                let error = &formula - Formula::from(count.at(&point));
                let error = error.substitute(|size| Some(sizes[size.0].into()));
                prop_assert!(error.is_zero(), "{:?} at {:?}", formula, sizes);
            }
        }
    }

    #[test]
    fn sums_agree_with_enumeration(piece in piece(2, 0), sizes in vec(select(&SIZES[..]), 2)) {
        let (pieces, dims) = ([piece], [SizeId(2), SizeId(3)]);
        let [i, j] = dims.map(Formula::size);
        let weight = &i * &i * &j + Formula::size(SizeId(0)) * &j;
        let sum = session(10_000_000, || sum(&to_set(&pieces)?, &weight, &dims)).unwrap();
        let terms = points(&pieces, &sizes).into_iter().map(|x| (x[0] * x[0] + sizes[0]) * x[1]);
        let expected = Formula::from(terms.sum::<i64>());
        let (formula, assumptions) = sum.near(&point(&sizes));
        prop_assert!(assumptions.holds_at(&point(&sizes)));
        for formula in [formula, sum.at(&point(&sizes))] {
            prop_assert_eq!(&formula.substitute(|size| Some(sizes[size.0].into())), &expected);
        }
    }
}
