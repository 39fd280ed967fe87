!v = memref<?xf32>

// A value that two statements use is one vertex, and its store is no second one.
func.func @shared(%A: !v, %B: !v) {
  %a = affine.load %A[0] : !v
  %square = arith.mulf %a, %a : f32
  affine.store %square, %B[0] : !v
  %more = arith.addf %square, %square : f32
  affine.store %more, %B[1] : !v
  %unused = affine.load %A[1] : !v
  %dead = arith.addf %unused, %more : f32
  return
}
//| shared()
//|   square = f(A[0])
//|   B[0] := square
//|   B[1] = f(square)

// A value hoisted out of its one statement leaves its most varied operand in its place.
func.func @hoisted(%N: index, %alpha: f32, %A: !v, %B: !v) {
  affine.for %i = 0 to %N {
    %a = affine.load %A[%i] : !v
    %scaled = arith.mulf %alpha, %a : f32
    affine.for %j = 0 to %N {
      %b = affine.load %B[%j] : !v
      %sum = arith.addf %b, %scaled : f32
      affine.store %sum, %B[%j] : !v
    }
  }
  return
}
//| hoisted(N)
//|   for i in 0..N
//|     _ = f(alpha, A[i])
//|     scaled := A[i]
//|     for j in 0..N
//|       B[j] = f(B[j], scaled)

// A hoisted load needs a register only if the loop may write its cell.
func.func @hoisted_loads(%N: index, %A: !v, %B: !v) {
  affine.for %i = 0 to %N {
    %a = affine.load %A[%i] : !v
    %b = affine.load %B[%i] : !v
    affine.for %j = 0 to %N {
      %sum = arith.addf %a, %b : f32
      affine.store %sum, %B[%j] : !v
    }
  }
  return
}
//| hoisted_loads(N)
//|   for i in 0..N
//|     B_loaded := B[i]
//|     for j in 0..N
//|       B[j] = f(A[i], B_loaded)

func.func @exchange(%A: !v) {
  %first = affine.load %A[0] : !v
  %second = affine.load %A[1] : !v
  affine.store %first, %A[1] : !v
  affine.store %second, %A[0] : !v
  return
}
//| exchange()
//|   A_loaded := A[1]
//|   A[1] = f(A[0])
//|   A[0] = f(A_loaded)

// A sum carried through two loops and a branch stays in one register.
func.func @carried(%N: index, %A: !v, %start: f32) -> f32 {
  %total = affine.for %i = 0 to %N iter_args(%outer = %start) -> f32 {
    %row = affine.for %j = 0 to %N iter_args(%inner = %outer) -> f32 {
      %next = affine.if affine_set<(i, j) : (i - j >= 0)>(%i, %j) -> f32 {
        %a = affine.load %A[%j] : !v
        %sum = arith.addf %inner, %a : f32
        affine.yield %sum : f32
      } else {
        affine.yield %inner : f32
      }
      affine.yield %next : f32
    }
    affine.yield %row : f32
  }
  return %total : f32
}
//| carried(N)
//|   total := start
//|   for i in 0..N
//|     for j in 0..N
//|       if i - j >= 0
//|         total = f(total, A[j])
//|   _ = f(total)

// Aliases form no cycle.
func.func @swap(%N: index, %A: !v, %x: f32, %y: f32) {
  %both:2 = affine.for %i = 0 to %N iter_args(%a = %x, %b = %y) -> (f32, f32) {
    affine.yield %b, %a : f32, f32
  }
  affine.store %both#0, %A[0] : !v
  return
}
//| swap(N)
//|   buffer4 := x
//|   buffer5 := y
//|   for i in 0..N
//|     buffer4_loaded := buffer4
//|     buffer4 := buffer5
//|     buffer5 = f(buffer4_loaded)
//|   _ = f(buffer4)
//|   A[0] := buffer4

// Sizes and iterators are constants as data, however many statements use them. `%k` is no size.
func.func @integers(%n: i32, %k: i32, %A: memref<?xi32>) {
  %N = arith.index_cast %n : i32 to index
  affine.for %i = 0 to %N {
    %at = arith.index_cast %i : index to i32
    %mixed = arith.xori %at, %n : i32
    %sum = arith.addi %mixed, %k : i32
    affine.store %mixed, %A[%i] : memref<?xi32>
    affine.store %sum, %A[%i + 1] : memref<?xi32>
  }
  return
}
//| integers(n)
//|   for i in 0..n
//|     A[i] = f()
//|     A[i + 1] = f(k)

// Padding: B holds the values of A themselves, and they count as inputs.
func.func @padded(%N: index, %A: !v, %B: !v) {
  %zero = arith.constant 0.0 : f32
  affine.for %i = 0 to %N {
    %value = affine.if affine_set<(i) : (i - 1 >= 0)>(%i) -> f32 {
      %a = affine.load %A[%i - 1] : !v
      affine.yield %a : f32
    } else {
      affine.yield %zero : f32
    }
    affine.store %value, %B[%i] : !v
  }
  return
}
//| padded(N)
//|   for i in 0..N
//|     if i - 1 >= 0
//|       value := A[i - 1]
//|     else
//|       value := constant
//|     _ = f(value)
//|     B[i] := value

// A value is a vertex only where something uses it.
func.func @maybe_unused(%N: index, %A: !v, %B: !v) {
  affine.for %i = 0 to %N {
    %a = affine.load %A[%i] : !v
    %negated = arith.negf %a : f32
    affine.for %j = 0 to affine_map<(i) -> (i)>(%i) {
      affine.for %k = 0 to affine_map<(j) -> (j)>(%j) {
        affine.store %negated, %B[%k] : !v
      }
    }
  }
  return
}
//| maybe_unused(N)
//|   for i in 0..N
//|     if (i - 2 >= 0 and i - 1 >= 0)
//|       negated = f(A[i])
//|     else
//|       negated := constant
//|     for j in 0..i
//|       for k in 0..j
//|         B[k] := negated
