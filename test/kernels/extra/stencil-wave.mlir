// The acoustic wave equation: a star of radius 2, a velocity model, and three grids that rotate.
#last = affine_map<()[N] -> (N - 2)>
func.func @wave(%T: index, %N: index, %u: memref<3x?x?xf32>, %velocity: memref<?x?xf32>) {
  %wcentre = arith.constant -5.0 : f32
  %wnear = arith.constant 1.333333 : f32
  %wfar = arith.constant -0.083333 : f32
  affine.for %t = 0 to %T {
    affine.for %i = 2 to #last()[%N] {
      affine.for %j = 2 to #last()[%N] {
        %u0 = affine.load %u[%t mod 3, %i, %j] : memref<3x?x?xf32>
        %u1 = affine.load %u[%t mod 3, %i - 1, %j] : memref<3x?x?xf32>
        %u2 = affine.load %u[%t mod 3, %i + 1, %j] : memref<3x?x?xf32>
        %u3 = affine.load %u[%t mod 3, %i, %j - 1] : memref<3x?x?xf32>
        %u4 = affine.load %u[%t mod 3, %i, %j + 1] : memref<3x?x?xf32>
        %u5 = affine.load %u[%t mod 3, %i - 2, %j] : memref<3x?x?xf32>
        %u6 = affine.load %u[%t mod 3, %i + 2, %j] : memref<3x?x?xf32>
        %u7 = affine.load %u[%t mod 3, %i, %j - 2] : memref<3x?x?xf32>
        %u8 = affine.load %u[%t mod 3, %i, %j + 2] : memref<3x?x?xf32>
        %old = affine.load %u[(%t + 2) mod 3, %i, %j] : memref<3x?x?xf32>
        %speed = affine.load %velocity[%i, %j] : memref<?x?xf32>
        %near0 = arith.addf %u1, %u2 : f32
        %near1 = arith.addf %near0, %u3 : f32
        %near2 = arith.addf %near1, %u4 : f32
        %near = arith.mulf %near2, %wnear : f32
        %far0 = arith.addf %u5, %u6 : f32
        %far1 = arith.addf %far0, %u7 : f32
        %far2 = arith.addf %far1, %u8 : f32
        %far = arith.mulf %far2, %wfar : f32
        %centre = arith.mulf %u0, %wcentre : f32
        %0 = arith.addf %near, %far : f32
        %1 = arith.addf %0, %centre : f32
        %2 = arith.mulf %1, %speed : f32
        %3 = arith.addf %u0, %u0 : f32
        %4 = arith.subf %3, %old : f32
        %5 = arith.addf %4, %2 : f32
        affine.store %5, %u[(%t + 1) mod 3, %i, %j] : memref<3x?x?xf32>
      }
    }
  }
  return
}
