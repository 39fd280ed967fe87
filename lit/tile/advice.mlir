// RUN: %opt %s --iolb-bounds='cache-size=2KiB params=N=128' | FileCheck %s
// RUN: %opt %s --iolb-bounds | FileCheck %s --check-prefix=SYMBOLIC
// RUN: %opt %s --iolb-bounds='cache-size=32KiB,1MiB' | FileCheck %s --check-prefix=LEVELS
// RUN: %opt %s --iolb-bounds='cache-size=2KiB line-size=64' | FileCheck %s --check-prefix=LINES
// RUN: %opt %s --iolb-bounds='cache-size=2KiB params=N=128' | mlir-opt | FileCheck %s
// RUN: iolb-opt %s --iolb-bounds='cache-size=2KiB params=N=128' --remarks-filter=iolb 2>&1 \
// RUN:   | FileCheck %s --check-prefix=REMARK
// RUN: iolb-opt %s --iolb-bounds='cache-size=2KiB params=N=8' --remarks-filter=iolb 2>&1 \
// RUN:   | FileCheck %s --check-prefix=FITS --implicit-check-not=iolb.tile

func.func @matmul(%N: index, %C: memref<?x?xf64>, %A: memref<?x?xf64>, %B: memref<?x?xf64>) {
  // FITS: advice.mlir:[[#@LINE+1]]:3: remark: [Missed] NotTiled{{.*}}as written it loads about as little
  affine.for %i = 0 to %N {
    affine.for %j = 0 to %N {
      // REMARK: advice.mlir:[[#@LINE+2]]:7: remark: [Analysis] TileAdvice
      // REMARK-SAME: tile (i, j, k) by 16 x 13 x 1, in the order (i, j, k){{.*}}nest_loads=311296
      affine.for %k = 0 to %N {
        %a = affine.load %A[%i, %k] : memref<?x?xf64>
        %b = affine.load %B[%k, %j] : memref<?x?xf64>
        %c = affine.load %C[%i, %j] : memref<?x?xf64>
        %t = math.fma %a, %b, %c : f64
        affine.store %t, %C[%i, %j] : memref<?x?xf64>
      }
      // CHECK: } {iolb.tile = {nest_loads = 311296 : i64, order = [0, 1, 2], sizes = [16, 13, 1]}}
      // SYMBOLIC: } {iolb.tile = {order = [0, 1, 2], sizes = ["sqrt(S)", "sqrt(S)", 1]}}
      // LEVELS: } {iolb.tile = {order = [0, 1, 2], sizes = {{\[\[[0-9]+, [0-9]+, 128\], \[[0-9]+, 128, 1\]\]}}}}
      // LINES: } {iolb.tile = {order = [{{.*}}], sizes = [{{[0-9]+, (8|16), [0-9]+}}]}}
    }
  }
  return
}

func.func @anti_diagonal(%N: index, %A: memref<?x?xf64>) {
  // REMARK: advice.mlir:[[#@LINE+2]]:3: remark: [Missed] NotTiled
  // REMARK-SAME: a dependence on A at line [[#@LINE+4]] runs backwards along the loop at line [[#@LINE+2]]
  affine.for %i = 0 to %N {
    affine.for %j = 1 to %N {
      %a = affine.load %A[%i + 1, %j - 1] : memref<?x?xf64>
      affine.store %a, %A[%i, %j] : memref<?x?xf64>
    }
  }
  // CHECK-NOT: iolb.tile
  return
}
