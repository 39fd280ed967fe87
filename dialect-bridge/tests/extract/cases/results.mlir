!v = memref<?xf32>
#inner = affine_set<(i) : (i - 1 >= 0)>

// A yield out of a branch neither stores nor carries its value.
func.func @unused(%N: index, %A: !v) {
  affine.for %i = 0 to %N {
    %a = affine.load %A[%i] : !v
    %value = affine.if #inner(%i) -> f32 {
      %square = arith.mulf %a, %a : f32
      affine.yield %square : f32
    } else {
      affine.yield %a : f32
    }
  }
  return
}
//| unused(N)
//|   for i in 0..N
//|     may read A[i]

func.func @maybe_unused(%N: index, %M: index, %A: !v, %B: !v) {
  affine.for %i = 0 to %N {
    %value = affine.if #inner(%i) -> f32 {
      %a = affine.load %A[%i] : !v
      %square = arith.mulf %a, %a : f32
      affine.yield %square : f32
    } else {
      %zero = arith.constant 0.0 : f32
      affine.yield %zero : f32
    }
    affine.for %j = 0 to %M {
      affine.store %value, %B[%j] : !v
    }
  }
  return
}
//| maybe_unused(N, M)
//|   for i in 0..N
//|     if i - 1 >= 0
//|       if M - 1 >= 0
//|         value = f(A[i])
//|       else
//|         value := constant
//|     else
//|       value := constant
//|     for j in 0..M
//|       B[j] := value

// `A[i]` stands for the product, as it would without the branch.
func.func @hoisted(%N: index, %alpha: f32, %A: !v, %B: !v) {
  affine.for %i = 0 to %N {
    %value = affine.if #inner(%i) -> f32 {
      %a = affine.load %A[%i] : !v
      %scaled = arith.mulf %alpha, %a : f32
      affine.yield %scaled : f32
    } else {
      %zero = arith.constant 0.0 : f32
      affine.yield %zero : f32
    }
    affine.for %j = 0 to %N {
      %b = affine.load %B[%j] : !v
      %sum = arith.addf %b, %value : f32
      affine.store %sum, %B[%j] : !v
    }
  }
  return
}
//| hoisted(N)
//|   for i in 0..N
//|     if i - 1 >= 0
//|       _ = f(alpha, A[i])
//|       scaled := A[i]
//|       value := scaled
//|     else
//|       value := constant
//|     for j in 0..N
//|       B[j] = f(B[j], value)

// The loop takes over the register of the branch.
func.func @starts_a_sum(%N: index, %A: !v, %x: f32) -> f32 {
  %start = affine.if #inner(%N) -> f32 {
    %square = arith.mulf %x, %x : f32
    affine.yield %square : f32
  } else {
    affine.yield %x : f32
  }
  %total = affine.for %i = 0 to %N iter_args(%sum = %start) -> f32 {
    %a = affine.load %A[%i] : !v
    %next = arith.addf %sum, %a : f32
    affine.yield %next : f32
  }
  return %total : f32
}
//| starts_a_sum(N)
//|   if N - 1 >= 0
//|     start = f(x)
//|   else
//|     start := x
//|   for i in 0..N
//|     start = f(start, A[i])
//|   _ = f(start)

func.func @unused_reduction(%A: !v) {
  %lanes = affine.vector_load %A[0] : !v, vector<4xf32>
  %sum = vector.reduction <add>, %lanes : vector<4xf32> into f32
  return
}
//| unused_reduction()

// C's `i > 0 && i < M`.
func.func @short_circuit(%N: index, %M: i32, %A: !v, %B: !v) {
  %c0 = arith.constant 0 : index
  %false = arith.constant false
  affine.for %i = 0 to %N {
    %narrow = arith.index_cast %i : index to i32
    %positive = index.cmp sgt(%i, %c0)
    %both = scf.if %positive -> i1 {
      %below = arith.cmpi slt, %narrow, %M : i32
      scf.yield %below : i1
    } else {
      scf.yield %false : i1
    }
    scf.if %both {
      %a = affine.load %A[%i] : !v
      affine.store %a, %B[%i] : !v
    }
  }
  return
}
//| short_circuit(N, M)
//|   for i in 0..N
//|     if (i - 1 >= 0 and M - i - 1 >= 0)
//|       B[i] = f(A[i])

func.func @clamped(%N: index, %A: !v, %B: !v) {
  %c1 = arith.constant 1 : index
  affine.for %i = 0 to %N {
    %at = affine.if #inner(%i) -> index {
      affine.yield %i : index
    } else {
      affine.yield %c1 : index
    }
    %a = memref.load %A[%at] : !v
    affine.store %a, %B[%i] : !v
  }
  return
}
//| clamped(N)
//|   for i in 0..N
//|     B[i] = f(A[max(1, i)])

// `%weight` is a constant, however many statements use it.
func.func @mask(%N: index, %A: !v, %B: !v) {
  %one = arith.constant 1.0 : f32
  %two = arith.constant 2.0 : f32
  affine.for %i = 0 to %N {
    %mask = affine.if #inner(%i) -> f32 {
      affine.yield %one : f32
    } else {
      affine.yield %two : f32
    }
    %weight = arith.mulf %mask, %two : f32
    %a = affine.load %A[%i] : !v
    %product = arith.mulf %a, %weight : f32
    %sum = arith.addf %a, %weight : f32
    affine.store %product, %A[%i] : !v
    affine.store %sum, %B[%i] : !v
  }
  return
}
//| mask(N)
//|   for i in 0..N
//|     A_loaded := A[i]
//|     A[i] = f(A_loaded)
//|     B[i] = f(A_loaded)
