//! Shows on a terminal how far a long run is.

use std::io::{IsTerminal, Write, stderr};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::render::printable;

/// Returns to the start of the line and clears it.
const CLEAR_LINE: &str = "\r\x1b[K";

/// Runs `work`, which calls its argument as it finishes each of `total` steps. From the first second
/// on, a line says what is being done, how far it is, and for how long.
pub fn during<T>(doing: &str, total: usize, work: impl FnOnce(&(dyn Fn() + Sync)) -> T) -> T {
    if !stderr().is_terminal() {
        return work(&|| {});
    }
    let (done, doing) = (&AtomicUsize::new(0), printable(doing));
    let (running, stopped) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut seconds = 0;
            while stopped.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
                seconds += 1;
                let steps = match total {
                    1 => String::new(),
                    _ => format!("{} of {total} done, ", done.load(Ordering::Relaxed)),
                };
                let _ = write!(stderr(), "{CLEAR_LINE}{doing}: {steps}{seconds} s");
            }
            if seconds > 0 {
                let _ = write!(stderr(), "{CLEAR_LINE}");
            }
        });
        let _running = running;
        work(&|| {
            done.fetch_add(1, Ordering::Relaxed);
        })
    })
}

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
