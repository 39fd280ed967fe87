func.func @constant_rows(%A: tensor<1024x1024xf32>, %B: tensor<1024x1024xf32>, %P: tensor<1xi32>, %x: f32) -> tensor<1024x1024xf32> {
  %c0 = arith.constant 0 : index
  %z = arith.constant 0.0 : f32
  %pi = tensor.extract %P[%c0] : tensor<1xi32>
  %p = arith.index_cast %pi : i32 to index
  %s = arith.constant dense<1.0> : tensor<1023x1024xf32>
  %A2 = tensor.insert_slice %s into %A[%p, 0] [1023, 1024] [1, 1] : tensor<1023x1024xf32> into tensor<1024x1024xf32>
  %e = tensor.empty() : tensor<1024x1024xf32>
  %f = linalg.fill ins(%z : f32) outs(%e : tensor<1024x1024xf32>) -> tensor<1024x1024xf32>
  %r = linalg.matmul ins(%A2, %B : tensor<1024x1024xf32>, tensor<1024x1024xf32>) outs(%f : tensor<1024x1024xf32>) -> tensor<1024x1024xf32>
  return %r : tensor<1024x1024xf32>
}
