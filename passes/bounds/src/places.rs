//! Names the right file in text that is written from the graph, which knows only lines.

use std::borrow::Cow;

use iolb_poly::graph::{Graph, Kind};
use iolb_poly::kernel::SideTables;
use iolb_poly::model::Origin;

/// A graph whose statements from other files than the input have no lines. They then print as
/// `operation 7`, which unlike a line tells [`Places::named`] the file.
pub struct Places<'a> {
    pub graph: Cow<'a, Graph>,
    names: Vec<(String, String)>,
}

impl<'a> Places<'a> {
    pub fn new(graph: &'a Graph, tables: &SideTables) -> Self {
        let (mut graph, mut names) = (Cow::Borrowed(graph), Vec::new());
        let is_elsewhere = |origin: &&mut Origin| tables.files.contains_key(&origin.op);
        if !tables.files.is_empty() {
            for family in &mut graph.to_mut().families {
                let Kind::Statement { origins, .. } = &mut family.kind else {
                    continue;
                };
                for origin in origins.iter_mut().filter(is_elsewhere) {
                    let place = tables.place(*origin);
                    origin.line = 0;
                    names.push((origin.to_string(), place));
                }
            }
        }
        Self { graph, names }
    }

    /// `text` with the place of each such statement, which stands last or in a list in parentheses.
    pub fn named(&self, text: String) -> String {
        self.names.iter().fold(text, |text, (number, place)| {
            let ends = [")", ","].map(|end| (format!("{number}{end}"), format!("{place}{end}")));
            (ends.iter()).fold(text, |text, (number, place)| text.replace(number, place))
        })
    }
}
