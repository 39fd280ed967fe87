// The script finds each operation among others of its name, after a fill, in any function.
// RUN: iolb %s --cache-size 2KiB,16KiB --format transform -o %t.script.mlir
// RUN: mlir-opt %s --transform-preload-library=transform-library-paths=%t.script.mlir \
// RUN:   --transform-interpreter | FileCheck %s
// RUN: not iolb %s --format transform 2>&1 | FileCheck %s --check-prefix=CACHE

// CACHE: error: --format transform needs one file, and a cache

!big = tensor<128x128xf32>

// CHECK-LABEL: func.func private @"a layer"
// CHECK:         scf.for
// CHECK:           linalg.matmul
func.func private @"a layer"(%a: !big, %b: !big) -> !big {
  %0 = linalg.matmul ins(%a, %b : !big, !big) outs(%a : !big) -> !big
  return %0 : !big
}

// CHECK-LABEL: func.func @main
// CHECK-NOT:     scf.for
// CHECK:         linalg.matmul ins({{.*}} : tensor<2x2xf32>, tensor<2x2xf32>)
// CHECK:         call
// CHECK:         linalg.fill
// CHECK:         scf.for
// CHECK:           linalg.matmul
func.func @main(%s: tensor<2x2xf32>, %a: !big, %b: !big) -> (tensor<2x2xf32>, !big) {
  %small = linalg.matmul ins(%s, %s : tensor<2x2xf32>, tensor<2x2xf32>) outs(%s : tensor<2x2xf32>) -> tensor<2x2xf32>
  %0 = call @"a layer"(%a, %b) : (!big, !big) -> !big
  %zero = arith.constant 0.0 : f32
  %empty = tensor.empty() : !big
  %zeros = linalg.fill ins(%zero : f32) outs(%empty : !big) -> !big
  %1 = linalg.matmul ins(%0, %b : !big, !big) outs(%zeros : !big) -> !big
  return %small, %1 : tensor<2x2xf32>, !big
}
