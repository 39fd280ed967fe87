//! `compile_commands.json`

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

#[derive(Debug)]
pub struct Database {
    path: PathBuf,
    entries: Vec<Entry>,
}

#[derive(Debug)]
pub struct Entry {
    pub directory: PathBuf,
    pub file: PathBuf,
    pub arguments: Vec<String>,
}

impl Database {
    /// `path` is the file, or its directory.
    pub fn read(path: &Path) -> Result<Self, String> {
        let path = if path.is_dir() {
            path.join("compile_commands.json")
        } else {
            path.to_owned()
        };
        let cannot = |why: &dyn std::fmt::Display| format!("cannot read {}: {why}", path.display());
        let bytes = fs::read(&path).map_err(|why| cannot(&why.kind()))?;
        let entries: Vec<Value> = serde_json::from_slice(&bytes).map_err(|why| cannot(&why))?;
        let home = std::path::absolute(path.with_file_name(".")).map_err(|why| cannot(&why))?;
        let entries: Option<_> = entries.iter().map(|value| entry(value, &home)).collect();
        let entries = entries.ok_or_else(|| {
            cannot(&"each entry needs a directory, a file, and a command or arguments")
        })?;
        Ok(Self { path, entries })
    }

    pub fn path(&self) -> &PathBuf {
        &self.path
    }

    /// The first for a file.
    pub(crate) fn entry(&self, file: &Path, name: &str) -> Result<&Entry, String> {
        let wanted = file.canonicalize().ok();
        let is_it = |entry: &&Entry| wanted.is_some() && entry.file.canonicalize().ok() == wanted;
        let found = self.entries.iter().find(is_it);
        found.ok_or_else(|| {
            format!(
                "{} has no command for {name}; give its flags after `--`",
                self.path.display()
            )
        })
    }
}

fn entry(value: &Value, home: &Path) -> Option<Entry> {
    let directory = home.join(value["directory"].as_str()?);
    let word = |word: &Value| word.as_str().map(str::to_owned);
    let arguments = match value["arguments"].as_array() {
        Some(words) => words.iter().map(word).collect::<Option<_>>()?,
        None => shlex::split(value["command"].as_str()?)?,
    };
    Some(Entry {
        file: directory.join(value["file"].as_str()?),
        directory,
        arguments,
    })
}
