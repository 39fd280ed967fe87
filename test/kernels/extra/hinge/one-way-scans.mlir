// Near miss: both scans run the same way, so one pass is enough.
func.func @one_way_scans(%M: index, %N: index, %x: memref<?x?xf64>, %y: memref<?x?xf64>) {
  %top = memref.alloca(%N) : memref<?xf64>
  %total = memref.alloca(%N) : memref<?xf64>
  affine.for %i = 0 to %M {
    affine.for %j = 1 to %N {
      %0 = affine.load %top[%j - 1] : memref<?xf64>
      %1 = affine.load %x[%i, %j] : memref<?x?xf64>
      %2 = arith.maximumf %0, %1 : f64
      affine.store %2, %top[%j] : memref<?xf64>
    }
    affine.for %j = 1 to %N {
      %3 = affine.load %total[%j - 1] : memref<?xf64>
      %4 = affine.load %x[%i, %j] : memref<?x?xf64>
      %5 = arith.addf %3, %4 : f64
      affine.store %5, %total[%j] : memref<?xf64>
    }
    affine.for %j = 0 to %N {
      %6 = affine.load %top[%j] : memref<?xf64>
      %7 = affine.load %total[%j] : memref<?xf64>
      %8 = arith.divf %6, %7 : f64
      affine.store %8, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
