//! The text behind a location, from which a pass recovers SSA names.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use melior::ir::Location;

use crate::extract::Source;
use crate::{ir, shim};

/// A larger file is mostly constants, and not worth reading again for names.
const LARGEST_FILE: u64 = 64 << 20;

/// A file's name, length and time of change.
type Version = (String, u64, Option<SystemTime>);

/// The file read last. A pass on `func.func` asks for it once for each function.
static LAST: Mutex<Option<(Version, Option<Arc<Source>>)>> = Mutex::new(None);

/// The text of the regular file that `location` names.
pub fn file_at(location: Location) -> Option<Arc<Source>> {
    let name = ir::position(location)?.file.into_owned();
    let metadata = std::fs::metadata(&name).ok()?;
    if !metadata.is_file() || !(1..=LARGEST_FILE).contains(&metadata.len()) {
        return None;
    }
    let version = (name, metadata.len(), metadata.modified().ok());
    let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
    if last.as_ref().is_none_or(|(known, _)| *known != version) {
        let source = read(&version.0).map(Arc::new);
        *last = Some((version, source));
    }
    last.as_ref()?.1.clone()
}

fn read(name: &str) -> Option<Source> {
    let bytes = std::fs::read(name).ok();
    let bytes = bytes.filter(|bytes| !bytes.starts_with(ir::BYTECODE_MAGIC))?;
    // Columns count bytes, so each byte that cannot be part of a name becomes one character.
    let ascii = |byte: u8| if byte.is_ascii() { byte as char } else { '?' };
    let text: String = bytes.into_iter().map(ascii).collect();
    // A location that is written in the text comes from an earlier version of the file.
    let is_parsed = name == shim::host_input() && !text.contains(&format!("\"{name}\":"));
    Some(Source::of_file(name, text, is_parsed))
}
