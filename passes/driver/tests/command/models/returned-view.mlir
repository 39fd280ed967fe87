!m = memref<1024x1024xf32>
!h = memref<1023x1024xf32, strided<[1024,1]>>
func.func @part(%a: !m, %o: !m) -> !h {
  %t = memref.alloc() : !m
  linalg.exp ins(%a : !m) outs(%t : !m)
  linalg.exp ins(%t : !m) outs(%o : !m)
  %v = memref.subview %t[0,0][1023,1024][1,1] : !m to !h
  return %v : !h
}
