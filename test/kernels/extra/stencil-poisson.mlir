// Jacobi's iteration for Poisson's equation: a right-hand side, no centre, and a copy back.
#last = affine_map<()[N] -> (N - 1)>
func.func @poisson(%T: index, %N: index, %u: memref<?x?xf64>, %next: memref<?x?xf64>, %f: memref<?x?xf64>) {
  %quarter = arith.constant 0.25 : f64
  affine.for %t = 0 to %T {
    affine.for %i = 1 to #last()[%N] {
      affine.for %j = 1 to #last()[%N] {
        %north = affine.load %u[%i - 1, %j] : memref<?x?xf64>
        %south = affine.load %u[%i + 1, %j] : memref<?x?xf64>
        %west = affine.load %u[%i, %j - 1] : memref<?x?xf64>
        %east = affine.load %u[%i, %j + 1] : memref<?x?xf64>
        %source = affine.load %f[%i, %j] : memref<?x?xf64>
        %0 = arith.addf %north, %south : f64
        %1 = arith.addf %0, %west : f64
        %2 = arith.addf %1, %east : f64
        %3 = arith.subf %2, %source : f64
        %4 = arith.mulf %3, %quarter : f64
        affine.store %4, %next[%i, %j] : memref<?x?xf64>
      }
    }
    affine.for %i = 1 to #last()[%N] {
      affine.for %j = 1 to #last()[%N] {
        %0 = affine.load %next[%i, %j] : memref<?x?xf64>
        affine.store %0, %u[%i, %j] : memref<?x?xf64>
      }
    }
  }
  return
}
