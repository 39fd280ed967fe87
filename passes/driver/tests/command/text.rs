use crate::{MATMUL, SMALL, assert_has, iolb, square, success};

#[test]
fn the_short_answer_comes_first_and_says_what_to_add() {
    let text = success(&mut iolb(&format!("{MATMUL} --param NJ=8")), "");
    assert_has(text.lines().nth(1).unwrap(), &["2*NI*NJ*NK/sqrt(S)"]);
    assert_has(
        &text,
        &["--cache-size 32KiB --param NI=1000,NK=1000", "advice"],
    );
    assert!(
        text.lines().count() < 14 && !text.contains("Max("),
        "{text}"
    );
}

#[test]
fn numbers_are_in_words_and_bytes() {
    let text = success(
        &mut iolb("--param N=131072 --cache-size 32KiB"),
        &square("f"),
    );
    assert_has(
        &text,
        &[
            "131,072 words (1 MiB) with a cache of 32 KiB, S = 4,096",
            "at most 1 operations",
        ],
    );
}

#[test]
fn the_proof_follows_on_request() {
    let text = success(&mut iolb(&format!("{MATMUL} {SMALL} --explain")), "");
    let parts = [
        "proof for @matmul",
        "assuming",
        "part 1: partition, on line",
        "exponents",
    ];
    assert_has(&text, &parts);
    assert_has(&text, &["loads >= inputs + ", "so the inputs may be added"]);
    let number = text
        .lines()
        .find_map(|line| line.trim().strip_prefix("lower bound"))
        .unwrap();
    assert_has(
        &text,
        &[&format!(
            "[here {}]",
            number.split_whitespace().next().unwrap()
        )],
    );
}

#[test]
fn a_simulation_gives_the_distance_to_the_minimum() {
    let text = success(&mut iolb(&format!("{MATMUL} {SMALL} --simulate")), "");
    assert_has(
        &text,
        &["x the minimum, tiled ", "(LRU: ", "(optimal replacement: "],
    );
}

#[test]
fn notes_are_located() {
    let text = success(&mut iolb("idioms/opaque-call.mlir"), "");
    let note = text.lines().find(|line| line.contains(": note: ")).unwrap();
    let place: Vec<_> = note.split(':').take(3).collect();
    assert_eq!(place[0], "idioms/opaque-call.mlir");
    assert!(
        place[1..]
            .iter()
            .all(|number| number.parse::<u32>().is_ok()),
        "{note}"
    );
    assert_has(&text, &[": partial", "in the code that was understood"]);
}

#[test]
fn a_name_cannot_drive_the_terminal() {
    assert_has(
        &success(&mut iolb(""), &square(r#""a\1Bb""#)),
        &[r"@a\u{1b}b"],
    );
}
