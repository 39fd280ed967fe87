// Products in spellings that are all read exactly, and so are all tiled.
!matrix = memref<?x?xf32>

func.func @narrow_counters(%n: i32, %A: !matrix, %B: !matrix, %C: !matrix) {
  %zero = arith.constant 0 : i32
  %one = arith.constant 1 : i32
  scf.for %row = %zero to %n step %one : i32 {
    %i = arith.index_cast %row : i32 to index
    scf.for %column = %zero to %n step %one : i32 {
      %j = arith.index_cast %column : i32 to index
      scf.for %term = %zero to %n step %one : i32 {
        %k = arith.index_cast %term : i32 to index
        %a = memref.load %A[%i, %k] : !matrix
        %b = memref.load %B[%k, %j] : !matrix
        %c = memref.load %C[%i, %j] : !matrix
        %sum = math.fma %a, %b, %c : f32
        memref.store %sum, %C[%i, %j] : !matrix
      }
    }
  }
  return
}

func.func @two_sums(%n: index, %A: !matrix, %B: !matrix, %C: !matrix) {
  %zero = arith.constant 0.0 : f32
  affine.parallel (%i, %j) = (0, 0) to (symbol(%n), symbol(%n)) {
    %c = affine.load %C[%i, %j] : !matrix
    %last:2 = affine.for %k = 0 to %n iter_args(%even = %c, %odd = %zero) -> (f32, f32) {
      %a = affine.load %A[%i, %k] : !matrix
      %b = affine.load %B[%k, %j] : !matrix
      %sum = math.fma %a, %b, %even : f32
      affine.yield %odd, %sum : f32, f32
    }
    %both = arith.subf %last#0, %last#1 : f32
    affine.store %both, %C[%i, %j] : !matrix
  }
  return
}

func.func @padded(%n: index, %A: !matrix, %B: !matrix, %C: !matrix) {
  %zero = arith.constant 0.0 : f32
  affine.for %i = 0 to %n {
    affine.for %j = 0 to %n {
      affine.for %k = 0 to %n {
        %a = affine.if affine_set<(k) : (k - 1 >= 0)>(%k) -> f32 {
          %inside = affine.load %A[%i, %k - 1] : !matrix
          affine.yield %inside : f32
        } else {
          affine.yield %zero : f32
        }
        %b = affine.load %B[%k, %j] : !matrix
        %c = affine.load %C[%i, %j] : !matrix
        %sum = math.fma %a, %b, %c : f32
        affine.store %sum, %C[%i, %j] : !matrix
      }
    }
  }
  return
}

func.func @hoisted(%n: index, %alpha: f32, %A: !matrix, %B: !matrix, %C: !matrix) {
  affine.for %i = 0 to %n {
    affine.for %k = 0 to %n {
      %a = affine.load %A[%i, %k] : !matrix
      %scaled = arith.mulf %alpha, %a : f32
      affine.for %j = 0 to %n {
        %b = affine.load %B[%k, %j] : !matrix
        %c = affine.load %C[%i, %j] : !matrix
        %sum = math.fma %scaled, %b, %c : f32
        affine.store %sum, %C[%i, %j] : !matrix
      }
    }
  }
  return
}

func.func @vector_sum(%A: memref<24x24xf32>, %B: memref<24x24xf32>, %C: memref<24x24xf32>) {
  affine.for %i = 0 to 24 {
    affine.for %j = 0 to 12 {
      %c = affine.vector_load %C[%i, 2 * %j] : memref<24x24xf32>, vector<2xf32>
      %total = affine.for %k = 0 to 24 iter_args(%partial = %c) -> vector<2xf32> {
        %a = affine.load %A[%i, %k] : memref<24x24xf32>
        %spread = vector.broadcast %a : f32 to vector<2xf32>
        %b = affine.vector_load %B[%k, 2 * %j] : memref<24x24xf32>, vector<2xf32>
        %sum = vector.fma %spread, %b, %partial : vector<2xf32>
        affine.yield %sum : vector<2xf32>
      }
      affine.vector_store %total, %C[%i, 2 * %j] : memref<24x24xf32>, vector<2xf32>
    }
  }
  return
}

func.func @with_result(%n: index, %x: f32, %A: !matrix, %B: !matrix, %C: !matrix) -> f32 {
  %trace = affine.for %i = 0 to %n iter_args(%partial = %x) -> f32 {
    affine.for %j = 0 to %n {
      affine.for %k = 0 to %n {
        %a = affine.load %A[%i, %k] : !matrix
        %b = affine.load %B[%k, %j] : !matrix
        %c = affine.load %C[%i, %j] : !matrix
        %sum = math.fma %a, %b, %c : f32
        affine.store %sum, %C[%i, %j] : !matrix
      }
    }
    %diagonal = affine.load %C[%i, %i] : !matrix
    %next = arith.addf %partial, %diagonal : f32
    affine.yield %next : f32
  }
  return %trace : f32
}
