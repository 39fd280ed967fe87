// Two dense layers with biases and a ReLU between them, on a batch of 128.
#each = affine_map<(b, n) -> (b, n)>
#column = affine_map<(b, n) -> (n)>
func.func @perceptron(%x: tensor<128x784xf32>, %W1: tensor<512x784xf32>, %b1: tensor<512xf32>,
                      %W2: tensor<512x10xf32>, %b2: tensor<10xf32>) -> tensor<128x10xf32> {
  %zero = arith.constant 0.0 : f32
  %turned = tensor.empty() : tensor<784x512xf32>
  %W1t = linalg.transpose ins(%W1 : tensor<512x784xf32>) outs(%turned : tensor<784x512xf32>) permutation = [1, 0]
  %wide = tensor.empty() : tensor<128x512xf32>
  %cleared = linalg.fill ins(%zero : f32) outs(%wide : tensor<128x512xf32>) -> tensor<128x512xf32>
  %product = linalg.matmul ins(%x, %W1t : tensor<128x784xf32>, tensor<784x512xf32>)
      outs(%cleared : tensor<128x512xf32>) -> tensor<128x512xf32>
  %hidden = linalg.generic {indexing_maps = [#each, #column, #each], iterator_types = ["parallel", "parallel"]}
      ins(%product, %b1 : tensor<128x512xf32>, tensor<512xf32>) outs(%wide : tensor<128x512xf32>) {
  ^bb0(%value: f32, %bias: f32, %unused: f32):
    %sum = arith.addf %value, %bias : f32
    %positive = arith.cmpf ugt, %sum, %zero : f32
    %relu = arith.select %positive, %sum, %zero : f32
    linalg.yield %relu : f32
  } -> tensor<128x512xf32>
  %narrow = tensor.empty() : tensor<128x10xf32>
  %biased = linalg.broadcast ins(%b2 : tensor<10xf32>) outs(%narrow : tensor<128x10xf32>) dimensions = [0]
  %y = linalg.matmul ins(%hidden, %W2 : tensor<128x512xf32>, tensor<512x10xf32>)
      outs(%biased : tensor<128x10xf32>) -> tensor<128x10xf32>
  return %y : tensor<128x10xf32>
}
