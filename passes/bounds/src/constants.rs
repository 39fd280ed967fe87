//! An SSA value that is computed from constants and unwritten cells alone is a constant. It is no
//! vertex, so its readers need not load it.

use std::collections::BTreeSet;

use iolb_poly::graph::{FamilyId, Graph, Operand};
use iolb_poly::isl::{self, Result, Set};
use iolb_poly::limits;
use iolb_poly::model::{Access, Node, Note, Origin, Program, Role};

/// Drops the edges that leave such values. Families are in the order of the source, so this also
/// finds those that are computed from one another.
pub fn drop_their_edges(graph: &mut Graph, program: &Program) {
    let suspects = suspects(program);
    for id in graph.ids() {
        let family = graph.family(id);
        let Some(&origin) = family.origins().iter().find(|at| suspects.contains(at)) else {
            continue;
        };
        if let Err(error) = isl::attempt(limits::STEP_OPERATIONS, || restrict_to_data(graph, id)) {
            operands(graph).for_each(|operand| operand.edges.retain(|edge| edge.producer != id));
            let message = format!("the uses of this value are left out: {error}");
            graph.notes.push(Note { origin, message });
        }
    }
    for reader in &mut graph.families {
        reader.operands.retain(|operand| !operand.edges.is_empty());
    }
}

/// The statements that compute an SSA value from buffers that hold no inputs.
fn suspects(program: &Program) -> BTreeSet<Origin> {
    let buffer = |access: &Access| program.buffers.get(access.buffer.0);
    let suspect = |node: &Node| match node {
        Node::Statement(it) if it.role == Role::Vertex && !it.must_read.is_empty() => {
            let reads_inputs =
                (it.must_read.iter().filter_map(buffer)).any(|from| from.holds_inputs);
            (buffer(it.write.as_ref()?)?.is_register && !reads_inputs).then_some(it.origin)
        }
        _ => None,
    };
    program.nodes().filter_map(suspect).collect()
}

/// Keeps the edges from those instances of `id` that read a vertex.
fn restrict_to_data(graph: &mut Graph, id: FamilyId) -> Result<()> {
    let domain = &graph.family(id).domain;
    let mut with_data = Set::empty(domain.dims())?;
    for edge in graph.family(id).edges() {
        with_data = with_data.union(&edge.map.domain()?)?;
    }
    if domain.is_subset(&with_data)? {
        return Ok(());
    }
    let with_data = with_data.coalesce()?;
    for operand in operands(graph) {
        if let Some(at) = operand.edges.iter().position(|edge| edge.producer == id) {
            let map = operand.edges[at].map.intersect_range(&with_data)?;
            match map.is_empty()? {
                true => drop(operand.edges.remove(at)),
                false => operand.edges[at].map = map,
            }
        }
    }
    Ok(())
}

fn operands(graph: &mut Graph) -> impl Iterator<Item = &mut Operand> {
    (graph.families.iter_mut()).flat_map(|reader| &mut reader.operands)
}
