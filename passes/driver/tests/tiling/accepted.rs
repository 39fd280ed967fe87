//! Whatever is read exactly can be rewritten, so the tiler accepts all advice.

use crate::{IOLB_OPT, kernel, random_programs, run};

/// Advises and tiles, and returns the result and the number of tiled bands.
fn tile(text: &str, lowering: &[&str], words: &str) -> (String, usize) {
    let bounds = format!("--iolb-bounds=cache-words={words}");
    let passes = [lowering, &[&bounds, "--iolb-tile", "--remarks-filter=iolb"]].concat();
    let (tiled, messages) = run(IOLB_OPT, &passes, text);
    let warnings: Vec<_> = messages
        .lines()
        .filter(|line| line.contains("warning:"))
        .collect();
    assert_eq!(warnings, [""; 0]);
    let bands = messages.matches("[Passed]").count();
    assert_eq!(bands, messages.matches("TileAdvice").count());
    (tiled, bands)
}

pub fn tile_and_compare(text: &str, lowering: &[&str], words: &str) -> usize {
    let (tiled, bands) = tile(text, lowering, words);
    assert_eq!(iolb_checker::equivalent(text, &tiled).unwrap(), None);
    bands
}

#[test]
fn each_spelling_of_a_product_is_tiled() {
    let spellings = include_str!("inputs/spellings.mlir");
    assert_eq!(
        tile_and_compare(spellings, &[], "40"),
        spellings.matches("func.func").count()
    );
    for name in ["more/matmul", "idioms/iter-args"] {
        assert_eq!(
            tile_and_compare(&kernel(name), &["--lower-affine"], "32"),
            1
        );
    }
    for text in [
        include_str!("inputs/vector-cells.mlir"),
        include_str!("inputs/parallel-rows.mlir"),
    ] {
        assert_eq!(tile_and_compare(&text.replace("64", "20"), &[], "128"), 1);
    }
    let distinct = spellings.replace(
        "%alpha: f32, %A: !matrix, %B: !matrix, %C: !matrix) {",
        "%alpha: f32, %X: !matrix, %Y: !matrix, %Z: !matrix) {
           %A, %B, %C = memref.distinct_objects %X, %Y, %Z : !matrix, !matrix, !matrix",
    );
    let (tiled, bands) = tile(&distinct, &[], "40");
    assert!(tiled.contains("distinct_objects") && bands == 6);
    let lowering = ["--one-shot-bufferize", "--convert-linalg-to-affine-loops"];
    assert_eq!(
        tile(include_str!("inputs/bufferized.mlir"), &lowering, "256").1,
        1
    );
}

#[test]
fn all_advice_for_random_programs_is_accepted_and_keeps_results() {
    let programs: Vec<_> = random_programs(60).collect();
    let batches = programs
        .chunks(20)
        .zip(["16", "40", "16,128"].iter().cycle());
    let bands: usize = batches
        .map(|(batch, words)| tile_and_compare(&batch.concat(), &[], words))
        .sum();
    assert!(bands >= 15, "{bands}");
}

#[test]
fn a_vector_in_a_register_takes_its_lanes_and_data_that_fit_are_loaded_once() {
    let ends = |text: &str, cache: &str| {
        let (json, _) = run(
            env!("CARGO_BIN_EXE_iolb"),
            &["--format=json", "--cache-words", cache],
            text,
        );
        let report: serde_json::Value = serde_json::from_str(&json).unwrap();
        let function = &report["functions"][0];
        [function, &function["nests"][0]].map(|region| {
            let value = &region["value"];
            [&value["loads"], &value["upper_bound"]["as_written"]].map(|end| end.as_u64().unwrap())
        })
    };
    for [lower, upper] in ends(include_str!("inputs/vector-acc.mlir"), "256") {
        // Each of the 100 steps reloads most of the 4,096 sums.
        assert!(
            lower <= upper && upper >= 99 * (4096 - 256),
            "{lower} {upper}"
        );
    }
    assert_eq!(
        ends(include_str!("inputs/wavefront.mlir"), "8192"),
        [[126; 2]; 2]
    );
}
