//! Code whose operations, inputs or upper bounds are easily miscounted. Most of it is worth tiling.
//!
//! The notation is that of [`shapes`](super::shapes).

/// Each template, after the number of long loops around its deepest statement.
#[rustfmt::skip]
pub const TEMPLATES: &[(usize, &str)] = &[
    // Products that sum into iter_args, or into a scalar in memory.
    (3, "par i 0 N { <|v = x[i] * alpha ;> par j 0 <M|N|i+1> { r = <0|C[i,j]|alpha|x[j]> ;
        for k 0 <T|N|j> carry r { r += A[i,k] * <B[k,j]|B[j,k]|A[j,k]|B[k,j] * x[i]> ; }
        C[i,j] <=|+=> <r|r * alpha|r * r> ; } }"),
    (3, "for i 0 N { for j 0 <M|i> { <1:t|s|t>[<2:|j>] = <0|C[i,j]> ;
        for k 0 <T|j> { <1:t|s|t>[<2:|j>] += A[i,k] * <B[k,j]|B[j,k]|A[j,k]> ; }
        C[i,j] <=|+=> <1:t|s|t>[<2:|j>] <|* alpha> ; } } <|y[0] = <1:t|s|t>[<2:|0>] ;>"),
    (3, "for i 0 N { q = 0 ; for j 0 M carry q { r = 0 ;
        for k 0 T carry r { r += A[i,k] * B[k,j] ; } <C[i,j] = r ;|> q = q <max|+> r ; } y[i] = q ; }"),
    // Vectors, in memory and as accumulators.
    (3, "par i 0 N { for k 0 T { <1:|v = ~A[i,k] ;> par j 0 M/L {
        ~C[i,L*j] += <1:A[i,k]|v> * <~B[k,L*j]|~B[k,j]|~A[k,L*j]> ; } } }"),
    (3, "par i 0 N { par j 0 M/L { r = <~0|~C[i,L*j]|~alpha> ;
        for k 0 T carry r { r += A[i,k] * <~B[k,L*j]|~B[k,L*j+1]> ; } <~C[i,L*j]|C[i,j]> = r ; } }"),
    (3, "for i 0 N { for j 0 <M|i+1> { r = <~0|0> ;
        for k 0 T/L carry r { r += ~A[i,L*k] * <~B[j,L*k]|~A[j,L*k]> ; } C[i,j] <=|+=> r ; } }"),
    (2, "r = <~x[0]|~0> ; <1:|q = ~x[L] * ~y[0] ;> for i 0 N carry r { for j 0 <M|2> carry r {
        r += <~A[i,L*j]|~y[L*j]|y[j]> * <1:x[i]|q> ; } <|~B[i,0] = r ;> } <~z[0]|s[]> = r ;"),
    // Branches on data, with arithmetic inside.
    (3, "for i 0 N { for j 0 M { for k 0 T { a = A[i,k] ; b = B[k,j] ;
        v = <a|b|C[i,j]> ? a * b <+ a|+ a * a * b|> or <b|a * b|0|a + b * b * b|x[k]> ; C[i,j] += v ; } } }"),
    (2, "for i 0 N { r = 0 ; for j 0 M carry r { v = <A[i,j]|x[j]> ;
        r = <v|r> ? r + v * v <|* #j> or <r|r - v|v ? r or r * v> ; } y[i] = r ; }"),
    (2, "for i 0 N { for j 0 M { v = A[i,j] <* x[j]|> ;
        when <v|x[j]> { <y[i] += v * v ;|w = v * v ;|> } <B[i,j] = v + 1 ;|> } }"),
    // Arithmetic on iterators that serves as data.
    (3, "for i 0 N { for j 0 M { <1:|v = #i * #j ;> for k 0 T {
        C[i,j] += A[i,k] * B[k,j] * <1:<#i+k|#k|#2*i+j+1|#N|#k%3>|v> <|/ #N+1> ; } } }"),
    (2, "for i 0 N { for j 0 <M|i> {
        <A[i,j]|t[i,j]|y[i]> <=|+=> <#i+2*j|#i|#N+M> <* #j + 1|/ #N|* x[j]|> ; } }
        <|for i 0 N { for j 0 M { y[i] += t[i,j] ; } }>"),
    // Local memory that is read before it is written.
    (2, "<|for i 0 N/2 { t[i] = z[i] ; }> for i 0 N { v = t[i] * <t[i]|2|z[i]> ; <y[i] = v ;|>
        for j 0 M { <C[i,j] =|z[j] +=> v * <x[j]|t[j]> ; } }"),
    (3, "for i 0 N { for j 0 M { for k 0 T {
        <1:C|t>[i,j] += <t[i,k]|A[i,k]> * <B[k,j]|t[k,j]> ; } <1:|C[i,j] = t[i,j] ;> } }"),
    // Values that only middle iterations use.
    (2, "for i 0 N { v = x[i] <* w[i]|> ; for j 0 <1:M|10> {
        if <j-1,<1:M|10>-2-j|j-i,i-j|j-2,3-j|0-(j+1)%2> { A[i,j] = v <|* z[j]> ; <|B[i,j] = v + 1 ;> } } }"),
    (3, "for i 0 N { for k 0 T { v = A[i,k] * <alpha|x[k]> ; for j 0 M {
        if <j-1,M-2-j|j-k-1,M-2-j> { C[i,j] += v * B[k,j] ; <|y[j] += v ;> } } } }"),
];
