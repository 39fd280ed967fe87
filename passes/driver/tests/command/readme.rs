//! Runs the README's commands, with this build in place of the one that `scripts/iolb` makes.

use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

const README: &str = include_str!("../../../../README.md");

fn blocks(language: &str) -> Vec<&'static str> {
    let blocks = README.split("```").skip(1).step_by(2);
    let blocks: Vec<_> = blocks
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect();
    assert!(!blocks.is_empty());
    blocks
}

/// What a script prints in a directory that looks like a checkout.
fn bash(script: &str) -> String {
    let checkout = tempfile::tempdir().unwrap();
    for directory in ["scripts", "test"] {
        std::fs::create_dir(checkout.path().join(directory)).unwrap();
    }
    symlink(
        env!("CARGO_BIN_EXE_iolb"),
        checkout.path().join("scripts/iolb"),
    )
    .unwrap();
    symlink(crate::kernels(), checkout.path().join("test/kernels")).unwrap();
    let mut command = Command::new("bash");
    let output = command
        .args(["-euc", script])
        .current_dir(&checkout)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_output_shown_is_real() {
    for block in blocks("console") {
        let (command, expected) = block.strip_prefix("$ ").unwrap().split_once('\n').unwrap();
        assert_eq!(bash(command), expected);
    }
}

#[test]
fn the_other_commands_run() {
    let printed = bash(&(blocks("sh").concat() + "cat report.html"));
    for expected in ["mirror gluing", "resnet", "iolb.bound", "<svg"] {
        assert!(printed.contains(expected), "{expected}");
    }
}

#[test]
fn links_lead_to_files() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let listed = ["docs", "docs/lemmas"]
        .into_iter()
        .flat_map(|directory| root.join(directory).read_dir().unwrap());
    let pages = listed
        .map(|entry| entry.unwrap().path())
        .chain([root.join("README.md")]);
    for page in pages.filter(|page| page.is_file()) {
        for link in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            assert!(
                target.contains("://") || page.with_file_name(target).exists() || target.is_empty(),
                "{page:?}: {target}"
            );
        }
    }
}
