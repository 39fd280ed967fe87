// Near miss: each value waits only for its own prefix, so one pass is enough.
func.func @prefix_sum(%M: index, %N: index, %x: memref<?x?xf64>, %y: memref<?x?xf64>) {
  %p = memref.alloca(%M, %N) : memref<?x?xf64>
  affine.for %i = 0 to %M {
    affine.for %j = 1 to %N {
      %0 = affine.load %p[%i, %j - 1] : memref<?x?xf64>
      %1 = affine.load %x[%i, %j] : memref<?x?xf64>
      %2 = arith.addf %0, %1 : f64
      affine.store %2, %p[%i, %j] : memref<?x?xf64>
    }
    affine.for %j = 1 to %N {
      %3 = affine.load %x[%i, %j] : memref<?x?xf64>
      %4 = affine.load %p[%i, %j] : memref<?x?xf64>
      %5 = arith.divf %3, %4 : f64
      affine.store %5, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
