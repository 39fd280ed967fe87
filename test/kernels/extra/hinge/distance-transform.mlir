// The shape of a separable distance transform: scans from both sides, along rows and then columns.
// Each scratch line starts with a given value.
func.func @distance_transform(%H: index, %W: index, %x: memref<?x?xf64>, %y: memref<?x?xf64>, %left: memref<?xf64>, %right: memref<?xf64>, %up: memref<?xf64>, %down: memref<?xf64>) {
  %row = memref.alloca(%H, %W) : memref<?x?xf64>
  affine.for %i = 0 to %H {
    affine.for %j = 0 to %W {
      %0 = affine.load %left[%j] : memref<?xf64>
      %1 = affine.load %x[%i, %j] : memref<?x?xf64>
      %2 = arith.maximumf %0, %1 : f64
      affine.store %2, %left[%j + 1] : memref<?xf64>
    }
    affine.for %r = 0 to %W {
      %3 = affine.load %right[symbol(%W) - %r] : memref<?xf64>
      %4 = affine.load %x[%i, symbol(%W) - 1 - %r] : memref<?x?xf64>
      %5 = arith.maximumf %3, %4 : f64
      affine.store %5, %right[symbol(%W) - 1 - %r] : memref<?xf64>
    }
    affine.for %j = 0 to %W {
      %6 = affine.load %left[%j + 1] : memref<?xf64>
      %7 = affine.load %right[%j] : memref<?xf64>
      %8 = arith.maximumf %6, %7 : f64
      affine.store %8, %row[%i, %j] : memref<?x?xf64>
    }
  }
  affine.for %j = 0 to %W {
    affine.for %i = 0 to %H {
      %9 = affine.load %up[%i] : memref<?xf64>
      %10 = affine.load %row[%i, %j] : memref<?x?xf64>
      %11 = arith.maximumf %9, %10 : f64
      affine.store %11, %up[%i + 1] : memref<?xf64>
    }
    affine.for %r = 0 to %H {
      %12 = affine.load %down[symbol(%H) - %r] : memref<?xf64>
      %13 = affine.load %row[symbol(%H) - 1 - %r, %j] : memref<?x?xf64>
      %14 = arith.maximumf %12, %13 : f64
      affine.store %14, %down[symbol(%H) - 1 - %r] : memref<?xf64>
    }
    affine.for %i = 0 to %H {
      %15 = affine.load %up[%i + 1] : memref<?xf64>
      %16 = affine.load %down[%i] : memref<?xf64>
      %17 = arith.maximumf %15, %16 : f64
      affine.store %17, %y[%i, %j] : memref<?x?xf64>
    }
  }
  return
}
