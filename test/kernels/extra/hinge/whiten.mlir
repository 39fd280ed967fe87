// A reduction over two loops.
func.func @whiten(%C: index, %H: index, %W: index, %x: memref<?x?x?xf64>) {
  %mean = memref.alloca() : memref<f64>
  affine.for %c = 0 to %C {
    %0 = arith.constant 0.0 : f64
    affine.store %0, %mean[] : memref<f64>
    affine.for %h = 0 to %H {
      affine.for %w = 0 to %W {
        %1 = affine.load %mean[] : memref<f64>
        %2 = affine.load %x[%c, %h, %w] : memref<?x?x?xf64>
        %3 = arith.addf %1, %2 : f64
        affine.store %3, %mean[] : memref<f64>
      }
    }
    affine.for %h = 0 to %H {
      affine.for %w = 0 to %W {
        %4 = affine.load %x[%c, %h, %w] : memref<?x?x?xf64>
        %5 = affine.load %mean[] : memref<f64>
        %6 = arith.subf %4, %5 : f64
        affine.store %6, %x[%c, %h, %w] : memref<?x?x?xf64>
      }
    }
  }
  return
}
