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

#[test]
fn both_products_of_a_solver_step_count() {
    let dot = |sum, a, b| format!("{sum}[] = 0 ; for i 0 N {{ {sum}[] += {a}[i] * {b}[i] ; }}");
    let product =
        |y, x| format!("for i 0 N {{ {y}[i] = 0 ; for j 0 N {{ {y}[i] += A[i,j] * {x}[j] ; }} }}");
    let step = [
        dot("a", "h", "r"),
        "for i 0 N { p[i] = r[i] + a[] * p[i] - v[i] ; }".into(),
        product("v", "p"),
        dot("b", "h", "v"),
        "for i 0 N { s[i] = r[i] - b[] * v[i] ; }".into(),
        product("w", "s"),
        dot("c", "w", "s"),
        dot("d", "w", "w"),
        "for i 0 N { r[i] = s[i] - c[] / d[] * w[i] ; }".into(),
    ];
    let program = sketch(&format!("for u 0 T {{ {} }}", step.join(" ")));
    Report::of(&program, "").assert_leads_with("2*T*N**2");
    assert_unrefuted(&program);
}

#[test]
fn a_triangle_that_each_step_solves_with_stays_live() {
    let forward =
        "for i 0 N { t[] = x[i] ; for j 0 i { t[] += A[i,j] * y[j] ; } y[i] = t[] / A[i,i] ; }";
    let norm = "s[] = 0 ; for i 0 N { s[] += y[i] * y[i] ; } for i 0 N { x[i] = y[i] / s[] ; }";
    let both_ways = "for i 0 N { for j 0 i { x[i] += A[i,j] * x[j] ; } }
        for i 0 N { for j 0 i { x[N-1-i] += A[N-i+j,N-1-i] * x[N-i+j] ; } }";
    let seidel = "for i 0 N { t[] = b[i] ; for j 0 i { t[] += A[i,j] * x[j] ; }
        for j i+1 N { t[] += A[i,j] * x[j] ; } x[i] = t[] / A[i,i] ; }";
    for step in [&format!("{forward} {norm}"), both_ways, seidel] {
        let program = sketch(&format!("for u 0 T {{ {step} }}"));
        let loads = Report::of(&program, "--param T=100,N=2000 --cache-size 1MiB").loads();
        assert!((180_000_000..400_000_000).contains(&loads), "{loads}");
        assert_unrefuted(&program);
    }
}
