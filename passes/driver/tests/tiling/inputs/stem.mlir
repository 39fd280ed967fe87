module {
  func.func @conv(%x: memref<1x3x230x230xf32>, %w: memref<64x3x7x7xf32>, %y: memref<1x64x112x112xf32>) {
    linalg.conv_2d_nchw_fchw {strides = dense<2> : tensor<2xi64>} ins(%x, %w : memref<1x3x230x230xf32>, memref<64x3x7x7xf32>) outs(%y : memref<1x64x112x112xf32>)
    return
  }
}
