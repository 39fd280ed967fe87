// Near miss: the two sums can share one pass, so a row is reloaded only once.
func.func @layer_norm_moments(%M: index, %N: index, %x: memref<?x?xf64>, %y: memref<?x?xf64>) {
  %mean = memref.alloca() : memref<f64>
  %square = memref.alloca() : memref<f64>
  affine.for %i = 0 to %M {
    %0 = arith.constant 0.0 : f64
    affine.store %0, %mean[] : memref<f64>
    affine.for %j = 0 to %N {
      %1 = affine.load %mean[] : memref<f64>
      %2 = affine.load %x[%i, %j] : memref<?x?xf64>
      %3 = arith.addf %1, %2 : f64
      affine.store %3, %mean[] : memref<f64>
    }
    %4 = arith.constant 0.0 : f64
    affine.store %4, %square[] : memref<f64>
    affine.for %j = 0 to %N {
      %5 = affine.load %square[] : memref<f64>
      %6 = affine.load %x[%i, %j] : memref<?x?xf64>
      %7 = affine.load %x[%i, %j] : memref<?x?xf64>
      %8 = arith.mulf %6, %7 : f64
      %9 = arith.addf %5, %8 : f64
      affine.store %9, %square[] : memref<f64>
    }
    affine.for %j = 0 to %N {
      %10 = affine.load %x[%i, %j] : memref<?x?xf64>
      %11 = affine.load %mean[] : memref<f64>
      %12 = arith.subf %10, %11 : f64
      %13 = affine.load %square[] : memref<f64>
      %14 = affine.load %mean[] : memref<f64>
      %15 = affine.load %mean[] : memref<f64>
      %16 = arith.mulf %14, %15 : f64
      %17 = arith.subf %13, %16 : f64
      %18 = math.sqrt %17 : f64
      %19 = arith.divf %12, %18 : f64
      affine.store %19, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
