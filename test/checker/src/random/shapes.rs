//! The shapes on which the rules fire, and near misses of them.
//!
//! In a template, `<a|b|c>` is a choice. The first alternative gives the tidy kernel and the others
//! are mutations of it. `<1:a|b>` makes the same choice as every other group marked `1:`.

use fastrand::Rng;

use super::{one_in, pick};

/// Each template, after the number of long loops around its deepest statement.
#[rustfmt::skip]
pub const TEMPLATES: &[(usize, &str)] = &[
    // Matrix products with shared, transposed, offset and degenerate operands.
    (3, "for i 0 N { for j <0|i> <M|N|i|2> { <|C[i,j] = 0 ;|C[i,j] = C[i,j] * alpha ;>
        for k <0|j> <T|N|i|3> <|step 2> { <C[i,j]|C[j,i]|C[i+j,0]|A[i,j]|C[i/2,j]> +=
          <A[i,k]|A[k,i]|A[i+k,0]|A[i/2,k]|A[i,k%3]|C[i,k]|A[@i,k]> *
          <B[k,j]|A[k,j]|A[j,k]|A'[k,j]|A^[j,k]|B[k,j+i]|C[k,j]|B[k/2,j/2]|x[k]> ; } } }"),
    (3, "par i 0 N { par j 0 <M|N|i+1> { r = <0|C[i,j]|alpha> ; for k 0 <T|N|j> carry r {
        r <+=|=> A[i,k] * <B[k,j]|A[j,k]|A[k,j]> ; <|D[i,j,k] = r ;> } C[i,j] = r ; } }"),
    (3, "for a 0 N step 4 { for b 0 <1:M|N> step 3 { for c 0 T step <4|2|5> { for i a a+4,N {
        for j b b+<3|2|4>,<1:M|N> { for k c c+4,T {
          C[i,j] += A[i,k] * <B[k,j]|A[j,k]|B[k-c,j]|B[k,j-b]> ; } } } } } }"),
    (3, "for i 0 N/2 { for j 0 M { for k 0 T { C[2*i,j] += A[2*i,k] * B[k,j] ;
        <C[2*i+1,j]|C[2*i,j]|D[2*i,j]> +=
          <A[2*i+1,k]|A[2*i,k]|A[2*i+2,k]> * <B[k,j]|B[k+1,j]|E[k,j]> ; } } }"),
    (3, "for i 0 N { for j 0 N { <1:t[i,j] = 0 ;|> for k 0 M { <1:t|C>[i,j] += A[i,k] * B[k,j] ; } } }
        <|call A[_,_] ;|copy B[_,_] A[_,_] ;> for i 0 N { for j 0 N { for k 0 <N|M> {
          <D|C>[i,j] += <<1:t|C>[i,k]|A[i,k]|A[k,i]> * <E|B|A>[k,j] ; } } }"),
    (3, "for i 0 N { for k 0 M {
        <1:v = A[i,k] * alpha ;|v = A[i,k] ;|v = x[i] * y[k] ;|when A[i,k] {|t[] = A[i,k] ;>
        for j 0 T { C[i,j] += <1:v|v|v|A[i,k]|t[]> * B[k,j] ;
          <|B[k,j] = B[k,j] ;|B[k,j] = C[i,j] ;> } <1:|||}|> } }"),
    (3, "for i 0 N { for j 0 N { t[i,j] = <x[i]|A[i,j]|A[j,i]|1|x[i] * x[j]> ; } }
        for i 0 N { for j 0 <N|i> { for k 0 N {
          C[i,j] += t[i,k] * <B[k,j]|t[j,k]|t[k,j]|A[j,k]> ; } } }"),
    (3, "for i 0 N { for j 0 M { for k 0 T { t[<1:k||j>] = <A[i,k] * B[k,j]|A[i,k]> ; }
        for k 0 T { C[i,j] += t[<1:k||j>] <|* B[k,j]> ; } } }"),
    // Symmetric and triangular products.
    (3, "for i 0 N { for k 0 M { for j <0|i/2> <i+1|i|N|i+3|N-i|2*i> { C[i,j] += A[i,k] *
        <A[j,k]|A[j+1,k]|A[j,k+1]|A[k,j]|A^[j,k]|A[j+N,k]|A[j,M-1-k]|B[j,k]> ; } } }"),
    (3, "for i 0 N { for j 0 <i+1|i|N> { for k 0 <M|j> {
        C[i,j] += A[j,k] * B[i,k] <+|; C[i,j] +=|; C[j,i] +=>
          <B[j,k] * A[i,k]|B[j+1,k] * A[i,k]|B[i,k] * A[j,k]|A[i,k] * A[j,k]> ; } } }"),
    (3, "for i 0 N { for j 0 M { t[] = 0 ; for k 0 <i|N|i+1> {
        <C[k,j]|D[k,j]> += <B[i,j]|B[k,j]> * A[i,k] ;
        t[] += <B[k,j]|B[k+1,j]|E[k,j]> * <A[i,k]|A[k,i]|A[i+1,k]> ; } C[i,j] += t[] ; } }"),
    (3, "for i 0 N { for j 0 M { for k <i+1|0|i> N { B[i,j] += <A[k,i]|B[k,i]> * <B[k,j]|B[i,k]> ; }
        <|B[i,j] = B[i,j] * alpha ;> } }"),
    // Updates in place: Cholesky, LU, Floyd-Warshall.
    (3, "for i 0 N { for j 0 <i|i+1|N> {
        for k 0 <j|i|N> { A[i,j] += A[i,k] * <A[j,k]|A[k,j]|A[j+1,k]|B[j,k]> ; }
        <A[i,j] = A[i,j] / A[j,j] ;|> } <for k 0 i { A[i,i] += A[i,k] * A[i,k] ; }|> }"),
    (3, "for i 0 N { for j 0 i { for k 0 j { A[i,j] += A[i,k] * A[k,j] ; } <A[i,j] = A[i,j] / A[j,j] ;|> }
        for j <i|0|i+1> N { for k 0 <i|j> {
          <A[i,j]|A[j,i]|B[i,j]> += <A[i,k]|A[k,i]> * <A[k,j]|A[j,k]> ; } } }"),
    (3, "for k 0 <N|T> { for i <0|k+1> N { for j <0|k+1|i> N {
        A[i,j] <+=|=> <A[i,k]|A[k,i]|A[i,k+1]|A[i,0]> * <A[k,j]|A[j,k]|A[k+1,j]|x[j]> ; } } }"),
    (3, "for r 0 N { for j N-r N { for k N-r j {
        A[N-1-r,j] += A[N-1-r,k] * <A[k+1,j]|A[k,j]|B[k,j]> ; } } }"),
    (2, "for k 0 <N|M> { for i <0|k> N {
        x[i] <+=|=> <x[k]|y[k]|x[k+1]|y[i+k]|y[k] * z[i+k]|y[k/2]|y[k] * y[i]> ; } }"),
    (2, "for i 0 N { for j 0 <N|i|M> {
        y[<i|i+j>] += x[<j|i>] * <x[i]|z[i+j]|x[i+j]|z[j]> ; <|y[j] += x[i] ;> } }"),
    // Fields that share the cache, forces between pairs, and divided subscripts.
    (2, "for u 0 T { for i 1 N { v = A[u,i] + B[u,i-1] + C[u,i+1] ; A[u+1,i] = <A[u,i] +|> v ;
        B[u+1,i] = <B[u,i-1]|B[u,i]|A[u,i]|B[u,i/2]> * v ; C[u+1,i] = <C[u,i+1]|B[u,i-1]> <+ v|> ; } }"),
    (3, "for u 0 T { for i 1 N { for j 1 N {
        v = A[u,i,j] + B[u,i-1,j] + C[u,i,j-1] + D[u,<1:i+1,j+1|i+1,j|i-1,j>] ;
        A[u+1,i,j] = A[u,i,j] + v ; B[u+1,i,j] = <B[u,i-1,j]|B[u,i,j]|1> * v * v ;
        C[u+1,i,j] = C[u,i,j-1] <+ v|> ; D[u+1,i,j] = D[u,<1:i+1,j+1|i+1,j|i-1,j>] * v ; } } }"),
    (3, "for k 0 N { for i k+1 N { c = A[i,k] * alpha ; s = <A[i,k] + c|c> ; for j <k+1|0> N {
        p = A[k,j] ; q = A[i,j] ; A[k,j] = c * p + <s * q|s> ; A[i,j] = <c * q + s * p|s * p|c * q> ; } } }"),
    (2, "for i 0 N { for j <i+1|0|i/2> N { p = x[j] - x[i] ; q = <y[j] - y[i]|y[j] - x[i]|y[i] - y[i/2]> ;
        w = p * q <* z[i] * z[j]|> ; <s[i] += w * p ; s[j] += w * q ;|s[i] += w * w ;> } }"),
    (3, "for i 0 N { for j 0 M { for k 0 T {
        C[i,j] += A[<i/5|i/2|(i+k)/3|i/8>,<k|k/2>] * B[<k|k/3>,<j|j/6>] ; } } }"),
    // Convolutions and contractions.
    (3, "for i 0 N { for f 0 M { for c 0 T { for p 0 <3|2|1|4> {
        C[i,f] += A[<i+p|2*i+p|i+2*p|i|3*i+p>,c] * <D[p,c,f]|D[0,c,f]|A[f+p,c]> ; } } } }"),
    (5, "for i 0 N { for j 0 N { for f 0 <M|2> { for c 0 <T|1> { for p 0 2 { for q 0 <2|3> {
        <1:|if i+p-1,N-i-p {> C[i,j,f] += A[i+p,<j+q|j+p|2*j+q>,c] * W[p,q,c,f] ; <1:|}> } } } } } }"),
    (2, "for i 0 N { for p 0 <M|5|9> { y[i] += x[<i+p|2*i+p>] * <w|x>[p] ; } }"),
    (4, "for i 0 N { for r 0 M { for j 0 N { for k 0 <T|N|2> { C[i,r] += <D[i,j,k]|D[i,j+k,0]|A[i,j]> *
        <B[j,r] * E[k,r]|D[r,j,k]|F[j,k,r]|B[j,r] * B[k,r]> ; } } } }"),
    // Recurrences that run in opposite directions and are then combined.
    (1, "for i 2 N { y[i] = <y[i-1]|y[i-1]|y[i-2]> + <x[i]|x[i+1]|x[i] + x[i-1]> ; }
        for i 1 N { z[N-i] = <z[N-i+1]|z[N-i+1]|z[N-i+2]> + <x[N-i]|x[N-i+2]|v[i]> ;
          <|if i-5,6-i { z[N-i] = 0 ; }> }
        for i 2 N { <w[i]|x[i]|s[]> <=|+=> <y[i]|y[i+1]|y[i-1]> * <z[i]|z[i-2]|z[i+1]> ; }"),
    (2, "for i 0 N { for j 1 M { t[i,j] = t[i,j-1] + A[i,j] ; }
          for j 1 M { u[i,M-j] = u[i,M-j+1] + <A|A|t>[i,M-j] ; }
          for j 1 M { B[i,j] = <t[i,j] +|t[i,j] +|> u[i,j] ; } }
        for j 1 M { for i 1 N { v[i,j] = v[i-1,j] + B[i,j] ; }
          for i 1 N { w[N-i,j] = w[N-i+1,j] + <B|B|v>[N-i,j] ; }
          for i 1 <N|N|j> { C[i,j] = <v[i,j] +|v[i,j] +|> w[i,j] ; } }"),
    // A reduction whose result is spread again.
    (2, "for u 0 M { <t[] = 0 ;|> for i <0|u|1> N <|step 2> { t[] <+=|=> x[i] ; <|y[i] = t[] ;> }
        for i 0 <N|u|N/2> {
          <x[i] +=|x[i] =|y[i] +=|z[i] = x[i] +|x[i+1] +=> <t[]|y[i]|y[0]|x[N-1-i]> ; } }"),
    (2, "for i 0 <M|3> { t[<1:i|0>] = 0 ;
        for j 0 <N|i|N/2> { t[<1:i|0>] += A[<2:i|0|i/2>,j] <* x[j]|> ; <|B[i,j] = t[<1:i|0>] ;> }
        for j 0 N { <y[j] +=|C[i,j] =|A[i,j] =>
          <A[<2:i|0|i/2>,j]|A[i+1,j]|A[j,i]> * <t[<1:i|0>]|B[i,j]|t[i+1]> ; } }"),
    (2, "for i 0 N { for j 0 N { <A[i,j] += u[i] * v[j] ;|> x[<i|j>] += A[<j,i|i,j>] * y[j] ; } }
        for i 0 N { for j 0 <N|i> { w[i] += A[<i,j|j,i>] * x[<j|i|0>] ; } }"),
    (3, "for u 0 <T|2|3|4> { for i 0 N { <y[i] = 0 ;|>
          for j 0 <N|i+1|M> { y[i] += <A[i,j]|A[j,i]|D[u%2,i,j]> * x[j] ; } }
        <for i 0 N { x[i] = y[i] ; }|for i 0 N { for j 0 N { x[i] += A[<i,j|j,i>] * y[j] ; } }
          |x[0] = y[0] ;|> }"),
    (2, "for k 1 N { t[] = 0 ; for i 0 k { t[] += r[<k-i-1|i>] * y[i] ; } <t[] += r[k] ;|>
        for i 0 k { t[i] = y[i] + <t[]|alpha> * <y[k-i-1]|y[i]|r[i]> ; }
        <for i 0 k { y[i] = t[i] ; }|> y[k] = t[] ; }"),
    (3, "for u 0 T { for i 0 N { for j 1 M { t[i,j] = t[i,j-1] + A[i,j] <|+ A[i+1,j]> ; }
          for j 1 M { B[i,M-1-j] = <B[i,M-j] *|> t[i,<M-j|j>] ; } }
        for j 0 M { for i 1 N { t[i,j] = t[i-1,j] + B[i,j] ; }
          for i 1 N { A[N-1-i,j] = <A[N-i,j] *|> t[N-i,j] ; } } }"),
    (2, "for i 0 M { r = 0 ; for j 0 N carry r { r += A[i,j] ; } q = 0 ;
        for j 0 N carry q { v = A[i,j] - <r|alpha> ; q += v * v ; t[j] = <v|A[i,j]|q> ; }
        for j 0 N { B[i,j] = <t[j]|A[i,j]> / <q|r> ; } }"),
    // Terms that are computed apart from their sum, sums in several parts, and tables by length.
    (3, "for u 0 <T|3|4> { for j 0 N { V[u+1,j] = 0 ; for i 0 <N|j+1> {
        v = <V[u,i]|V[u,j]|V[0,i]> * <A[i,j]|A[i/2,j]|x[i]|A[i,j] * A[j,i]|A[i+u,j]> ;
        <B[u,j]|B[i,j]> += v <* V[u+1,j]|> ; V[u+1,j] <+=|=> v ; } } }"),
    (3, "for u 0 <T|3|4> { for g 0 3 { for i 0 N { B[g,i] = 0 ;
          for k 0 N { B[g,i] += <D[g,i,k]|D[0,i,k]|D[g/2,i,k]> * x[k] ; } } }
        for i 0 N { x[i] = B[0,i] * <B[1,i] + B[2,i]|B[1,i]|B[2,i]|B[1,0] + B[2,i]> ; } }"),
    (3, "for k 0 <N|3> { for i k N { y[i] = 0 ; } for j k N { y[j] += A[j,j] * x[j] ;
          for i j+1 N { y[i] += A[i,j] * x[j] ; <y[j] += A[i,j] * x[i] ;|> } }
        t[] = 0 ; for i k <N|N/2> { t[] <+=|=> y[i] ; } for i k N { x[i] = y[i] <* t[]|> ; }
        for j k N { for i j N { A[i,j] += x[i] <* x[j]|> ; } } }"),
    (3, "for l 2 N { for i 0 N-l { <A[i,i+l] += A[i,i+l-1] * A[i+1,i+l] ;|A[i,i+l] += A[i+1,i+l] ;|>
        for k i+1 i+l { A[i,i+l] += <A[i,k]|B[i,k]> * <A[k+1,i+l]|A[k,i+l]|B[k,i+l]> ; } } }"),
    // Two passes over a matrix in each step of a solver.
    (3, "for u 0 <T|3> { for i 0 N { x[i] = <x[i] +|> z[i] <* t[]|> ; }
        for i 0 N { y[i] = 0 ; for j 0 <N|i+1> { y[i] += A[i,j] * x[j] ; } }
        s[] = 0 ; for i <0|1> N { s[] <+=|=> y[i] ; } for i 0 N { w[i] = y[i] <* s[]|> ; }
        for i 0 N { z[i] = 0 ; for j 0 N { z[i] += <A[i,j]|A[j,i]> * <w|x>[j] ; } }
        t[] = 0 ; for i 0 <N|N-1> { t[] += z[i] ; } }"),
    (3, "for u 0 <T|3> { for i 0 N { t[] = <b|x>[i] ; for j <0|i/2> i { t[] += A[i,j] * <x|y>[j] ; }
        for j i+1 <N|i+3> { t[] <+=|=> <A[i,j]|A[j,i]> * x[j] ; } x[i] = t[] </ A[i,i]|> ; } }"),
    // Hourglasses.
    (3, "for k 0 N { <t[] = 0 ; for i 0 M { t[] += A[i,k] * A[i,k] ; }|t[] = alpha ;>
        for i 0 M { Q[i,k] = <A[i,k]|B[i,k]> / t[] ; } for j <k+1|0> N { R[k,j] = 0 ;
          for i <1:0|k> <M|M/2|2> { R[k,j] <+=|=> Q[i,k] * <A[i,j]|B[i,j]> ; <|P[i,j] = R[k,j] ;> }
          for i <1:0|k> M { A[i,j] <+=|=> <Q[i,k]|Q[i,0]|x[i]> * <R[k,j]|P[i,j]|R[k,0]> ; } } }"),
    (3, "for k 0 N { for j <k+1|0> <N|T> { t[] = A[k,j] ;
        for i <k+1|0> M { t[] += <1:A[i,k]|B[i,k]|B[i,0]> * A[i,j] ; }
        for i <k+1|0> M { A[i,j] += <1:A[i,k]|B[i,k]|B[i,0]> * t[] ; } } }"),
    // Stencils.
    (2, "for u 0 T { for i 1 <1:N-1|4|N-u> <|step 2> {
          y[i] = x[i-1] <+ x[i]|> <+ x[i+1]||+ x[i+2]|+ z[i+1]> ; }
        <|y[0] = y[1] ;> for i 1 <1:N-1|4|N-u> {
          x[i] = <y[i-1] + y[i] + y[i+1]|y[i]|y[i-1] + y[i+1]|y[i] + y[i+1]|x[i-1] + y[i]> ; } }"),
    (2, "for u 0 T { for i 1 N { x[i] = <x[i-1] +|> <x[i] +|> <x[i+1]|x[i+3]|y[u]> ; } <|x[0] = x[N] ;> }"),
    (2, "for u 0 T { for i 0 <1:60|24|7> {
        A[<2:u+1|(u+1)%2>,i] = A[<2:u|u%2>,(i+<1:59|23|6>)%<1:60|24|7>]
          <+ A[<2:u|u%2>,i]|> + A[<2:u|u%2>,(i+1)%<1:60|24|7>] ; } }"),
    (2, "for u 1 T { for i 1 N {
        A[u+1,i] = A[u,<i-1|i/2>] + A[<u|u-1|0>,i] + A[<u|u-1>,<i+1|N-i>] ; } }"),
    (2, "for u 0 T { for i 0 N { t[i] = x[i] <+ x[i+1]|> ; } for i 1 N { x[i] <+=|=> t[i] <+ t[i-1]|> ; } }"),
    (3, "for u 0 T { par i 1 N { par j 1 <1:N|M|3|i> {
          B[i,j] = A[i,j] <+ A[i-1,j]|> <+ A[i+1,j]||+ A[i+1,j+1]> <+ A[i,j-1]|> <+ A[i,j+1]||+ A[j,i]> ; } }
        par i 1 N { par j 1 <1:N|M|3|i> {
          A[i,j] = B[i,j] <+ B[i-1,j] + B[i+1,j] + B[i,j-1] + B[i,j+1]||+ B[i+1,j] + B[i,j+1]> ; } } }"),
    (3, "for u 0 T { for i 1 N { for j 1 <N|M> {
        A[i,j] = <A[i-1,j-1] + A[i-1,j] + A[i-1,j+1] +|A[i-1,j] +|> <A[i,j-1] +|> <A[i,j] +|>
          A[i,j+1] + <A[i+1,j-1] +|> A[i+1,j] <+ A[i+1,j+1]|> ; } } }"),
    (3, "for u 0 T { for i 1 N { for j 0 M { B[i,j] += A[i,j] <- A[i-1,j]|> ; } }
        for i 0 N { for j 1 M { C[i,j] <+=|=> A[i,j] - A[i,j-1] ; } }
        for i 0 N-1 { for j 0 M-1 { A[i,j] <+=|=> C[i,j+1] <- C[i,j]|> + B[i+1,j] - B[i,j] ; } } }"),
    (4, "for u 0 T { for i 1 N { for j 1 N { for k 1 <N|3> {
        D[<1:u+1|(u+1)%2|0>,i,j,k] = D[<1:u|u%2|0>,i,j,k] + D[<1:u|u%2|0>,i+1,j,k]
          + D[<1:u|u%2|0>,i,j+1,k] <+ D[<1:u|u%2|0>,i,j,k+1]|>
          <+ D[<1:u|u%2|0>,i-1,j,k] + D[<1:u|u%2|0>,i,j-1,k] + D[<1:u|u%2|0>,i,j,k-1]|> ; } } } }"),
    // Stencils with partial sums, which may be shared, restarted or skipped.
    (2, "for u 0 T { for i 1 N { <A[u+1,i] = 0 ;|> for r 0 <3|2|5> {
        A[u+1,<i|i+r>] <+=|=> A[u,<i+r-1|i+2*r|i|r>] <|* w[r]> ; } } }"),
    (2, "for u 0 T { for i 1 N { y[i] = x[i-1] + x[i] ; }
        for i 1 N { z[i] = <y[i]|y[i] + y[i+1]|y[i-1]|y[i/2]> + x[i+1] <|* x[i+2]> ; }
        for i 1 N { x[i] = z[i] <|+ y[i-1]|+ z[i+1]> ; } }"),
    (3, "for u 0 T { for i 1 N { for j 1 N { <t[] = 0 ;|> for p 0 <3|2> { for q <0|p> <3|2> {
        t[] <+=|=> A[<1:u|u%2|0>,i+p-1,<j+q-1|j+p-1|j>] ; } } A[<1:u+1|(u+1)%2|0>,i,j] = t[] ; } } }"),
    (3, "for u 0 T { for i 1 N { for j 1 N { B[i,j] = A[i-1,j] + A[i,j] + A[i+1,j] ; } }
        for i 1 N { for j 1 N { C[i,j] = <B[i,j]|B[i,j+1] + B[i,j-1]|B[i,j] + B[i+1,j]> + A[i,j-1] + A[i,j+1] ; } }
        for i 1 N { for j 1 N { A[i,j] = C[i,j] ; } } }"),
    (3, "for u 0 T { for i 0 N { for j 0 N { B[i,j] <+=|=> A[i,j] + A[i+1,j] ; } }
        for i 0 N { for j 0 N { C[i,j] <+=|=> B[i,j] + B[i,j+1] <|+ A[i,j+1]> ; } }
        for i 1 N { for j 1 N { A[i,j] <+=|=> C[i,j] + <C[i-1,j-1]|C[i-1,j]|B[i-1,j]> ; } } }"),
];

