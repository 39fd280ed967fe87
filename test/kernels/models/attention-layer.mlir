// Causal self-attention with 8 heads of width 64 over 256 tokens, with its three projections.
!tokens = tensor<256x512xf32>
!weights = tensor<512x512xf32>
!split = tensor<256x8x64xf32>
!heads = tensor<8x256x64xf32>
!scores = tensor<8x256x256xf32>
#each = affine_map<(h, i, j) -> (h, i, j)>
func.func @attention_layer(%x: !tokens, %Wq: !weights, %Wk: !weights, %Wv: !weights) -> !tokens {
  %zero = arith.constant 0.0 : f32
  %scale = arith.constant 0.125 : f32
  %lowest = arith.constant 0xFF800000 : f32
  %tokens = tensor.empty() : !tokens
  %cleared = linalg.fill ins(%zero : f32) outs(%tokens : !tokens) -> !tokens
  %q = linalg.matmul ins(%x, %Wq : !tokens, !weights) outs(%cleared : !tokens) -> !tokens
  %k = linalg.matmul ins(%x, %Wk : !tokens, !weights) outs(%cleared : !tokens) -> !tokens
  %v = linalg.matmul ins(%x, %Wv : !tokens, !weights) outs(%cleared : !tokens) -> !tokens
  %q_split = tensor.expand_shape %q [[0], [1, 2]] output_shape [256, 8, 64] : !tokens into !split
  %k_split = tensor.expand_shape %k [[0], [1, 2]] output_shape [256, 8, 64] : !tokens into !split
  %v_split = tensor.expand_shape %v [[0], [1, 2]] output_shape [256, 8, 64] : !tokens into !split
  %heads = tensor.empty() : !heads
  %turned = tensor.empty() : tensor<8x64x256xf32>
  %Q = linalg.transpose ins(%q_split : !split) outs(%heads : !heads) permutation = [1, 0, 2]
  %Kt = linalg.transpose ins(%k_split : !split) outs(%turned : tensor<8x64x256xf32>) permutation = [1, 2, 0]
  %V = linalg.transpose ins(%v_split : !split) outs(%heads : !heads) permutation = [1, 0, 2]
  %square = tensor.empty() : !scores
  %no_scores = linalg.fill ins(%zero : f32) outs(%square : !scores) -> !scores
  %scores = linalg.batch_matmul ins(%Q, %Kt : !heads, tensor<8x64x256xf32>) outs(%no_scores : !scores) -> !scores
  %masked = linalg.generic {indexing_maps = [#each, #each], iterator_types = ["parallel", "parallel", "parallel"]}
      ins(%scores : !scores) outs(%square : !scores) {
  ^bb0(%score: f32, %unused: f32):
    %i = linalg.index 1 : index
    %j = linalg.index 2 : index
    %visible = arith.cmpi sle, %j, %i : index
    %scaled = arith.mulf %score, %scale : f32
    %kept = arith.select %visible, %scaled, %lowest : f32
    linalg.yield %kept : f32
  } -> !scores
  %P = linalg.softmax dimension(2) ins(%masked : !scores) outs(%square : !scores) -> !scores
  %no_heads = linalg.fill ins(%zero : f32) outs(%heads : !heads) -> !heads
  %mixed = linalg.batch_matmul ins(%P, %V : !scores, !heads) outs(%no_heads : !heads) -> !heads
  %split = tensor.empty() : !split
  %merged = linalg.transpose ins(%mixed : !heads) outs(%split : !split) permutation = [1, 0, 2]
  %y = tensor.collapse_shape %merged [[0], [1, 2]] : !split into !tokens
  return %y : !tokens
}
