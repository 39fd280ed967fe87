// Applies K given reflections to N vectors: an hourglass whose shared values are inputs.
func.func @reflect(%K: index, %M: index, %N: index, %V: memref<?x?xf64>, %B: memref<?x?xf64>) {
  %dot = memref.alloca() : memref<f64>
  affine.for %j = 0 to %N {
    affine.for %k = 0 to %K {
      %0 = arith.constant 0.0 : f64
      affine.store %0, %dot[] : memref<f64>
      affine.for %i = 0 to %M {
        %1 = affine.load %dot[] : memref<f64>
        %2 = affine.load %V[%k, %i] : memref<?x?xf64>
        %3 = affine.load %B[%j, %i] : memref<?x?xf64>
        %4 = arith.mulf %2, %3 : f64
        %5 = arith.addf %1, %4 : f64
        affine.store %5, %dot[] : memref<f64>
      }
      affine.for %i = 0 to %M {
        %6 = affine.load %B[%j, %i] : memref<?x?xf64>
        %7 = affine.load %V[%k, %i] : memref<?x?xf64>
        %8 = affine.load %dot[] : memref<f64>
        %9 = arith.mulf %7, %8 : f64
        %10 = arith.subf %6, %9 : f64
        affine.store %10, %B[%j, %i] : memref<?x?xf64>
      }
    }
  }
  return
}
