// The variance waits for the mean, so a row is reloaded twice.
func.func @layer_norm(%M: index, %N: index, %x: memref<?x?xf64>, %g: memref<?xf64>, %y: memref<?x?xf64>) {
  %mean = memref.alloca() : memref<f64>
  %var = memref.alloca() : memref<f64>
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
    affine.store %4, %var[] : memref<f64>
    affine.for %j = 0 to %N {
      %5 = affine.load %var[] : memref<f64>
      %6 = affine.load %x[%i, %j] : memref<?x?xf64>
      %7 = affine.load %mean[] : memref<f64>
      %8 = arith.subf %6, %7 : f64
      %9 = affine.load %x[%i, %j] : memref<?x?xf64>
      %10 = affine.load %mean[] : memref<f64>
      %11 = arith.subf %9, %10 : f64
      %12 = arith.mulf %8, %11 : f64
      %13 = arith.addf %5, %12 : f64
      affine.store %13, %var[] : memref<f64>
    }
    affine.for %j = 0 to %N {
      %14 = affine.load %x[%i, %j] : memref<?x?xf64>
      %15 = affine.load %mean[] : memref<f64>
      %16 = arith.subf %14, %15 : f64
      %17 = affine.load %var[] : memref<f64>
      %18 = math.sqrt %17 : f64
      %19 = arith.divf %16, %18 : f64
      %20 = affine.load %g[%j] : memref<?xf64>
      %21 = arith.mulf %19, %20 : f64
      affine.store %21, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
