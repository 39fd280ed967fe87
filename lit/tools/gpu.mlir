// iolb-opt translates GPU modules, as the stock mlir-opt does.
// RUN: iolb-opt --gpu-module-to-binary=format=isa %s | FileCheck %s
// CHECK: gpu.binary @m {{.*}}.entry k
module attributes {gpu.container_module} {
  gpu.module @m [#nvvm.target] {
    llvm.func @k() attributes {gpu.kernel, nvvm.kernel} { llvm.return }
  }
}
