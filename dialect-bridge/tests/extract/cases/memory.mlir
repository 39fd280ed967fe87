!v = memref<?xf32>

func.func @views(%A: memref<16x16xf32>, %B: memref<4x4xf32>) {
  %column = memref.subview %A[1, 3] [4, 1] [2, 1] : memref<16x16xf32> to memref<4xf32, strided<[32], offset: 19>>
  %flat = memref.collapse_shape %A [[0, 1]] : memref<16x16xf32> into memref<256xf32>
  %rows = memref.expand_shape %flat [[0, 1]] output_shape [8, 32] : memref<256xf32> into memref<8x32xf32>
  %diagonal = memref.reinterpret_cast %column to offset: [0], sizes: [16], strides: [17]
      : memref<4xf32, strided<[32], offset: 19>> to memref<16xf32, strided<[17]>>
  affine.for %i = 0 to 4 {
    %a = affine.load %column[%i] : memref<4xf32, strided<[32], offset: 19>>
    %b = affine.load %rows[%i, %i + 16] : memref<8x32xf32>
    %c = affine.load %diagonal[%i] : memref<16xf32, strided<[17]>>
    %sum = math.fma %a, %b, %c : f32
    affine.store %sum, %B[%i, 0] : memref<4x4xf32>
  }
  return
}
//| views()
//|   for i in 0..4
//|     B[i, 0] = f(A[2*i + 1, 3], A[2*i + 1, i], A[i, i])

// Layouts under which two subscripts name one cell.
!broadcast = memref<8x8xf32, strided<[0, 1]>>
!windows = memref<8x8xf32, strided<[1, 1]>>
!halved = memref<8xf32, affine_map<(i) -> (i floordiv 2)>>
func.func @layouts(%A: !broadcast, %B: !windows, %C: !halved, %D: memref<8x8xf32, strided<[?, ?], offset: ?>>) {
  affine.for %i = 0 to 8 {
    affine.for %j = 0 to 8 {
      %a = affine.load %A[%i, %j] : !broadcast
      %b = affine.load %B[%i, %j] : !windows
      %c = affine.load %C[%i] : !halved
      %sum = math.fma %a, %b, %c : f32
      affine.store %sum, %D[%i, %j] : memref<8x8xf32, strided<[?, ?], offset: ?>>
    }
  }
  return
}
//| layouts()
//|   for i in 0..8
//|     for j in 0..8
//|       D[i, j] = f(A[j], B[i + j], C[floor(i/2)])

// The rows of B overlap, and so do those of D.
func.func @flat(%N: index, %M: index, %A: !v, %B: !v, %C: !v, %D: !v) {
  affine.for %i = 0 to %N {
    affine.for %j = 0 to %N {
      affine.for %k = 0 to %M {
        %row = arith.muli %i, %N : index
        %line = arith.addi %row, %j : index
        %start = arith.muli %line, %M : index
        %at = arith.addi %start, %k : index
        %a = memref.load %A[%at] : !v
        %b = affine.load %B[%i * symbol(%N) + %k] : !v
        %sum = arith.addf %a, %b : f32
        affine.store %sum, %C[%i * (symbol(%M) + 2) + symbol(%M) - %k] : !v
      }
    }
    affine.for %j = 0 to 64 {
      %d = affine.load %D[%i * 63 + %j] : !v
      affine.store %d, %D[%i * 64 + %j] : !v
    }
  }
  return
}
//| flat(N, M)
//|   for i in 0..N
//|     for j in 0..N
//|       for k in 0..M
//|         may read B[*]
//|         C[i, M - k] = f(A[i, j, k])
//|     for j in 0..64
//|       D[64*i + j] = f(D[63*i + j])
//|   note: the cell that `affine.load` accesses is not affine

func.func @constant_strides(%A: memref<4096xf32>, %x: f32) {
  affine.for %i = 0 to 64 {
    affine.for %j = 0 to affine_map<(i) -> (i)>(%i) {
      affine.store %x, %A[%i * 64 + %j + 1] : memref<4096xf32>
    }
  }
  return
}
//| constant_strides()
//|   for i in 0..64
//|     for j in 0..i
//|       A[i, j + 1] = f(x)

func.func @base_pointer(%N: index, %A: memref<*xf32>, %x: f32) {
  %rows = memref.reinterpret_cast %A to offset: [0], sizes: [%N, %N], strides: [%N, 1]
      : memref<*xf32> to memref<?x?xf32, strided<[?, 1]>>
  affine.for %i = 0 to %N {
    affine.for %j = 0 to %N {
      affine.store %x, %rows[%j, %i] : memref<?x?xf32, strided<[?, 1]>>
    }
  }
  return
}
//| base_pointer(N)
//|   for i in 0..N
//|     for j in 0..N
//|       A[j, i] = f(x)

// Two views of one pool of bytes, the second two elements further on.
func.func @pool(%bytes: memref<64xi8>) {
  %c0 = arith.constant 0 : index
  %c8 = arith.constant 8 : index
  %low = memref.view %bytes[%c0][] : memref<64xi8> to memref<4xf32>
  %high = memref.view %bytes[%c8][] : memref<64xi8> to memref<4xf32>
  memref.copy %low, %high : memref<4xf32> to memref<4xf32>
  return
}
//| pool()
//|   for i0 in 0..4
//|     low[i0] := bytes[i0]
//|   for i0 in 0..4
//|     bytes[i0 + 2] = f(low[i0])

func.func @fresh(%N: index, %A: !v) {
  %c0 = arith.constant 0 : index
  affine.for %i = 0 to %N {
    %local = memref.alloc(%N) : !v
    %length = memref.dim %local, %c0 : !v
    scf.forall (%j) in (%length) {
      %old = memref.load %local[%j] : !v
      memref.store %old, %local[%j] : !v
    }
    memref.dealloc %local : !v
  }
  return
}
//| fresh(N)
//|   for i in 0..N
//|     may write local[*]
//|     for j in 0..N
//|       local[j] = f(local[j])
