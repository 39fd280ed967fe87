//! The graph in Graphviz's language.

use itertools::Itertools;

use crate::graph::{FamilyId, Graph, Kind};
use crate::isl::Result;

impl Graph {
    /// The graph for Graphviz, with an arrow from each producer to its reader.
    pub fn to_dot(&self, name: &str) -> String {
        let mut lines = vec![format!("digraph {} {{", quoted(&[name.to_owned()]))];
        for id in self.ids() {
            let shape = if self.family(id).is_input() {
                "ellipse"
            } else {
                "box"
            };
            let label = quoted(&self.description(id));
            lines.push(format!("  n{} [shape={shape}, label={label}];", id.0));
        }
        for id in self.statements() {
            for operand in &self.family(id).operands {
                for edge in &operand.edges {
                    let source = or_reason(self.map_text(id, edge.producer, &edge.map));
                    let label = quoted(&[format!("{} is {source}", operand.text)]);
                    lines.push(format!(
                        "  n{} -> n{} [label={label}];",
                        edge.producer.0, id.0
                    ));
                }
            }
        }
        lines.push("}\n".to_owned());
        lines.join("\n")
    }

    fn description(&self, id: FamilyId) -> Vec<String> {
        let family = self.family(id);
        let mut lines = vec![format!("{}[{}]", family.name, family.axes.join(", "))];
        if let Kind::Statement {
            origins, writes, ..
        } = &family.kind
        {
            lines.push(origins.iter().map(ToString::to_string).unique().join(", "));
            lines.extend(writes.iter().map(|cell| format!("writes {cell}")));
        }
        let domain = or_reason(self.set_text(id, &family.domain));
        lines.extend((domain != "true").then_some(domain));
        lines
    }
}

fn or_reason(text: Result<String>) -> String {
    text.unwrap_or_else(|error| format!("({error})"))
}

/// Lines as one string, in which nothing is markup.
fn quoted(lines: &[String]) -> String {
    let escape = |line: &String| {
        let line = line.replace('\\', "\\\\").replace('"', "\\\"");
        line.replace('&', "&amp;").replace(char::is_control, " ")
    };
    format!("\"{}\"", lines.iter().map(escape).join("\\n"))
}
