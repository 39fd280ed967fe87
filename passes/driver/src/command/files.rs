//! Reads the inputs and writes the output.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, IsTerminal, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, error};

/// Stands for standard input or output.
pub const STANDARD: &str = "-";

pub fn failure(action: &str, name: &str, why: &io::Error) -> Error {
    let why = why.to_string();
    let why = why
        .split_once(" (os error")
        .map_or(&*why, |(words, _)| words);
    error!("cannot {action} {name}: {why}")
}

/// The name and the bytes of a file.
pub fn read(path: &Path) -> Result<(String, Vec<u8>)> {
    let (name, bytes) = if path == STANDARD {
        let mut bytes = Vec::new();
        (
            "<stdin>".to_owned(),
            io::stdin().read_to_end(&mut bytes).map(|_| bytes),
        )
    } else {
        (path.display().to_string(), fs::read(path))
    };
    let bytes = bytes.map_err(|why| failure("read", &name, &why))?;
    Ok((name, bytes))
}

/// The files to read, which are standard input if none is named.
pub fn inputs(named: &[PathBuf]) -> Result<Vec<PathBuf>> {
    match named {
        [] if io::stdin().is_terminal() => Err(error!(
            "no input; name an MLIR or source file, or see --help"
        )),
        [] => Ok(vec![STANDARD.into()]),
        _ if named.iter().filter(|&path| path == STANDARD).count() > 1 => {
            Err(error!("standard input can be read only once"))
        }
        _ => Ok(named.to_vec()),
    }
}

/// Where the result goes.
pub enum Output {
    Standard,
    /// A device or a pipe, which cannot be replaced.
    Stream(PathBuf),
    /// With its links resolved, and its permissions if it exists.
    File(PathBuf, Option<Permissions>),
}

impl Output {
    /// Finds out before the work starts whether the result can be written.
    pub fn new<'a>(
        path: Option<&Path>,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Self> {
        let Some(path) = path.filter(|&path| path != STANDARD) else {
            return Ok(Self::Standard);
        };
        let name = path.display().to_string();
        let cannot = |why| failure("write", &name, &why);
        let output = match fs::metadata(path) {
            Ok(old) if old.is_dir() => {
                return Err(error!("cannot write {name}: it is a directory"));
            }
            Ok(old) if !old.is_file() => return Ok(Self::Stream(path.to_owned())),
            Ok(old) if inputs.into_iter().any(|input| is_same_file(input, &old)) => {
                return Err(error!("cannot write {name}: it is also an input"));
            }
            Ok(old) => {
                File::options().append(true).open(path).map_err(cannot)?;
                Self::File(
                    path.canonicalize().map_err(cannot)?,
                    Some(old.permissions()),
                )
            }
            Err(_) => Self::File(path.to_owned(), None),
        };
        if let Self::File(path, _) = &output {
            fs::read_dir(directory_of(path)).map_err(cannot)?;
        }
        Ok(output)
    }

    /// A reader that has gone away is no error.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        let (name, outcome) = match self {
            Self::Standard => {
                let mut out = io::stdout().lock();
                (
                    Path::new("standard output"),
                    out.write_all(bytes).and_then(|()| out.flush()),
                )
            }
            Self::Stream(path) => (&**path, fs::write(path, bytes)),
            Self::File(path, permissions) => (&**path, replace(path, permissions.clone(), bytes)),
        };
        outcome.or_else(|why| match why.kind() {
            io::ErrorKind::BrokenPipe => Ok(()),
            _ => Err(failure("write", &name.display().to_string(), &why)),
        })
    }
}

fn replace(path: &Path, permissions: Option<Permissions>, bytes: &[u8]) -> io::Result<()> {
    let mut new = tempfile::Builder::new()
        .prefix(".iolb-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(directory_of(path))?;
    if let Some(permissions) = permissions {
        new.as_file().set_permissions(permissions)?;
    }
    new.as_file_mut().write_all(bytes)?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    Ok(())
}

fn directory_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn is_same_file(input: &Path, output: &Metadata) -> bool {
    let input = match input == STANDARD {
        true => io::stdin()
            .as_fd()
            .try_clone_to_owned()
            .and_then(|fd| File::from(fd).metadata()),
        false => fs::metadata(input),
    };
    input.is_ok_and(|input| (input.dev(), input.ino()) == (output.dev(), output.ino()))
}
