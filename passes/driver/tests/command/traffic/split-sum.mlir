func.func @f(%A: memref<64x1024x2xf32>, %B: memref<64x2x1024xf32>, %C: memref<1024x1024xf32>) {
  %z = arith.constant 0.0 : f32
  %P = memref.alloc() : memref<64x1024x1024xf32>
  affine.for %b = 0 to 64 { affine.for %i = 0 to 1024 { affine.for %j = 0 to 1024 {
      %x = affine.load %A[%b, %i, 0] : memref<64x1024x2xf32>
      %y = affine.load %B[%b, 0, %j] : memref<64x2x1024xf32>
      %x1 = affine.load %A[%b, %i, 1] : memref<64x1024x2xf32>
      %y1 = affine.load %B[%b, 1, %j] : memref<64x2x1024xf32>
      %m = arith.mulf %x, %y : f32
      %u = arith.addf %x1, %m fastmath<reassoc> : f32
    affine.store %u, %P[%b, %i, %j] : memref<64x1024x1024xf32>
  }}}
  affine.for %b = 0 to 64 { affine.for %i = 0 to 1024 { affine.for %j = 0 to 1024 {
    %p = affine.load %P[%b, %i, %j] : memref<64x1024x1024xf32>
    %c = affine.load %C[%i, %j] : memref<1024x1024xf32>
    %u = arith.addf %c, %p fastmath<reassoc> : f32
    affine.store %u, %C[%i, %j] : memref<1024x1024xf32>
  }}}
  return
}
