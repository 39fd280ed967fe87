use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use iolb_checker::{Formula, Refuter, sketched_program};
use serde_json::Value;

pub const IOLB: &str = env!("CARGO_BIN_EXE_iolb");

pub fn kernels() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../test/kernels")
}

pub fn kernel(name: &str) -> String {
    std::fs::read_to_string(kernels().join(format!("{name}.mlir"))).unwrap()
}

pub fn sketch(text: &str) -> String {
    sketched_program("sketch", text)
}

/// What a program prints for an input.
pub fn pipe(program: impl AsRef<std::ffi::OsStr>, arguments: &[&str], input: &str) -> String {
    let mut command = Command::new(program);
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// The JSON of the last function of a program.
pub struct Report(pub Value);

impl Report {
    pub fn of(program: &str, flags: &str) -> Self {
        let arguments: Vec<&str> = ["-", "--format", "json"]
            .into_iter()
            .chain(flags.split_whitespace())
            .collect();
        let mut document: Value = serde_json::from_str(&pipe(IOLB, &arguments, program)).unwrap();
        Self(document["functions"].as_array_mut().unwrap().pop().unwrap())
    }

    pub fn text(&self, field: &str) -> &str {
        self.0[field].as_str().unwrap()
    }

    pub fn loads(&self) -> i64 {
        self.0["value"]["loads"].as_i64().unwrap()
    }

    /// A formula at S = 1e8 and distinct sizes near 1e13.
    pub fn in_the_limit(&self, formula: &Formula) -> f64 {
        let names = self.0["parameters"]
            .as_array()
            .unwrap()
            .iter()
            .map(|size| size["name"].as_str().unwrap());
        let sizes = (0..).map(|at| 10_000_000_000_003 + at * 1_300_000_000_001);
        let values: Vec<_> = names.zip(sizes).chain([("S", 100_000_000)]).collect();
        for assumption in self.0["assumptions"].as_array().unwrap() {
            assert!(
                assumption
                    .as_str()
                    .unwrap()
                    .parse::<Formula>()
                    .unwrap()
                    .holds(&values)
                    .unwrap()
            );
        }
        formula.at(&values).unwrap()
    }

    /// The complete formula in the limit, once the leading term is seen to agree with it.
    pub fn bound(&self) -> f64 {
        let [bound, leading] = ["lower_bound", "leading"]
            .map(|field| self.in_the_limit(&self.text(field).parse().unwrap()));
        assert!(
            (leading / bound - 1.0).abs() < 0.02,
            "{} for {}",
            self.text("leading"),
            self.text("lower_bound")
        );
        bound
    }

    pub fn assert_leads_with(&self, expected: &str) {
        let ratio = self.bound() / self.in_the_limit(&expected.parse().unwrap());
        assert!(
            (ratio - 1.0).abs() < 0.02,
            "expected {expected}, found {}",
            self.text("leading")
        );
    }

    /// The texts of the proof's steps on one topic.
    pub fn steps(&self, topic: &str) -> Vec<&str> {
        let parts = self.0["proof"]["parts"].as_array().unwrap().iter();
        let steps = parts.flat_map(|part| part["steps"].as_array().unwrap());
        steps
            .filter(|step| step["topic"] == topic)
            .map(|step| step["text"].as_str().unwrap())
            .collect()
    }
}

/// Fails if the checker finds a game that beats a bound of the program.
pub fn assert_unrefuted(program: &str) {
    let refuter = Refuter {
        rounds: 3,
        rounds_with_sizes: 1,
        steps: 100_000,
        ..Refuter::new(IOLB)
    };
    let summary = refuter.check(&[program.to_owned()]).unwrap();
    assert!(
        summary.violations.is_empty() && summary.checks > 0,
        "{summary}"
    );
}
