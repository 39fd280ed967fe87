use iolb_checker::{equivalent, sketched_program};

use crate::kernel;

fn difference(before: &str, after: &str) -> Option<String> {
    let [before, after] = [before, after].map(|sketch| sketched_program("f", sketch));
    Some(equivalent(&before, &after).unwrap()?.what)
}

const MATMUL: &str = "for i 0 N { for j 0 M { for k 0 T { C[i,j] += A[i,k] * B[k,j] ; } } }";

#[test]
fn legal_changes_are_no_difference() {
    let tiled = "for a 0 N step 4 { for k 0 T { for j 0 M { for i a a+4,N {
        t[] = A[i,k] * B[k,j] ; C[i,j] += t[] ; } } } }";
    assert_eq!(difference(MATMUL, tiled), None);
    let gather = kernel("idioms/gather");
    assert_eq!(equivalent(&gather, &gather).unwrap(), None);
}

#[test]
fn a_lost_partial_tile_and_a_reordered_sum_are_differences() {
    let whole_tiles = MATMUL.replace("i 0 N", "i 0 N/4*4");
    assert_eq!(
        difference(MATMUL, &whole_tiles).unwrap(),
        "arg5[0, 0] differs"
    );
    let backwards = MATMUL.replace("A[i,k] * B[k,j]", "A[i,T-1-k] * B[T-1-k,j]");
    assert!(difference(MATMUL, &backwards).is_some());
}

#[test]
fn an_illegal_interchange_is_a_difference() {
    let rows = "for i 0 N { for j 1 N { A[i,j] = A[i+1,j-1] ; } }";
    let columns = "for j 1 N { for i 0 N { A[i,j] = A[i+1,j-1] ; } }";
    assert!(difference(rows, columns).is_some());
}

#[test]
fn unknown_code_sees_the_memory_of_its_time() {
    assert!(difference("x[0] = 1 ; call x[_] ;", "call x[_] ; x[0] = 1 ;").is_some());
}

#[test]
fn a_carried_value_may_be_kept_in_a_buffer() {
    let program = |sketch: &str| iolb_checker::sketched_program("f", sketch);
    let carried = program("r = 1 ; for i 0 N carry r { r = r * 2 + x[i] ; } y[0] = r ;");
    let kept = program("t[] = 1 ; for i 0 N { t[] = t[] * 2 + x[i] ; } y[0] = t[] ;");
    assert_eq!(equivalent(&carried, &kept).unwrap(), None);

    let carried = program("r = ~x[0] ; for i 0 N carry r { r += ~x[i] ; } ~y[0] = r ;");
    let kept = "
        func.func @f(%N: index, %M: index, %T: index, %x: memref<?xf64>, %y: memref<?xf64>) {
          %t = memref.alloca() : memref<3xvector<2xf64>>
          %first = affine.vector_load %x[0] : memref<?xf64>, vector<2xf64>
          affine.store %first, %t[1] : memref<3xvector<2xf64>>
          affine.for %i = 0 to %N {
            %r = affine.load %t[1] : memref<3xvector<2xf64>>
            %v = affine.vector_load %x[%i] : memref<?xf64>, vector<2xf64>
            %sum = arith.addf %r, %v : vector<2xf64>
            affine.store %sum, %t[1] : memref<3xvector<2xf64>>
            affine.store %v, %t[2] : memref<3xvector<2xf64>>
          }
          %last = affine.load %t[1] : memref<3xvector<2xf64>>
          affine.vector_store %last, %y[0] : memref<?xf64>, vector<2xf64>
          return
        }";
    assert_eq!(equivalent(&carried, kept).unwrap(), None);
}
