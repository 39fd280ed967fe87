//! Tables of sizes, as people type them and spreadsheets save them.
//!
//! A row names a function or file. Its other cells hold `NAME=VALUE,...`, or else one value each,
//! under a header of names.

use itertools::Itertools;

use crate::error::{Result, error};

/// Calls `add` with the function or file of each row and each of its `NAME=VALUE`.
pub fn read(file: &str, bytes: &[u8], mut add: impl FnMut(&str, &str) -> Result<()>) -> Result<()> {
    let text = iolb_bridge::input::decode(bytes).map_err(|why| error!("{file}: {why}"))?;
    // Excel may name its separator on a line of its own.
    let is_row = |line: &&str| !line.trim_start().starts_with('#') && !line.starts_with("sep=");
    let text = text
        .lines()
        .map(|line| Some(line).filter(is_row).unwrap_or_default())
        .join("\n");
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator(&text))
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let (mut table, mut row) = (Table::default(), csv::StringRecord::new());
    while (reader.read_record(&mut row)).map_err(|why| error!("{file}: {why}"))? {
        table
            .add_row(&Vec::from_iter(&row), &mut add)
            .map_err(|why| {
                let line = text[..reader.position().byte() as usize]
                    .trim_end()
                    .lines()
                    .count();
                error!("{file}:{line}: {why}")
            })?;
    }
    Ok(())
}

/// The first of tab and semicolon that stands outside quotes, or else the comma.
fn separator(text: &str) -> u8 {
    let is_used = |&separator: &u8| {
        let mut unquoted = text.split('"').step_by(2);
        unquoted.any(|part| part.as_bytes().contains(&separator))
    };
    b"\t;".iter().copied().find(is_used).unwrap_or(b',')
}

#[derive(Default)]
struct Table {
    /// The last row before the first that has values.
    header: Vec<String>,
    has_values: bool,
}

impl Table {
    fn add_row(
        &mut self,
        cells: &[&str],
        add: &mut impl FnMut(&str, &str) -> Result<()>,
    ) -> Result<()> {
        let mut filled = cells
            .iter()
            .enumerate()
            .filter(|(_, cell)| !cell.is_empty());
        let Some((_, &first)) = filled.next().filter(|(_, first)| !first.starts_with('#')) else {
            return Ok(());
        };
        let malformed = || {
            error!(
                "expected a function or file, then NAME=VALUE, or values under a header of names"
            )
        };
        if cells.iter().any(|cell| cell.contains('=')) {
            self.has_values = true;
            let (scope, list) = match first.contains('=') {
                true => first
                    .split_once(char::is_whitespace)
                    .ok_or_else(malformed)?,
                false => (first, ""),
            };
            if scope.contains('=') || list.trim_start().starts_with('=') {
                return Err(malformed());
            }
            let list = std::iter::once(list)
                .chain(filled.map(|(_, &cell)| cell))
                .join(",");
            let list = list.split('=').map(str::trim).join("=");
            let items = list.split(|c: char| c.is_whitespace() || ",;".contains(c));
            return items
                .filter(|item| !item.is_empty())
                .try_for_each(|item| add(scope, item));
        }
        let is_number = |(_, cell): (_, &&str)| cell.starts_with(|c: char| c.is_ascii_digit());
        self.has_values |= filled.clone().any(is_number);
        if !self.has_values {
            self.header = cells.iter().map(ToString::to_string).collect();
            return Ok(());
        }
        if cells.len() == 1 {
            return Err(malformed());
        }
        filled.try_for_each(|(column, value)| {
            let name = self.header.get(column).filter(|name| !name.is_empty());
            add(first, &format!("{}={value}", name.ok_or_else(malformed)?))
        })
    }
}
