memref.global @G : memref<64x64xf64> = uninitialized
func.func @f(%A: memref<64x64xf64>) {
  %G = memref.get_global @G : memref<64x64xf64>
  %T = memref.alloc() : memref<64x64xf64>
  affine.for %i = 0 to 64 { affine.for %j = 0 to 64 {
    %g = affine.load %G[63 - %i, %j] : memref<64x64xf64>
    %h = arith.addf %g, %g : f64
    affine.store %h, %T[%i, %j] : memref<64x64xf64>
  } }
  affine.for %i = 0 to 64 { affine.for %j = 0 to 64 {
    %t = affine.load %T[%i, %j] : memref<64x64xf64>
    %u = arith.mulf %t, %t : f64
    affine.store %u, %A[%i, %j] : memref<64x64xf64>
  } }
  return
}
