//! The advice against the simulator.

use iolb_poly::model::Program;
use iolb_tiling::{
    Advice, Caches, Capacity, SimulatedCache, Simulation, SimulationError, advise, simulate,
};
use itertools::Itertools;

use crate::{kernel, kernels, llvm, programs, random_programs, run};

const SMALL_CACHE: Capacity = Capacity::Bytes(2048);

fn advice(program: &Program, cache: Capacity, given: &[i64]) -> Advice {
    let caches = Caches {
        levels: vec![cache],
        line_bytes: None,
    };
    advise(
        program,
        &caches,
        &given.iter().copied().map(Some).collect_vec(),
    )
}

fn simulation(
    program: &Program,
    sizes: &[i64],
    advice: &Advice,
    words: u64,
) -> Result<Simulation, SimulationError> {
    let cache = SimulatedCache {
        words,
        line_words: 1,
    };
    simulate(program, sizes, advice, cache, &mut |_, _| {})
}

/// Distinct sizes from `extent` up. Deep nests get smaller ones, and there are few time steps.
fn sizes(program: &Program, name: &str, extent: i64) -> Vec<i64> {
    let extent = match name.rsplit('/').next().unwrap() {
        "contraction" => 3 + extent / 16,
        "conv2d" | "mttkrp" | "doitgen" | "heat-3d" => 3 + extent / 4,
        _ => extent,
    };
    let size = |(size, at): (&iolb_poly::model::Size, i64)| {
        if size.name == "T" {
            2
        } else {
            extent + at % 3 * extent / 8
        }
    };
    program.sizes.iter().zip(0..).map(size).collect()
}

/// The kernel with its sizes as constants and its arrays n x n, which the stock tiler needs.
fn with_fixed_size(text: &str, n: i64) -> String {
    let (mut header, body) = text
        .split_once("{\n")
        .map(|(a, b)| (a.to_owned(), b))
        .unwrap();
    let mut constants = String::new();
    while let Some(end) = header.find(": index, ") {
        let start = header[..end].rfind('%').unwrap();
        constants += &format!("{} = arith.constant {n} : index\n", &header[start..end]);
        header.replace_range(start..end + ": index, ".len(), "");
    }
    let text = format!("{header}{{\n{constants}{body}").replace('?', &n.to_string());
    run(&llvm("bin/mlir-opt"), &["--canonicalize"], &text).0
}

#[test]
fn matmul_comes_close_to_the_leading_term() {
    let program = &programs(&kernel("more/matmul"))[0];
    let advice = advice(program, SMALL_CACHE, &[128; 3]);
    let simulation = simulation(program, &[128; 3], &advice, 256).unwrap();
    assert_eq!(simulation.accesses, 4 * 128 * 128 * 128);
    assert_eq!(simulation.as_written.lru, 2 * 128 * 128 * 128 + 128 * 128);
    let tiled = simulation.tiled.unwrap();
    assert!(tiled.lru <= 262_144 * 14 / 10, "{tiled:?}");
    assert!(
        (tiled.optimal.into()..=311_296).contains(&advice.loads[0].tiled),
        "{advice:?}"
    );
}

#[test]
fn imperfect_nests_miss_half_as_often_as_with_the_stock_tiler() {
    for name in ["gemm", "2mm", "3mm", "syrk", "syr2k", "covariance"] {
        let text = kernel(&format!("polybench/{name}"));
        let (stock, _) = run(
            &llvm("bin/mlir-opt"),
            &["--affine-loop-tile=cache-size=2"],
            &with_fixed_size(&text, 48),
        );
        let stock = simulation(&programs(&stock)[0], &[], &Advice::default(), 256).unwrap();
        let program = &programs(&text)[0];
        let ours = simulation(program, &[48; 5], &advice(program, SMALL_CACHE, &[]), 256).unwrap();
        assert!(
            2 * ours.tiled.unwrap().lru <= stock.as_written.lru,
            "{name}: {ours:?}, {stock:?}"
        );
    }
}

/// The kernels that miss over 2% more with the advice. Advice for unknown sizes is tried too, from
/// where arrays are a few times the cache.
fn losses(extent: i64) -> Vec<String> {
    let mut losses = Vec::new();
    for (name, text) in kernels() {
        let program = &programs(&text)[0];
        let sizes = sizes(program, &name, extent);
        let both = [&sizes[..], if extent < 28 { &sizes } else { &[] }]
            .map(|given| advice(program, SMALL_CACHE, given));
        let tilings = |advice: &Advice| {
            advice
                .nests
                .iter()
                .flat_map(|nest| nest.pieces.clone())
                .collect_vec()
        };
        for advice in both
            .iter()
            .filter(|advice| !tilings(advice).is_empty())
            .dedup_by(|a, b| tilings(a) == tilings(b))
        {
            let Simulation {
                as_written, tiled, ..
            } = simulation(program, &sizes, advice, 256).unwrap();
            if 100 * tiled.unwrap().lru > 102 * as_written.lru {
                let given = !advice.loads.is_empty();
                losses.push(format!(
                    "{name} at {sizes:?} (given: {given}): {as_written:?} to {tiled:?}"
                ));
            }
        }
    }
    losses
}

