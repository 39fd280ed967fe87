// Sweeps there and back along both axes, so every pixel depends on its whole image.
func.func @spline_filter(%B: index, %H: index, %W: index, %x: memref<?x?x?xf64>) {
  affine.for %b = 0 to %B {
    affine.for %i = 0 to %H {
      affine.for %j = 1 to %W {
        %0 = affine.load %x[%b, %i, %j] : memref<?x?x?xf64>
        %1 = affine.load %x[%b, %i, %j - 1] : memref<?x?x?xf64>
        %2 = arith.addf %0, %1 : f64
        affine.store %2, %x[%b, %i, %j] : memref<?x?x?xf64>
      }
      affine.for %r = 1 to %W {
        %3 = affine.load %x[%b, %i, symbol(%W) - 1 - %r] : memref<?x?x?xf64>
        %4 = affine.load %x[%b, %i, symbol(%W) - %r] : memref<?x?x?xf64>
        %5 = arith.addf %3, %4 : f64
        affine.store %5, %x[%b, %i, symbol(%W) - 1 - %r] : memref<?x?x?xf64>
      }
    }
    affine.for %j = 0 to %W {
      affine.for %i = 1 to %H {
        %6 = affine.load %x[%b, %i, %j] : memref<?x?x?xf64>
        %7 = affine.load %x[%b, %i - 1, %j] : memref<?x?x?xf64>
        %8 = arith.addf %6, %7 : f64
        affine.store %8, %x[%b, %i, %j] : memref<?x?x?xf64>
      }
      affine.for %r = 1 to %H {
        %9 = affine.load %x[%b, symbol(%H) - 1 - %r, %j] : memref<?x?x?xf64>
        %10 = affine.load %x[%b, symbol(%H) - %r, %j] : memref<?x?x?xf64>
        %11 = arith.addf %9, %10 : f64
        affine.store %11, %x[%b, symbol(%H) - 1 - %r, %j] : memref<?x?x?xf64>
      }
    }
  }
  return
}
