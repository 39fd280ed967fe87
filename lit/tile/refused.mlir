// A nest that is refused gets a located warning and stays exactly as it was.
// RUN: %opt %s --iolb-tile --verify-diagnostics > %t.after
// RUN: mlir-opt %s > %t.before
// RUN: diff %t.before %t.after

!strided = memref<8x8xf64, strided<[?, ?]>>
func.func private @unknown(f64)
memref.global @global : memref<8x8xf64>

func.func @dependences(%N: index, %A: memref<?x?xf64>, %x: memref<?xf64>, %sum: memref<f64>) {
  affine.for %i = 0 to %N {
    // expected-warning @+1 {{iolb.tile is not applied: this tiling would reverse a dependence}}
    affine.for %anti = 1 to %N {
      %a = affine.load %A[%i + 1, %anti - 1] : memref<?x?xf64>
      affine.store %a, %A[%i, %anti] : memref<?x?xf64>
    } {iolb.tile = {sizes = [4, 4]}}
  }
  affine.for %i = 0 to %N {
    // expected-warning @+1 {{would reverse a dependence}}
    affine.for %output = 0 to %N {
      %a = affine.load %A[%i, %output] : memref<?x?xf64>
      affine.store %a, %x[%i + %output] : memref<?xf64>
    } {iolb.tile = {sizes = [4, 4]}}
  }
  affine.for %i = 0 to %N {
    // expected-warning @+1 {{would reverse a dependence}}
    affine.for %reduction = 0 to %N {
      %a = affine.load %A[%i, %reduction] : memref<?x?xf64>
      %s = affine.load %sum[] : memref<f64>
      %t = arith.addf %s, %a : f64
      affine.store %t, %sum[] : memref<f64>
    } {iolb.tile = {order = [1, 0], sizes = [1, 1]}}
  }
  return
}

func.func @operations(%N: index, %A: memref<?x?xf64>, %x: f64) {
  affine.for %i = 0 to %N {
    // expected-warning @+1 {{func.call is not known to be safe to reorder}}
    func.call @unknown(%x) : (f64) -> ()
  } {iolb.tile = {sizes = [4]}}
  affine.for %i = 0 to %N {
    // expected-warning @+1 {{not affine}}
    affine.store %x, %A[(3 * %i) mod symbol(%N), 0] : memref<?x?xf64>
  } {iolb.tile = {sizes = [4]}}
  // expected-warning @+1 {{this `affine.parallel` moves as one operation}}
  %sum = affine.parallel (%i) = (0) to (8) reduce ("addf") -> f64 {
    affine.yield %x : f64
  } {iolb.tile = {sizes = [4]}}
  %last = affine.for %i = 0 to %N iter_args(%total = %x) -> f64 {
    // expected-warning @+1 {{would reverse a dependence}}
    %row = affine.for %j = 0 to %N iter_args(%partial = %total) -> f64 {
      %a = affine.load %A[%i, %j] : memref<?x?xf64>
      %next = arith.addf %partial, %a : f64
      affine.yield %next : f64
    } {iolb.tile = {sizes = [4, 4]}}
    affine.yield %row : f64
  }
  affine.for %i = 0 to %N {
    // expected-warning @+1 {{would keep too many values}}
    %row = affine.for %j = 0 to %N iter_args(%partial = %x) -> f64 {
      %next = arith.addf %partial, %x : f64
      affine.yield %next : f64
    } {iolb.tile = {order = [1, 0], sizes = [1, 1]}}
    affine.store %row, %A[%i, 0] : memref<?x?xf64>
  }
  return
}

func.func @overlap(%A: memref<8x8xf64>, %x: f64) {
  %T = memref.transpose %A (i, j) -> (j, i) : memref<8x8xf64> to memref<8x8xf64, strided<[1, 8]>>
  affine.for %i = 0 to 8 {
    // expected-warning @+1 {{would reverse a dependence}}
    affine.for %j = 0 to 8 {
      %a = affine.load %T[%i, %j] : memref<8x8xf64, strided<[1, 8]>>
      affine.store %a, %A[%i, %j] : memref<8x8xf64>
    } {iolb.tile = {order = [1, 0], sizes = [1, 1]}}
  }
  %G = memref.get_global @global : memref<8x8xf64>
  affine.for %i = 0 to 8 {
    %a = affine.load %G[%i, 0] : memref<8x8xf64>
    // expected-warning @+1 {{may overlap another one}}
    affine.store %a, %A[0, %i] : memref<8x8xf64>
  } {iolb.tile = {sizes = [4]}}
  // The strides of a cast count, whatever its type says.
  %eight = arith.constant 8 : index
  %B = memref.reinterpret_cast %A to offset: [0], sizes: [%eight, %eight], strides: [1, 1]
    : memref<8x8xf64> to memref<?x?xf64>
  affine.for %i = 0 to 8 {
    // expected-warning @+1 {{would reverse a dependence}}
    affine.for %j = 0 to 8 {
      %row = arith.index_cast %i : index to i32
      %value = arith.sitofp %row : i32 to f64
      affine.store %value, %B[%i, %j] : memref<?x?xf64>
    } {iolb.tile = {order = [1, 0], sizes = [1, 1]}}
  }
  return
}

