//! Time-stepped stencils: their constants, their spellings, and what only looks like one.

use iolb_checker::{Data, Module, Sizes};

use crate::support::{Report, assert_unrefuted, kernel, sketch};

const STAR: &str = "A[t,i,j] + A[t,i-1,j] + A[t,i+1,j] + A[t,i,j-1] + A[t,i,j+1]";
/// The loads of a point of a 5-point star, times `T*N**2`.
const STAR_LOADS: &str = "sqrt(14/3)*T*N**2/sqrt(S)";

/// Each time step writes a new plane.
fn planes(value: &str) -> String {
    sketch(&format!(
        "for t 0 T {{ for i 1 N-1 {{ for j 1 N-1 {{ A[t+1,i,j] = {value} ; }} }} }}"
    ))
}

/// Each time step runs some statements over a line, one after the other.
fn lines(statements: &[&str]) -> String {
    let sweep = |statement| format!("for i 1 N-1 {{ {statement} ; }}");
    let sweeps: Vec<String> = statements.iter().map(sweep).collect();
    sketch(&format!("for t 0 T {{ {} }}", sweeps.join(" ")))
}

fn assert_proves(program: &str, leading: &str) {
    let report = Report::of(program, "--explain");
    report.assert_leads_with(leading);
    assert!(!report.steps("isoperimetry").is_empty());
}

/// The bound and the cheapest game found, for a sketch at `N = side` and `T = steps`.
fn bound_and_game(program: &str, side: i64, steps: i64, cache: usize) -> (i64, i64) {
    let flags = format!("--param N={side},T={steps} --cache-words {cache}");
    let sizes = [("arg0", side), ("arg1", 0), ("arg2", steps)];
    let sizes: Sizes = sizes.map(|(name, value)| (name.into(), value)).into();
    let module = Module::parse(program).unwrap();
    let run = (module.function("sketch").unwrap()).run(&sizes, Data::One, 10_000_000);
    let game = run.unwrap().graph().best_game(cache, 40).unwrap();
    (Report::of(program, &flags).loads(), game.loads as i64)
}

#[test]
fn polybench() {
    for (name, leading) in [
        ("jacobi-1d", "4*T*N/S"),
        ("jacobi-2d", "2*sqrt(14/3)*T*N**2/sqrt(S)"),
        ("heat-3d", "3*5**(1/3)*T*N**3/S**(1/3)"),
        ("seidel-2d", STAR_LOADS),
        ("fdtd-2d", "sqrt(14/3)*T*NX*NY/sqrt(S)"),
    ] {
        assert_proves(&kernel(&format!("polybench/{name}")), leading);
    }
}

#[test]
fn coefficient_arrays_take_cache_space() {
    for (name, leading) in [
        ("extra/stencil-poisson", "sqrt(13/3)*T*N**2/sqrt(S)"),
        ("extra/stencil-wave", "2*sqrt(26/3)*T*N**2/sqrt(S)"),
    ] {
        assert_proves(&kernel(name), leading);
        assert_unrefuted(&kernel(name));
    }
}

#[test]
fn shared_coefficients_do_not_count() {
    assert_proves(&planes(&format!("{STAR} + C[i+j,0]")), STAR_LOADS);
    let twice = planes(&format!("{STAR} + C[i,j] + C[i,j+1]"));
    assert_proves(&twice, "sqrt(26/3)*T*N**2/sqrt(S)");
}

#[test]
fn spellings_of_one_sweep() {
    let sum = "B[i] = A[i-1] + A[i] + A[i+1]";
    for program in [
        lines(&[sum, "A[i] = B[i]"]),
        lines(&[sum, "A[i] = A[i] + B[i] * alpha"]),
        lines(&["A[(t+1)%2,i] = A[t%2,i-1] + A[t%2,i] + A[t%2,i+1]"]),
        lines(&["A[t+1,i+2] = A[t,i-1] + A[t,i] + A[t,i+1]"]),
        sketch("for i 1 N { for t 1 T { A[t,i] = A[t-1,i-1] + A[t,i-1] + A[t+1,i-1] ; } }"),
    ] {
        assert_proves(&program, "2*T*N/S");
        assert_unrefuted(&program);
    }
}

#[test]
fn sweeps_in_different_loop_orders() {
    let program = sketch(
        "for t 0 T { for i 1 N { for j 0 M { B[i,j] = A[i-1,j] + A[i,j] + A[i,j+1] ; } }
                     for j 0 M { for i 1 N { A[i,j] = B[i-1,j] + B[i,j] + B[i,j+1] ; } } }",
    );
    assert_proves(&program, "sqrt(14/3)*T*N*M/sqrt(S)");
    assert_unrefuted(&program);
}

