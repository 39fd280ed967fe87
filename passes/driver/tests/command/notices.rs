//! The licence notices of the Debian package.

use std::process::Command;

use crate::assert_has;

#[test]
fn all_that_is_linked_has_its_notice() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/notices");
    let output = Command::new(script).output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let notices = String::from_utf8_lossy(&output.stdout);
    let titles = [
        ": isl/LICENSE",
        ": isl/imath/LICENSE",
        "==== melior ",
        "==== csv ",
        "==== MLIR",
        "==== The Rust standard library",
    ];
    assert_has(&notices, &titles);
    assert_has(&notices, &["Michael J. Fromberger", "LLVM Exceptions"]);
    // Tests and build scripts are not shipped.
    assert!(!notices.contains("==== proptest ") && !notices.contains("==== bindgen "));
}
