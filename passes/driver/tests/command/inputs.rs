//! Files with several cases, and with locations in other files.

use crate::{assert_has, functions, iolb, square, success};

#[test]
fn a_test_file_is_split_with_or_without_the_flag() {
    let text = format!("{0}// -----\n{0}", square("case"));
    for flag in ["", "--split-input-file"] {
        let lines = functions(flag, &text)
            .into_iter()
            .map(|function| function["line"].clone());
        assert_eq!(Vec::from_iter(lines), [1, 10]);
    }
}

#[test]
fn the_page_marks_no_line_for_an_operation_of_another_file() {
    let located = |file: &str| {
        let location = format!("}} loc(\"layer\"(\"{file}\":2:8))\n           return");
        let text = square("f").replace("}\n           return", &location);
        success(&mut iolb("--format html"), &text)
    };
    for (file, place) in [("linear.py", "linear.py:2"), ("<stdin>", "&lt;stdin&gt;:2")] {
        let page = located(file);
        assert_has(&page, &[&format!("Nest at {place}"), "data-line=\"2\""]);
        assert!(!page.contains("code inside"));
    }
    assert_has(
        &success(&mut iolb("--format html"), &square("f")),
        &["code inside"],
    );

    let foreign = square("f") + "loc(\"model.py\":1:1)";
    assert!(!success(&mut iolb("--format html"), &foreign).contains("data-line=\""));
}
