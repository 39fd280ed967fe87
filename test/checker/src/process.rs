//! Runs the programs that the checker talks to.

use std::io::{Read, Seek, Write};
use std::process::Command;
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// A program that takes longer than this is taken to hang.
const PATIENCE: Duration = Duration::from_secs(300);

pub(crate) struct Output {
    pub stdout: String,
    pub stderr: String,
}

/// What `command` prints when given a file that holds `input` as its last argument.
pub(crate) fn output(command: &mut Command, input: &str) -> Result<Output> {
    let mut file = tempfile::Builder::new().suffix(".mlir").tempfile()?;
    file.write_all(input.as_bytes())?;
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let program = command.get_program().display().to_string();
    let mut child = command
        .arg(file.path())
        .stdout(stdout.try_clone()?)
        .stderr(stderr.try_clone()?)
        .spawn()
        .map_err(|error| Error::Tool(format!("cannot start {program}: {error}")))?;
    let start = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if start.elapsed() > PATIENCE {
            child.kill()?;
            child.wait()?;
            return Err(Error::Tool(format!("{program} hangs")));
        }
        std::thread::sleep(Duration::from_millis(5));
    };
    if !status.success() {
        let message: String = contents(stderr)?.chars().take(2000).collect();
        return Err(Error::Tool(format!("{program}: {status}\n{message}")));
    }
    Ok(Output {
        stdout: contents(stdout)?,
        stderr: contents(stderr)?,
    })
}

fn contents(mut file: std::fs::File) -> Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
