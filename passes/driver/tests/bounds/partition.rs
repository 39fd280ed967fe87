//! Each form of the partition bound on kernels outside the table, and on its near misses.

use crate::support::{IOLB, Report, assert_unrefuted, pipe, sketch};

/// Checks the leading term, and lets the checker attack the bound.
fn proves(text: &str, leading: &str) -> Report {
    let program = sketch(text);
    let report = Report::of(&program, "");
    report.assert_leads_with(leading);
    assert_unrefuted(&program);
    report
}

fn cube(body: &str) -> String {
    format!("for i 0 N {{ for j 0 N {{ for k 0 N {{ {body} }} }} }} ")
}

fn triangle(body: &str) -> String {
    format!("for i 0 N {{ for j 0 i {{ for k 0 M {{ {body} }} }} }} ")
}

#[test]
fn piecewise_witnesses() {
    let elimination = "for k 0 N { for i 0 N { f[i] = A[i,k] * A[k,k] ; for j 0 N { A[i,j] += f[i] * A[k,j] ; } } }";
    let closure = "for k 0 N { for j 0 N { for i 0 N { R[i,j] += R[i,k] * R[k,j] * w[k] ; } } }";
    for text in [elimination, closure] {
        let report = proves(text, "2*N**3/sqrt(S)");
        assert!(
            report
                .steps("projection")
                .iter()
                .any(|step| step.contains("piecewise"))
        );
    }
}

#[test]
fn mirror_gluing() {
    let batched = format!(
        "for t 0 T {{ {} }}",
        triangle("G[t,i,j] += X[t,k,i] * X[t,k,j] ;")
    );
    let right_looking = "for k 0 N { for i k+1 N { A[i,k] = A[i,k] * A[k,k] ; } \
        for j k+1 N { for i j N { A[i,j] += A[i,k] * A[j,k] ; } } }";
    for (text, leading) in [
        (&batched[..], "T*M*N**2/sqrt(2*S)"),
        (right_looking, "N**3/(3*sqrt(2*S))"),
    ] {
        assert_eq!(proves(text, leading).steps("mirror gluing").len(), 1);
    }
}

#[test]
fn near_misses_of_the_mirror_gain_nothing() {
    proves(
        &triangle("G[i,j] += X[i,k] * X[j,k+1] ;"),
        "M*N**2/(2*sqrt(S))",
    );
    proves(&cube("G[i,j] += X[i,k] * X[j,k] ;"), "N**3/sqrt(S)");
}

#[test]
fn two_triangles() {
    let apart = "for i 0 N { for k 0 i { for j 0 M { C[i,j] += A[i,k] * B[k,j] ; } } } \
        for i 0 N { for k i+1 N { for j 0 M { D[i,j] += A[k,i] * B[k,j] ; } } }";
    let skew = triangle("C[i,k] += A[i,j] * B[j,k] ; D[j,k] += A[i,j] * B[i,k] ;");
    for text in [apart, &skew] {
        assert_eq!(
            proves(text, "sqrt(2)*M*N**2/sqrt(S)").steps("gluing").len(),
            1
        );
    }
}

#[test]
fn statements_that_share_operands_are_glued() {
    let one_shared = cube("P[i,j] += X[i,k] * U[k,j] ;") + &cube("Q[i,j] += X[k,i] * V[k,j] ;");
    proves(&one_shared, "4*N**3/sqrt(S)");
    proves(
        &cube("C[i,j] += A[i,k] * B[k,j] ; C[i,j] += D[i,k] * E[k,j] ;"),
        "4*N**3/sqrt(S)",
    );
    // Adding the two bounds would give 4, but one load of A or B serves both.
    proves(
        &cube("C[i,j] += A[i,k] * B[k,j] ; D[i,j] += A[i,k] * B[k,j] ;"),
        "2*sqrt(2)*N**3/sqrt(S)",
    );
}

#[test]
fn a_remainder_is_bounded_again() {
    let first =
        "for i 0 N { for j 0 N { for k 0 N { for t 0 2 { C[i,j,t] += A[i,k] * B[k,j,t] ; } } } } ";
    // The second product shares one row of A, and has too few loops to be glued to the first.
    let text = first.to_owned() + &cube("D[i,j] += A[i+N-1,k] * E[k,j] ;");
    assert_eq!(
        proves(&text, "6*N**3/sqrt(S)").0["proof"]["sums"][0]
            .as_array()
            .unwrap()
            .len(),
        2
    );
}

#[test]
fn a_domain_is_split_where_an_operand_changes() {
    let body = "if i-j { x[] = A[i,k] ; } else { x[] = B[j,k] ; } \
        if i-j { y[] = E[j,k] ; } else { y[] = F[i,k] ; } C[i,j] += x[] * y[] ;";
    let report = Report::of(&sketch(&cube(body)), "");
    report.assert_leads_with("2*N**3/sqrt(S)");
}

#[test]
fn three_directions_in_a_plane() {
    proves(
        "for i 0 N { for k 0 M { y[i] += x[i+k] * w[k] ; } }",
        "9*N*M/(4*S)",
    );
}

#[test]
fn a_loop_may_start_at_a_size() {
    let text = "for i M N { for j 0 N { for k 0 N { C[i,j] += A[i,k] * B[k,j] ; } } }";
    assert_eq!(
        Report::of(&sketch(text), "").text("leading"),
        "2*N**3/sqrt(S) - 2*N**2*M/sqrt(S)"
    );
    assert_unrefuted(&sketch(text));
}

#[test]
fn a_guard_on_a_size_keeps_the_bound() {
    let text = format!("if 4096-N {{ {} }}", cube("C[i,j] += A[i,k] * B[k,j] ;"));
    assert_eq!(
        Report::of(&sketch(&text), "").text("leading"),
        "2*N**3/sqrt(S)"
    );
}

#[test]
fn a_formula_that_compares_sizes_covers_the_given_ones_and_says_so() {
    let program = sketch("for i 0 N,M { for j 0 T { for k 0 T { C[i,j] += A[i,k] * B[k,j] ; } } }");
    let report = Report::of(&program, "--param N=100000 --param M=10");
    assert_eq!(report.text("leading"), "2*M*T**2/sqrt(S)");
    let text = pipe(IOLB, &["-"], &program);
    assert!(text.contains("a cache of S words, if M >= N"), "{text}");
}
