use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::{MATMUL, assert_has, failure, iolb, run, square, success};

#[test]
fn a_file_is_replaced_only_by_a_complete_report() {
    let directory = tempfile::tempdir().unwrap();
    let [report, link] = ["report", "link"].map(|name| directory.path().join(name));
    fs::write(&report, "old").unwrap();
    fs::set_permissions(&report, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&report, &link).unwrap();

    failure(iolb("-o").arg(&link), "not MLIR");
    assert_eq!(fs::read_to_string(&report).unwrap(), "old");

    assert_eq!(success(iolb("-o").arg(&link), &square("f")), "");
    assert_eq!(
        fs::read_to_string(&report).unwrap(),
        success(&mut iolb(""), &square("f"))
    );
    assert_eq!(
        fs::metadata(&report).unwrap().permissions().mode() & 0o777,
        0o640
    );
    assert!(link.is_symlink());
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 2);
}

#[test]
fn an_input_is_never_overwritten() {
    let directory = tempfile::tempdir().unwrap();
    let [input, link] = ["k.mlir", "link"].map(|name| directory.path().join(name));
    fs::write(&input, square("f")).unwrap();
    symlink(&input, &link).unwrap();
    for output in [&input, &link] {
        assert_has(
            &failure(iolb("-o").arg(output).arg(&input), ""),
            &["it is also an input"],
        );
    }
    let redirected = iolb("-o")
        .arg(&input)
        .stdin(fs::File::open(&input).unwrap())
        .output()
        .unwrap();
    assert!(!redirected.status.success());
    assert_eq!(fs::read_to_string(&input).unwrap(), square("f"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = run(iolb(MATMUL).stdout(writer), "");
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(0), &b""[..])
    );
}

#[test]
fn threads_do_not_change_the_output() {
    let source: String = (0..12).map(|index| square(&format!("f{index}"))).collect();
    let with = |threads| {
        success(
            iolb("--format json").env("RAYON_NUM_THREADS", threads),
            &source,
        )
    };
    assert_eq!(with("1"), with("4"));
}

#[test]
fn the_graph_replaces_the_report() {
    let graph = success(iolb(MATMUL).arg("--dump-dataflow"), "");
    assert!(
        graph.starts_with("digraph") && graph.ends_with("}\n") && graph.contains("->"),
        "{graph}"
    );
}

#[test]
fn the_command_describes_itself() {
    assert_has(
        &success(&mut iolb("--version"), ""),
        &[env!("CARGO_PKG_VERSION")],
    );
    assert_has(
        &success(&mut iolb("--generate man"), ""),
        &[".TH iolb 1", "machine\\-balance"],
    );
    for shell in ["bash", "zsh", "fish"] {
        assert_has(
            &success(iolb("--generate").arg(shell), ""),
            &["machine-balance"],
        );
    }
}

#[test]
fn every_flag_is_in_the_manual() {
    let manual = include_str!("../../../../docs/command.md");
    let help = success(&mut iolb("-h"), "");
    let flags: Vec<_> = help
        .split([' ', ',', ';', '\n'])
        .filter(|word| word.starts_with("--"))
        .collect();
    assert!(flags.len() > 15);
    assert_has(manual, &flags);
}
