// The late reader takes x through y, which the sum does not depend on. One of the two is live.
func.func @rms_norm(%M: index, %N: index, %x: memref<?x?xf64>, %g: memref<?xf64>, %y: memref<?x?xf64>) {
  %square = memref.alloca() : memref<f64>
  affine.for %i = 0 to %M {
    affine.for %j = 0 to %N {
      %0 = affine.load %x[%i, %j] : memref<?x?xf64>
      %1 = affine.load %g[%j] : memref<?xf64>
      %2 = arith.mulf %0, %1 : f64
      affine.store %2, %y[%i, %j] : memref<?x?xf64>
    }
  }
  affine.for %i = 0 to %M {
    %3 = arith.constant 0.0 : f64
    affine.store %3, %square[] : memref<f64>
    affine.for %j = 0 to %N {
      %4 = affine.load %square[] : memref<f64>
      %5 = affine.load %x[%i, %j] : memref<?x?xf64>
      %6 = affine.load %x[%i, %j] : memref<?x?xf64>
      %7 = arith.mulf %5, %6 : f64
      %8 = arith.addf %4, %7 : f64
      affine.store %8, %square[] : memref<f64>
    }
    affine.for %j = 0 to %N {
      %9 = affine.load %y[%i, %j] : memref<?x?xf64>
      %10 = affine.load %square[] : memref<f64>
      %11 = math.sqrt %10 : f64
      %12 = arith.divf %9, %11 : f64
      affine.store %12, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
