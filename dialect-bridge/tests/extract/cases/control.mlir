!v = memref<?xf32>

func.func @structured(%N: index, %A: !v, %x: f32) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c8 = arith.constant 8 : index
  scf.for %tile = %c0 to %N step %c8 {
    %end = arith.addi %tile, %c8 : index
    %fits = arith.cmpi slt, %end, %N : index
    %stop = arith.select %fits, %end, %N : index
    scf.for %i = %tile to %stop step %c1 {
      %rest = arith.remui %i, %c8 : index
      %first = arith.cmpi eq, %rest, %c0 : index
      scf.if %first {
      } else {
        memref.store %x, %A[%i] : !v
      }
    }
  }
  return
}
//| structured(N)
//|   for tile in 0..N step 8
//|     for i in tile..min(tile + 8, N)
//|       if mod(i, 8) == 0
//|       else
//|         A[i] = f(x)

// Signed division rounds towards zero.
func.func @signed_division(%N: index, %A: !v, %x: f32) {
  %c4 = arith.constant 4 : index
  %quarter = arith.divsi %N, %c4 : index
  affine.for %i = 0 to %quarter {
    affine.store %x, %A[%i] : !v
  }
  return
}
//| signed_division(N)
//|   for i in 0..floor(max(0, N)/4) - floor(max(0, -N)/4)
//|     A[i] = f(x)

func.func @parallel(%N: index, %A: memref<?x?xf32>, %out: !v) {
  %sum = affine.parallel (%i, %j) = (0, max(0, symbol(%N) - 4)) to (min(symbol(%N), 9), symbol(%N)) step (2, 1) reduce ("addf") -> f32 {
    %a = affine.load %A[%i, %j] : memref<?x?xf32>
    affine.yield %a : f32
  }
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %product = scf.parallel (%i) = (%c0) to (%N) step (%c1) init (%sum) -> f32 {
    %a = memref.load %A[%i, %i] : memref<?x?xf32>
    scf.reduce(%a : f32) {
    ^bb0(%left: f32, %right: f32):
      %both = arith.mulf %left, %right : f32
      scf.reduce.return %both : f32
    }
  }
  scf.forall (%i) in (%N) {
    memref.store %product, %out[%i] : !v
  }
  return
}
//| parallel(N)
//|   sum := constant
//|   for i in 0..min(9, N) step 2
//|     for j in max(0, N - 4)..N
//|       sum = f(sum, A[i, j], sum)
//|   for i in 0..N
//|     sum = f(sum, A[i, i], sum)
//|   for i in 0..N
//|     out[i] := sum

func.func @indices(%A: memref<4x8xf32>, %B: !v) {
  affine.for %flat = 0 to 32 {
    %at:2 = affine.delinearize_index %flat into (4, 8) : index, index
    %turned = affine.linearize_index [%at#1, %at#0] by (8, 4) : index
    %a = memref.load %A[%at#0, %at#1] : memref<4x8xf32>
    memref.store %a, %B[%turned] : !v
  }
  return
}
//| indices()
//|   for flat in 0..32
//|     B[mod(flat, 8), floor(flat/8)] = f(A[floor(flat/8), mod(flat, 8)])

// Both sides read A[1]. Only one reads A[2].
func.func @pick(%A: !v, %B: !v) {
  %zero = arith.constant 0.0 : f32
  %a = affine.load %A[0] : !v
  %positive = arith.cmpf ogt, %a, %zero : f32
  %picked = scf.if %positive -> f32 {
    %b = affine.load %A[1] : !v
    scf.yield %b : f32
  } else {
    %b = affine.load %A[1] : !v
    %c = affine.load %A[2] : !v
    %sum = arith.addf %b, %c : f32
    scf.yield %sum : f32
  }
  affine.store %picked, %B[0] : !v
  return
}
//| pick()
//|   may read A[1]
//|   may read A[1]
//|   may read A[2]
//|   B[0] = f(A[0], A[1])
//|   note: the condition of `scf.if` is not affine in the iterators and sizes

// A use that may not happen still keeps `%square` apart from the statement that surely uses it.
func.func @guarded(%N: index, %A: !v, %B: !v, %flag: i1) {
  %a = affine.load %A[0] : !v
  %square = arith.mulf %a, %a : f32
  scf.if %flag {
    affine.for %i = 1 to %N {
      affine.store %square, %B[%i] : !v
    }
  }
  %negated = arith.negf %square : f32
  affine.store %negated, %B[0] : !v
  return
}
//| guarded(N)
//|   square = f(A[0])
//|   _ = f(flag)
//|   for i in 1..N
//|     may write B[i]
//|   B[0] = f(square)
//|   note: the condition of `scf.if` is not affine in the iterators and sizes

func.func @sparse_rows(%N: index, %starts: memref<?xindex>, %A: !v, %y: !v) {
  %c1 = arith.constant 1 : index
  affine.for %i = 0 to %N {
    %from = affine.load %starts[%i] : memref<?xindex>
    %to = affine.load %starts[%i + 1] : memref<?xindex>
    scf.for %k = %from to %to step %c1 {
      %a = memref.load %A[%k] : !v
      memref.store %a, %y[%i] : !v
    }
  }
  return
}
//| sparse_rows(N)
//|   for i in 0..N
//|     _ = f(starts[i])
//|     _ = f(starts[i + 1])
//|     may read A[*]
//|     may write y[i]
//|   note: `scf.for` has no affine bounds with a constant step

func.func @unstructured(%A: !v, %x: f32) {
  affine.store %x, %A[0] : !v
  cf.br ^again
^again:
  affine.store %x, %A[1] : !v
  cf.br ^again
}
//| unstructured()
//|   A[0] = f(x)
//|   may write A[*]
//|   note: nothing after `cf.br` is counted

// `ceildiv`, `floordiv` and `mod` as --lower-affine writes them. A loop of one iteration has no say.
func.func @lowered(%N: index, %A: memref<?x?xf32>, %x: f32) {
  %minus = arith.constant -1 : index
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c8 = arith.constant 8 : index
  %none = arith.cmpi sle, %N, %c0 : index
  %negated = arith.subi %c0, %N : index
  %less = arith.subi %N, %c1 : index
  %size = arith.select %none, %negated, %less : index
  %blocks = arith.divsi %size, %c8 : index
  %down = arith.subi %c0, %blocks : index
  %up = arith.addi %blocks, %c1 : index
  %ceiling = arith.select %none, %down, %up : index
  scf.for %i = %minus to %ceiling step %c1 {
    %negative = arith.cmpi slt, %i, %c0 : index
    %flipped = arith.subi %minus, %i : index
    %magnitude = arith.select %negative, %flipped, %i : index
    %quotient = arith.divsi %magnitude, %c8 : index
    %corrected = arith.subi %minus, %quotient : index
    %floor = arith.select %negative, %corrected, %quotient : index
    %rest = arith.remsi %i, %c8 : index
    %below = arith.cmpi slt, %rest, %c0 : index
    %raised = arith.addi %rest, %c8 : index
    %mod = arith.select %below, %raised, %rest : index
    scf.for %once = %c1 to %c8 step %c8 {
      %row = arith.addi %floor, %once : index
      memref.store %x, %A[%row, %mod] : memref<?x?xf32>
    }
  }
  return
}
//| lowered(N)
//|   for i in -1..floor((N - 1)/8) + 1
//|     for once in 1..8 step 8
//|       A[floor(i/8) + 1, mod(i, 8)] = f(x)
