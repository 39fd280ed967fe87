// Near miss: the sum starts again half way.
func.func @broken_sum(%M: index, %N: index, %x: memref<?x?xf64>, %y: memref<?x?xf64>) {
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
    %4 = arith.constant 0.0 : f64
    affine.store %4, %total[] : memref<f64>
    affine.for %j = %N to affine_map<()[N] -> (2 * N)>()[%N] {
      %5 = affine.load %total[] : memref<f64>
      %6 = affine.load %x[%i, %j] : memref<?x?xf64>
      %7 = arith.addf %5, %6 : f64
      affine.store %7, %total[] : memref<f64>
    }
    affine.for %j = 0 to affine_map<()[N] -> (2 * N)>()[%N] {
      %8 = affine.load %x[%i, %j] : memref<?x?xf64>
      %9 = affine.load %total[] : memref<f64>
      %10 = arith.divf %8, %9 : f64
      affine.store %10, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
