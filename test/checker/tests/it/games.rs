//! Games are legal, and cheap enough to make the check sharp.

use iolb_checker::{Data, Module, Search, random_program};

use crate::{graph, kernel, sizes, sketched};

#[test]
fn matmul_comes_near_its_leading_term() {
    let matmul = graph(&kernel("more/matmul"), &[48; 3]);
    let loads = matmul.best_game(19, 10).unwrap().loads;
    assert!((50_743..=66_816).contains(&loads), "{loads}");
}

#[test]
fn tiles_are_found_however_the_loops_are_written() {
    let written = "for a 0 N step 8 { for k 0 N { for i a a+8 { for j 0 N {
        C[i,j] += A[i,k] * B[k,j] ; } } } }";
    let game = sketched(written, [24, 0, 0]).best_game(16, 10).unwrap();
    assert!(game.loads <= 24 * 24 * (24 / 4 + 24 / 3 + 1), "{game:?}");
}

#[test]
fn triangle_blocks_beat_any_rectangle() {
    let syrk = "for i 0 N { for j 0 i { for k 0 M { C[i,j] += A[i,k] * A[j,k] ; } } }";
    let graph = sketched(syrk, [42, 30, 0]);
    // A rectangle of 21 words loads about one value for two updates.
    let loads = graph.best_game(21, 20).unwrap().loads as usize;
    assert!(loads < graph.instances() / 2, "{loads}");
}

#[test]
fn stencils_are_skewed() {
    let jacobi = graph(&kernel("polybench/jacobi-1d"), &[60, 150]);
    let loads = jacobi.best_game(16, 40).unwrap().loads as usize;
    assert!(loads < jacobi.instances() / 5, "{loads}");
}

#[test]
fn the_optimum_of_known_graphs_is_found() {
    let optimum = |sketch, values, cache| Some(sketched(sketch, values).optimal_game(cache)?.loads);
    // When the sum is complete, two words hold x. The other three cells are loaded again.
    let hinge = "for i 0 N { t[] += x[i] ; } for i 0 N { x[i] += t[] ; }";
    assert_eq!(optimum(hinge, [5, 0, 0], 3), Some(5 + 3));
    assert_eq!(optimum(hinge, [5, 0, 0], 6), Some(5));
    assert_eq!(optimum(hinge, [5, 0, 0], 1), None);
    // A result may take the place of an operand.
    assert_eq!(
        optimum("x[0] = x[0] + 1 ; x[0] = x[0] * 2 ;", [0; 3], 1),
        Some(1)
    );
}

/// The referee panics on an illegal order, so this also tests every way of making one.
#[test]
fn games_lie_between_the_optimum_and_program_order() {
    let module = Module::parse(&(0..120).map(random_program).collect::<String>()).unwrap();
    let mut solved = 0;
    for (function, size) in module.functions().flat_map(|at| [(at, 2), (at, 5)]) {
        let Ok(run) = function.run(&sizes(&[size; 3]), Data::One, 10_000) else {
            continue;
        };
        let graph = run.graph();
        let (cache, inputs) = (graph.least_cache() + 1, graph.inputs() as u64);
        let mut search = Search::new(&graph, cache).unwrap();
        let as_written = search.best().loads;
        search.improve(7);
        if let Some(optimum) = graph.optimal_game(cache) {
            assert!(optimum.loads <= search.best().loads, "@{}", function.name);
            solved += 1;
        }
        search.improve(60);
        assert!((inputs..=as_written).contains(&search.best().loads));
        assert_eq!(
            graph.best_game(graph.vertices() + 1, 0).unwrap().loads,
            inputs
        );
    }
    assert!(solved > 40, "{solved}");
}
