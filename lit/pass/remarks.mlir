// RUN: %opt --iolb-bounds %s -o /dev/null 2>&1 | count 0
// RUN: %opt --iolb-bounds --remarks-filter=other %s -o /dev/null 2>&1 | count 0
// RUN: %opt --iolb-bounds --remarks-filter=iolb %s -o /dev/null 2>&1 | FileCheck %s
// RUN: %opt --iolb-bounds --remarks-filter-missed=iolb %s -o /dev/null 2>&1 \
// RUN:   | FileCheck %s --check-prefix=MISSED --implicit-check-not='[Analysis]'

// RUN: %opt --iolb-bounds --remarks-filter=iolb --remark-format=yaml --remarks-output-file=%t.yaml \
// RUN:   %s -o /dev/null
// RUN: FileCheck %s --check-prefix=YAML < %t.yaml

// This policy holds remarks until the pipeline ends.
// RUN: %opt --iolb-bounds --remarks-filter=iolb --remark-policy=final %s -o /dev/null 2>&1 \
// RUN:   | FileCheck %s --check-prefix=MISSED

// RUN: %opt --iolb-bounds=print %s -o /dev/null 2>&1 | FileCheck %s --check-prefix=PRINT
// RUN: %opt --iolb-bounds=explain %s -o /dev/null 2>&1 | FileCheck %s --check-prefix=PRINT

func.func private @opaque(memref<?xf64>)

// CHECK: remarks.mlir:[[@LINE+9]]:1: remark: [Analysis] Bound | Category:iolb | Function=negate | {{.*}}status=partial
// YAML:      --- !Analysis
// YAML-NEXT: Pass: iolb
// YAML-NEXT: Name: Bound
// YAML-NEXT: DebugLoc:
// YAML-SAME: remarks.mlir
// YAML:      Function: negate
// YAML:      - leading: N
// PRINT: @negate ({{.*}}remarks.mlir:[[@LINE+1]]{{.*}}): partial
func.func @negate(%N: index, %A: memref<?xf64>) {
  // CHECK: remarks.mlir:[[@LINE+1]]:3: remark: [Analysis] NestBound | Category:iolb
  affine.for %i = 0 to %N {
    %0 = affine.load %A[%i] : memref<?xf64>
    %1 = arith.negf %0 : f64
    affine.store %1, %A[%i] : memref<?xf64>
  }
  // CHECK: remarks.mlir:[[@LINE+4]]:3: remark: [Missed] Note | Category:iolb | Function=negate
  // MISSED: remarks.mlir:[[@LINE+3]]:3: remark: [Missed] Note | Category:iolb | Function=negate
  // YAML: --- !Missed
  // PRINT: remarks.mlir:[[@LINE+1]]:3: note:
  func.call @opaque(%A) : (memref<?xf64>) -> ()
  return
}
