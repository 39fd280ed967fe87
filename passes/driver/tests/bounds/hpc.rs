//! The rows of `test/kernels/hpc/targets.tsv`.

use iolb_checker::Formula;
use itertools::Itertools;

use crate::support::{Report, kernel, kernels};

/// S = 1e8, and sizes near 1e13 in the order that those of a row have.
fn limit(sizes: &str) -> Vec<(&str, i64)> {
    let given = sizes.split(',').map(|size| size.split_once('=').unwrap());
    let ordered = given.sorted_by_key(|(_, value)| value.parse::<i64>().unwrap());
    let large = (0..).map(|at| 10_000_000_000_003 + at * 1_300_000_000_001);
    let sizes = ordered.map(|(name, _)| name).zip(large);
    sizes.chain([("S", 100_000_000)]).collect()
}

#[test]
fn every_kernel_reaches_its_goal_and_stays_under_its_ceiling() {
    let table = std::fs::read_to_string(kernels().join("hpc/targets.tsv")).unwrap();
    assert_eq!(table.lines().count(), 23);
    let mut misses = Vec::new();
    for row in table.lines().skip(1) {
        let (name, sizes, goal, ceiling) = row.split('\t').collect_tuple().unwrap();
        let limit = limit(sizes);
        let value = |text: &str| text.parse::<Formula>().unwrap().at(&limit).unwrap();
        let listed = |text: &str| (text != "-").then(|| value(text));
        let report = Report::of(&kernel(&format!("hpc/{name}")), &format!("--param {sizes}"));
        let least = listed(goal).unwrap_or(0.0);
        let most = listed(ceiling).unwrap_or(f64::INFINITY);
        if !(0.98 * least..=1.02 * most).contains(&value(report.text("lower_bound"))) {
            misses.push(format!("{name}: {}", report.text("leading")));
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}
