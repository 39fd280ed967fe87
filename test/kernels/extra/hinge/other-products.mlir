// The product of all other elements of a row, from a prefix and a suffix product that cross.
func.func @other_products(%M: index, %N: index, %x: memref<?x?xf64>, %y: memref<?x?xf64>) {
  %left = memref.alloca(%N) : memref<?xf64>
  %right = memref.alloca(%N) : memref<?xf64>
  affine.for %i = 0 to %M {
    affine.for %j = 1 to %N {
      %0 = affine.load %left[%j - 1] : memref<?xf64>
      %1 = affine.load %x[%i, %j - 1] : memref<?x?xf64>
      %2 = arith.mulf %0, %1 : f64
      affine.store %2, %left[%j] : memref<?xf64>
    }
    affine.for %r = 1 to %N {
      %3 = affine.load %right[symbol(%N) - %r] : memref<?xf64>
      %4 = affine.load %x[%i, symbol(%N) - %r] : memref<?x?xf64>
      %5 = arith.mulf %3, %4 : f64
      affine.store %5, %right[symbol(%N) - 1 - %r] : memref<?xf64>
    }
    affine.for %j = 0 to %N {
      %6 = affine.load %left[%j] : memref<?xf64>
      %7 = affine.load %right[%j] : memref<?xf64>
      %8 = arith.mulf %6, %7 : f64
      affine.store %8, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
