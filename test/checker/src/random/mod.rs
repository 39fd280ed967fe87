//! Seeded random programs.
//!
//! Each is first written as a [`sketch`], and then spelled in MLIR in one of many ways.

mod emit;
mod free;
mod idioms;
mod operands;
mod shapes;
mod sketch;
mod values;

use fastrand::Rng;

use emit::Style;

/// A random function named `@random_SEED`, in MLIR text. The same seed gives the same text.
///
/// Its first three arguments are sizes. It stays in bounds for all sizes from zero up, if its
/// dynamic arguments are large enough. Programs of different seeds can share a file.
pub fn random_program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let (sketch, depth) = match seed % 6 {
        0 => (free::sketch(&mut rng), 3),
        3 => shapes::sketch(idioms::TEMPLATES, &mut rng),
        _ => shapes::sketch(shapes::TEMPLATES, &mut rng),
    };
    let mut style = Style::random(&mut rng, depth);
    style.vary_values(&sketch, &mut Rng::with_seed(!seed));
    emit::function(&format!("random_{seed}"), &sketch, style, rng)
}

/// The function `@name` that a sketch such as `for i 0 N { y[i] += A[i,i] * x[i] ; }` stands for.
/// `src/random/sketch.rs` describes the notation.
///
/// # Panics
/// If the sketch is malformed.
pub fn sketched_program(name: &str, sketch: &str) -> String {
    emit::function(name, sketch, Style::default(), Rng::with_seed(0))
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

fn one_in(rng: &mut Rng, odds: u32) -> bool {
    rng.u32(..odds) == 0
}
