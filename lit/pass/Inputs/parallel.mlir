func.func @fill(%NI: index, %NJ: index, %A: memref<?x?xf64>, %x: f64) {
  affine.parallel (%i, %j) = (0, 0) to (symbol(%NI), symbol(%NJ)) {
    affine.store %x, %A[%i, %j] : memref<?x?xf64>
  }
  return
}
