// Each linalg operation gets its own bound, and its advice in its own dimensions.
// RUN: %opt --iolb-bounds=cache-size=32KiB %s | FileCheck %s
// The tiler leaves them as they are.
// RUN: %opt --iolb-bounds=cache-size=32KiB --iolb-tile %s | FileCheck %s

// CHECK-LABEL: func.func @layer
// CHECK-SAME: status = "complete"
func.func @layer(%x: tensor<1x512x256xf32>, %w: tensor<1x256x512xf32>) -> tensor<1x512x512xf32> {
  %zero = arith.constant 0.0 : f32
  %empty = tensor.empty() : tensor<1x512x512xf32>
  // CHECK: linalg.fill {iolb.bound = {{.*}}loads = 0 :
  %zeros = linalg.fill ins(%zero : f32) outs(%empty : tensor<1x512x512xf32>) -> tensor<1x512x512xf32>
  // CHECK: linalg.batch_matmul {iolb.bound = {{.*}}operations = "134217728"
  // CHECK-SAME: iolb.tile = {{.*}}order = [{{[0-3], [0-3], [0-3], [0-3]}}], sizes = [{{[0-9]+, [0-9]+, [0-9]+, [0-9]+}}]
  %product = linalg.batch_matmul ins(%x, %w : tensor<1x512x256xf32>, tensor<1x256x512xf32>)
    outs(%zeros : tensor<1x512x512xf32>) -> tensor<1x512x512xf32>
  // CHECK: linalg.exp {iolb.bound = {{.*}}loads = 262144 :
  // CHECK-NOT: iolb.tile
  %y = linalg.exp ins(%product : tensor<1x512x512xf32>) outs(%empty : tensor<1x512x512xf32>) -> tensor<1x512x512xf32>
  return %y : tensor<1x512x512xf32>
}
