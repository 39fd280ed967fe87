use iolb_algebra::{BigInt, Formula, SizeId, ratio};
use iolb_poly::count::{Count, count, sum};
use iolb_poly::isl::{Error, Result, Set, session};

use crate::point;

const LARGE: [i64; 3] = [1000, 1200, 1400];

/// Reads a set in the sizes `M`, `N` and `K`.
fn parse(text: &str) -> Result<Set> {
    let text = text
        .replace('M', "s0")
        .replace('N', "s1")
        .replace('K', "s2");
    Set::parse(&format!("[s0, s1, s2] -> {{ {text} }}"))
}

fn counted(text: &str) -> Result<Count> {
    session(10_000_000, || count(&parse(text)?))
}

fn names() -> [String; 3] {
    ["M", "N", "K"].map(String::from)
}

fn near(text: &str, sizes: &[i64]) -> String {
    let (formula, assumptions) = counted(text).unwrap().near(&point(sizes));
    format!(
        "{} if {}",
        formula.display(&names()),
        assumptions.display(&names()).join(", ")
    )
}

#[test]
fn boxes_and_simplices() {
    let a_box = "[i, j, k] : 0 <= i < M and 1 <= j < N - 1 and 0 <= k < K";
    assert_eq!(
        near(a_box, &LARGE),
        "M*N*K - 2*M*K if M >= 1, N >= 3, K >= 1"
    );
    assert_eq!(counted(a_box).unwrap().at(&point(&[-5, -5, 3])), 0.into());
    let simplex = "[i, j, k] : 0 <= k < j < i < N";
    assert_eq!(near(simplex, &LARGE), "N**3/6 - N**2/2 + N/3 if N >= 3");
    assert_eq!(near(simplex, &[0, 2, 0]), "0 if N <= 2");
    assert_eq!(near("[] : N >= 4", &LARGE), "1 if N >= 4");
    assert_eq!(near("[i] : false", &LARGE), "0 if ");
}

#[test]
fn tiles_leave_no_trace() {
    let tiled = "[ii, jj, i, j] : ii mod 32 = 0 and jj mod 32 = 0 and 0 <= ii < M and 0 <= jj < N \
                 and ii <= i < ii + 32 and i < M and jj <= j < jj + 32 and j < N";
    assert_eq!(near(tiled, &LARGE), "M*N if M >= 1, N >= 1");
    let triangle = "[a, b, i, j] : 0 <= b <= a and 32a < N and 32a <= i < 32a + 32 \
                    and 32b <= j < 32b + 32 and j <= i < N";
    assert_eq!(near(triangle, &LARGE), "N**2/2 + N/2 if N >= 1");
}

#[test]
fn a_remainder_loop_completes_an_unrolled_one() {
    let both = "[i] : 0 <= i < 4 * floor(N/4) or 4 * floor(N/4) <= i < N";
    assert_eq!(near(both, &LARGE), "N if N >= 4");
    let inside_tiles =
        "[a, b, i, j] : 0 <= 32a < i < 32a + 32 and 0 <= 32b < j < 32b + 32 and j <= i < N";
    let (formula, _) = counted(inside_tiles).unwrap().near(&point(&LARGE));
    assert_eq!(formula.leading().display(&names()), "961*N**2/2048");
}

#[test]
fn residues_are_never_assumed() {
    assert_eq!(
        near("[i] : 0 <= i < floor(N/4)", &LARGE),
        "floor(N/4) if N >= 4"
    );
    assert_eq!(
        near("[i] : 0 <= i < N and i mod 2 = 0", &LARGE),
        "floor(N/2 + 1/2) if N >= 1"
    );
    for text in [
        "[i] : 0 <= i < N and N mod 3 = 1",
        "[i] : 4 * floor(N/4) <= i < N",
        "[i, j] : 0 <= i and 0 <= j and 3i + 5j <= N",
        "[i, j] : 0 <= i < N and 0 <= j < N and (i + j) mod 3 = 0",
        "[i] : 0 <= i < N and i mod 32 < 4",
    ] {
        let count = counted(text).unwrap();
        let (formula, assumptions) = count.near(&point(&LARGE));
        for n in 200..270 {
            let point = point(&[0, n, 0]);
            assert!(assumptions.holds_at(&point), "{text}: {assumptions:?}");
            assert_eq!(formula.ceil_at(&point), Some(count.at(&point)), "{text}");
        }
    }
}

