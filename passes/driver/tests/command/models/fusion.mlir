// Each function is preceded by the operations that the upper bound on its traffic fuses.
!m = tensor<128x128xf32>
!rows = tensor<4x128xf32>

// 2: a chain
func.func @chain(%a: !m, %e: !m) -> !m {
  %0 = linalg.exp ins(%a : !m) outs(%e : !m) -> !m
  %1 = linalg.transpose ins(%0 : !m) outs(%e : !m) permutation = [1, 0]
  %2 = linalg.add ins(%1, %a : !m, !m) outs(%e : !m) -> !m
  return %2 : !m
}

// 0: the caller gets the first result too
func.func @returned(%a: !m, %e: !m) -> (!m, !m) {
  %0 = linalg.exp ins(%a : !m) outs(%e : !m) -> !m
  %1 = linalg.exp ins(%0 : !m) outs(%e : !m) -> !m
  return %0, %1 : !m, !m
}

// 0: the consumer skips elements, which are computed all the same
func.func @sliced(%a: !m, %e: !m, %r: !rows) -> !rows {
  %0 = linalg.exp ins(%a : !m) outs(%e : !m) -> !m
  %1 = tensor.extract_slice %0[0, 0] [4, 128] [1, 1] : !m to !rows
  %2 = linalg.exp ins(%1 : !rows) outs(%r : !rows) -> !rows
  return %2 : !rows
}

// 2: a transpose before a product, and a sum after it
func.func @linear(%x: !rows, %w: !m, %bias: !rows) -> !rows {
  %e = tensor.empty() : !m
  %zero = arith.constant dense<0.0> : !rows
  %0 = linalg.transpose ins(%w : !m) outs(%e : !m) permutation = [1, 0]
  %1 = linalg.matmul ins(%x, %0 : !rows, !m) outs(%zero : !rows) -> !rows
  %2 = linalg.add ins(%1, %bias : !rows, !rows) outs(%zero : !rows) -> !rows
  return %2 : !rows
}

// 0: a sum of two operands would have to be computed again at each use
func.func @reused(%x: !m, %v: !m, %w: !m) -> !m {
  %zero = arith.constant dense<0.0> : !m
  %0 = linalg.add ins(%v, %w : !m, !m) outs(%zero : !m) -> !m
  %1 = linalg.matmul ins(%x, %0 : !m, !m) outs(%zero : !m) -> !m
  return %1 : !m
}