func.func @malformed() {
  // expected-warning @+1 {{expected a dictionary}}
  affine.for %i = 0 to 8 {} {iolb.tile = [4]}
  // expected-warning @+1 {{`sizes` is missing}}
  affine.for %i = 0 to 8 {} {iolb.tile = {order = [0]}}
  // expected-warning @+1 {{unknown key `size`}}
  affine.for %i = 0 to 8 {} {iolb.tile = {size = [4]}}
  // expected-warning @+1 {{integers from 0 up}}
  affine.for %i = 0 to 8 {} {iolb.tile = {sizes = [-4]}}
  // expected-warning @+1 {{integers from 0 up}}
  affine.for %i = 0 to 8 {} {iolb.tile = {sizes = [4.0]}}
  // expected-warning @+1 {{at least one size}}
  affine.for %i = 0 to 8 {} {iolb.tile = {sizes = []}}
  // expected-warning @+1 {{differ in length}}
  affine.for %i = 0 to 8 {} {iolb.tile = {sizes = [[4], [2, 2]]}}
  // expected-warning @+1 {{a tile size is above}}
  affine.for %i = 0 to 8 {} {iolb.tile = {sizes = [9223372036854775807]}}
  // expected-warning @+1 {{there are 2 sizes, but this loop is at depth 1}}
  affine.for %i = 0 to 8 {} {iolb.tile = {sizes = [4, 4]}}
  // expected-warning @+1 {{`order` must list each of 0 to 0 once}}
  affine.for %i = 0 to 8 {} {iolb.tile = {order = [1], sizes = [4]}}
  // expected-warning @+1 {{its sizes are formulas; give iolb-bounds a cache-size}}
  affine.for %i = 0 to 8 {} {iolb.tile = {sizes = ["sqrt(S)"]}}
  return
}

// The new loops would need these values before the nest, where they may trap.
func.func @guarded(%N: index, %D: index, %U: memref<*xf64>, %A: memref<?x?xf64>, %x: f64) {
  affine.for %i = 0 to %N {
    affine.if affine_set<()[d] : (d - 1 >= 0)>()[%D] {
      %n = affine.min affine_map<()[n, d] -> (n floordiv d, 100)>()[%N, %D]
      // expected-warning @+1 {{cannot be computed in front of the nest}}
      affine.for %j = 0 to %n {
        affine.store %x, %A[%i, %j] : memref<?x?xf64>
      } {iolb.tile = {sizes = [4, 4]}}
    }
  }
  affine.for %i = 0 to %N {
    %n = memref.dim %U, %D : memref<*xf64>
    affine.for %j = 0 to %n {
      // expected-warning @+1 {{not affine}}
      affine.store %x, %A[%i, %j] : memref<?x?xf64>
    } {iolb.tile = {sizes = [4, 4]}}
  }
  return
}

func.func @selected(%A: memref<64xf64>, %B: !strided, %stride: index, %which: i1, %x: f64) {
  %view = memref.reinterpret_cast %A to offset: [0], sizes: [8, 8], strides: [%stride, %stride]
    : memref<64xf64> to !strided
  %either = arith.select %which, %view, %B : !strided
  affine.for %i = 0 to 8 {
    // expected-warning @+1 {{it is not known which memory this `affine.store` touches}}
    affine.store %x, %either[%i, %i] : !strided
  } {iolb.tile = {sizes = [4]}}
  return
}

// The last tile would end past the greatest index.
func.func @overflow(%first: index, %A: memref<?xf64>, %x: f64) {
  // expected-warning @+1 {{would be too large}}
  affine.for %i = %first to 9223372036854775807 {
    affine.store %x, %A[%i - symbol(%first)] : memref<?xf64>
  } {iolb.tile = {sizes = [1000]}}
  return
}