#[test]
fn batches_and_coupled_fields_add_up() {
    let batch = sketch(
        "for t 0 T { for b 0 M { for i 1 N-1 { A[t+1,b,i] = A[t,b,i-1] + A[t,b,i+1] ; } } }",
    );
    let coupled = lines(&[
        "U[t+1,i] = U[t,i-1] + U[t,i] + U[t,i+1] + V[t,i]",
        "V[t+1,i] = V[t,i-1] + V[t,i] + V[t,i+1] + U[t,i]",
    ]);
    for (program, leading) in [(batch, "T*M*N/S"), (coupled, "4*T*N/S")] {
        assert_proves(&program, leading);
        assert_unrefuted(&program);
    }
}

#[test]
fn updates_in_place() {
    let update = "A[i] = A[i-1] + A[i+1]";
    let red_black = sketch(&format!(
        "for t 0 T {{ for i 1 N-1 step 2 {{ {update} ; }} for i 2 N-1 step 2 {{ {update} ; }} }}"
    ));
    for program in [lines(&["A[i] = A[i-1] + A[i] + A[i+1]"]), red_black] {
        assert_proves(&program, "T*N/S");
        assert_unrefuted(&program);
    }
}

#[test]
fn a_missing_neighbour_halves_the_volume() {
    for missing in ["A[t,i,j] + ", "A[t,i-1,j] + "] {
        let program = planes(&STAR.replace(missing, ""));
        assert_proves(&program, "sqrt(7/3)*T*N**2/sqrt(S)");
        assert_unrefuted(&program);
    }
}

#[test]
fn a_relay_stands_in_for_one_neighbour() {
    // Without the direct read of H, a value of E or F carries two neighbours.
    let staggered = |own: &str| {
        sketch(&format!(
            "for t 0 T {{
               for i 1 N {{ for j 1 N {{ E[i,j] = H[i,j] + H[i-1,j] ; }} }}
               for i 1 N {{ for j 1 N {{ F[i,j] = H[i,j] + H[i,j-1] ; }} }}
               for i 1 N-1 {{ for j 1 N-1 {{
                 H[i,j] = {own} E[i,j] + E[i+1,j] + F[i,j] + F[i,j+1] ; }} }} }}"
        ))
    };
    assert_proves(&staggered("H[i,j] +"), STAR_LOADS);
    assert_proves(&staggered(""), "sqrt(7/6)*T*N**2/sqrt(S)");
    assert_unrefuted(&staggered("H[i,j] +"));
}

#[test]
fn sweeps_that_feed_nothing_are_no_stencil() {
    let program = lines(&["B[i] = A[i-1] + A[i] + A[i+1]"]);
    Report::of(&program, "").assert_leads_with("N");
}

#[test]
fn the_bound_on_a_line_is_nearly_met() {
    let program = lines(&["A[t+1,i] = A[t,i-1] + A[t,i] + A[t,i+1]"]);
    let (bound, game) = bound_and_game(&program, 400, 60, 20);
    assert!(bound <= game && 10 * bound >= 7 * game, "{bound}, {game}");
}

#[test]
fn small_grids_and_few_steps_stay_below_games() {
    for (side, steps, cache) in [(12, 60, 144), (12, 60, 40), (60, 2, 8), (50, 12, 12)] {
        let (bound, game) = bound_and_game(&planes(STAR), side, steps, cache);
        assert!(bound <= game, "{bound} > {game} at N = {side}, T = {steps}");
    }
}

#[test]
fn rare_neighbours_are_left_out() {
    let periodic = sketch(
        "for t 0 T { for i 0 900 { A[t+1,i] = A[t,(i+898)%900] + A[t,(i+899)%900] + A[t,i]
                                            + A[t,(i+1)%900] + A[t,(i+2)%900] ; } }",
    );
    let thin = sketch(
        "for t 0 T { for i 1 N-1 { for k 1 5 {
           A[t+1,i,k] = A[t,i-1,k] + A[t,i,k] + A[t,i+1,k] + A[t,i,k-1] + A[t,i,k+1] ; } } }",
    );
    for (program, shape) in [(periodic, "volume V = 4"), (thin, "d = 1 and volume V = 2")] {
        let report = Report::of(&program, "--cache-words 100 --explain");
        let steps = report.steps("isoperimetry");
        assert!(steps.iter().any(|step| step.contains(shape)), "{steps:?}");
    }
}

#[test]
fn real_sizes_keep_most_of_the_leading_term() {
    let flags = "--param T=500,N=1300 --cache-words 4096";
    let loads = Report::of(&kernel("polybench/jacobi-2d"), flags).loads() as f64;
    assert!(loads > 0.85 * 4.32 * 500.0 * 1300.0 * 1300.0 / 64.0);
}

#[test]
fn the_explanation_names_the_neighbours() {
    let report = Report::of(&kernel("polybench/seidel-2d"), "--explain");
    assert!(report.steps("statement")[0].contains("line 24"));
    let shape = report.steps("shape")[0];
    assert!(shape.contains("6 neighbours") && shape.contains("S0[t - 1, i + 1, j]"));
    assert!(report.steps("isoperimetry")[0].ends_with("2*sqrt(2)"));
}
