//! Tiled programs leave the same expression trees in memory, by the checker's interpreter.

use iolb_tiling::{Caches, Capacity, advise};
use itertools::Itertools;

use crate::{IOLB_OPT, kernels, programs, random_programs, run};

/// Applies the attributes, and returns how many nests were tiled and the warnings.
fn tile_and_compare(text: &str) -> (usize, Vec<String>) {
    let (tiled, messages) = run(IOLB_OPT, &["--iolb-tile", "--remarks-filter=iolb"], text);
    assert_eq!(iolb_checker::equivalent(text, &tiled).unwrap(), None);
    let warnings = messages.lines().filter(|line| line.contains("warning:"));
    (
        messages.matches("[Passed]").count(),
        warnings.map(String::from).collect(),
    )
}

/// Adds an attribute to some loops. `attribute` gets the line and the depth of each.
fn mark(text: &str, mut attribute: impl FnMut(usize, usize) -> Option<String>) -> String {
    let mut open: Vec<Option<usize>> = Vec::new();
    let lines = text.lines().zip(1..).map(|(line, number)| {
        let code = line.split("//").next().unwrap().trim();
        let closed = code.starts_with('}').then(|| open.pop().unwrap()).flatten();
        if code.ends_with('{') {
            open.push(code.starts_with("affine.for").then_some(number));
        }
        let depth = open.iter().flatten().count() + 1;
        match closed.and_then(|start| attribute(start, depth)) {
            Some(attribute) => format!("{line} {{iolb.tile = {attribute}}}"),
            None => line.to_owned(),
        }
    });
    lines.collect_vec().join("\n") + "\n"
}

/// Tiles so small that the checker's sizes give several, and partial ones.
fn with_advice(text: &str, words: &[u64]) -> String {
    let caches = Caches {
        levels: words.iter().copied().map(Capacity::Words).collect(),
        line_bytes: None,
    };
    let nests = programs(text)
        .into_iter()
        .flat_map(|program| advise(&program, &caches, &[]).nests);
    let tilings = nests
        .flat_map(|nest| nest.pieces)
        .filter_map(|piece| piece.tiling())
        .collect_vec();
    mark(text, |line, _| {
        let tiling = tilings
            .iter()
            .find(|tiling| tiling.at.line as usize == line)?;
        Some(format!(
            "{{order = {:?}, sizes = {:?}}}",
            tiling.order, tiling.levels
        ))
    })
}

fn with_random_attributes(text: &str, mut seed: u64) -> String {
    let mut below = |limit: usize| {
        seed = seed
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (seed >> 33) as usize % limit
    };
    mark(text, |_, depth| {
        (depth > 1 && below(2) == 0).then(|| {
            let width = depth - below(depth) * below(2);
            let order = (0..width)
                .sorted_by_cached_key(|_| below(100))
                .collect_vec();
            let levels = 1 + below(4) / 3;
            let level = |_| (0..width).map(|_| below(5)).collect_vec();
            let sizes = (0..levels).map(level).collect_vec();
            format!("{{order = {order:?}, sizes = {sizes:?}}}")
        })
    })
}

fn changed(marked: impl Iterator<Item = String>) -> String {
    marked.filter(|text| text.contains("iolb.tile")).collect()
}

#[test]
fn advice_for_kernels_is_applied_and_keeps_results() {
    let text = changed(kernels().iter().map(|(_, text)| with_advice(text, &[32])));
    let (tiled, warnings) = tile_and_compare(&text);
    assert_eq!(warnings, [""; 0]);
    assert!(tiled >= 25, "{tiled}");
}

#[test]
fn random_attributes_are_refused_or_keep_results() {
    let texts = kernels()
        .into_iter()
        .map(|(_, text)| text)
        .chain(random_programs(60));
    let (tiled, warnings) = tile_and_compare(&changed(
        texts
            .zip(0..)
            .map(|(text, seed)| with_random_attributes(&text, seed)),
    ));
    let illegal = warnings
        .iter()
        .filter(|warning| warning.contains("would reverse"))
        .count();
    assert!(
        tiled >= 20 && illegal >= 10,
        "{tiled} tiled, {illegal} illegal"
    );
}

/// isl generates loops for these that leave out every other iteration.
#[test]
fn steps_from_a_quotient_lose_no_iteration() {
    let stepped = "affine.for %j = affine_map<()[n] -> (n floordiv 4)>()[%N] to %N step 2 {
        affine.store %x, %A[%j] : memref<?xf64>
    } {iolb.tile = {sizes = [2]}}";
    let guarded = "affine.for %j = 0 to %N {
        affine.if affine_set<(j)[n] : ((j - n floordiv 4) mod 2 == 0)>(%j)[%N] {
            affine.store %x, %A[%j] : memref<?xf64>
        }
    } {iolb.tile = {sizes = [4]}}";
    for nest in [stepped, guarded] {
        tile_and_compare(&format!(
            "func.func @f(%N: index, %A: memref<?xf64>, %x: f64) {{ {nest} return }}"
        ));
    }
}

#[test]
fn sizes_that_a_nest_computes_move_in_front_of_it() {
    let text = "func.func @f(%N: index, %A: memref<?x?xf64>, %x: f64) {
        affine.for %i = 0 to %N {
            %one = arith.constant 1 : index
            %columns = memref.dim %A, %one : memref<?x?xf64>
            %end = affine.min affine_map<()[c, n] -> (c, n floordiv 2)>()[%columns, %N]
            affine.for %j = 0 to %end {
                affine.store %x, %A[%i, %j] : memref<?x?xf64>
            } {iolb.tile = {sizes = [2, 3]}}
        }
        return
    }";
    assert_eq!(tile_and_compare(text), (1, Vec::new()));
}
