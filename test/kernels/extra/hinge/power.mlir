// The same matrix at every step. Steps overlap, and 3/4*T*N**2 loads are enough.
func.func @power(%T: index, %N: index, %A: memref<?x?xf64>, %x: memref<?x?xf64>) {
  affine.for %t = 0 to %T {
    affine.for %i = 0 to %N {
      %0 = arith.constant 0.0 : f64
      affine.store %0, %x[%t + 1, %i] : memref<?x?xf64>
      affine.for %j = 0 to %N {
        %1 = affine.load %x[%t + 1, %i] : memref<?x?xf64>
        %2 = affine.load %A[%i, %j] : memref<?x?xf64>
        %3 = affine.load %x[%t, %j] : memref<?x?xf64>
        %4 = arith.mulf %2, %3 : f64
        %5 = arith.addf %1, %4 : f64
        affine.store %5, %x[%t + 1, %i] : memref<?x?xf64>
      }
    }
  }
  return
}
