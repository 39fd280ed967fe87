// Layer normalisation as a framework emits it: every step is a nest of its own, broadcasts included.
!matrix = tensor<64x8192xf32>
!column = tensor<64xf32>
func.func @layer_norm(%x: !matrix, %scale: !matrix) -> !matrix {
  %zero = arith.constant 0.0 : f32
  %matrix = tensor.empty() : !matrix
  %column = tensor.empty() : !column
  %zeros = linalg.fill ins(%zero : f32) outs(%column : !column) -> !column
  %sum = linalg.reduce { arith.addf } ins(%x : !matrix) outs(%zeros : !column) dimensions = [1]
  %mean = linalg.broadcast ins(%sum : !column) outs(%matrix : !matrix) dimensions = [1]
  %centred = linalg.sub ins(%x, %mean : !matrix, !matrix) outs(%matrix : !matrix) -> !matrix
  %squares = linalg.square ins(%centred : !matrix) outs(%matrix : !matrix) -> !matrix
  %variance = linalg.reduce { arith.addf } ins(%squares : !matrix) outs(%zeros : !column) dimensions = [1]
  %factor = linalg.rsqrt ins(%variance : !column) outs(%column : !column) -> !column
  %factors = linalg.broadcast ins(%factor : !column) outs(%matrix : !matrix) dimensions = [1]
  %normal = linalg.mul ins(%centred, %factors : !matrix, !matrix) outs(%matrix : !matrix) -> !matrix
  %y = linalg.mul ins(%normal, %scale : !matrix, !matrix) outs(%matrix : !matrix) -> !matrix
  return %y : !matrix
}
