//! Statements and routes as they are named in proofs.

use iolb_poly::graph::{FamilyId, Graph, Kind};
use itertools::Itertools;

use super::route::{Link, LinkKind, Route};

/// Such as `S2 (tmp[i], line 15)`, or `the input A`.
pub fn family(graph: &Graph, id: FamilyId) -> String {
    let family = graph.family(id);
    match &family.kind {
        Kind::Input(_) => format!("the input {}", family.name),
        Kind::Statement {
            writes, origins, ..
        } => {
            let places = origins.iter().take(1).map(ToString::to_string);
            format!(
                "{} ({})",
                family.name,
                writes.iter().cloned().chain(places).join(", ")
            )
        }
    }
}

/// Such as `S3[i, j]`.
pub fn instance(graph: &Graph, id: FamilyId) -> String {
    let family = graph.family(id);
    format!("{}[{}]", family.name, family.axes.join(", "))
}

/// Such as `S2 depends on its earlier steps; S2 reads A[i, j] from A`.
pub fn route(graph: &Graph, route: &Route) -> String {
    route
        .links()
        .iter()
        .map(|each| link(graph, each))
        .join("; ")
}

pub fn link(graph: &Graph, link: &Link) -> String {
    let (from, to) = (graph.family(link.from), graph.family(link.to));
    match link.kind {
        LinkKind::Along { .. } => format!("{} depends on its earlier steps", from.name),
        LinkKind::Read { operand, .. } => {
            let read = format!("{} reads {}", from.name, from.operands[operand].text);
            match to.is_input() {
                true => read,
                false => format!("{read} from {}", to.name),
            }
        }
    }
}
