// Two hinges take turns, and each is followed by a pass over the same matrix.
func.func @bidiagonalise(%T: index, %M: index, %N: index, %A: memref<?x?xf64>, %u: memref<?xf64>, %v: memref<?xf64>) {
  %norm = memref.alloca() : memref<f64>
  affine.for %t = 0 to %T {
    affine.for %i = 0 to %M {
      affine.for %j = 0 to %N {
        %0 = affine.load %u[%i] : memref<?xf64>
        %1 = affine.load %A[%i, %j] : memref<?x?xf64>
        %2 = affine.load %v[%j] : memref<?xf64>
        %3 = arith.mulf %1, %2 : f64
        %4 = arith.addf %0, %3 : f64
        affine.store %4, %u[%i] : memref<?xf64>
      }
    }
    %5 = arith.constant 0.0 : f64
    affine.store %5, %norm[] : memref<f64>
    affine.for %i = 0 to %M {
      %6 = affine.load %norm[] : memref<f64>
      %7 = affine.load %u[%i] : memref<?xf64>
      %8 = affine.load %u[%i] : memref<?xf64>
      %9 = arith.mulf %7, %8 : f64
      %10 = arith.addf %6, %9 : f64
      affine.store %10, %norm[] : memref<f64>
    }
    affine.for %i = 0 to %M {
      %11 = affine.load %u[%i] : memref<?xf64>
      %12 = affine.load %norm[] : memref<f64>
      %13 = math.sqrt %12 : f64
      %14 = arith.divf %11, %13 : f64
      affine.store %14, %u[%i] : memref<?xf64>
    }
    affine.for %j = 0 to %N {
      affine.for %i = 0 to %M {
        %15 = affine.load %v[%j] : memref<?xf64>
        %16 = affine.load %A[%i, %j] : memref<?x?xf64>
        %17 = affine.load %u[%i] : memref<?xf64>
        %18 = arith.mulf %16, %17 : f64
        %19 = arith.addf %15, %18 : f64
        affine.store %19, %v[%j] : memref<?xf64>
      }
    }
    %20 = arith.constant 0.0 : f64
    affine.store %20, %norm[] : memref<f64>
    affine.for %j = 0 to %N {
      %21 = affine.load %norm[] : memref<f64>
      %22 = affine.load %v[%j] : memref<?xf64>
      %23 = affine.load %v[%j] : memref<?xf64>
      %24 = arith.mulf %22, %23 : f64
      %25 = arith.addf %21, %24 : f64
      affine.store %25, %norm[] : memref<f64>
    }
    affine.for %j = 0 to %N {
      %26 = affine.load %v[%j] : memref<?xf64>
      %27 = affine.load %norm[] : memref<f64>
      %28 = math.sqrt %27 : f64
      %29 = arith.divf %26, %28 : f64
      affine.store %29, %v[%j] : memref<?xf64>
    }
  }
  return
}
