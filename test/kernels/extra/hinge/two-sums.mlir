// A reduction that alternates between two statements.
func.func @two_sums(%M: index, %N: index, %a: memref<?x?xf64>, %b: memref<?x?xf64>, %y: memref<?x?xf64>) {
  %total = memref.alloca() : memref<f64>
  affine.for %i = 0 to %M {
    %0 = arith.constant 0.0 : f64
    affine.store %0, %total[] : memref<f64>
    affine.for %j = 0 to %N {
      %1 = affine.load %total[] : memref<f64>
      %2 = affine.load %a[%i, %j] : memref<?x?xf64>
      %3 = arith.addf %1, %2 : f64
      affine.store %3, %total[] : memref<f64>
      %4 = affine.load %total[] : memref<f64>
      %5 = affine.load %b[%i, %j] : memref<?x?xf64>
      %6 = arith.addf %4, %5 : f64
      affine.store %6, %total[] : memref<f64>
    }
    affine.for %j = 0 to %N {
      %7 = affine.load %a[%i, %j] : memref<?x?xf64>
      %8 = affine.load %b[%i, %j] : memref<?x?xf64>
      %9 = arith.mulf %7, %8 : f64
      %10 = affine.load %total[] : memref<f64>
      %11 = arith.divf %9, %10 : f64
      affine.store %11, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
