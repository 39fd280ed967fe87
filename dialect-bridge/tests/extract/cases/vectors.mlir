!m = memref<64x64xf32>
!v = memref<?xf32>

func.func @matmul(%A: !m, %B: !m, %C: !m) {
  %zero = arith.constant 0.0 : f32
  affine.for %i = 0 to 64 {
    affine.for %j = 0 to 64 step 8 {
      affine.for %k = 0 to 64 {
        %a = affine.load %A[%i, %k] : !m
        %spread = vector.broadcast %a : f32 to vector<8xf32>
        %b = vector.transfer_read %B[%k, %j], %zero : !m, vector<8xf32>
        %c = affine.vector_load %C[%i, %j] : !m, vector<8xf32>
        %sum = vector.fma %spread, %b, %c : vector<8xf32>
        vector.store %sum, %C[%i, %j] : !m, vector<8xf32>
      }
    }
  }
  return
}
//| matmul()
//|   for i in 0..64
//|     for j in 0..64 step 8
//|       for k in 0..64
//|         for lane0 in 0..8
//|           C[i, j + lane0] = f(A[i, k], B[k, j + lane0], C[i, j + lane0])

// All lanes are read before any is written.
func.func @shift(%A: !v) {
  %a = affine.vector_load %A[0] : !v, vector<4xf32>
  affine.vector_store %a, %A[1] : !v, vector<4xf32>
  return
}
//| shift()
//|   for lane0 in 0..4
//|     A_loaded[lane0] := A[lane0]
//|   for lane0 in 0..4
//|     A[lane0 + 1] = f(A_loaded[lane0])

// Lanes past the end are neither read nor written.
func.func @out_of_bounds(%A: memref<6xf32>, %B: memref<7xf32>) {
  %zero = arith.constant 0.0 : f32
  %c4 = arith.constant 4 : index
  %a = vector.transfer_read %A[%c4], %zero : memref<6xf32>, vector<4xf32>
  vector.transfer_write %a, %B[%c4] : vector<4xf32>, memref<7xf32>
  return
}
//| out_of_bounds()
//|   for lane0 in 0..4
//|     if -lane0 + 1 >= 0
//|       A_loaded[lane0] := A[lane0 + 4]
//|     else
//|       A_loaded[lane0] := constant
//|   for lane0 in 0..4
//|     if -lane0 + 2 >= 0
//|       B[lane0 + 4] = f(A_loaded[lane0])

func.func @dot(%A: !v, %B: !v) {
  %a = affine.vector_load %A[0] : !v, vector<4xf32>
  %b = affine.vector_load %B[0] : !v, vector<4xf32>
  %products = arith.mulf %a, %b : vector<4xf32>
  %last = vector.extract %a[3] : f32 from vector<4xf32>
  %sum = vector.reduction <add>, %products, %last : vector<4xf32> into f32
  affine.store %sum, %B[0] : !v
  return
}
//| dot()
//|   for lane0 in 0..4
//|     products[lane0] = f(A[lane0], B[lane0])
//|   sum := A[3]
//|   for i0 in 0..4
//|     sum = f(sum, products[i0], sum)
//|   _ = f(sum)
//|   B[0] := sum

func.func @contract(%A: !m, %B: !m, %C: !m) {
  %a = affine.vector_load %A[0, 0] : !m, vector<2x3xf32>
  %turned = affine.vector_load %B[0, 0] : !m, vector<4x3xf32>
  %b = vector.transpose %turned, [1, 0] : vector<4x3xf32> to vector<3x4xf32>
  %c = affine.vector_load %C[0, 0] : !m, vector<2x4xf32>
  %sum = vector.contract {
      indexing_maps = [affine_map<(i, j, k) -> (i, k)>, affine_map<(i, j, k) -> (k, j)>, affine_map<(i, j, k) -> (i, j)>],
      iterator_types = ["parallel", "parallel", "reduction"]}
      %a, %b, %c : vector<2x3xf32>, vector<3x4xf32> into vector<2x4xf32>
  affine.vector_store %sum, %C[0, 0] : !m, vector<2x4xf32>
  return
}
//| contract()
//|   for lane0 in 0..2
//|     for lane1 in 0..4
//|       sum[lane0, lane1] := C[lane0, lane1]
//|   for i0 in 0..3
//|     for lane0 in 0..2
//|       for lane1 in 0..4
//|         sum[lane0, lane1] = f(sum[lane0, lane1], A[lane0, i0], B[lane1, i0], sum[lane0, lane1])
//|   for lane0 in 0..2
//|     for lane1 in 0..4
//|       _ = f(sum[lane0, lane1])
//|   for lane0 in 0..2
//|     for lane1 in 0..4
//|       C[lane0, lane1] := sum[lane0, lane1]

// The lanes of an element are the buffer's last dimension, through views and copies too.
func.func @elements(%A: memref<8xvector<4xf32>>, %B: memref<2xvector<4xf32>>) {
  %part = memref.subview %A[0] [2] [3] : memref<8xvector<4xf32>> to memref<2xvector<4xf32>, strided<[3]>>
  memref.copy %part, %B : memref<2xvector<4xf32>, strided<[3]>> to memref<2xvector<4xf32>>
  %b = affine.load %B[1] : memref<2xvector<4xf32>>
  %square = arith.mulf %b, %b : vector<4xf32>
  affine.store %square, %part[1] : memref<2xvector<4xf32>, strided<[3]>>
  return
}
//| elements()
//|   for i0 in 0..2
//|     for lane0 in 0..4
//|       B[i0, lane0] = f(A[3*i0, lane0])
//|   for lane0 in 0..4
//|     A[3, lane0] = f(B[1, lane0])

// Its cells do not line up with those of the pool.
func.func @elements_in_a_pool(%pool: memref<64xi8>, %B: memref<vector<4xf32>>) {
  %c0 = arith.constant 0 : index
  %A = memref.view %pool[%c0][] : memref<64xi8> to memref<4xvector<4xf32>>
  %a = affine.load %A[1] : memref<4xvector<4xf32>>
  affine.store %a, %B[] : memref<vector<4xf32>>
  return
}
//| elements_in_a_pool()
//|   for lane0 in 0..4
//|     may read pool[*]
//|   for lane0 in 0..4
//|     B[lane0] = f()
//|   note: the cell that `affine.load` accesses is not affine
