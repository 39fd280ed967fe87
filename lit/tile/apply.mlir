// RUN: %opt %s --iolb-tile --mlir-print-local-scope --verify-diagnostics \
// RUN:   | FileCheck %s --implicit-check-not=iolb.tile
// RUN: iolb-opt %s --iolb-tile --remarks-filter=iolb 2>&1 | FileCheck %s --check-prefix=REMARK

// The scaling gets its own nest, and the hoisted load moves to its use.
// CHECK-LABEL: @imperfect
// CHECK-SAME: (%[[N:.*]]: index,
// CHECK-NEXT: affine.for %{{.*}} = 0 to %[[N]] {
// CHECK-NEXT:   affine.for %{{.*}} = 0 to %[[N]] {
// CHECK:      affine.for %[[II:.*]] = 0 to %[[N]] step 4 {
// CHECK-NEXT:   affine.for %[[JJ:.*]] = 0 to %[[N]] step 8 {
// CHECK-NEXT:     affine.for %[[K:.*]] = 0 to %[[N]] {
// CHECK-NEXT:       affine.for %[[I:.*]] = {{.*}} to min affine_map<(d0)[s0] -> (s0, d0 + 4)>(%[[II]])[%[[N]]] {
// CHECK-NEXT:         affine.for %[[J:.*]] = {{.*}} to min affine_map<(d0)[s0] -> (s0, d0 + 8)>(%[[JJ]])[%[[N]]] {
// CHECK-NEXT:           affine.load %{{.*}}[%[[I]], %[[K]]]
// CHECK-NEXT:           affine.load %{{.*}}[%[[K]], %[[J]]]
func.func @imperfect(%N: index, %beta: f64, %C: memref<?x?xf64>, %A: memref<?x?xf64>, %B: memref<?x?xf64>) {
  affine.for %i = 0 to %N {
    affine.for %j = 0 to %N {
      %c = affine.load %C[%i, %j] : memref<?x?xf64>
      %t = arith.mulf %c, %beta : f64
      affine.store %t, %C[%i, %j] : memref<?x?xf64>
    }
    affine.for %k = 0 to %N {
      %a = affine.load %A[%i, %k] : memref<?x?xf64>
      // REMARK: apply.mlir:[[#@LINE+1]]:7: remark: [Passed] Tiled{{.*}}4 x 1 x 8
      affine.for %j = 0 to %N {
        %b = affine.load %B[%k, %j] : memref<?x?xf64>
        %c = affine.load %C[%i, %j] : memref<?x?xf64>
        %t = math.fma %a, %b, %c : f64
        affine.store %t, %C[%i, %j] : memref<?x?xf64>
      } {iolb.tile = {order = [0, 2, 1], sizes = [4, 1, 8]}}
    }
  }
  return
}

// Two levels on the inner two loops of a triangle. No tile is empty.
// CHECK-LABEL: @levels
// CHECK-NEXT: affine.for %{{.*}} = 0 to 3 {
// CHECK-NEXT:   affine.for %[[II:.*]] = 0 to 100 step 32 {
// CHECK-NEXT:     affine.for %[[I:.*]] = {{.*}} step 8 {
// CHECK-NEXT:       affine.for %{{.*}} = 0 to {{.*}}(%[[I]]) step 8 {
func.func @levels(%A: memref<100x100xf32>, %x: f32) {
  affine.for %t = 0 to 3 {
    affine.for %i = 0 to 100 {
      affine.for %j = 0 to affine_map<(i) -> (i + 1)>(%i) {
        affine.store %x, %A[%i, %j] : memref<100x100xf32>
      } {iolb.tile = {sizes = [[32, 0], [8, 8]]}}
    }
  }
  return
}

// Sizes of 1 only permute. A size that the nest computes moves in front of it.
// CHECK-LABEL: @interchange
// CHECK:      %[[N:.*]] = memref.dim
// CHECK-NEXT: affine.for %[[J:.*]] = 0 to %[[N]] {
// CHECK-NEXT:   affine.for %[[I:.*]] = 0 to 10 {
// CHECK-NEXT:     affine.store %{{.*}}[%[[J]], %[[I]]]
func.func @interchange( %A: memref<?x10xf32>, %x: f32) {
  affine.for %i = 0 to 10 {
    %c0 = arith.constant 0 : index
    %N = memref.dim %A, %c0 : memref<?x10xf32>
    affine.for %j = 0 to %N {
      affine.store %x, %A[%j, %i] : memref<?x10xf32>
    } {iolb.tile = {order = array<i64: 1, 0>, sizes = array<i64: 1, 1>}}
  }
  return
}

// The check is exact: these tiles keep the order, although the loops cannot be swapped.
// CHECK-LABEL: @strips
// CHECK: step 16
func.func @strips(%N: index, %A: memref<?x?xf64>) {
  affine.for %i = 0 to %N {
    affine.for %j = 1 to %N {
      %a = affine.load %A[%i + 1, %j - 1] : memref<?x?xf64>
      affine.store %a, %A[%i, %j] : memref<?x?xf64>
    } {iolb.tile = {sizes = [1, 16]}}
  }
  return
}

// The iterator of an enclosing parallel loop is a size like any other.
// CHECK-LABEL: @inside_parallel
// CHECK-NEXT: affine.parallel
// CHECK-NEXT:   affine.for {{.*}} step 4
func.func @inside_parallel(%A: memref<64x64x64xf32>, %x: f32) {
  affine.parallel (%b) = (0) to (64) {
    affine.for %i = 0 to affine_map<(b) -> (b)>(%b) {
      affine.for %j = 0 to 64 {
        affine.store %x, %A[%b, %i, %j] : memref<64x64x64xf32>
      } {iolb.tile = {sizes = [4, 4]}}
    }
  }
  return
}
