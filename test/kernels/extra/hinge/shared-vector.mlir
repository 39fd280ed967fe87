// Near miss: x is live at every hinge, but the hinges are not ordered, so all share one reload.
func.func @shared_vector(%M: index, %N: index, %A: memref<?x?xf64>, %x: memref<?xf64>, %y: memref<?x?xf64>) {
  %total = memref.alloca() : memref<f64>
  affine.for %i = 0 to %M {
    %0 = arith.constant 0.0 : f64
    affine.store %0, %total[] : memref<f64>
    affine.for %j = 0 to %N {
      %1 = affine.load %total[] : memref<f64>
      %2 = affine.load %A[%i, %j] : memref<?x?xf64>
      %3 = affine.load %x[%j] : memref<?xf64>
      %4 = arith.mulf %2, %3 : f64
      %5 = arith.addf %1, %4 : f64
      affine.store %5, %total[] : memref<f64>
    }
    affine.for %j = 0 to %N {
      %6 = affine.load %x[%j] : memref<?xf64>
      %7 = affine.load %total[] : memref<f64>
      %8 = arith.mulf %6, %7 : f64
      affine.store %8, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
