//! Where following the IOLB paper to the letter gives wrong bounds. `docs/bounds.md` lists them.

use crate::support::{Report, assert_unrefuted, kernel, sketch};

#[test]
fn with_everything_in_cache_only_inputs_are_loaded() {
    let all_fits = "--cache-words 100000000 --param N=50";
    assert_eq!(
        Report::of(
            &kernel("polybench/adi"),
            &format!("{all_fits} --param T=20")
        )
        .loads(),
        2400
    );
    assert_eq!(
        Report::of(&kernel("polybench/durbin"), all_fits).loads(),
        50
    );
}

#[test]
fn an_infinite_lattice_of_lines_keeps_its_projections() {
    let program = sketch(
        "for i 0 N { for j 0 N { for k 0 N { C[i,j] += A[i,k] * B[k,j] * D[i-k+N,j-k+N] ; } } }",
    );
    let report = Report::of(&program, "");
    assert_eq!(report.steps("projection").len(), 4);
    report.assert_leads_with("16*N**3/(3*sqrt(3*S))");
    assert_unrefuted(&program);
}

#[test]
fn paths_that_share_a_vertex_are_not_simply_summed() {
    // A and B are different sources, but both reach the sum through x.
    let program =
        sketch("for i 0 N { for j 0 N { for k 0 N { x[] = A[i,k] * B[k,j] ; C[i,j] += x[] ; } } }");
    let report = Report::of(&program, "");
    assert_eq!(report.steps("relays").len(), 1);
    assert!(report.text("lower_bound").contains("Min("));
    assert_unrefuted(&program);
}

#[test]
fn reachability_is_never_over_approximated() {
    // Each step of a prefix sum depends on the cells before it, not on all of them.
    let program = sketch("for t 0 M { s[] = 0 ; for i 0 N { s[] += A[i] ; A[i] += s[] ; } }");
    let report = Report::of(&program, "");
    assert!(report.bound() < report.in_the_limit(&"10*M*N/S".parse().unwrap()));
    assert_unrefuted(&program);
}

#[test]
fn a_polynomial_is_not_used_off_its_piece() {
    // (M - 1)*(N - S) would be 995 here.
    let report = Report::of(
        &kernel("more/sum-and-spread"),
        "--cache-words 1000 --param M=0 --param N=5",
    );
    assert_eq!(report.loads(), 0);
    assert!(
        report.0["assumptions"]
            .as_array()
            .unwrap()
            .iter()
            .any(|fact| fact.as_str().unwrap().starts_with("M >= "))
    );
}

#[test]
fn a_segment_has_a_whole_length_and_the_last_is_subtracted() {
    // Three projections onto lines: U is a cube, so T is half of S.
    let program =
        sketch("for i 0 N { for j 0 N { for k 0 N { C[i,j,k] = x[i] * y[j] * z[k] ; } } }");
    let report = Report::of(&program, "");
    assert_eq!(
        report.0["proof"]["parts"][0]["reloads"],
        "8*N**3*floor(S/2)/S**3 - 3*N - S/2"
    );
    assert_unrefuted(&program);
}

#[test]
fn inputs_are_only_added_after_sources_are_subtracted() {
    // 2*N**3/sqrt(S) is 2,160,000 here, and more than half of the data stays in the cache.
    let flags = "--cache-words 40000 --param NI=600 --param NJ=600 --param NK=600";
    assert_eq!(
        Report::of(&kernel("more/matmul"), flags).loads(),
        2_160_000 - 2 * 40_000
    );
}

#[test]
fn a_budget_that_runs_out_is_reported_alike_every_time() {
    let subscript = (0..12).fold("i".to_owned(), |inner, at| {
        format!("(({inner}) * {} + j) mod {}", 7 + 2 * at, 1009 + 6 * at)
    });
    let subscript = subscript.replace('i', "%i").replace('j', "%j");
    let program = format!(
        "func.func @f(%N: index, %A: memref<?xf64>) {{ affine.for %i = 0 to %N {{ affine.for %j = 0 to %N {{
           %a = affine.load %A[{subscript}] : memref<?xf64>
           affine.store %a, %A[%i + %j] : memref<?xf64>
         }} }} return }}"
    );
    let report = Report::of(&program, "");
    assert_ne!(report.text("status"), "complete");
    assert!(!report.0["notes"].as_array().unwrap().is_empty());
    assert_eq!(report.0, Report::of(&program, "").0);
}

#[test]
fn symmetric_kernels_stay_at_the_cost_of_known_schedules() {
    Report::of(&kernel("polybench/cholesky"), "").assert_leads_with("N**3/(3*sqrt(2*S))");
    Report::of(&kernel("polybench/syrk"), "").assert_leads_with("M*N**2/sqrt(2*S)");
    Report::of(&kernel("polybench/syr2k"), "").assert_leads_with("sqrt(2)*M*N**2/sqrt(S)");
}
