// RUN: %opt --iolb-bounds %s | FileCheck %s --implicit-check-not=stale

// Annotated IR passes through the stock mlir-opt, as text and as bytecode.
// RUN: %opt --iolb-bounds %s -o %t
// RUN: mlir-opt %t | diff %t -
// RUN: mlir-opt --emit-bytecode %t | mlir-opt | diff %t -

// A second run leaves nothing of the first.
// RUN: %opt --iolb-bounds='cache-words=64 params=N=100' --iolb-bounds %s | diff %t -

// CHECK: func.func private @declared(index){{$}}
func.func private @declared(index)

// CHECK: func.func @copy{{.*}} attributes {iolb.bound = {{{.*}}inputs = "N**2"{{.*}}}, user.kept}
func.func @copy(%N: index, %A: memref<?x?xf64>, %B: memref<?x?xf64>)
    attributes {iolb.bound = {stale}, user.kept} {
  affine.for %i = 0 to %N {
    affine.for %j = 0 to %N {
      // CHECK: affine.load {{[^{]*$}}
      %0 = affine.load %A[%i, %j] {iolb.tile = "stale"} : memref<?x?xf64>
      %1 = arith.negf %0 : f64
      // CHECK: affine.store
      affine.store %1, %B[%i, %j] : memref<?x?xf64>
    // CHECK-NEXT: } {user.inner}
    } {iolb.bound = {stale}, user.inner}
  // CHECK-NEXT: } {iolb.bound = {{{.*}}}, user.outer = 1 : i64}
  } {user.outer = 1}
  return
}

// CHECK: module @inner {
module @inner {
  // CHECK: func.func @nested() attributes {iolb.bound
  func.func @nested() { return }
  // CHECK: llvm.func @other_dialect() attributes {iolb.bound
  llvm.func @other_dialect() { llvm.return }
}

// CHECK: transform.named_sequence @script() {
module attributes {transform.with_named_sequence} {
  transform.named_sequence @script() { transform.yield }
}
