//! Text as rows with labels.

use std::fmt;

use crate::tuning::LABEL_WIDTH;

/// Indented lines, each with a label.
pub(super) struct Lines<'a, 'f> {
    pub out: &'a mut fmt::Formatter<'f>,
    pub indent: usize,
}

impl<'f> Lines<'_, 'f> {
    pub fn row(&mut self, label: &str, text: &str) -> fmt::Result {
        let width = LABEL_WIDTH - 1;
        self.line(&format!("{label:width$} {text}"))
    }

    /// The label stands on the first row alone.
    pub fn rows(&mut self, label: &str, texts: impl IntoIterator<Item = String>) -> fmt::Result {
        let labels = std::iter::once(label).chain(std::iter::repeat(""));
        labels
            .zip(texts)
            .try_for_each(|(label, text)| self.row(label, &text))
    }

    pub fn line(&mut self, text: &str) -> fmt::Result {
        writeln!(self.out, "{:1$}{2}", "", self.indent, printable(text))
    }

    /// Writes a heading, and returns the lines below it.
    pub fn section(&mut self, heading: &str) -> Result<Lines<'_, 'f>, fmt::Error> {
        self.line(heading)?;
        Ok(Lines {
            out: self.out,
            indent: self.indent + 2,
        })
    }

    pub fn gap(&mut self) -> fmt::Result {
        writeln!(self.out)
    }
}

/// Spells out control characters, which a name may hold and a terminal would obey.
pub fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_control() {
            true => printable.extend(character.escape_default()),
            false => printable.push(character),
        }
    }
    printable
}
