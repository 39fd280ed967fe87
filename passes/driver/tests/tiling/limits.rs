//! Nests past the limits get a reason, and huge sizes no wrong figure.

use iolb_tiling::{Advice, Caches, Capacity, advise};
use itertools::Itertools;

use crate::{IOLB_OPT, kernel, kernels, programs, run};

fn advice(text: &str, words: u64, sizes: &[Option<i64>]) -> Advice {
    let caches = Caches {
        levels: vec![Capacity::Words(words)],
        line_bytes: None,
    };
    advise(&programs(text)[0], &caches, sizes)
}

/// A nest with an attribute on its innermost loop.
fn nest(depth: usize, statements: usize) -> String {
    let loops = (0..depth)
        .map(|at| format!("affine.for %i{at} = 0 to %N {{\n"))
        .join("");
    let statement = |at| {
        format!(
            "%v{at} = affine.load %A[%i0 + {at}] : memref<?xf64>\naffine.store %v{at}, %B[%i1] : memref<?xf64>\n"
        )
    };
    let (body, ends) = (
        (0..statements).map(statement).join(""),
        "}".repeat(depth - 1),
    );
    format!(
        "func.func @f(%N: index, %A: memref<?xf64>, %B: memref<?xf64>) {{
         {loops}{body}}} {{iolb.tile = {{sizes = [4, 4]}}}} {ends} return }}"
    )
}

#[test]
fn deep_and_long_nests_are_turned_down() {
    for text in [nest(13, 1), nest(40, 1), nest(2, 600)] {
        let nests = advice(&text, 256, &[Some(10)]).nests;
        assert!(
            nests
                .iter()
                .all(|nest| nest.pieces.is_empty() && nest.missed.is_some())
        );
        let (after, messages) = run(IOLB_OPT, &["--iolb-tile"], &text);
        assert!(
            messages.contains("iolb.tile is not applied: the nest is"),
            "{messages}"
        );
        assert_eq!(after, run(IOLB_OPT, &[], &text).0);
    }
}

#[test]
fn extreme_sizes_and_caches_do_not_overflow() {
    for (_, text) in kernels().iter().step_by(3) {
        for (words, size) in [(u64::MAX, i64::MAX), (1, 0), (256, i64::MIN)] {
            let advice = advice(text, words, &[Some(size); 5]);
            assert!(
                advice
                    .nests
                    .iter()
                    .all(|nest| nest.pieces.is_empty() == nest.missed.is_some())
            );
        }
    }
    let matmul = |size| advice(&kernel("more/matmul"), 256, &[Some(size); 3]);
    assert!(matmul(i64::MAX).loads.is_empty());
    assert_eq!(matmul(i64::MAX).nests[0].pieces.len(), 1);
    assert!(matmul(1 << 40).loads[0].tiled > 1 << 117);
}

#[test]
fn many_dependences_end_within_the_budget() {
    let text = (0..250).fold(nest(12, 250), |text, at| {
        text.replacen("%B[%i1]", &format!("%A[%i1 + {at}]"), 1)
    });
    let (_, messages) = run(IOLB_OPT, &["--iolb-tile"], &text);
    assert!(messages.contains("the work budget ran out"), "{messages}");
}
