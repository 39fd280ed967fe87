// A downsampling residual block: two padded 3x3 convolutions, the first with stride 2, beside a
// strided 1x1 shortcut. A 2x2 max-pool and a flattening follow.
#each = affine_map<(n, c, h, w) -> (n, c, h, w)>
#channel = affine_map<(n, c, h, w) -> (c)>
!map = tensor<1x128x28x28xf32>
func.func @resnet_block(%x: tensor<1x64x56x56xf32>, %W1: tensor<128x64x3x3xf32>, %scale: tensor<128xf32>,
                        %W2: tensor<128x128x3x3xf32>, %Ws: tensor<128x64x1x1xf32>) -> tensor<1x25088xf32> {
  %zero = arith.constant 0.0 : f32
  %lowest = arith.constant 0xFF800000 : f32
  %empty = tensor.empty() : !map
  %cleared = linalg.fill ins(%zero : f32) outs(%empty : !map) -> !map
  %padded = tensor.pad %x low[0, 0, 1, 1] high[0, 0, 1, 1] {
  ^bb0(%n: index, %c: index, %h: index, %w: index):
    tensor.yield %zero : f32
  } : tensor<1x64x56x56xf32> to tensor<1x64x58x58xf32>
  %first = linalg.conv_2d_nchw_fchw {strides = dense<2> : vector<2xi64>}
      ins(%padded, %W1 : tensor<1x64x58x58xf32>, tensor<128x64x3x3xf32>) outs(%cleared : !map) -> !map
  %active = linalg.generic {indexing_maps = [#each, #channel, #each], iterator_types = ["parallel", "parallel", "parallel", "parallel"]}
      ins(%first, %scale : !map, tensor<128xf32>) outs(%empty : !map) {
  ^bb0(%value: f32, %factor: f32, %unused: f32):
    %scaled = arith.mulf %value, %factor : f32
    %relu = arith.maximumf %scaled, %zero : f32
    linalg.yield %relu : f32
  } -> !map
  %padded_again = tensor.pad %active low[0, 0, 1, 1] high[0, 0, 1, 1] {
  ^bb0(%n: index, %c: index, %h: index, %w: index):
    tensor.yield %zero : f32
  } : !map to tensor<1x128x30x30xf32>
  %second = linalg.conv_2d_nchw_fchw
      ins(%padded_again, %W2 : tensor<1x128x30x30xf32>, tensor<128x128x3x3xf32>) outs(%cleared : !map) -> !map
  %shortcut = linalg.conv_2d_nchw_fchw {strides = dense<2> : vector<2xi64>}
      ins(%x, %Ws : tensor<1x64x56x56xf32>, tensor<128x64x1x1xf32>) outs(%cleared : !map) -> !map
  %sum = linalg.add ins(%second, %shortcut : !map, !map) outs(%empty : !map) -> !map
  %window = tensor.empty() : tensor<2x2xf32>
  %small = tensor.empty() : tensor<1x128x14x14xf32>
  %floor = linalg.fill ins(%lowest : f32) outs(%small : tensor<1x128x14x14xf32>) -> tensor<1x128x14x14xf32>
  %pooled = linalg.pooling_nchw_max {strides = dense<2> : vector<2xi64>}
      ins(%sum, %window : !map, tensor<2x2xf32>) outs(%floor : tensor<1x128x14x14xf32>) -> tensor<1x128x14x14xf32>
  %flat = tensor.collapse_shape %pooled [[0], [1, 2, 3]] : tensor<1x128x14x14xf32> into tensor<1x25088xf32>
  return %flat : tensor<1x25088xf32>
}
