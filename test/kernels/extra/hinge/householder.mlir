// Householder QR, whose columns get shorter with each step.
func.func @householder(%M: index, %N: index, %A: memref<?x?xf64>, %tau: memref<?xf64>) {
  %norm = memref.alloca() : memref<f64>
  %dot = memref.alloca() : memref<f64>
  affine.for %k = 0 to %N {
    %0 = arith.constant 0.0 : f64
    affine.store %0, %norm[] : memref<f64>
    affine.for %i = affine_map<(k) -> (k + 1)>(%k) to %M {
      %1 = affine.load %norm[] : memref<f64>
      %2 = affine.load %A[%i, %k] : memref<?x?xf64>
      %3 = affine.load %A[%i, %k] : memref<?x?xf64>
      %4 = arith.mulf %2, %3 : f64
      %5 = arith.addf %1, %4 : f64
      affine.store %5, %norm[] : memref<f64>
    }
    %6 = affine.load %A[%k, %k] : memref<?x?xf64>
    %7 = affine.load %A[%k, %k] : memref<?x?xf64>
    %8 = affine.load %A[%k, %k] : memref<?x?xf64>
    %9 = arith.mulf %7, %8 : f64
    %10 = affine.load %norm[] : memref<f64>
    %11 = arith.addf %9, %10 : f64
    %12 = math.sqrt %11 : f64
    %13 = arith.addf %6, %12 : f64
    affine.store %13, %A[%k, %k] : memref<?x?xf64>
    %14 = arith.constant 2.0 : f64
    %15 = arith.constant 1.0 : f64
    %16 = affine.load %norm[] : memref<f64>
    %17 = affine.load %A[%k, %k] : memref<?x?xf64>
    %18 = affine.load %A[%k, %k] : memref<?x?xf64>
    %19 = arith.mulf %17, %18 : f64
    %20 = arith.divf %16, %19 : f64
    %21 = arith.addf %15, %20 : f64
    %22 = arith.divf %14, %21 : f64
    affine.store %22, %tau[%k] : memref<?xf64>
    affine.for %i = affine_map<(k) -> (k + 1)>(%k) to %M {
      %23 = affine.load %A[%i, %k] : memref<?x?xf64>
      %24 = affine.load %A[%k, %k] : memref<?x?xf64>
      %25 = arith.divf %23, %24 : f64
      affine.store %25, %A[%i, %k] : memref<?x?xf64>
    }
    affine.for %j = affine_map<(k) -> (k + 1)>(%k) to %N {
      %26 = affine.load %A[%k, %j] : memref<?x?xf64>
      affine.store %26, %dot[] : memref<f64>
      affine.for %i = affine_map<(k) -> (k + 1)>(%k) to %M {
        %27 = affine.load %dot[] : memref<f64>
        %28 = affine.load %A[%i, %k] : memref<?x?xf64>
        %29 = affine.load %A[%i, %j] : memref<?x?xf64>
        %30 = arith.mulf %28, %29 : f64
        %31 = arith.addf %27, %30 : f64
        affine.store %31, %dot[] : memref<f64>
      }
      %32 = affine.load %dot[] : memref<f64>
      %33 = affine.load %tau[%k] : memref<?xf64>
      %34 = arith.mulf %32, %33 : f64
      affine.store %34, %dot[] : memref<f64>
      %35 = affine.load %A[%k, %j] : memref<?x?xf64>
      %36 = affine.load %dot[] : memref<f64>
      %37 = arith.subf %35, %36 : f64
      affine.store %37, %A[%k, %j] : memref<?x?xf64>
      affine.for %i = affine_map<(k) -> (k + 1)>(%k) to %M {
        %38 = affine.load %A[%i, %j] : memref<?x?xf64>
        %39 = affine.load %A[%i, %k] : memref<?x?xf64>
        %40 = affine.load %dot[] : memref<f64>
        %41 = arith.mulf %39, %40 : f64
        %42 = arith.subf %38, %41 : f64
        affine.store %42, %A[%i, %j] : memref<?x?xf64>
      }
    }
  }
  return
}
