// Power iteration. The norm keeps the steps apart, so each reloads the matrix.
func.func @power_normalised(%T: index, %N: index, %A: memref<?x?xf64>, %x: memref<?xf64>) {
  %y = memref.alloca(%N) : memref<?xf64>
  %norm = memref.alloca() : memref<f64>
  affine.for %t = 0 to %T {
    affine.for %i = 0 to %N {
      %0 = arith.constant 0.0 : f64
      affine.store %0, %y[%i] : memref<?xf64>
      affine.for %j = 0 to %N {
        %1 = affine.load %y[%i] : memref<?xf64>
        %2 = affine.load %A[%i, %j] : memref<?x?xf64>
        %3 = affine.load %x[%j] : memref<?xf64>
        %4 = arith.mulf %2, %3 : f64
        %5 = arith.addf %1, %4 : f64
        affine.store %5, %y[%i] : memref<?xf64>
      }
    }
    %6 = arith.constant 0.0 : f64
    affine.store %6, %norm[] : memref<f64>
    affine.for %i = 0 to %N {
      %7 = affine.load %norm[] : memref<f64>
      %8 = affine.load %y[%i] : memref<?xf64>
      %9 = affine.load %y[%i] : memref<?xf64>
      %10 = arith.mulf %8, %9 : f64
      %11 = arith.addf %7, %10 : f64
      affine.store %11, %norm[] : memref<f64>
    }
    affine.for %i = 0 to %N {
      %12 = affine.load %y[%i] : memref<?xf64>
      %13 = affine.load %norm[] : memref<f64>
      %14 = math.sqrt %13 : f64
      %15 = arith.divf %12, %14 : f64
      affine.store %15, %x[%i] : memref<?xf64>
    }
  }
  return
}
