// Near miss: a pixel depends on two opposite quadrants, and not on the whole image.
func.func @corner_sums(%H: index, %W: index, %x: memref<?x?xf64>, %y: memref<?x?xf64>) {
  %left = memref.alloca(%H, %W) : memref<?x?xf64>
  %right = memref.alloca(%H, %W) : memref<?x?xf64>
  %up = memref.alloca(%H, %W) : memref<?x?xf64>
  %down = memref.alloca(%H, %W) : memref<?x?xf64>
  affine.for %i = 0 to %H {
    affine.for %j = 1 to %W {
      %0 = affine.load %left[%i, %j - 1] : memref<?x?xf64>
      %1 = affine.load %x[%i, %j] : memref<?x?xf64>
      %2 = arith.addf %0, %1 : f64
      affine.store %2, %left[%i, %j] : memref<?x?xf64>
    }
    affine.for %r = 1 to %W {
      %3 = affine.load %right[%i, symbol(%W) - %r] : memref<?x?xf64>
      %4 = affine.load %x[%i, symbol(%W) - 1 - %r] : memref<?x?xf64>
      %5 = arith.addf %3, %4 : f64
      affine.store %5, %right[%i, symbol(%W) - 1 - %r] : memref<?x?xf64>
    }
  }
  affine.for %j = 0 to %W {
    affine.for %i = 1 to %H {
      %6 = affine.load %up[%i - 1, %j] : memref<?x?xf64>
      %7 = affine.load %left[%i, %j] : memref<?x?xf64>
      %8 = arith.addf %6, %7 : f64
      affine.store %8, %up[%i, %j] : memref<?x?xf64>
    }
    affine.for %r = 1 to %H {
      %9 = affine.load %down[symbol(%H) - %r, %j] : memref<?x?xf64>
      %10 = affine.load %right[symbol(%H) - 1 - %r, %j] : memref<?x?xf64>
      %11 = arith.addf %9, %10 : f64
      affine.store %11, %down[symbol(%H) - 1 - %r, %j] : memref<?x?xf64>
    }
  }
  affine.for %i = 0 to %H {
    affine.for %j = 0 to %W {
      %12 = affine.load %up[%i, %j] : memref<?x?xf64>
      %13 = affine.load %down[%i, %j] : memref<?x?xf64>
      %14 = arith.addf %12, %13 : f64
      affine.store %14, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
