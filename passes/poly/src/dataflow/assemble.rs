//! Families and edges, from layouts and flows.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use itertools::Itertools;

use super::flow::Dataflow;
use super::layout::{Layout, Member, plain_axes};
use super::notes::{DROPPED, Notes, nest_of};
use super::provenance::{Provenance, Read};
use super::search::Source;
use super::simplify;
use crate::graph::{Edge, Family, FamilyId, Graph, Kind, Operand};
use crate::isl::{Map, Result, Set, attempt};
use crate::model::{BufferId, Program, Role};
use crate::steps::facts::Facts;
use crate::steps::{Code, Step, within_limits};
use crate::sums;

pub(super) struct Assembly<'a, 'p> {
    program: &'a Program,
    steps: &'a [Step<'p>],
    sane_sizes: &'a Facts,
    /// Their operands stay in `operands` until the inputs are numbered.
    families: Vec<Family>,
    operands: Vec<Vec<(String, Edges)>>,
    places: BTreeMap<usize, Place>,
    /// The cells that are read, and the least budget among their readers.
    inputs: BTreeMap<BufferId, (Set, u64)>,
    provenance: BTreeMap<Producer, Provenance>,
}

/// Where the instances of a step are.
struct Place {
    family: usize,
    chart: Option<Map>,
    sane_sizes_only: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Producer {
    Input(BufferId),
    Statement(usize),
}

type Edges = BTreeMap<Producer, Map>;

impl<'a, 'p> Assembly<'a, 'p> {
    pub fn new(program: &'a Program, steps: &'a [Step<'p>], sane_sizes: &'a Facts) -> Self {
        Self {
            program,
            steps,
            sane_sizes,
            families: Vec::new(),
            operands: Vec::new(),
            places: BTreeMap::new(),
            inputs: BTreeMap::new(),
            provenance: BTreeMap::new(),
        }
    }

    /// Adds the families of one nest.
    pub fn add(
        &mut self,
        shapes: Vec<Layout>,
        dataflow: &Dataflow<'_, '_>,
        budget: u64,
        notes: &mut Notes,
    ) {
        let _span = tracing::debug_span!("edges").entered();
        let first = self.families.len();
        for shape in &shapes {
            for Member { step, chart } in &shape.members {
                let place = Place {
                    family: self.families.len(),
                    chart: chart.clone(),
                    sane_sizes_only: shape.sane_sizes_only,
                };
                self.places.insert(*step, place);
            }
            let step = &self.steps[shape.members[0].step];
            let origins = shape.members.iter().map(|m| self.steps[m.step].origin);
            let kind = Kind::Statement {
                origins: origins.collect(),
                nest: nest_of(step),
                writes: shape.write.clone(),
                operations: operations(step),
            };
            self.push(kind, shape.domain.clone(), shape.axes.clone());
        }
        for (shape, family) in shapes.iter().zip(first..) {
            for read in 0..shape.reads.len() {
                if let Err(error) = self.add_operand(family, shape, read, dataflow, budget) {
                    notes.add(&self.steps[shape.members[0].step], DROPPED, &error);
                }
            }
        }
    }

    /// Adds one family for the statements of each loop body, which keeps the operation count.
    pub fn add_without_edges(&mut self, nest: Range<usize>) {
        let vertices = (self.steps[nest].iter()).filter(|step| step.role() == Some(Role::Vertex));
        for (_, body) in &vertices.chunk_by(|step| Rc::as_ptr(&step.scope)) {
            let body: Vec<_> = body.collect();
            let total = body.iter().map(|step| operations(step));
            let kind = Kind::Statement {
                origins: vec![body[0].origin],
                nest: nest_of(body[0]),
                writes: None,
                operations: total.fold(0, u32::saturating_add),
            };
            self.push(kind, body[0].domain().clone(), plain_axes(body[0]));
        }
    }

    fn push(&mut self, kind: Kind, domain: Set, axes: Vec<String>) {
        self.operands.push(Vec::new());
        self.families.push(Family {
            name: format!("S{}", self.families.len()),
            kind,
            domain,
            axes,
            operands: Vec::new(),
        });
    }

    fn add_operand(
        &mut self,
        family: usize,
        shape: &Layout,
        read: usize,
        dataflow: &Dataflow<'_, '_>,
        budget: u64,
    ) -> Result<()> {
        let (mut edges, mut outcome) = (Edges::new(), Ok(()));
        let mut parts = BTreeMap::<Producer, Vec<(usize, usize, &Map)>>::new();
        for member in &shape.members {
            let reader = member.step;
            for (source, map) in dataflow.reads(reader).get(read).into_iter().flatten() {
                let (producer, writer) = match *source {
                    Source::Input(buffer) => (Producer::Input(buffer), reader),
                    Source::Step(at) => (Producer::Statement(self.places[&at].family), at),
                };
                parts
                    .entry(producer)
                    .or_default()
                    .push((reader, writer, map));
            }
        }
        for (producer, parts) in parts {
            let edge = attempt(budget, || {
                let edge = self.edge(producer, &parts, &shape.domain)?;
                if let (Producer::Input(buffer), Some(map)) = (producer, &edge) {
                    self.add_inputs(buffer, &map.range()?, budget)?;
                }
                Ok(edge)
            });
            match edge {
                Ok(Some(map)) => {
                    self.record_buffers(producer, &parts, read);
                    edges.insert(producer, map);
                }
                Ok(None) => {}
                Err(error) => outcome = Err(error),
            }
        }
        if edges.is_empty() {
            return outcome;
        }
        let known = &mut self.operands[family];
        let twin = known.iter().position(|(_, old)| are_equal(old, &edges));
        let text = twin.map_or(&shape.reads[read], |at| &known[at].0).clone();
        if twin.is_none() {
            known.push((text.clone(), edges));
        }
        let reads = (shape.members.iter()).filter_map(|it| read_at(&self.steps[it.step], read));
        let provenance = self.provenance.entry(Producer::Statement(family));
        let operands = &mut provenance.or_default().operands;
        operands.entry(text).or_default().extend(reads);
        outcome
    }

    /// The union of flows, each with its reading and writing step, in the families' coordinates.
    fn edge(
        &self,
        producer: Producer,
        parts: &[(usize, usize, &Map)],
        readers: &Set,
    ) -> Result<Option<Map>> {
        let (mut whole, mut restrict) = (None::<Map>, false);
        for &(reader, writer, map) in parts {
            let (from, to) = (&self.places[&reader], &self.places[&writer]);
            let mut map = map.clone();
            if let (Producer::Statement(_), Some(chart)) = (producer, &to.chart) {
                map = map.then(chart)?;
            }
            if let Some(chart) = &from.chart {
                map = map.apply_domain(chart)?;
            }
            restrict |= from.sane_sizes_only || to.sane_sizes_only;
            whole = Some(whole.map_or(Ok(map.clone()), |old| old.union(&map))?);
        }
        let Some(mut map) = whole else {
            return Ok(None);
        };
        if restrict || (!self.sane_sizes.is_empty() && map.pairs()?.most_locals()? > 0) {
            map = Map::from_pairs(&self.sane_sizes.restrict(map.pairs()?, &[])?, map.inputs())?;
            if map.is_empty()? {
                return Ok(None);
            }
        }
        simplify::function(&map, readers).map(Some)
    }

    fn add_inputs(&mut self, buffer: BufferId, cells: &Set, budget: u64) -> Result<()> {
        let Some((old, least)) = self.inputs.get(&buffer) else {
            self.inputs.insert(buffer, (cells.clone(), budget));
            return Ok(());
        };
        let (mut all, budget) = (within_limits(old.union(cells)?)?, budget.min(*least));
        // Frames around a growing box do not coalesce two at a time.
        let magnitude = |set: &Set| set.piece_count().max(4).ilog2();
        if magnitude(&all) > magnitude(old) {
            all = simplify::set(&all, None)?;
        }
        self.inputs.insert(buffer, (all, budget));
        Ok(())
    }

    fn record_buffers(&mut self, producer: Producer, parts: &[(usize, usize, &Map)], read: usize) {
        let provenance = self.provenance.entry(producer).or_default();
        for &(reader, writer, _) in parts {
            provenance.written.insert(match producer {
                Producer::Input(buffer) => buffer,
                Producer::Statement(_) => self.steps[writer].writes[0].buffer,
            });
            let from = self.steps[reader].reads[read].buffer;
            provenance.read_from.insert(from);
        }
    }

    pub fn finish(mut self) -> (Graph, Vec<Provenance>) {
        let _span = tracing::debug_span!("inputs").entered();
        let producers = (self.inputs.keys().copied().map(Producer::Input))
            .chain((0..self.families.len()).map(Producer::Statement));
        let provenance = producers
            .map(|producer| self.provenance.remove(&producer).unwrap_or_default())
            .collect_vec();
        let word_bytes = (provenance.iter())
            .flat_map(|it| it.written.iter().chain(&it.read_from))
            .filter_map(|buffer| Some(self.program.buffers.get(buffer.0)?.element_bytes))
            .min();
        let numbers: BTreeMap<BufferId, usize> = self.inputs.keys().copied().zip(0..).collect();
        let edge = |(producer, map)| Edge {
            producer: FamilyId(match producer {
                Producer::Input(buffer) => numbers[&buffer],
                Producer::Statement(family) => numbers.len() + family,
            }),
            map,
        };
        let inputs = self
            .inputs
            .into_iter()
            .map(|(buffer, (cells, budget))| Family {
                name: self.program.buffers[buffer.0].name.clone(),
                kind: Kind::Input(buffer),
                axes: (0..cells.dims()).map(|axis| format!("x{axis}")).collect(),
                domain: attempt(budget, || simplify::set(&cells, None)).unwrap_or(cells),
                operands: Vec::new(),
            });
        let statements =
            (self.families.into_iter().zip(self.operands)).map(|(family, operands)| {
                let operand = |(text, edges): (String, Edges)| Operand {
                    text,
                    edges: edges.into_iter().map(edge).collect(),
                };
                Family {
                    operands: operands.into_iter().map(operand).collect(),
                    ..family
                }
            });
        let graph = Graph {
            families: inputs.chain(statements).collect(),
            word_bytes,
            ..Graph::default()
        };
        (graph, provenance)
    }
}

fn read_at(step: &Step<'_>, position: usize) -> Option<Read> {
    let Code::Statement(statement) = step.code else {
        return None;
    };
    Some(Read {
        statement: sums::key(statement),
        position,
        buffer: step.reads.get(position)?.buffer,
    })
}

fn operations(step: &Step<'_>) -> u32 {
    match step.code {
        Code::Statement(statement) => statement.operations,
        Code::Clobber | Code::Skipped { .. } => 0,
    }
}

fn are_equal(a: &Edges, b: &Edges) -> bool {
    let differ = |(a, b): (&Map, &Map)| a.plainly_disjoint(b) || !a.is_equal(b).unwrap_or(false);
    a.keys().eq(b.keys()) && !a.values().zip(b.values()).any(differ)
}
