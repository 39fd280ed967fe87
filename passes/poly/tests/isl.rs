use iolb_poly::isl::{Affine, Error, Map, Set, attempt, session};
use iolb_poly::model::SizeId;

#[test]
fn pieces_describe_the_same_set() {
    session(1_000_000, || {
        let set =
            Set::parse("[s3, s1] -> { [i, j] : 0 <= i < s3 and j = 2i + s1 and i mod 3 = 1 }")
                .unwrap();
        let again = Set::from_piece(&set.pieces().unwrap()[0]).unwrap();
        assert!(again.is_equal(&set).unwrap(), "{again:?}");
    });
}

#[test]
fn affine_maps_and_sizes() {
    session(1_000_000, || {
        let square = Set::parse("[s0] -> { [i, j] : 0 <= i, j < s0 }").unwrap();
        let sums = square
            .apply(&Map::affine(2, &[Affine::linear(vec![1, 1])]).unwrap())
            .unwrap();
        assert_eq!(sums.constant_range(0), Ok(None));
        assert_eq!(
            sums.at_sizes(|_| Some(5)).unwrap().constant_range(0),
            Ok(Some((0, 8)))
        );
        let row = square.axis_to_size(0, SizeId(7)).unwrap();
        let expected = Set::parse("[s0, s7] -> { [j] : 0 <= s7, j < s0 }").unwrap();
        assert!(row.is_equal(&expected).unwrap(), "{row:?}");
    });
}

#[test]
fn an_attempt_runs_out_alone() {
    session(1_000_000, || {
        let set = Set::parse("[s0] -> { [i, j] : 0 <= j < i < s0 }").unwrap();
        let endless = attempt(2_000, || -> Result<(), Error> {
            loop {
                set.lexmax()?.is_subset(&set)?;
            }
        });
        assert_eq!(endless, Err(Error::Budget));
        assert_eq!(set.is_empty(), Ok(false));
    });
}
