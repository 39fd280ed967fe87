//! Stencils whose neighbours come in through partial sums.

use crate::support::{Report, assert_unrefuted, kernel, sketch};

fn planes(body: &str) -> String {
    sketch(&format!(
        "for t 0 T {{ for i 1 N-1 {{ for j 1 N-1 {{ {body} }} }} }}"
    ))
}

#[test]
fn a_loop_over_taps_is_a_stencil() {
    let line = sketch(
        "for t 0 T { for i 1 N-1 { A[t+1,i] = 0 ; for r 0 3 { A[t+1,i] += A[t,i+r-1] ; } } }",
    );
    let square = planes(
        "r = 0 ; for p 0 3 carry r { for q 0 3 carry r { r += W[p,q] * A[t,i+p-1,j+q-1] ; } }
         A[t+1,i,j] = r ;",
    );
    for (program, leading) in [(line, "T*N/S"), (square, "4*T*N**2/sqrt(3*S)")] {
        Report::of(&program, "").assert_leads_with(leading);
        assert_unrefuted(&program);
    }
}

#[test]
fn a_star_in_two_statements_keeps_its_shape() {
    // With equally many operations, the two statements are one family.
    for factor in ["", "* alpha"] {
        let program = planes(&format!(
            "A[t+1,i,j] = A[t,i-1,j] + A[t,i,j] + A[t,i+1,j] ;
             A[t+1,i,j] += A[t,i,j-1] + A[t,i,j+1] {factor} ;"
        ));
        let report = Report::of(&program, "--explain");
        report.assert_leads_with("sqrt(8/3)*T*N**2/sqrt(S)");
        assert!(report.steps("relay")[0].contains("partial sum"));
        assert_unrefuted(&program);
    }
}

#[test]
fn a_sum_that_neighbours_share_is_no_partial_sum() {
    let program = sketch(
        "for t 0 T { for i 1 N { for j 1 N { B[i,j] = A[i-1,j] + A[i,j] + A[i+1,j] ; } }
                     for i 1 N { for j 1 N { A[i,j] = B[i,j-1] + B[i,j] * B[i,j+1] ; } } }",
    );
    let report = Report::of(&program, "--explain");
    let shapes = report.steps("isoperimetry");
    assert!(
        shapes.iter().all(|shape| !shape.contains("V = 4")),
        "{shapes:?}"
    );
    assert_unrefuted(&program);
}

#[test]
fn real_grids_get_more_than_their_inputs() {
    for (name, sizes, least) in [
        ("stencil27", "T=500,N=512", 3_600_000_000),
        ("fdtd3d", "T=1000,N=400", 790_000_000),
    ] {
        let flags = format!("--param {sizes} --cache-size 1MiB");
        assert!(Report::of(&kernel(&format!("hpc/{name}")), &flags).loads() > least);
    }
}
