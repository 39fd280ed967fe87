// Advice that is tuned for J = 1 keeps j outside k, as the sum needs at every other size.
// RUN: iolb-opt %s --iolb-bounds='cache-words=64 params=N=100,J=1' --iolb-tile --verify-diagnostics \
// RUN:   | FileCheck %s

// CHECK: affine.for {{.*}} step
func.func @contract(%N: index, %J: index, %C: memref<?x?xf64>, %A: memref<?x?x?xf64>, %B: memref<?x?x?xf64>) {
  affine.for %i = 0 to %N {
    affine.for %r = 0 to %N {
      affine.for %j = 0 to %J {
        affine.for %k = 0 to %N {
          %a = affine.load %A[%i, %j, %k] : memref<?x?x?xf64>
          %b = affine.load %B[%j, %k, %r] : memref<?x?x?xf64>
          %c = affine.load %C[%i, %r] : memref<?x?xf64>
          %t = math.fma %a, %b, %c : f64
          affine.store %t, %C[%i, %r] : memref<?x?xf64>
        }
      }
    }
  }
  return
}
