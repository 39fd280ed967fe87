// RUN: mlir-opt --convert-linalg-to-affine-loops %s | %opt --iolb-bounds=cache-words=4096 | FileCheck %s
// RUN: %opt --convert-linalg-to-affine-loops --iolb-bounds=cache-words=4096 %s | FileCheck %s
// RUN: iolb-opt --convert-linalg-to-affine-loops --iolb-bounds=cache-words=4096 %s | FileCheck %s

// CHECK-LABEL: func.func @dynamic
// CHECK-SAME: leading = "2*{{[A-Za-z0-9_]+}}*{{[A-Za-z0-9_]+}}*{{[A-Za-z0-9_]+}}/sqrt(S)"
// CHECK-SAME: status = "complete"
func.func @dynamic(%A: memref<?x?xf32>, %B: memref<?x?xf32>, %C: memref<?x?xf32>) {
  linalg.matmul ins(%A, %B : memref<?x?xf32>, memref<?x?xf32>) outs(%C : memref<?x?xf32>)
  return
}

// The leading term is 2 * 1024^3 / 64 = 33,554,432. This accepts 29 to 36 million.
// CHECK-LABEL: func.func @fixed
// CHECK-SAME: loads = {{(29|3[0-5])[0-9][0-9][0-9][0-9][0-9][0-9]}} : i64
func.func @fixed(%A: memref<1024x1024xf32>, %B: memref<1024x1024xf32>, %C: memref<1024x1024xf32>) {
  linalg.matmul ins(%A, %B : memref<1024x1024xf32>, memref<1024x1024xf32>)
                outs(%C : memref<1024x1024xf32>)
  return
}
