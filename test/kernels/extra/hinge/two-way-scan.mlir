// Scans of different arrays in opposite directions, which cross only where they are joined.
func.func @two_way_scan(%M: index, %N: index, %a: memref<?x?xf64>, %b: memref<?x?xf64>, %y: memref<?x?xf64>) {
  %up = memref.alloca(%M, %N) : memref<?x?xf64>
  %down = memref.alloca(%M, %N) : memref<?x?xf64>
  affine.for %i = 0 to %M {
    affine.for %j = 1 to %N {
      %0 = affine.load %up[%i, %j - 1] : memref<?x?xf64>
      %1 = affine.load %a[%i, %j] : memref<?x?xf64>
      %2 = arith.maximumf %0, %1 : f64
      affine.store %2, %up[%i, %j] : memref<?x?xf64>
    }
  }
  affine.for %i = 0 to %M {
    affine.for %r = 1 to %N {
      %3 = affine.load %down[%i, symbol(%N) - %r] : memref<?x?xf64>
      %4 = affine.load %b[%i, symbol(%N) - 1 - %r] : memref<?x?xf64>
      %5 = arith.maximumf %3, %4 : f64
      affine.store %5, %down[%i, symbol(%N) - 1 - %r] : memref<?x?xf64>
    }
  }
  affine.for %i = 0 to %M {
    affine.for %j = 0 to %N {
      %6 = affine.load %up[%i, %j] : memref<?x?xf64>
      %7 = affine.load %down[%i, %j] : memref<?x?xf64>
      %8 = arith.addf %6, %7 : f64
      affine.store %8, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
