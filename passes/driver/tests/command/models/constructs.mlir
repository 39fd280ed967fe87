// What models contain. Each function is preceded by its status and by the loads that are proved.
// A position that is data counts as one more cell that its write destroys.
!row = tensor<1x8xf32>
!cache = tensor<100x8xf32>
#id = affine_map<(i, j) -> (i, j)>
ml_program.global private @weights(dense_resource<__elided__> : !cache) : !cache
ml_program.global private mutable @state(dense<0.0> : !cache) : !cache

// complete 808: the weights and x
func.func @constant_global(%x: tensor<8xf32>) -> tensor<100xf32> {
  %w = ml_program.global_load_const @weights : !cache
  %z = arith.constant dense<0.0> : tensor<100xf32>
  %y = linalg.matvec ins(%w, %x : !cache, tensor<8xf32>) outs(%z : tensor<100xf32>) -> tensor<100xf32>
  return %y : tensor<100xf32>
}

// complete 800: 99 old rows and the new one
func.func @cache_in_a_global(%new: !row, %at: tensor<index>) -> !cache {
  %p = tensor.extract %at[] : tensor<index>
  %old = ml_program.global_load @state : !cache
  %k = tensor.insert_slice %new into %old[%p, 0] [1, 8] [1, 1] : !row into !cache
  ml_program.global_store @state = %k : !cache
  %e = tensor.empty() : !cache
  %y = linalg.exp ins(%k : !cache) outs(%e : !cache) -> !cache
  return %y : !cache
}

// complete 80: the new row may be one of the ten that are read
func.func @part_of_a_cache(%old: !cache, %new: !row, %at: tensor<index>) -> tensor<10x8xf32> {
  %p = tensor.extract %at[] : tensor<index>
  %k = tensor.insert_slice %new into %old[%p, 0] [1, 8] [1, 1] : !row into !cache
  %part = tensor.extract_slice %k[20, 0] [10, 8] [1, 1] : !cache to tensor<10x8xf32>
  %y = math.exp %part : tensor<10x8xf32>
  return %y : tensor<10x8xf32>
}

// complete 1591: the 99 old rows of each layer, and the new one
func.func @stacked_caches(%old: tensor<2x100x8xf32>, %new: !row, %at: tensor<index>) -> tensor<2x100x8xf32> {
  %p = tensor.extract %at[] : tensor<index>
  %0 = tensor.insert_slice %new into %old[0, %p, 0] [1, 1, 8] [1, 1, 1] : !row into tensor<2x100x8xf32>
  %1 = tensor.insert_slice %new into %0[1, %p, 0] [1, 1, 8] [1, 1, 1] : !row into tensor<2x100x8xf32>
  %y = math.exp %1 : tensor<2x100x8xf32>
  return %y : tensor<2x100x8xf32>
}

// partial 10: the two rows may be one
func.func @two_updates(%old: !cache, %new: !row, %at: tensor<2xindex>) -> !cache {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %p = tensor.extract %at[%c0] : tensor<2xindex>
  %q = tensor.extract %at[%c1] : tensor<2xindex>
  %0 = tensor.insert_slice %new into %old[%p, 0] [1, 8] [1, 1] : !row into !cache
  %1 = tensor.insert_slice %new into %0[%q, 0] [1, 8] [1, 1] : !row into !cache
  %y = math.exp %1 : !cache
  return %y : !cache
}

// complete 809: one expert, its number, and x
func.func @chosen_expert(%w: tensor<4x100x8xf32>, %x: tensor<8xf32>, %at: tensor<index>) -> tensor<100xf32> {
  %p = tensor.extract %at[] : tensor<index>
  %expert = tensor.extract_slice %w[%p, 0, 0] [1, 100, 8] [1, 1, 1] : tensor<4x100x8xf32> to !cache
  %z = arith.constant dense<0.0> : tensor<100xf32>
  %y = linalg.matvec ins(%expert, %x : !cache, tensor<8xf32>) outs(%z : tensor<100xf32>) -> tensor<100xf32>
  return %y : tensor<100xf32>
}

// complete 801: a slice of what was computed is a gather
func.func @chosen_row(%x: !cache, %at: tensor<index>) -> !row {
  %p = tensor.extract %at[] : tensor<index>
  %all = math.exp %x : !cache
  %row = tensor.extract_slice %all[%p, 0] [1, 8] [1, 1] : !cache to !row
  %y = math.exp %row : !row
  return %y : !row
}

// partial 9: a loop that may run replaces the row, which is then no input
func.func @maybe_replaced(%table: !cache, %x: !row, %y: !row, %at: tensor<4xindex>) -> !row {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %r = affine.for %step = 0 to 1 iter_args(%outer = %x) -> !row {
    %p = tensor.extract %at[%c0] : tensor<4xindex>
    %row = tensor.extract_slice %table[%p, 0] [1, 8] [1, 1] : !cache to !row
    %inner = scf.for %i = %c0 to %p step %c1 iter_args(%old = %outer) -> !row {
      %new = linalg.exp ins(%row : !row) outs(%old : !row) -> !row
      scf.yield %new : !row
    }
    affine.yield %inner : !row
  }
  %sum = arith.addf %r, %y : !row
  return %sum : !row
}

// complete 800: an update leaves the old tensor as it was
func.func @old_and_new(%x: !cache) -> !cache {
  %zeros = arith.constant dense<0.0> : tensor<50x8xf32>
  %new = tensor.insert_slice %zeros into %x[0, 0] [50, 8] [1, 1] : tensor<50x8xf32> into !cache
  %y = arith.addf %new, %x : !cache
  return %y : !cache
}

