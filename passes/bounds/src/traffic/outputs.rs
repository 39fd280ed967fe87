//! The cells that must hold their values in memory when a function or a nest ends.

use std::collections::{BTreeMap, BTreeSet};

use iolb_poly::dataflow::Provenance;
use iolb_poly::graph::{FamilyId, Graph, Vertices};
use iolb_poly::isl::{self, Result, Set};
use iolb_poly::kernel::SideTables;
use iolb_poly::limits;
use iolb_poly::model::{BufferId, Node, OpId, Program, Role};
use iolb_poly::steps::{Step, Steps};
use itertools::Itertools;

use crate::tuning::STEP_OPERATIONS;

/// A set that is too hard is left out, which only weakens the bound.
pub struct Outputs {
    /// By nest, or `None` for the function, the cells of each visible buffer that are written.
    cells: BTreeMap<Option<OpId>, BTreeMap<BufferId, Set>>,
    /// By nest and other buffer, the values that later code takes from there.
    handed_on: BTreeMap<OpId, BTreeMap<BufferId, Vertices>>,
    /// The visible buffers, and those from which aliases lead to them.
    shown: BTreeSet<BufferId>,
}

impl Outputs {
    pub fn new(
        program: &Program,
        tables: &SideTables,
        graph: &Graph,
        provenance: &[Provenance],
    ) -> Self {
        let mut outputs = Self {
            cells: BTreeMap::new(),
            handed_on: BTreeMap::new(),
            shown: closure(
                tables.visible.iter().copied(),
                aliases(program).map(|(from, to)| (to, from)),
            ),
        };
        let (mut written, inputs) = (BTreeSet::new(), renamed_inputs(program));
        // An update in place would leave such a cell as it is.
        let renames_input = |step: &Step| {
            step.role() == Some(Role::Alias)
                && step.reads.iter().any(|it| inputs.contains(&it.buffer))
        };
        for step in Steps::new(program)
            .steps
            .iter()
            .filter(|it| it.role().is_some() && !renames_input(it))
        {
            let nest = step.scope.loops.first().map(|nest| nest.origin.op);
            let Some(buffer) = step.writes.first().map(|write| write.buffer) else {
                continue;
            };
            if tables.visible.contains(&buffer) {
                let _ = isl::attempt(STEP_OPERATIONS, || outputs.add_write(nest, step));
            } else if program
                .buffers
                .get(buffer.0)
                .is_some_and(|it| !it.is_register)
            {
                written.extend(nest.map(|nest| (nest, buffer)));
            }
        }
        for id in graph.statements() {
            let add = || outputs.add_reads(graph, id, &provenance[id.0], &written);
            let _ = isl::attempt(STEP_OPERATIONS, add);
        }
        outputs
    }

    fn add_write(&mut self, nest: Option<OpId>, step: &Step) -> Result<()> {
        let Some(write) = step.writes.first().filter(|write| write.is_exact) else {
            return Ok(());
        };
        let cells = write.map()?.range()?;
        for region in BTreeSet::from([nest, None]) {
            let known = self.cells.entry(region).or_default();
            let all = match known.get(&write.buffer) {
                Some(old) => old.union(&cells)?.coalesce()?,
                None => cells.clone(),
            };
            if all.piece_count() <= limits::PIECES {
                known.insert(write.buffer, all);
            }
        }
        Ok(())
    }

    /// Records what a statement takes from other nests, through the buffers that those have `written`.
    fn add_reads(
        &mut self,
        graph: &Graph,
        reader: FamilyId,
        provenance: &Provenance,
        written: &BTreeSet<(OpId, BufferId)>,
    ) -> Result<()> {
        let family = graph.family(reader);
        for operand in &family.operands {
            let mut reads = provenance.operands.get(&operand.text).into_iter().flatten();
            let Some(buffer) = reads.next().map(|read| read.buffer) else {
                continue;
            };
            if reads.any(|read| read.buffer != buffer) {
                continue;
            }
            for edge in &operand.edges {
                let source = graph.family(edge.producer).nest();
                let is_other =
                    |nest: &OpId| source != family.nest() && written.contains(&(*nest, buffer));
                if let Some(nest) = source.filter(is_other) {
                    let values = self.handed_on.entry(nest).or_default().entry(buffer);
                    values
                        .or_default()
                        .insert(edge.producer, &edge.map.range()?)?;
                }
            }
        }
        Ok(())
    }

    /// Sets whose points stand for different cells, each with its buffer.
    pub fn of(&self, nest: Option<OpId>) -> impl Iterator<Item = (BufferId, &Set)> {
        let visible = self.cells.get(&nest).into_iter().flatten();
        let local = nest.and_then(|nest| self.handed_on.get(&nest));
        let local = (local.into_iter().flatten())
            .flat_map(|(&buffer, values)| values.iter().map(move |(_, set)| (buffer, set)));
        visible.map(|(&buffer, set)| (buffer, set)).chain(local)
    }

    /// Whether the caller may come to see a value that is written to this buffer.
    pub fn may_show(&self, buffer: BufferId) -> bool {
        self.shown.contains(&buffer)
    }
}

/// From each buffer that an alias reads to the one that it writes.
fn aliases(program: &Program) -> impl Iterator<Item = (BufferId, BufferId)> {
    program.nodes().filter_map(|node| match node {
        Node::Statement(it) if it.role == Role::Alias => {
            Some((it.must_read.first()?.buffer, it.write.as_ref()?.buffer))
        }
        _ => None,
    })
}

/// The buffers of inputs, and those in memory that only rename them, as the copy of a tensor does.
fn renamed_inputs(program: &Program) -> BTreeSet<BufferId> {
    let is_memory = |id: BufferId| program.buffers.get(id.0).is_some_and(|it| !it.is_register);
    let inputs = program
        .buffers
        .iter()
        .positions(|it| it.holds_inputs && !it.is_register);
    closure(
        inputs.map(BufferId),
        aliases(program).filter(|&(_, to)| is_memory(to)),
    )
}

fn closure(
    start: impl Iterator<Item = BufferId>,
    steps: impl Iterator<Item = (BufferId, BufferId)>,
) -> BTreeSet<BufferId> {
    let (mut steps, mut pending) = (steps.into_group_map(), start.collect_vec());
    let mut reached = BTreeSet::new();
    while let Some(buffer) = pending.pop() {
        reached.insert(buffer);
        pending.extend(steps.remove(&buffer).into_iter().flatten());
    }
    reached
}
