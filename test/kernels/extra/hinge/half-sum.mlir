// Near miss: the sum covers half of a row, and only that half is live.
func.func @half_sum(%M: index, %N: index, %x: memref<?x?xf64>, %y: memref<?x?xf64>) {
  %total = memref.alloca() : memref<f64>
  affine.for %i = 0 to %M {
    %0 = arith.constant 0.0 : f64
    affine.store %0, %total[] : memref<f64>
    affine.for %j = 0 to %N {
      %1 = affine.load %total[] : memref<f64>
      %2 = affine.load %x[%i, %j] : memref<?x?xf64>
      %3 = arith.addf %1, %2 : f64
      affine.store %3, %total[] : memref<f64>
    }
    affine.for %j = 0 to affine_map<()[N] -> (2 * N)>()[%N] {
      %4 = affine.load %x[%i, %j] : memref<?x?xf64>
      %5 = affine.load %total[] : memref<f64>
      %6 = arith.divf %4, %5 : f64
      affine.store %6, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
