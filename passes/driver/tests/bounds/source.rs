//! The bounds of the C, C++ and Fortran files in `test/kernels/source`.

use std::path::Path;

use serde_json::Value;

use crate::support::{IOLB, Report, kernels, pipe};

pub fn reports(file: &Path, flags: &str) -> Vec<Report> {
    let mut arguments = vec![file.to_str().unwrap(), "--format", "json"];
    arguments.extend(flags.split_whitespace());
    let document: Value = serde_json::from_str(&pipe(IOLB, &arguments, "")).unwrap();
    let functions = document["functions"].as_array().unwrap();
    functions.iter().cloned().map(Report).collect()
}

fn premises(report: &Report) -> String {
    report.0["premises"].to_string()
}

#[test]
fn every_file_reaches_its_goal_and_stays_under_its_ceiling() {
    let folder = kernels().join("source");
    let table = std::fs::read_to_string(folder.join("targets.tsv")).unwrap();
    assert_eq!(table.lines().count(), 12);
    for row in table.lines().skip(1) {
        let [file, function, goal, ceiling, condition] = row.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{row}");
        };
        let given = if condition.starts_with("hop = 1") {
            "--param hop=1"
        } else {
            ""
        };
        let report = reports(
            &folder.join(file),
            &format!("--function {function} {given}"),
        )
        .remove(0);
        let [goal, ceiling, leading] = [goal, ceiling, report.text("leading")]
            .map(|text| report.in_the_limit(&text.parse().unwrap()));
        assert!(
            (0.98 * goal..=1.02 * ceiling).contains(&leading),
            "{file}: {}",
            report.text("leading")
        );
        assert_eq!(report.text("status") == "complete", goal > 0.0, "{file}");
        match condition {
            "n <= lda" => assert!(premises(&report).contains(condition)),
            "no two rows overlap" => {
                assert!(premises(&report).contains("no two rows of a, b and c overlap"))
            }
            _ => {}
        }
    }
}

#[test]
fn overlapping_windows_are_rows_only_by_a_stated_assumption() {
    let report = reports(&kernels().join("source/trap-overlap.c"), "").remove(0);
    report.assert_leads_with("n*taps");
    assert!(premises(&report).contains("taps <= hop"));
}

/// Each function has a comment such as `// name: complete 2*n`.
fn assert_as_commented(file: &str) {
    let path = kernels().join("source/everyday").join(file);
    let (text, reports) = (std::fs::read_to_string(&path).unwrap(), reports(&path, ""));
    assert!(reports.len() >= 3);
    for report in reports {
        let name = report.text("name");
        let comment = text
            .lines()
            .find_map(|line| line.split_once(&format!(" {name}: ")));
        let (status, leading) = comment.expect(name).1.split_once(' ').unwrap();
        assert_eq!(
            report.text("status"),
            status,
            "{name}: {}",
            report.0["notes"]
        );
        let [found, expected] = [report.text("leading"), leading]
            .map(|text| report.in_the_limit(&text.parse().unwrap()));
        assert!(
            (found - expected).abs() <= 0.02 * expected,
            "{name}: {}",
            report.text("leading")
        );
    }
}

#[test]
fn everyday_c_is_read() {
    assert_as_commented("spellings.c");
}

#[test]
fn everyday_cpp_is_read() {
    assert_as_commented("containers.cpp");
}

#[test]
fn everyday_fortran_is_read() {
    assert_as_commented("arrays.f90");
}

#[test]
fn what_is_in_doubt_is_not_counted() {
    assert_as_commented("traps.c");
}

#[test]
fn a_loop_that_ends_on_data_is_counted_for_the_given_iterations() {
    let file = kernels().join("source/everyday/solvers.c");
    let values = |flags| {
        let reports = reports(&file, &format!("--cache-words 16 --param n=102{flags}"));
        assert!(
            reports
                .iter()
                .all(|report| report.text("status") != "complete")
        );
        reports.into_iter().map(|report| {
            (
                report.0["value"]["operations"].as_i64(),
                report.0["notes"].to_string(),
            )
        })
    };
    let hinted = values("").filter(|(_, notes)| notes.contains("give iterations with --param"));
    assert_eq!(hinted.count(), 2);
    // Ten sweeps of 100 cells are certain. A cell takes two additions, and up to three operations more.
    for (operations, _) in values(",iterations=11") {
        assert!(
            (2000..=5010).contains(&operations.unwrap()),
            "{operations:?}"
        );
    }
}

#[test]
fn flags_select_the_code_that_is_read() {
    let inputs = |flags: &str| {
        let flags = format!("--cache-words 64 --param M=10,n=20{flags}");
        let report = reports(&kernels().join("source/everyday/flags.f"), &flags).remove(0);
        assert_eq!(report.text("status"), "complete", "{}", report.0["notes"]);
        (
            report.0["value"]["inputs"].as_i64().unwrap(),
            premises(&report),
        )
    };
    let (unset, stated) = inputs("");
    assert_eq!(unset, 10 + 20 + 1);
    assert!(
        ["trans = 'N'", "incx = 1", "alpha != 0"]
            .iter()
            .all(|premise| stated.contains(premise))
    );
    assert_eq!(inputs(",trans=n,incx=3").0, unset);
    assert_eq!(inputs(",TRANS=T,alpha=0.5").0, unset + 10 * 20);
    assert_eq!(inputs(",trans=T,alpha=0").0, 0);
}
