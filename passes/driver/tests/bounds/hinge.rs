//! Hinges, hourglasses, crossings and barriers, and near misses of each.

use iolb_checker::Refuter;

use crate::support::{Report, assert_unrefuted, kernel, sketch};

fn extra(name: &str) -> String {
    kernel(&format!("extra/hinge/{name}"))
}

/// The loads at the given cache and sizes, such as `64 M=100 N=200`.
fn loads(program: &str, setting: &str) -> i64 {
    let flags = format!("--cache-words {}", setting.replace(' ', " --param "));
    Report::of(program, &flags).loads()
}

fn rules(program: &str) -> Vec<String> {
    let report = Report::of(program, "");
    let parts = report.0["proof"]["parts"].as_array().unwrap().iter();
    parts
        .map(|part| part["rule"].as_str().unwrap().to_owned())
        .collect()
}

const KERNELS: &[(&str, &str)] = &[
    ("softmax", "3*M*N"),
    ("layer-norm", "3*M*N"),
    ("rms-norm", "2*M*N"),
    ("whiten", "2*C*H*W"),
    ("two-sums", "4*M*N"),
    ("thomas", "4*M*N"),
    ("power-normalised", "T*N**2"),
    ("bidiagonalise", "2*T*M*N"),
    ("reflect", "K*M*N"),
    ("other-products", "3*M*N"),
    ("two-way-scan", "3*M*N"),
    ("distance-transform", "5*H*W"),
];

/// Each has a schedule that beats the bound which its twin among [`KERNELS`] has.
const NEAR_MISSES: &[(&str, &str)] = &[
    ("layer-norm-moments", "2*M*N"),
    ("prefix-sum", "M*N"),
    ("half-sum", "3*M*N"),
    ("shared-vector", "M*N"),
    ("power", "T*N**2/2"),
    ("one-way-scans", "M*N"),
];

#[test]
fn kernels_and_their_near_misses_have_the_expected_leading_terms() {
    for (name, leading) in KERNELS.iter().chain(NEAR_MISSES) {
        println!("{name}");
        Report::of(&extra(name), "").assert_leads_with(leading);
    }
}

#[test]
fn a_sum_that_starts_again_keeps_only_its_second_half_live() {
    let report = Report::of(&extra("broken-sum"), "");
    assert!(report.bound() <= report.in_the_limit(&"3*M*N".parse().unwrap()));
}

#[test]
fn a_reduction_over_two_loops_is_followed_only_while_it_is_unbroken() {
    let program = |reset: &str| {
        sketch(&format!(
            "for i 0 N {{ {reset} for j 0 i {{ s[] += A[i,j] ; }} }} \
             for i 0 N {{ for j 0 i {{ B[i,j] = A[i,j] * s[] ; }} }}"
        ))
    };
    Report::of(&program(""), "").assert_leads_with("N**2");
    let broken = program("if i-N+3 { s[] = 0 ; }");
    Report::of(&broken, "").assert_leads_with("N**2/2");
    assert_unrefuted(&broken);
}

#[test]
fn no_game_beats_them() {
    let listed = KERNELS.iter().chain(NEAR_MISSES).map(|(name, _)| *name);
    let others = [
        "broken-sum",
        "householder",
        "reflect-prefix",
        "spline-filter",
        "corner-sums",
    ];
    let programs: Vec<String> = listed.chain(others).map(extra).collect();
    let refuter = Refuter {
        rounds: 3,
        rounds_with_sizes: 1,
        steps: 40_000,
        tries: 8,
        ..Refuter::new(env!("CARGO_BIN_EXE_iolb"))
    };
    let summary = refuter.check(&programs).unwrap();
    assert!(summary.violations.is_empty(), "{summary}");
    for rule in ["hinge", "crossing"] {
        assert!(summary.by_rule[rule].ratio > 0.9, "too blunt: {summary}");
    }
}

#[test]
fn the_rows_and_columns_of_nussinov_divide_their_values() {
    Report::of(&kernel("polybench/nussinov"), "").assert_leads_with("N**3/4");
}