// complete 400: what is overwritten is never loaded
func.func @overwritten(%x: !cache) -> !cache {
  %zeros = arith.constant dense<0.0> : tensor<50x8xf32>
  %new = tensor.insert_slice %zeros into %x[0, 0] [50, 8] [1, 1] : tensor<50x8xf32> into !cache
  %y = math.exp %new : !cache
  return %y : !cache
}

// complete 8: pads, concatenations and slices only rename
func.func @renamed(%a: !row, %b: !cache) -> tensor<3x8xf32> {
  %z = arith.constant 0.0 : f32
  %padded = tensor.pad %a low[1, 0] high[1, 0] {
  ^bb0(%i: index, %j: index):
    tensor.yield %z : f32
  } : !row to tensor<3x8xf32>
  %all = tensor.concat dim(0) %b, %padded : (!cache, tensor<3x8xf32>) -> tensor<103x8xf32>
  %last = tensor.extract_slice %all[100, 0] [3, 8] [1, 1] : tensor<103x8xf32> to tensor<3x8xf32>
  %y = math.exp %last : tensor<3x8xf32>
  return %y : tensor<3x8xf32>
}

// complete 808: but what is returned must be moved
func.func @returned(%a: !row, %b: !cache) -> tensor<101x8xf32> {
  %all = tensor.concat dim(0) %b, %a : (!cache, !row) -> tensor<101x8xf32>
  return %all : tensor<101x8xf32>
}

// complete 4: equal constants are one input
func.func @equal_constants() -> tensor<4xf32> {
  %a = arith.constant dense<[1.0, 2.0, 3.0, 4.0]> : tensor<4xf32>
  %b = arith.constant dense<[1.0, 2.0, 3.0, 4.0]> : tensor<4xf32>
  %y = linalg.mul ins(%a, %b : tensor<4xf32>, tensor<4xf32>) outs(%a : tensor<4xf32>) -> tensor<4xf32>
  return %y : tensor<4xf32>
}

// complete 908: weights of four bits, their scales, and x
func.func @quantised(%w: tensor<100x8xi4>, %scales: tensor<100xf32>, %x: tensor<8xf32>) -> tensor<100xf32> {
  %z = arith.constant dense<0.0> : tensor<100xf32>
  %y = linalg.generic {
    indexing_maps = [#id, affine_map<(i, j) -> (i)>, affine_map<(i, j) -> (j)>, affine_map<(i, j) -> (i)>],
    iterator_types = ["parallel", "reduction"]
  } ins(%w, %scales, %x : tensor<100x8xi4>, tensor<100xf32>, tensor<8xf32>) outs(%z : tensor<100xf32>) {
  ^bb0(%q: i4, %scale: f32, %in: f32, %sum: f32):
    %0 = arith.sitofp %q : i4 to f32
    %1 = arith.mulf %0, %scale : f32
    %2 = math.fma %1, %in, %sum : f32
    linalg.yield %2 : f32
  } -> tensor<100xf32>
  return %y : tensor<100xf32>
}

// complete 16: two tensors change places in each iteration
func.func @swapped(%a: !row, %b: !row) -> !row {
  %r:2 = affine.for %step = 0 to 5 iter_args(%x = %a, %y = %b) -> (!row, !row) {
    %z = math.exp %x : !row
    affine.yield %y, %z : !row, !row
  }
  return %r#0 : !row
}

// complete 800: tiles that a loop takes out and puts back
func.func @in_tiles(%x: !cache) -> !cache {
  %e = tensor.empty() : !cache
  %r = affine.for %top = 0 to 100 step 10 iter_args(%y = %e) -> !cache {
    %tile = tensor.extract_slice %x[%top, 0] [10, 8] [1, 1] : !cache to tensor<10x8xf32>
    %done = math.exp %tile : tensor<10x8xf32>
    %next = tensor.insert_slice %done into %y[%top, 0] [10, 8] [1, 1] : tensor<10x8xf32> into !cache
    affine.yield %next : !cache
  }
  return %r : !cache
}

// skipped 0: the tensor shrinks
func.func @shrinking(%x: tensor<8xf32>) -> tensor<?xf32> {
  %c0 = arith.constant 0 : index
  %start = tensor.cast %x : tensor<8xf32> to tensor<?xf32>
  %r = affine.for %step = 0 to 3 iter_args(%y = %start) -> tensor<?xf32> {
    %n = tensor.dim %y, %c0 : tensor<?xf32>
    %half = affine.apply affine_map<()[n] -> (n floordiv 2)>()[%n]
    %part = tensor.extract_slice %y[0] [%half] [1] : tensor<?xf32> to tensor<?xf32>
    %next = math.exp %part : tensor<?xf32>
    affine.yield %next : tensor<?xf32>
  }
  return %r : tensor<?xf32>
}

// complete 800: this one is bufferised
func.func @in_parallel(%x: !cache) -> !cache {
  %r = scf.forall (%i) in (100) shared_outs(%y = %x) -> !cache {
    %row = tensor.extract_slice %y[%i, 0] [1, 8] [1, 1] : !cache to !row
    %done = math.exp %row : !row
    scf.forall.in_parallel {
      tensor.parallel_insert_slice %done into %y[%i, 0] [1, 8] [1, 1] : !row into !cache
    }
  }
  return %r : !cache
}

// partial 8: a recursive call stays a call, and its result is no input
func.func @recursive(%x: !row) -> !row {
  %0 = math.exp %x : !row
  %1 = call @recursive(%0) : (!row) -> !row
  %2 = math.exp %1 : !row
  return %2 : !row
}
