//! One hinge for all that is live, however the way to it is written.

use crate::support::{Report, assert_unrefuted, kernel, sketch};

#[test]
fn a_symmetric_product_keeps_its_whole_triangle_live() {
    let report = Report::of(&kernel("hpc/sytd2"), "--param N=4000 --cache-size 1MiB");
    assert!(report.loads() > 10_000_000_000);
}

#[test]
fn terms_that_are_computed_apart_keep_the_whole_matrix_live() {
    for step in [
        "for i 0 N { v = V[u,i] * A[i,j] ; B[u,j] += v * V[u+1,j] ; V[u+1,j] += v ; }",
        "for i 0 N { t[i] = V[u,i] * A[i,j] ; } for i 0 N { V[u+1,j] += t[i] ; }",
    ] {
        let program = sketch(&format!(
            "for u 0 T {{ for j 0 N {{ V[u+1,j] = 0 ; {step} }} }}"
        ));
        let loads = Report::of(&program, "--param T=1000,N=2000 --cache-size 1MiB").loads();
        assert!((1_900_000_000..2_000_000_000).contains(&loads), "{loads}");
        assert_unrefuted(&program);
    }
}

#[test]
fn every_gate_that_the_next_step_waits_for_counts() {
    for (gates, leading) in [
        ("Z[0,i] * Z[1,i] + Z[2,i] * Z[3,i]", "2*T*N**2"),
        ("Z[0,i] * Z[1,i]", "T*N**2"),
    ] {
        let program = sketch(&format!(
            "for u 0 T {{
               for g 0 4 {{ for i 0 N {{ Z[g,i] = 0 ; for k 0 N {{ Z[g,i] += U[g,i,k] * h[k] ; }} }} }}
               for i 0 N {{ h[i] = {gates} ; }} }}"
        ));
        Report::of(&program, "").assert_leads_with(leading);
        assert_unrefuted(&program);
    }
}

#[test]
fn a_table_may_be_filled_by_length() {
    let program = sketch(
        "for l 2 N { for i 0 N-l { A[i,i+l] += A[i,i+l-1] * A[i+1,i+l] ;
           for k i+1 i+l { A[i,i+l] += A[i,k] * A[k+1,i+l] ; } } }",
    );
    Report::of(&program, "").assert_leads_with("N**3/4");
    assert_unrefuted(&program);
}
