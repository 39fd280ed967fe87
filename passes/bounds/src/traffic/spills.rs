//! From reloads to stores: a computed value that is reloaded was stored.

use iolb_poly::graph::{Graph, Vertices};
use iolb_poly::isl::{Result, Set};
use iolb_poly::model::OpId;

use crate::search::Search;

/// At most how many instances read one of the `charged` vertices, and so how often it is worth
/// loading. `None` if that is not bounded, or if one of them is an input of the function or `nest`.
pub fn most_readers(
    search: &Search,
    charged: &Vertices,
    nest: Option<OpId>,
) -> Result<Option<u32>> {
    let graph = search.graph;
    let mut most = 1;
    for (id, vertices) in charged.iter() {
        if is_outside(graph, id, nest) {
            match vertices.is_empty()? {
                true => continue,
                false => return Ok(None),
            }
        }
        let edges = (search.readers[id.0].iter()).flat_map(|&reader| graph.family(reader).edges());
        // The ranges in one layer do not meet, so each layer gives a vertex one reader at most.
        let mut layers: Vec<Set> = Vec::new();
        for edge in edges.filter(|edge| edge.producer == id) {
            let map = edge.map.intersect_range(vertices)?;
            if !map.is_injective()? {
                return Ok(None);
            }
            add_to_layers(&mut layers, map.range()?)?;
        }
        most = most.max(layers.len() as u32);
    }
    Ok(Some(most))
}

fn is_outside(graph: &Graph, id: iolb_poly::graph::FamilyId, nest: Option<OpId>) -> bool {
    let family = graph.family(id);
    family.is_input() || (nest.is_some() && family.nest() != nest)
}

fn add_to_layers(layers: &mut Vec<Set>, values: Set) -> Result<()> {
    for layer in layers.iter_mut() {
        if layer.is_disjoint(&values)? {
            *layer = layer.union(&values)?;
            return Ok(());
        }
    }
    layers.push(values);
    Ok(())
}