#[test]
fn deriche_needs_five_passes_and_two_if_a_line_fits() {
    let deriche = kernel("polybench/deriche");
    Report::of(&deriche, "").assert_leads_with("5*W*H");
    let passes = loads(&deriche, "32768 W=4096 H=2160") as f64 / (4096.0 * 2160.0);
    assert!((1.99..=2.0).contains(&passes), "{passes}");
}

#[test]
fn a_barrier_needs_every_result_to_depend_on_its_whole_batch() {
    assert_eq!(
        loads(&extra("distance-transform"), "1000 H=100 W=200"),
        2 * 20_000 + 4 - 1000
    );
    let images = loads(&extra("spline-filter"), "1000 B=3 H=100 W=200");
    assert!((3 * 38_000..=3 * 39_000).contains(&images), "{images}");
    assert!(!rules(&extra("corner-sums")).contains(&"barrier".to_owned()));
}

#[test]
fn adi_reloads_its_grid_in_every_step_even_if_a_line_fits() {
    let passes = loads(&kernel("polybench/adi"), "32768 T=500 N=1000") as f64 / 1e6;
    assert!((475.0..=500.0).contains(&passes), "{passes}");
}

#[test]
fn normalisation_in_separate_nests_of_fixed_size() {
    let (rows, row) = (64, 8192);
    let expected = 2 * rows * row + 2 * rows * (row - 1024);
    assert_eq!(loads(&extra("layer-norm-linalg"), "1024"), expected);
}

#[test]
fn rows_that_fit_cost_nothing() {
    // Neither factor of M*(N - S) may count when it is negative.
    let atax = kernel("polybench/atax");
    assert_eq!(loads(&atax, "300 M=100 N=200"), 100 * 200 + 200);
    assert_eq!(loads(&atax, "300 M=0 N=200"), 0);
    assert_eq!(loads(&atax, "150 M=100 N=200"), 100 * 200 + 200 + 100 * 50);
}

#[test]
fn only_hinges_that_overflow_the_cache_are_summed() {
    let triangle = sketch(
        "for i 0 N { for j 0 i { s[i] += A[i,j] ; } for j 0 i { B[i,j] = A[i,j] * s[i] ; } }",
    );
    let inputs = 1000 * 999 / 2 + 999;
    assert_eq!(
        loads(&triangle, "800 N=1000"),
        inputs + (1..200).sum::<i64>()
    );
}

#[test]
fn the_same_matrix_in_many_unrolled_steps_counts_in_each() {
    let step = |t: usize| {
        format!(
            "for i 0 N {{ for j 0 N {{ y[{t},i] += A[i,j] * x[{t},j] ; }} }} \
             for i 0 N {{ s[{t}] += y[{t},i] ; }} \
             for i 0 N {{ x[{},i] = y[{t},i] * s[{t}] ; }} ",
            t + 1
        )
    };
    let program = sketch(&(0..10).map(step).collect::<String>());
    Report::of(&program, "").assert_leads_with("10*N**2");
}

#[test]
fn an_hourglass_applies_when_a_column_fits() {
    // Blocks of S/M columns make about M**2*N**2/(2*S) loads.
    let (m, n, cache) = (1000.0, 1200.0, 32768.0);
    let found = loads(&kernel("polybench/gramschmidt"), "32768 M=1000 N=1200") as f64;
    let blocked = m * m * n * n / (2.0 * cache);
    assert!((0.85 * blocked..blocked).contains(&found), "{found}");

    assert!(rules(&extra("reflect")).contains(&"hourglass".to_owned()));
    assert_eq!(rules(&extra("reflect-prefix")), ["partition"]);
}

#[test]
fn an_hourglass_with_shrinking_columns_keeps_the_longer_ones() {
    // The partition bound is below 2*N**3/(3*sqrt(S)), which is 1.05e7.
    assert!(loads(&extra("householder"), "4096 M=1000 N=1000") > 25_000_000);
}

#[test]
fn the_proof_names_the_hinge_and_the_live_values() {
    let report = Report::of(&kernel("polybench/atax"), "");
    assert!(report.steps("hinges")[0].contains("(tmp[i], line 15)"));
    assert!(report.steps("live")[0].contains("the input A"));
    assert!(report.steps("after")[0].contains("reads tmp[i]"));
}
