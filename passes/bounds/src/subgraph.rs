//! A function or one of its nests: what it reads from outside, and how much it computes.

use std::collections::BTreeMap;

use iolb_algebra::{Assumptions, Formula, Point};
use iolb_poly::count::{Count, count};
use iolb_poly::graph::{FamilyId, Graph, Kind, Vertices};
use iolb_poly::isl::Result;
use iolb_poly::model::{OpId, Program};

use crate::search::Search;

#[derive(Clone, Default)]
pub struct Subgraph {
    /// `None` for the whole function.
    pub nest: Option<OpId>,
    /// How many vertices it reads from each family outside it. Each is loaded at least once.
    pub inputs: Vec<(FamilyId, Formula)>,
    pub operations: Formula,
    pub assumptions: Assumptions,
}

/// The number of instances of each statement that could be counted.
pub type Instances = BTreeMap<FamilyId, Count>;

pub fn instances(search: &Search, statements: impl Iterator<Item = FamilyId>) -> Instances {
    let counted = |id| {
        Some((
            id,
            search.tally(id, 1, || count(&search.graph.family(id).domain))?,
        ))
    };
    statements.filter_map(counted).collect()
}

impl Subgraph {
    pub fn function(search: &Search, instances: &Instances) -> Self {
        let mut subgraph = Self::default();
        for input in search.graph.inputs() {
            let cells = Vertices::of(input, search.graph.family(input).domain.clone());
            search.tally(input, 1, || subgraph.add_inputs(search, &cells));
        }
        subgraph.add_operations(search, instances, instances.keys());
        subgraph
    }

    pub fn nest(
        search: &Search,
        instances: &Instances,
        nest: OpId,
        statements: &[FamilyId],
    ) -> Self {
        let mut subgraph = Self {
            nest: Some(nest),
            ..Self::default()
        };
        if let Some(&first) = statements.first() {
            search.tally(first, statements.len(), || {
                subgraph.add_inputs(search, &read_from_outside(search, nest, statements)?)
            });
        }
        subgraph.add_operations(search, instances, statements.iter());
        subgraph
    }

    pub fn input_total(&self) -> Formula {
        self.inputs.iter().map(|(_, count)| count).sum()
    }

    /// The size of the element type that makes up most of the bytes of a function's inputs.
    pub fn main_bytes(&self, program: &Program, graph: &Graph, guide: &Point) -> Option<u32> {
        let mut totals = BTreeMap::<u32, f64>::new();
        for (id, count) in &self.inputs {
            if let Kind::Input(buffer) = graph.family(*id).kind {
                let bytes = program.buffers.get(buffer.0)?.element_bytes.max(1);
                *totals.entry(bytes).or_default() += f64::from(bytes) * count.approx(guide);
            }
        }
        Some(totals.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?.0)
    }

    fn add_inputs(&mut self, search: &Search, vertices: &Vertices) -> Result<()> {
        for (family, set) in vertices.iter() {
            self.inputs
                .push((family, search.count(set, &mut self.assumptions)?));
        }
        Ok(())
    }

    fn add_operations<'a>(
        &mut self,
        search: &Search,
        instances: &Instances,
        statements: impl Iterator<Item = &'a FamilyId>,
    ) {
        let terms = statements.filter_map(|&id| {
            let Kind::Statement {
                operations: operations @ 1..,
                ..
            } = search.graph.family(id).kind
            else {
                return None;
            };
            let (count, needed) = instances.get(&id)?.near(&search.guides[0]);
            self.assumptions.extend(&needed);
            Some(count * Formula::from(i64::from(operations)))
        });
        self.operations = terms.sum();
    }
}

fn read_from_outside(search: &Search, nest: OpId, statements: &[FamilyId]) -> Result<Vertices> {
    let graph = search.graph;
    let mut read = Vertices::default();
    let is_only_read_here = |producer: FamilyId| {
        let mut readers = search.readers[producer.0].iter();
        graph.family(producer).is_input()
            && readers.all(|&id| graph.family(id).nest() == Some(nest))
    };
    for edge in statements.iter().flat_map(|&id| graph.family(id).edges()) {
        let producer = graph.family(edge.producer);
        if is_only_read_here(edge.producer) {
            if read.get(edge.producer).is_none() {
                read.insert(edge.producer, &producer.domain)?;
            }
        } else if producer.nest() != Some(nest) {
            read.insert(edge.producer, &edge.map.range()?)?;
        }
    }
    Ok(read)
}