#[test]
fn no_kernel_misses_more() {
    assert_eq!(losses(30), [""; 0]);
}

#[test]
#[ignore = "takes minutes"]
fn no_kernel_misses_more_at_any_size() {
    assert_eq!(
        [10, 14, 16, 18, 20, 22, 24, 26, 28, 40, 64, 130]
            .map(losses)
            .concat(),
        [""; 0]
    );
}

/// Whether there was a figure to check.
fn stated_loads_suffice(program: &Program, sizes: &[i64], words: u64) -> bool {
    let advice = advice(program, Capacity::Words(words), sizes);
    let (Some(stated), Ok(simulated)) = (
        advice.loads.first(),
        simulation(program, sizes, &advice, words),
    ) else {
        return false;
    };
    let tiled = simulated.tiled.unwrap_or(simulated.as_written);
    assert!(
        stated.as_written >= simulated.as_written.optimal.into()
            && stated.tiled >= tiled.optimal.into(),
        "{} at {sizes:?} with {words} words: {stated:?}, {simulated:?}",
        program.name
    );
    true
}

#[test]
fn stated_loads_are_upper_bounds_for_kernels() {
    let mut checked = 0;
    for (name, text) in kernels() {
        let program = &programs(&text)[0];
        for (extent, words) in [(14, 24), (17, 70), (9, 1000)] {
            checked += usize::from(stated_loads_suffice(
                program,
                &sizes(program, &name, extent),
                words,
            ));
        }
    }
    assert!(checked >= 120, "{checked}");
}

#[test]
fn stated_loads_are_upper_bounds_for_random_programs() {
    let programs = programs(&random_programs(150).collect::<String>());
    let cases = [
        ([9, 7, 5], 16),
        ([5, 11, 3], 30),
        ([12, 8, 2], 60),
        ([1, 6, 0], 12),
    ];
    let checked = programs
        .iter()
        .zip(cases.iter().cycle())
        .filter(|(program, (sizes, words))| {
            let sizes = sizes
                .iter()
                .copied()
                .cycle()
                .take(program.sizes.len())
                .collect_vec();
            stated_loads_suffice(program, &sizes, *words)
        });
    assert!(checked.count() >= 60);
}

/// Only i = 0, j = 9 runs, where the second lower bound is the greater.
#[test]
fn stated_loads_count_a_loop_of_one_value_with_two_lower_bounds() {
    let text = "func.func @f(%A: memref<20x10xf64>, %B: memref<20x10xf64>) {
        affine.for %i = 0 to 20 {
            affine.for %j = max affine_map<(i) -> (i * 2 - 4, i + 9)>(%i) to 10 {
                %a = affine.load %A[%i, %j] : memref<20x10xf64>
                affine.store %a, %B[%i, %j] : memref<20x10xf64>
            }
        }
        return
    }";
    assert!(stated_loads_suffice(&programs(text)[0], &[], 20));
}

#[test]
fn the_loads_for_the_result_of_a_loop_are_not_tiled_away() {
    let text = "func.func @f(%A: memref<12x12xf64>, %B: memref<12x12xf64>, %x: f64) -> f64 {
        %last = affine.for %i = 0 to 12 iter_args(%unused = %x) -> f64 {
            affine.for %j = 0 to 12 {
                affine.store %x, %B[%j, 0] : memref<12x12xf64>
            }
            %a = affine.load %A[%i, %i] : memref<12x12xf64>
            %b = arith.mulf %a, %a : f64
            affine.yield %b : f64
        }
        return %last : f64
    }";
    let advice = advice(&programs(text)[0], Capacity::Words(10), &[]);
    assert_eq!(advice.nests[0].pieces, []);
    assert!(advice.loads[0].tiled >= 12, "{advice:?}");
}

#[test]
fn long_traces_are_refused_at_once() {
    let refusal = |name, sizes: &[i64]| {
        simulation(&programs(&kernel(name))[0], sizes, &Advice::default(), 256)
    };
    assert_eq!(
        refusal("polybench/lu", &[5000]),
        Err(SimulationError::TooManyAccesses)
    );
    assert_eq!(
        refusal("polybench/jacobi-1d", &[i64::MAX, 10]),
        Err(SimulationError::TooManyAccesses)
    );
    assert_eq!(
        refusal("polybench/lu", &[i64::MAX]),
        Err(SimulationError::TooMuchData)
    );
    assert_eq!(
        refusal("polybench/lu", &[]),
        Err(SimulationError::UnknownSize)
    );
}

#[test]
fn a_line_is_loaded_whole_and_progress_is_reported() {
    let program = &programs(&kernel("more/matmul"))[0];
    let cache = SimulatedCache {
        words: 1 << 20,
        line_words: 8,
    };
    let mut reports = Vec::new();
    let progress = &mut |done, total| reports.push((done, total));
    let simulation = simulate(program, &[65, 65, 65], &Advice::default(), cache, progress).unwrap();
    assert_eq!(
        simulation.as_written.lru,
        3 * (65 * 65u64).next_multiple_of(8)
    );
    assert_eq!(reports, [(1 << 20, simulation.accesses)]);
}
