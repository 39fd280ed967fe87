//! Opens reports in headless Chromium: `chromium` on `PATH`, or the program in `CHROMIUM`.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::{Value, json};

use crate::{MATMUL, SMALL, assert_has, iolb, square, success};

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
                     --disable-background-networking --disable-component-update \
                     --window-size=1200,900 --dump-dom";

/// What `inspect.js` finds in the page, after the checks that hold for every page.
fn open(arguments: &str, input: &str) -> Value {
    let page = success(iolb(arguments).args(["--format", "html"]), input);
    // Without the policy, our script can run, and so would any markup that was not escaped.
    assert_has(&page, &["default-src 'none'"]);
    let page = page.replacen("Content-Security-Policy", "none", 1);
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("report.html");
    std::fs::write(
        &file,
        format!("{page}<script>{}</script>", include_str!("inspect.js")),
    )
    .unwrap();

    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args(FLAGS.split_whitespace());
    chromium.arg(format!(
        "--user-data-dir={}/profile",
        directory.path().display()
    ));
    if file.metadata().unwrap().uid() == 0 {
        chromium.arg("--no-sandbox");
    }
    let output = chromium
        .arg(&file)
        .output()
        .expect("install chromium, or set CHROMIUM");
    let document = String::from_utf8_lossy(&output.stdout);
    let title = document
        .split_once("<title>")
        .and_then(|(_, rest)| rest.split_once("</title>"));
    let (title, _) = title.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    let title = title
        .replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&amp;", "&");

    let found: Value = serde_json::from_str(&title).unwrap();
    for count in ["foreign_elements", "broken_links", "labels_outside"] {
        assert_eq!(found[count], 0, "{count}");
    }
    assert_eq!(found["are_fractions_stacked"], true);
    assert_eq!(found["scrolls_sideways"], false);
    found
}

#[test]
fn one_kernel_has_plots_formulas_proof_and_source() {
    let page = open(
        &format!("{MATMUL} {SMALL} --machine-balance 3 --simulate --loads-only"),
        "",
    );
    assert_eq!(page["figures"], json!(["roofline", "loads"]));
    assert_eq!(page["shares"], json!([1]));
    assert!(page["fractions"].as_u64() > Some(2));
    let text = page["text"].as_str().unwrap();
    assert_has(
        text,
        &[
            "compute-bound once tiled",
            "as written, simulated LRU",
            "tiled, at most",
        ],
    );
    assert_has(text, &["Part 1: partition", "affine.for %i"]);
    assert!(!text.contains("example value"));
}

#[test]
fn an_overview_keeps_names_as_text_and_marks_example_values() {
    let name = "</svg><b>&amp;";
    let comment = "// </code><script>document.body.remove()</script>";
    let source = square(&format!("\"{name}\"")).replace("return", &format!("return {comment}"));
    let page = open(
        "- polybench/atax.mlir --param-file large.tsv --cache-size 256KiB",
        &source,
    );
    assert_eq!(page["headings"], json!(["Overview", name, "atax"]));
    assert_eq!(
        page["figures"],
        json!([
            "balance", "roofline", "roofline", "loads", "roofline", "loads"
        ])
    );
    let labels = page["labels"].as_array().unwrap();
    assert!(labels.contains(&json!(format!("{name}*"))) && labels.contains(&json!("atax")));
    assert_has(
        page["text"].as_str().unwrap(),
        &[comment, "example value: N = 1000, a machine balance of 8"],
    );
}

#[test]
fn a_page_needs_no_work_to_plot() {
    let source = square("f") + "func.func @empty() { return }";
    let page = success(
        &mut iolb("--format html --param N=0 --cache-words 1 --machine-balance 8"),
        &source,
    );
    assert_has(&page, &["it computes nothing and moves nothing", "</html>"]);
    assert!(!page.contains("<svg"));
}

#[test]
fn a_model_has_a_table_of_layers_that_sorts_without_a_script() {
    let source = crate::models::layers(7, |at| format!("<b>{at}"));
    let page = open("--cache-size 1MiB --machine-balance 8", &source);
    let [by_name, by_operation, ..] = &page["first_layers"].as_array().unwrap()[..] else {
        panic!("{page}")
    };
    assert_eq!([by_name, by_operation], ["<b>*/dense", "<b>*/exp"]);
    assert!(!page["text"].as_str().unwrap().contains("func.func"));
}
