func.func @f(%A: memref<2048x2048xi8>, %B: memref<2048x2048xi8>, %C: memref<2048x2048xi8>) {
  %z = arith.constant 0 : i32
  affine.for %i = 0 to 2048 { affine.for %j = 0 to 2048 {
    %s = affine.for %k = 0 to 2048 iter_args(%t = %z) -> i32 {
      %x = affine.load %A[%i, %k] : memref<2048x2048xi8>
      %y = affine.load %B[%k, %j] : memref<2048x2048xi8>
      %a = arith.extsi %x : i8 to i32
      %b = arith.extsi %y : i8 to i32
      %m = arith.muli %a, %b : i32
      %u = arith.addi %t, %m : i32
      affine.yield %u : i32
    }
    %c = affine.load %C[%i, %j] : memref<2048x2048xi8>
    %n = arith.trunci %s : i32 to i8
    %r = arith.addi %n, %c : i8
    affine.store %r, %C[%i, %j] : memref<2048x2048xi8>
  }}
  return
}
