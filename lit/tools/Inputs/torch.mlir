!x = !torch.vtensor<[4,256],f32>
!w = !torch.vtensor<[256,256],f32>
func.func @linear(%x: !x, %w: !w) -> !x {
  %none = torch.constant.none
  %0 = torch.aten.linear %x, %w, %none : !x, !w, !torch.none -> !x
  %1 = torch.aten.silu %0 : !x -> !x
  return %1 : !x
}
