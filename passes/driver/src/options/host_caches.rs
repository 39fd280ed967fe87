//! The caches of this machine, as Linux describes them.

use std::fs;
use std::path::Path;

use super::quantity;
use crate::error::{Result, error};

const FIRST_PROCESSOR: &str = "/sys/devices/system/cpu/cpu0/cache";

#[derive(Debug, Default, PartialEq, Eq)]
pub struct HostCaches {
    /// The bytes of each cache that holds data, smallest first.
    pub levels: Vec<i64>,
    pub line_bytes: Option<i64>,
}

pub fn read() -> Result<HostCaches> {
    read_from(Path::new(FIRST_PROCESSOR))
}

fn read_from(directory: &Path) -> Result<HostCaches> {
    let mut caches = HostCaches::default();
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        let field = |name| fs::read_to_string(entry.path().join(name)).unwrap_or_default();
        let bytes = |name| quantity::bytes(name, &field(name)).ok();
        if matches!(field("type").trim(), "Data" | "Unified") {
            caches.levels.extend(bytes("size"));
            caches.line_bytes = caches.line_bytes.max(bytes("coherency_line_size"));
        }
    }
    if caches.levels.is_empty() {
        let directory = directory.display();
        return Err(error!(
            "found no caches in {directory}; give a cache size such as 32KiB"
        ));
    }
    caches.levels.sort_unstable();
    Ok(caches)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_data_caches_only() {
        let directory = tempfile::tempdir().unwrap();
        assert!(read_from(directory.path()).is_err());
        let caches = [
            ("Unified", "1280K"),
            ("Instruction", "32K"),
            ("Data", "48K"),
        ];
        for (index, (kind, size)) in caches.into_iter().enumerate() {
            let cache = directory.path().join(format!("index{index}"));
            fs::create_dir(&cache).unwrap();
            for (name, text) in [
                ("type", kind),
                ("size", size),
                ("coherency_line_size", "64"),
            ] {
                fs::write(cache.join(name), format!("{text}\n")).unwrap();
            }
        }
        let expected = HostCaches {
            levels: vec![48 << 10, 1280 << 10],
            line_bytes: Some(64),
        };
        assert_eq!(read_from(directory.path()), Ok(expected));
    }
}
