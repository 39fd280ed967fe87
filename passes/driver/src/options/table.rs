//! Tables of sizes, as people type them and spreadsheets save them.
//!
//! A row names a function or file. Its other cells hold `NAME=VALUE,...`, or else one value each,
//! under a header of names.

use itertools::Itertools;

use crate::error::{Error, Result, error};

/// Titles of the column of functions or files, where that is not the first.
const SCOPE_TITLES: [&str; 3] = ["function", "file", "kernel"];
/// Titles of columns that hold no sizes.
const REMARK_TITLES: [&str; 6] = ["comment", "comments", "note", "notes", "remark", "remarks"];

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
        table.add_row(&row, &mut add).map_err(|why| {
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
    header: csv::StringRecord,
    has_values: bool,
}

type Add<'a> = &'a mut dyn FnMut(&str, &str) -> Result<()>;

impl Table {
    fn add_row(&mut self, row: &csv::StringRecord, add: Add) -> Result<()> {
        let cells = self.filled_cells(row);
        let [(_, first), rest @ ..] = &cells[..] else {
            return Ok(());
        };
        if first.starts_with('#') {
            return Ok(());
        }
        if cells.iter().any(|(_, cell)| cell.contains('=')) {
            self.has_values = true;
            return add_assignments(first, rest.iter().map(|&(_, cell)| cell), add);
        }
        self.has_values |= rest.iter().any(|(_, cell)| is_number(cell));
        if !self.has_values {
            self.header = row.clone();
            return Ok(());
        }
        if row.len() == 1 {
            return Err(malformed());
        }
        rest.iter().try_for_each(|&(column, value)| {
            let name = self.header.get(column).filter(|name| !name.is_empty());
            add(first, &format!("{}={value}", name.ok_or_else(malformed)?))
        })
    }

    /// With their columns, the function or file first.
    fn filled_cells<'a>(&self, row: &'a csv::StringRecord) -> Vec<(usize, &'a str)> {
        let is_titled = |column, titles: &[&str]| {
            let title = self.header.get(column).unwrap_or_default();
            titles.contains(&&*title.to_lowercase())
        };
        let mut cells = row.iter().enumerate().collect_vec();
        cells.retain(|&(column, cell)| !cell.is_empty() && !is_titled(column, &REMARK_TITLES));
        if let Some(&(_, first)) = cells.first()
            && (first.contains('=') || is_number(first))
            && let Some(scope) = cells
                .iter()
                .position(|cell| is_titled(cell.0, &SCOPE_TITLES))
        {
            cells.swap(0, scope);
        }
        cells
    }
}

/// In a typed table, a space is all that ends the function or file.
fn add_assignments<'a>(
    first: &'a str,
    rest: impl Iterator<Item = &'a str>,
    add: Add,
) -> Result<()> {
    let (scope, list) = match first.contains('=') {
        true => first
            .split_once(char::is_whitespace)
            .ok_or_else(malformed)?,
        false => (first, ""),
    };
    if scope.contains('=') || list.trim_start().starts_with('=') {
        return Err(malformed());
    }
    let list = std::iter::once(list).chain(rest).join(",");
    let list = list.split('=').map(str::trim).join("=");
    let items = list.split(|c: char| c.is_whitespace() || ",;".contains(c));
    items
        .filter(|item| !item.is_empty())
        .try_for_each(|item| add(scope, item))
}

fn is_number(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['+', '-']);
    digits.starts_with(|c: char| c.is_ascii_digit())
}

fn malformed() -> Error {
    error!("expected a function or file, then NAME=VALUE, or values under a header of names")
}
