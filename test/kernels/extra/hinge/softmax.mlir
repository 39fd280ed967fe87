// A row is live across its maximum, and its exponentials across their sum.
func.func @softmax(%M: index, %N: index, %x: memref<?x?xf64>, %y: memref<?x?xf64>) {
  %top = memref.alloca() : memref<f64>
  %total = memref.alloca() : memref<f64>
  affine.for %i = 0 to %M {
    %0 = arith.constant 0.0 : f64
    affine.store %0, %top[] : memref<f64>
    affine.for %j = 0 to %N {
      %1 = affine.load %top[] : memref<f64>
      %2 = affine.load %x[%i, %j] : memref<?x?xf64>
      %3 = arith.maximumf %1, %2 : f64
      affine.store %3, %top[] : memref<f64>
    }
    %4 = arith.constant 0.0 : f64
    affine.store %4, %total[] : memref<f64>
    affine.for %j = 0 to %N {
      %5 = affine.load %x[%i, %j] : memref<?x?xf64>
      %6 = affine.load %top[] : memref<f64>
      %7 = arith.subf %5, %6 : f64
      %8 = math.exp %7 : f64
      affine.store %8, %y[%i, %j] : memref<?x?xf64>
      %9 = affine.load %total[] : memref<f64>
      %10 = affine.load %y[%i, %j] : memref<?x?xf64>
      %11 = arith.addf %9, %10 : f64
      affine.store %11, %total[] : memref<f64>
    }
    affine.for %j = 0 to %N {
      %12 = affine.load %y[%i, %j] : memref<?x?xf64>
      %13 = affine.load %total[] : memref<f64>
      %14 = arith.divf %12, %13 : f64
      affine.store %14, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
