use serde_json::{Value, json};

use crate::{MATMUL, functions, square};

/// The loads of `f` and of `g`, which equal their values of `N`.
fn loads(arguments: &str) -> Value {
    let all = functions(
        &format!("--cache-words 8 {arguments}"),
        &(square("f") + &square("g")),
    );
    all.iter()
        .map(|function| function["value"]["loads"].clone())
        .collect()
}

#[test]
fn a_size_has_a_name_and_a_position() {
    for parameters in ["N=5", "%N=5", "arg0=5", "N=5,arg0=5"] {
        assert_eq!(loads(&format!("--param {parameters}")), json!([5, 5]));
    }
}

#[test]
fn the_narrower_value_wins() {
    assert_eq!(loads("--param g:N=7"), json!([null, 7]));
    assert_eq!(loads("--param g:N=7 --param N=5"), json!([5, 7]));
    assert_eq!(loads("--function @g --param N=5"), json!([5]));
}

#[test]
fn a_table_gives_each_function_its_sizes() {
    let table = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&table, "# sizes\nf N=3\r\ng\tN=4\nabsent M=1\n").unwrap();
    let flag = format!("--param-file {}", table.path().display());
    assert_eq!(loads(&flag), json!([3, 4]));
    assert_eq!(loads(&format!("{flag} --param f:N=9")), json!([9, 4]));
}

#[test]
fn a_name_needs_only_one_file_that_knows_it() {
    let arguments = format!("- {MATMUL} --cache-words 8 --param N=5 --param more/matmul:NI=2");
    let all = functions(&arguments, &square("f"));
    assert_eq!(all[0]["value"]["loads"], 5);
    assert_eq!(all[1]["parameters"][0]["value"], 2);
    assert_eq!(all[1]["value"], Value::Null);
}

#[test]
fn the_value_is_that_of_the_largest_cache() {
    let arguments =
        format!("{MATMUL} --param NI=900,NJ=900,NK=900 --cache-size 1MiB --cache-size 32KiB");
    let function = &functions(&arguments, "")[0];
    let [small, large] = [0, 1].map(|level| &function["levels"][level]);
    assert_eq!(
        [&small["cache_words"], &large["cache_words"]],
        [4096, 131_072]
    );
    assert!(small["loads"].as_u64() > large["loads"].as_u64());
    assert_eq!(function["value"], *large);
}
