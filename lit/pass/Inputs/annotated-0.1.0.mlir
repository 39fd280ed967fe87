// Written by iolb 0.1.0. Later releases must go on reading it, so never regenerate it.
module {
  func.func @matmul(%arg0: index, %arg1: index, %arg2: index, %arg3: memref<?x?xf64>, %arg4: memref<?x?xf64>, %arg5: memref<?x?xf64>) attributes {iolb.bound = {assumptions = ["NI >= 1", "NJ >= 1", "NK >= 1"], bytes = 467744 : i64, cache_words = 4096 : i64, inputs = "NI*NJ + NI*NK + NJ*NK", intensity = "sqrt(S)", leading = "2*NI*NJ*NK/sqrt(S)", levels = [{bytes = 2093056 : i64, cache_words = 256 : i64, loads = 261632 : i64}, {bytes = 467744 : i64, cache_words = 4096 : i64, loads = 58468 : i64}], loads = 58468 : i64, lower_bound = "Max(0, 6*sqrt(30)*NI*NJ*NK*floor(3*S/2)/(25*S**(3/2)) - NI*NJ - NI*NK - NJ*NK - 3*S/2, 2*NI*NJ*NK/sqrt(S) - NI*NJ - NI*NK - NJ*NK - 2*S) + NI*NJ + NI*NK + NJ*NK", operations = "2*NI*NJ*NK", parameters = [{name = "NI", source = "arg0", value = 128 : i64}, {name = "NJ", source = "arg1", value = 128 : i64}, {name = "NK", source = "arg2", value = 128 : i64}], smallest_cache_words = 64 : i64, status = "complete", transfer_seconds = "5.847e-5", verdict = "compute-bound-once-tiled", word_bytes = 8 : i64}} {
    affine.for %arg6 = 0 to %arg0 {
      affine.for %arg7 = 0 to %arg1 {
        affine.for %arg8 = 0 to %arg2 {
          %0 = affine.load %arg3[%arg6, %arg7] : memref<?x?xf64>
          %1 = affine.load %arg4[%arg6, %arg8] : memref<?x?xf64>
          %2 = affine.load %arg5[%arg8, %arg7] : memref<?x?xf64>
          %3 = arith.mulf %1, %2 : f64
          %4 = arith.addf %0, %3 : f64
          affine.store %4, %arg3[%arg6, %arg7] : memref<?x?xf64>
        } {iolb.tile = {nest_loads = 425984 : i64, order = [0, 1, 2], sizes = [[32, 39, 16], [16, 13, 1]]}}
      }
    } {iolb.bound = {assumptions = ["NI >= 1", "NJ >= 1", "NK >= 1"], bytes = 467744 : i64, cache_words = 4096 : i64, inputs = "NI*NJ + NI*NK + NJ*NK", intensity = "sqrt(S)", leading = "2*NI*NJ*NK/sqrt(S)", levels = [{bytes = 2093056 : i64, cache_words = 256 : i64, loads = 261632 : i64}, {bytes = 467744 : i64, cache_words = 4096 : i64, loads = 58468 : i64}], loads = 58468 : i64, lower_bound = "Max(0, 6*sqrt(30)*NI*NJ*NK*floor(3*S/2)/(25*S**(3/2)) - NI*NJ - NI*NK - NJ*NK - 3*S/2, 2*NI*NJ*NK/sqrt(S) - NI*NJ - NI*NK - NJ*NK - 2*S) + NI*NJ + NI*NK + NJ*NK", operations = "2*NI*NJ*NK", smallest_cache_words = 64 : i64, status = "complete", transfer_seconds = "5.847e-5", verdict = "compute-bound-once-tiled"}}
    return
  }
}
