use iolb_poly::model::{Clobber, Node, Program};
use iolb_tiling::{Advice, Caches, Capacity, SimulatedCache, TileSizes, advise, simulate};
use proptest::prelude::*;

use crate::{at, cell, matmul, perfect_nest, sweep};

fn advice(program: &Program, words: &[u64], size: Option<i64>) -> Advice {
    let levels = words.iter().copied().map(Capacity::Words).collect();
    advise(
        program,
        &Caches {
            levels,
            line_bytes: None,
        },
        &[size],
    )
}

#[test]
fn without_a_cache_sizes_are_formulas() {
    let sizes = ["sqrt(S)", "sqrt(S)", "1"].map(String::from).into();
    assert_eq!(
        advice(&matmul(), &[], None).nests[0].pieces[0].sizes,
        TileSizes::Symbolic(sizes)
    );
}

#[test]
fn a_product_is_tiled_to_near_its_bound() {
    let loads = advice(&matmul(), &[1024], Some(1025)).loads[0];
    let bound = 2 * 1024u128.pow(3) / 32;
    assert!((bound..bound * 12 / 10).contains(&loads.tiled), "{loads:?}");
    assert!(loads.as_written > 10 * bound);
}

#[test]
fn each_cache_gets_a_level_of_tiles() {
    let advice = advice(&matmul(), &[256, 65536], Some(4096));
    assert_eq!(advice.nests[0].pieces[0].tiling().unwrap().levels.len(), 2);
    assert!(advice.loads[1].tiled * 4 < advice.loads[0].tiled);
}

#[test]
fn a_nest_that_fits_is_left_alone() {
    let nest = &advice(&sweep(0), &[4096], Some(20)).nests[0];
    assert_eq!(
        nest.missed.as_deref(),
        Some("all its data fit in the cache")
    );
}

#[test]
fn unknown_code_gets_neither_advice_nor_a_bound() {
    let mut program = matmul();
    let Node::Loop(root) = &mut program.body[0] else {
        unreachable!()
    };
    root.body.push(Node::Clobber(Clobber {
        origin: at(9),
        may_read: Vec::new(),
        may_write: Vec::new(),
    }));
    let advice = advice(&program, &[256], Some(100));
    assert_eq!(
        advice.nests[0].missed.as_deref(),
        Some("the effect of line 9 is not known exactly")
    );
    assert_eq!(advice.loads, []);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn stated_loads_cover_the_simulated_optimum(
        cells in prop::collection::vec((0..3usize, [(0..3usize, -1..2i64), (0..3usize, -1..2i64)]), 2..5),
        words in 12..80u64,
        size in 2..24i64,
    ) {
        let mut cells: Vec<_> = cells.into_iter().map(|(buffer, subscripts)| cell(buffer, subscripts)).collect();
        let program = perfect_nest(3, cells.remove(0), cells);
        let advice = advice(&program, &[words], Some(size));
        let run = simulate(&program, &[size], &advice, SimulatedCache { words, line_words: 1 }, &mut |_, _| {}).unwrap();
        prop_assert!(advice.loads[0].as_written >= run.as_written.optimal.into());
        prop_assert!(advice.loads[0].tiled >= run.tiled.unwrap_or(run.as_written).optimal.into());
    }
}
