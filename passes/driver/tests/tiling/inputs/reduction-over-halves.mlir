func.func @f(%A: memref<64x64xf64>, %B: memref<64x64xf64>, %C: memref<64x64xf64>, %W: memref<64x64x4xf64>) {
  affine.for %i = 0 to 64 { affine.for %j = 0 to 64 {
    %s = affine.parallel (%l) = (0) to (8) reduce ("addf") -> f64 {
      %w = affine.load %W[%i, %j, %l floordiv 2] : memref<64x64x4xf64>
      affine.yield %w : f64
    }
    affine.store %s, %C[%i, %j] : memref<64x64xf64>
    affine.for %k = 0 to 64 {
      %a = affine.load %A[%i, %k] : memref<64x64xf64>
      %b = affine.load %B[%k, %j] : memref<64x64xf64>
      %c = affine.load %C[%i, %j] : memref<64x64xf64>
      %p = arith.mulf %a, %b : f64
      %q = arith.addf %c, %p : f64
      affine.store %q, %C[%i, %j] : memref<64x64xf64>
  } } }
  return
}