#[test]
fn sizes_are_compared_only_where_the_formula_changes() {
    let halves = "[i, j] : 0 <= i < M and 0 <= j < N and (i < j or i >= j + 1 or i = j)";
    let cut = "[i] : 0 <= i < N and i < M; [i] : 0 <= i < N and i >= M";
    let trapezoid = "[i, j] : 0 <= i < M and 0 <= j < N and j <= i";
    for sizes in [[900, 1000], [1000, 900], [1000, 1000], [1000, 1001]] {
        assert_eq!(near(halves, &sizes), "M*N if M >= 2, N >= 2");
        assert_eq!(near(cut, &sizes), "N if M >= 1, N >= 1");
        let (_, assumptions) = counted(trapezoid).unwrap().near(&point(&sizes));
        let holds = |m, n| assumptions.holds_at(&point(&[m, n]));
        assert!(holds(50, 5000) != holds(5000, 50), "{assumptions:?}");
    }
    assert_eq!(
        near(trapezoid, &[1000, 900]),
        "M*N - N**2/2 + N/2 if N >= 1, M >= N"
    );
}

#[test]
fn a_point_on_a_diagonal_gets_a_whole_side() {
    let distance = "[i] : M <= i < N or N <= i < M";
    assert_eq!(near(distance, &[1000, 1000]), "N - M if N >= M");
    assert_eq!(near("[] : M = N", &[7, 7]), "1 if N >= M, M >= N");
}

#[test]
fn large_constants_cost_nothing() {
    let axis = |t, i| format!("{t} mod 32 = 0 and 0 <= {t} <= {i} < {t} + 32 and {i} < 1000");
    let axes = [axis("a", "i"), axis("b", "j"), axis("c", "k")].join(" and ");
    let tiled = counted(&format!("[a, b, c, i, j, k] : {axes}")).unwrap();
    assert_eq!(tiled.at(&point(&[])), 1_000_000_000.into());

    let n = BigInt::from(i64::MAX);
    let triples: BigInt = &n * (&n - 1) * (&n - 2) / 6;
    let fixed = counted(&format!("[i, j, k] : 0 <= k < j < i < {n}")).unwrap();
    assert_eq!(fixed.at(&point(&[])), triples);
    let symbolic = counted("[i, j, k] : 0 <= k < j < i < M").unwrap();
    assert_eq!(symbolic.at(&point(&[i64::MAX])), triples);
    assert_eq!(symbolic.at(&point(&[i64::MIN])), 0.into());
}

#[test]
fn many_pieces_and_many_dimensions() {
    let rows = (0..400).map(|row| format!("[i, j] : i = {} and 0 <= j < N", row * row));
    assert_eq!(
        near(&rows.collect::<Vec<_>>().join("; "), &LARGE),
        "400*N if N >= 1"
    );
    let axes: Vec<String> = (0..24).map(|axis| format!("x{axis}")).collect();
    let cube = format!("[{0}] : 1 <= {0} < N", axes.join(", "));
    assert_eq!(
        counted(&cube).unwrap().at(&point(&[0, 4])),
        BigInt::from(3).pow(24)
    );
}

#[test]
fn unbounded_and_intractable_sets_are_errors() {
    for text in [
        "[i] : i >= 0",
        "[i, j] : 0 <= i < N",
        "[i, j] : 0 <= i - j <= 3",
    ] {
        assert!(
            matches!(counted(text), Err(Error::Unsupported(_))),
            "{text}"
        );
    }
    let knapsack = "[i, j, k] : i, j, k >= 0 and 1000003i + 999983j + 999979k <= N";
    assert_eq!(counted(knapsack).unwrap_err(), Error::Budget);
}

#[test]
fn sums_of_polynomials() {
    let i = Formula::size(SizeId(3));
    let summed = |weight: Formula| {
        session(100_000, || {
            sum(&parse("[i] : 0 <= i < N")?, &weight, &[SizeId(3)])
        })
    };
    let squares = summed(&i * &i - Formula::cache()).unwrap();
    let (formula, assumptions) = squares.near(&point(&LARGE));
    assert_eq!(formula.display(&names()), "N**3/3 - N**2/2 - N*S + N/6");
    assert_eq!(assumptions.display(&names()), ["N >= 1"]);
    assert_eq!(squares.at(&point(&[0, 4])).display(&[]), "-4*S + 14");
    assert_eq!(squares.approx(&point(&[0, 4])), 10.0);
    assert!(matches!(
        summed(i.pow(&ratio(1, 2))),
        Err(Error::Unsupported(_))
    ));
}
