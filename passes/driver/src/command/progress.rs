//! Shows how far a simulation is.

use std::io::{IsTerminal, Write, stderr};

use crate::render::printable;

/// Returns to the start of the line and clears it.
const CLEAR_LINE: &str = "\r\x1b[K";

/// One line on standard error, if that is a terminal. It is cleared when this is dropped.
pub struct Meter {
    /// `None` without a terminal.
    function: Option<String>,
    percent: Option<u128>,
}

impl Meter {
    pub fn new(function: &str) -> Self {
        Self {
            function: stderr().is_terminal().then(|| printable(function)),
            percent: None,
        }
    }

    pub fn update(&mut self, done: u64, total: u64) {
        let Some(function) = &self.function else {
            return;
        };
        let percent = (100 * u128::from(done) / u128::from(total.max(1))).min(100);
        if self.percent.replace(percent) != Some(percent) {
            let _ = write!(stderr(), "{CLEAR_LINE}simulating @{function}: {percent}%");
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if self.percent.is_some() {
            let _ = write!(stderr(), "{CLEAR_LINE}");
        }
    }
}
