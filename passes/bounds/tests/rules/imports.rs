//! No rule imports another, and only `candidates.rs` imports rules.

use std::fs;
use std::path::{Path, PathBuf};

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|e| e.unwrap().path())
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    match path.is_dir() {
        true => entries(&path).flat_map(files).collect(),
        false => vec![path],
    }
}

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

#[test]
fn only_the_list_of_rules_reaches_into_them() {
    for file in files(source()) {
        let text = fs::read_to_string(&file).unwrap();
        let is_list = file.ends_with("candidates.rs");
        assert_eq!(text.contains("rules::"), is_list, "{file:?}");
        // From the top of a rule, `super` leads to its neighbours.
        let climbs = file.ends_with("mod.rs") && text.contains("super::");
        assert!(!climbs && !text.contains("super::super"), "{file:?}");
    }
}

#[test]
fn each_rule_is_listed_once() {
    let list = fs::read_to_string(source().join("candidates.rs")).unwrap();
    for rule in entries(&source().join("rules")).filter(|path| path.is_dir()) {
        let call = match rule.file_name().unwrap().to_str().unwrap() {
            "partition" => "Partitioner::new(".to_owned(),
            name => format!("{name}::parts("),
        };
        assert_eq!(list.matches(&call).count(), 1, "{call}");
    }
}
