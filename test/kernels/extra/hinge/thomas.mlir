// Elimination and back substitution. The hinge ends a recurrence, and nothing is broadcast.
func.func @thomas(%M: index, %N: index, %a: memref<?x?xf64>, %d: memref<?x?xf64>) {
  affine.for %i = 0 to %M {
    affine.for %j = 1 to %N {
      %0 = affine.load %d[%i, %j] : memref<?x?xf64>
      %1 = affine.load %a[%i, %j] : memref<?x?xf64>
      %2 = affine.load %d[%i, %j - 1] : memref<?x?xf64>
      %3 = arith.mulf %1, %2 : f64
      %4 = arith.subf %0, %3 : f64
      affine.store %4, %d[%i, %j] : memref<?x?xf64>
    }
    affine.for %r = 1 to %N {
      %5 = affine.load %d[%i, symbol(%N) - 1 - %r] : memref<?x?xf64>
      %6 = affine.load %a[%i, symbol(%N) - 1 - %r] : memref<?x?xf64>
      %7 = affine.load %d[%i, symbol(%N) - %r] : memref<?x?xf64>
      %8 = arith.mulf %6, %7 : f64
      %9 = arith.subf %5, %8 : f64
      affine.store %9, %d[%i, symbol(%N) - 1 - %r] : memref<?x?xf64>
    }
  }
  return
}
