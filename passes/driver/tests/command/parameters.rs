use serde_json::{Value, json};

use crate::{MATMUL, assert_has, failure, functions, iolb, run, square};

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

#[test]
fn a_table_may_come_from_a_spreadsheet() {
    let table = tempfile::NamedTempFile::new().unwrap();
    let flag = format!("--param-file {}", table.path().display());
    let utf16 = "\u{feff}f\tN=3\r\ng\tN=4,arg0=4\r\n".encode_utf16();
    let texts = [
        "f,\"N=3,arg0=3\"\r\ng,N=4,arg0=4\r\n",
        "\u{feff}\"kernel\";\"sizes\"\n\"f\";\"N = 3\"\n;\ng;N=4, arg0=4\n",
        "N;Kernel;Remarks\n3;f;a=b\n4;g;checked\n",
        "sep=,\nSizes,,\n,,\nkernel,N,M\nf,3,\ng,4.00E+00,\nabsent,,7",
    ];
    let utf16 = utf16.flat_map(u16::to_le_bytes).collect();
    for bytes in texts.map(Vec::from).into_iter().chain([utf16]) {
        std::fs::write(&table, bytes).unwrap();
        assert_eq!(loads(&flag), json!([3, 4]));
    }
    for text in [
        "kernel,N\n\n# one\nf,\"1,000\"\n",
        "kernel,N\n\n\nf,1,000\n",
    ] {
        std::fs::write(&table, text).unwrap();
        assert_has(&failure(&mut iolb(&flag), &square("f")), &[":4: "]);
    }
}

#[test]
fn a_comma_that_may_be_part_of_a_number_gets_a_warning() {
    for (list, warns) in [
        ("12,500", true),
        ("100, 400", false),
        ("64,512", false),
        ("37,5K", true),
    ] {
        let output = run(iolb("--cache-words").arg(list), &square("f"));
        assert!(output.status.success());
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(said.contains("read as several caches"), warns, "{list}");
    }
}
