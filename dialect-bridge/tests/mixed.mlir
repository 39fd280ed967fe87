// Functions that lower in different ways, and one that does not.
func.func @whole(%P: memref<60x60xf32>, %Q: memref<60x60xf32>, %R: memref<60x60xf32>) {
  linalg.matmul ins(%P, %Q : memref<60x60xf32>, memref<60x60xf32>) outs(%R : memref<60x60xf32>)
  return
}
// Bufferisation refuses a `to_tensor` without `restrict`.
func.func @stuck(%m: memref<4xf32>, %a: tensor<4xf32>) -> tensor<4xf32> {
  %0 = bufferization.to_tensor %m : memref<4xf32> to tensor<4xf32>
  %1 = linalg.exp ins(%0 : tensor<4xf32>) outs(%a : tensor<4xf32>) -> tensor<4xf32>
  return %1 : tensor<4xf32>
}
// The height of a band cannot bound an affine loop.
func.func @banded(%P: memref<60x60xf32>, %Q: memref<60x60xf32>, %R: memref<60x60xf32>) {
  %zero = arith.constant 0 : index
  %band = arith.constant 8 : index
  %end = arith.constant 60 : index
  scf.for %top = %zero to %end step %band {
    %rows = affine.min affine_map<(t) -> (8, 60 - t)>(%top)
    %p = memref.subview %P[%top, 0] [%rows, 60] [1, 1] : memref<60x60xf32> to memref<?x60xf32, strided<[60, 1], offset: ?>>
    %r = memref.subview %R[%top, 0] [%rows, 60] [1, 1] : memref<60x60xf32> to memref<?x60xf32, strided<[60, 1], offset: ?>>
    linalg.matmul ins(%p, %Q : memref<?x60xf32, strided<[60, 1], offset: ?>>, memref<60x60xf32>) outs(%r : memref<?x60xf32, strided<[60, 1], offset: ?>>)
  }
  return
}
func.func @tensors(%a: tensor<4xf32>) -> tensor<4xf32> {
  %0 = arith.mulf %a, %a : tensor<4xf32>
  return %0 : tensor<4xf32>
}
func.func @caller(%a: tensor<4xf32>) -> tensor<4xf32> {
  %0 = call @tensors(%a) : (tensor<4xf32>) -> tensor<4xf32>
  return %0 : tensor<4xf32>
}
