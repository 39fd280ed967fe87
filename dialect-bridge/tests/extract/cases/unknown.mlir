!v = memref<4xf32>
memref.global @state : !v
memref.global constant @table : !v = dense<[1.0, 2.0, 3.0, 4.0]>
memref.global constant @ones : !v = dense<1.0>
func.func private @keep(!v)
func.func private @tick()

// `@tick` reaches the global, and B by way of the back edge, but neither A nor the constant.
func.func @calls(%A: !v, %B: !v) {
  affine.for %i = 0 to 4 {
    func.call @tick() : () -> ()
    %state = memref.get_global @state : !v
    %table = memref.get_global @table : !v
    %s = affine.load %state[%i] : !v
    %t = affine.load %table[%i] : !v
    %b = affine.load %B[%i] : !v
    %sum = math.fma %s, %t, %b : f32
    affine.store %sum, %A[%i] : !v
    func.call @keep(%B) : (!v) -> ()
  }
  return
}
//| calls()
//|   for i in 0..4
//|     may read B[*], state[*], table[*]
//|     may write B[*], state[*]
//|     A[i] = f(state[i], table[i], B[i])
//|     may read B[*], state[*], table[*]
//|     may write B[*], state[*]
//|   note: the call of @tick is not counted
//|   note: the call of @keep is not counted

func.func @either(%A: !v, %B: !v, %C: !v, %flag: i1) {
  %a = affine.load %A[0] : !v
  %one = arith.select %flag, %A, %B : !v
  %zero = arith.constant 0.0 : f32
  affine.store %zero, %one[0] : !v
  %b = affine.load %B[0] : !v
  %again = affine.load %A[0] : !v
  %sum = math.fma %a, %b, %again : f32
  affine.store %sum, %C[0] : !v
  return
}
//| either()
//|   A_loaded := A[0]
//|   may read A[*], B[*]
//|   may write A[*], B[*]
//|   C[0] = f(A_loaded, B[0], A[0])
//|   note: `affine.store` accesses a memref of unknown origin

// A gathered value may be the same cell each time, so it is no vertex however many statements use it.
func.func @gather_and_scatter(%at: memref<4xindex>, %A: !v, %B: memref<4x4xf32>) {
  affine.for %i = 0 to 4 {
    %k = affine.load %at[%i] : memref<4xindex>
    %a = memref.load %A[%k] : !v
    affine.for %j = 0 to 4 {
      memref.store %a, %B[%j, %k] : memref<4x4xf32>
    }
  }
  return
}
//| gather_and_scatter()
//|   for i in 0..4
//|     _ = f(at[i])
//|     may read A[*]
//|     for j in 0..4
//|       _ = f(at[i])
//|       may write B[j, *]
//|   note: a subscript of `memref.load` depends on data
//|   note: a subscript of `memref.store` depends on data

// An operation that declares its effects touches nothing else.
func.func @declared(%A: !v, %B: !v, %x: f32) {
  %c0 = arith.constant 0 : index
  %old = memref.atomic_rmw addf %x, %A[%c0] : (f32, !v) -> f32
  %a = affine.load %A[0] : !v
  "other.region"() ({
    affine.store %a, %B[1] : !v
    "other.end"() : () -> ()
  }) : () -> ()
  return
}
//| declared()
//|   _ = f(x)
//|   may read A[*]
//|   may write A[*]
//|   may read A[0]
//|   may write B[*]
//|   note: `memref.atomic_rmw` is not counted
//|   note: `other.region` is not counted

func.func @harmless(%A: !v, %flag: i1) {
  %aligned = memref.assume_alignment %A, 16 : !v
  %cast = memref.cast %aligned : !v to memref<?xf32>
  cf.assert %flag, "set"
  affine.prefetch %A[0], read, locality<3>, data : !v
  %poison = ub.poison : f32
  affine.store %poison, %cast[0] : memref<?xf32>
  return
}
//| harmless()
//|   A[0] = f()

func.func @splat(%A: !v) {
  %ones = memref.get_global @ones : !v
  %one = affine.load %ones[2] : !v
  affine.store %one, %A[0] : !v
  return
}
//| splat()
//|   A[0] = f()

// Other threads may write A and B before they reach the barrier.
func.func @barrier(%A: !v, %B: !v) {
  gpu.barrier
  %a = affine.load %A[0] : !v
  affine.store %a, %B[0] : !v
  return
}
//| barrier()
//|   may read A[*], B[*]
//|   may write A[*], B[*]
//|   B[0] = f(A[0])
//|   note: `gpu.barrier` is not counted

func.func @terminator(%A: !v, %B: !v) {
  scf.execute_region {
    "other.end"(%A) : (!v) -> ()
  }
  %a = affine.load %A[0] : !v
  affine.store %a, %B[0] : !v
  return
}
//| terminator()
//|   may read A[*]
//|   may write A[*]
//|   B[0] = f(A[0])
//|   note: `scf.execute_region` is not counted
