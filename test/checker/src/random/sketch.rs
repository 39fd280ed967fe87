//! A terse notation for loop nests. Its words are separated by spaces.
//!
//! ```text
//! for i 0,j-2 N,j+3 step 2 { .. }   from the greatest lower bound to the least upper bound
//! par i 0 N { .. }                  the same, for a loop that carries no dependence
//! for k 0 N carry sum { .. }        `sum` is an iter_arg
//! if i-1,N-i-2 { .. } else { .. }   where no listed expression is negative
//! when A[i] { .. }                  where the value is not zero
//! C[i,j] += A[i,k] * B[k,j] ;       a store; with a plain name on the left, an SSA value
//! y[i] = x[i] ? v * v or v + 1 ;    a branch on data that picks a number
//! y[i] = #i * #i+j ;                index expressions as data
//! ~y[L*i] += ~x[L*i] * ~2 ;         vectors of L lanes; stored without `~`, the lanes are summed
//! pair y[2*i] x[2*i] ;              short for `~y[2*i] += ~x[2*i] ;`
//! copy B[_] A[_] ;                  copies N cells along each axis
//! call A[_,_] ;                     hands the array to unknown code
//! ```
//!
//! `N`, `M` and `T` are sizes, `L` is a constant, `alpha` is a scalar argument, and arrays whose names start with `t`
//! are local. `A'` is a transposed view, and `A^` one shifted by a cell along each axis. In
//! subscripts, `/` and `%` round down, and `x[@i]` is a gather through an array of indices.

pub enum Statement<'a> {
    Loop(Loop<'a>),
    If(&'a str, Vec<Self>, Vec<Self>),
    When(&'a str, Vec<Self>),
    /// The words before a semicolon.
    Simple(Vec<&'a str>),
}

pub struct Loop<'a> {
    pub counter: &'a str,
    pub lower: &'a str,
    pub upper: &'a str,
    pub step: i64,
    pub carried: Option<&'a str>,
    pub is_parallel: bool,
    pub body: Vec<Statement<'a>>,
}

type Words<'a> = std::iter::Peekable<std::str::SplitWhitespace<'a>>;

pub fn parse(sketch: &str) -> Vec<Statement<'_>> {
    statements(&mut sketch.split_whitespace().peekable())
}

fn next<'a>(words: &mut Words<'a>) -> &'a str {
    words.next().expect("the sketch ends early")
}

fn option<'a>(words: &mut Words<'a>, keyword: &str) -> Option<&'a str> {
    words.next_if(|&word| word == keyword).map(|_| next(words))
}

fn block<'a>(words: &mut Words<'a>) -> Vec<Statement<'a>> {
    assert_eq!(next(words), "{");
    statements(words)
}

fn statements<'a>(words: &mut Words<'a>) -> Vec<Statement<'a>> {
    let mut all = Vec::new();
    while let Some(word) = words.next().filter(|&word| word != "}") {
        all.push(match word {
            "for" | "par" => Statement::Loop(Loop {
                counter: next(words),
                lower: next(words),
                upper: next(words),
                step: option(words, "step").map_or(1, |step| step.parse().expect("a step")),
                carried: option(words, "carry"),
                is_parallel: word == "par",
                body: block(words),
            }),
            "if" => {
                let (conditions, then) = (next(words), block(words));
                let otherwise = words.next_if_eq(&"else").map(|_| block(words));
                Statement::If(conditions, then, otherwise.unwrap_or_default())
            }
            "when" => Statement::When(next(words), block(words)),
            _ => {
                let rest = words.by_ref().take_while(|&word| word != ";");
                Statement::Simple(std::iter::once(word).chain(rest).collect())
            }
        });
    }
    all
}
