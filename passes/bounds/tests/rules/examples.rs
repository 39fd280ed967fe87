//! The worked examples of `docs/lemmas`, and programs that just miss each lemma.

use crate::programs::prove;

pub const PRODUCT: &str = "
for i 0 N
  for j 0 N
    for k 0 N
      C[i,j] <- C[i,j] A[i,k] B[k,j]";

pub const NORMALISATION: &str = "
for i 0 N
  for j 0 N
    s[i] <- s[i] X[i,j]
  for j 0 N
    Y[i,j] <- X[i,j] s[i]";

#[test]
fn a_product_is_partitioned() {
    let proved = prove(PRODUCT, &[("N", 128)], 256);
    assert_eq!(proved.leading(), "2*N**3/sqrt(S)");
    assert_eq!(proved.reloads("partition"), Some(512 * 511 - 49_152));
    assert_eq!(proved.loads(), 261_632);
}

#[test]
fn a_product_that_shares_no_operand_has_only_its_inputs() {
    let unshared = PRODUCT.replace("A[i,k] B[k,j]", "A[i,j,k] B[i,j,k]");
    let proved = prove(&unshared, &[("N", 128)], 256);
    assert_eq!(proved.loads(), 2 * 128 * 128 * 128 + 128 * 128);
}

#[test]
fn a_row_is_live_at_the_end_of_its_sum() {
    let proved = prove(NORMALISATION, &[("N", 100)], 10);
    assert_eq!(proved.reloads("hinge"), Some(100 * 90));
    assert_eq!(proved.loads(), 19_100);
}

#[test]
fn a_reader_that_does_not_wait_for_the_sum_makes_no_hinge() {
    let apart = NORMALISATION.replace("X[i,j] s[i]", "X[i,j] t[i]");
    assert_eq!(prove(&apart, &[("N", 100)], 10).reloads("hinge"), None);
}

const OPPOSITE: &str = "
for i 0 N
  f[i] <- f[i-1] x[i]
for i 0 N
  b[N-1-i] <- b[N-i] y[N-1-i]
for i 0 N
  z[i] <- f[i] b[i]";

#[test]
fn opposite_recurrences_cross() {
    let proved = prove(OPPOSITE, &[("N", 100)], 10);
    assert_eq!(proved.reloads("crossing"), Some(90));
    assert_eq!(proved.loads(), 292);
}

#[test]
fn recurrences_in_one_direction_do_not_cross() {
    let parallel = OPPOSITE.replace("b[N-1-i] <- b[N-i]", "b[i] <- b[i-1]");
    let proved = prove(&parallel, &[("N", 100)], 10);
    assert_eq!(proved.loads(), proved.inputs());
}

const FILTER: &str = "
for i 0 N
  for j 0 N
    a[i,j] <- a[i,j-1] x[i,j]
  for j 0 N
    b[i,N-1-j] <- b[i,N-j] a[i,N-1-j]
for j 0 N
  for i 0 N
    c[i,j] <- c[i-1,j] b[i,j]
  for i 0 N
    d[N-1-i,j] <- d[N-i,j] c[N-1-i,j]";

#[test]
fn a_filter_along_two_axes_has_a_barrier() {
    let proved = prove(FILTER, &[("N", 100)], 1000);
    assert_eq!(proved.reloads("barrier"), Some(9000));
}

#[test]
fn a_filter_that_never_turns_back_along_one_axis_has_no_barrier() {
    let onward = FILTER.replace(
        "d[N-1-i,j] <- d[N-i,j] c[N-1-i,j]",
        "d[i,j] <- d[i-1,j] c[i,j]",
    );
    let proved = prove(&onward, &[("N", 100)], 1000);
    assert_eq!(proved.loads(), proved.inputs());
}

const PROJECTIONS: &str = "
for k 0 N
  for j 0 N
    for i 0 M
      R[k,j] <- R[k,j] Q[i,k] A[i,j]
    for i 0 M
      A[i,j] <- A[i,j] Q[i,k] R[k,j]";

#[test]
fn columns_that_are_updated_whole_form_an_hourglass() {
    let sizes = [("M", 100), ("N", 1000)];
    let proved = prove(PROJECTIONS, &sizes, 800);
    assert_eq!(
        proved.reloads("hourglass"),
        Some(9_980_000 - 1000 - 199_800)
    );
}

#[test]
fn sums_that_do_not_read_the_columns_form_no_hourglass() {
    let apart = PROJECTIONS.replace("Q[i,k] A[i,j]", "Q[i,k] B[i,j]");
    let proved = prove(&apart, &[("M", 100), ("N", 1000)], 800);
    assert_eq!(proved.reloads("hourglass"), None);
}

const THREE_POINTS: &str = "
for t 0 T
  for i 1 N-1
    A[t+1,i] <- A[t,i-1] A[t,i] A[t,i+1]";

#[test]
fn a_level_of_a_stencil_needs_more_of_the_level_before() {
    let proved = prove(THREE_POINTS, &[("T", 1001), ("N", 1004)], 100);
    assert_eq!(proved.leading(), "2*T*N/S");
    assert_eq!(proved.reloads("stencil"), Some(20_000 - 3002));
}

#[test]
fn levels_that_do_not_read_each_other_are_no_stencil() {
    let apart = THREE_POINTS.replace("A[t+1,i]", "B[t+1,i]");
    let proved = prove(&apart, &[("T", 1001), ("N", 1004)], 100);
    assert_eq!(proved.loads(), 1001 * 1004);
}
