//! Fields that share the cache, and operands that a division shares.

use crate::support::{Report, assert_unrefuted, sketch};

#[test]
fn streams_share_the_cache_while_each_has_a_chain() {
    for (own, leading) in [("C[u,i+1] +", "9*T*N/(4*S)"), ("", "2*T*N/S")] {
        let program = sketch(&format!(
            "for u 0 T {{ for i 1 N {{ v = A[u,i] + B[u,i-1] + C[u,i+1] ; A[u+1,i] = A[u,i] + v ;
               B[u+1,i] = B[u,i-1] + v ; C[u+1,i] = {own} v * alpha ; }} }}"
        ));
        Report::of(&program, "").assert_leads_with(leading);
        assert_unrefuted(&program);
    }
}

#[test]
fn a_divided_subscript_costs_the_root_of_its_divisors() {
    for (operand, leading) in [
        ("A[i/4,k]", "N*M*T/sqrt(S)"),
        ("A[i/8,k/2]", "N*M*T/(2*sqrt(S))"),
    ] {
        let program = sketch(&format!(
            "for i 0 N {{ for j 0 M {{ for k 0 T {{ C[i,j] += {operand} * B[k,j] ; }} }} }}"
        ));
        Report::of(&program, "").assert_leads_with(leading);
        assert_unrefuted(&program);
    }
}
