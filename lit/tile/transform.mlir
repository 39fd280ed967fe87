// The transform dialect tiles a linalg operation with our sizes, and reaches the stated traffic.
// RUN: iolb %s --cache-size 2KiB --format transform > %t.script.mlir
// RUN: mlir-opt %s --transform-preload-library=transform-library-paths=%t.script.mlir \
// RUN:   --transform-interpreter > %t.tiled.mlir
// RUN: FileCheck %s < %t.tiled.mlir
// RUN: iolb %s --cache-size 2KiB | FileCheck %s --check-prefix=ADVICE
// RUN: iolb %t.tiled.mlir --cache-size 2KiB --simulate | FileCheck %s --check-prefix=SIMULATED

// ADVICE: by 16 x 12 x 1, in the order (i0, i1, i2)
// SIMULATED: LRU: 18,432

// CHECK:      scf.for {{.*}} step %c16
// CHECK-NEXT:   scf.for {{.*}} step %c12
// CHECK-NEXT:     scf.for {{.*}} step %c1
// CHECK:            linalg.matmul ins({{.*}} : memref<16x1xf64, {{.*}}>, memref<1x12xf64, {{.*}}>)
func.func @matmul(%A: memref<48x48xf64>, %B: memref<48x48xf64>, %C: memref<48x48xf64>) {
  linalg.matmul ins(%A, %B : memref<48x48xf64>, memref<48x48xf64>) outs(%C : memref<48x48xf64>)
  return
}