/// A sketch, and the number of long loops around its deepest statement.
pub fn sketch(templates: &[(usize, &str)], rng: &mut Rng) -> (String, usize) {
    let (mut depth, template) = pick(rng, templates);
    let mut sketch = instance(template, rng);
    match rng.u8(..16) {
        // A second kernel on the same arrays, whose bound may not simply be added.
        0 => sketch += &instance(template, rng),
        1 => {
            let (other_depth, other) = pick(rng, TEMPLATES);
            sketch += &instance(other, rng);
            depth = depth.max(other_depth);
        }
        2 => sketch = format!("for w 0 2 {{ {sketch} }}"),
        _ => {}
    }
    (sketch, depth)
}

fn instance(template: &str, rng: &mut Rng) -> String {
    let odds = pick(rng, &[2, 3, 5, 8]);
    let mut draw = || one_in(rng, odds).then(|| rng.usize(..5040));
    let linked = [draw(), draw()];
    let mut text = format!("{template} ");
    while let Some(open) = text.rfind('<') {
        let close = open + text[open..].find('>').expect("a choice is closed");
        let (mutation, choices) = match text[open + 1..close].split_once(':') {
            Some((mark, choices)) => (linked[usize::from(mark == "2")], choices),
            None => (draw(), &text[open + 1..close]),
        };
        let choices: Vec<&str> = choices.split('|').collect();
        let choice = choices[mutation.map_or(0, |at| 1 + at % (choices.len() - 1))].to_owned();
        text.replace_range(open..=close, &choice);
    }
    text
}
