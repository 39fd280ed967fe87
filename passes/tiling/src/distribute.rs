//! From the tilings of some loops to a schedule of their nest.
//!
//! The outermost loop of each band is distributed over the cycles of the dependence graph. Blocks
//! on a cycle with the tiled loop stay with it, and are placed in its iteration space.

use iolb_poly::isl;
use itertools::Itertools;
use petgraph::algo::condensation;
use petgraph::graph::DiGraph;

use crate::band::{Band, Member};
use crate::dependence::Dependences;
use crate::directive::Directive;
use crate::group::Group;
use crate::nest::{BlockId, Temporary};
use crate::refusal::Refusal;
use crate::schedule::{Schedule, by_next_loop};

/// The nest with these directives. Its distribution is legal; the order within tiles is not checked.
pub(crate) fn schedule(
    dependences: &Dependences,
    directives: &[Directive],
) -> Result<Vec<Schedule>, Refusal> {
    let groups = directives
        .iter()
        .map(|directive| Group::new(dependences.nest, directive));
    let distribution = Distribution {
        dependences,
        groups: groups.try_collect()?,
    };
    distribution.loops(&dependences.nest.block_ids().collect_vec(), 0)
}

/// The blocks that would be tiled with `band` if nothing else were tiled.
pub(crate) fn members(dependences: &Dependences, band: Band) -> isl::Result<Vec<Member>> {
    let nest = dependences.nest;
    let is_inside =
        |&block: &BlockId| nest.loops(block).get(band.start) == band.loops(nest).first();
    let (blocks, own) = (
        nest.block_ids().filter(is_inside).collect_vec(),
        band.blocks(nest),
    );
    let cycles = cycles(dependences, &blocks, band.start, &[&own])?;
    let cycle = cycles
        .iter()
        .find(|cycle| cycle.iter().any(|block| own.contains(block)));
    band.members(nest, cycle.map_or(&[], Vec::as_slice))
}

struct Distribution<'a> {
    dependences: &'a Dependences<'a>,
    groups: Vec<Group<'a>>,
}

impl Distribution<'_> {
    fn loops(&self, blocks: &[BlockId], depth: usize) -> Result<Vec<Schedule>, Refusal> {
        let (nest, mut parts) = (self.dependences.nest, Vec::new());
        let fuses = |group: &Group| {
            group.band.start == depth && by_next_loop(nest, &group.blocks, depth).count() > 1
        };
        if self.covering(blocks).any(fuses) {
            return self.distribute(blocks, depth);
        }
        for blocks in by_next_loop(nest, blocks, depth) {
            if self.starting_at(blocks, depth).is_some() {
                parts.extend(self.distribute(blocks, depth)?);
            } else if nest[blocks[0]].depth() == depth {
                parts.push(Schedule::Block(blocks[0]));
            } else {
                parts.push(Schedule::source_loop(
                    blocks,
                    depth,
                    self.loops(blocks, depth + 1)?,
                ));
            }
        }
        Ok(parts)
    }

    /// Neighbouring cycles that are not tiled here keep one copy of the loop.
    fn distribute(&self, blocks: &[BlockId], depth: usize) -> Result<Vec<Schedule>, Refusal> {
        let tied = self
            .groups
            .iter()
            .map(|group| &group.blocks[..])
            .collect_vec();
        let cycles = cycles(self.dependences, blocks, depth, &tied)?;
        let is_kept = |cycle: &[BlockId]| self.starting_at(cycle, depth).is_none();
        let mut parts = Vec::new();
        for part in cycles.chunk_by(|a, b| is_kept(a) && is_kept(b)) {
            let blocks = part.iter().flatten().copied().sorted().collect_vec();
            parts.extend(match self.starting_at(&blocks, depth) {
                Some(main) => self.tiled(main, &blocks)?,
                None => self.loops(&blocks, depth)?,
            });
        }
        Ok(parts)
    }

    fn tiled(&self, main: &Group, blocks: &[BlockId]) -> Result<Vec<Schedule>, Refusal> {
        let nest = self.dependences.nest;
        match self.covering(blocks).find(|other| !other.agrees_with(main)) {
            Some(other) => {
                let at = nest.tables.place(main.directive.tiling.at);
                let message = format!(
                    "this loop cannot be separated from the one at {at}, which is tiled differently"
                );
                Err(Refusal::new(other.directive.tiling.at, message))
            }
            None => main.tiled(nest, blocks),
        }
    }

    fn covering(&self, blocks: &[BlockId]) -> impl Iterator<Item = &Group<'_>> {
        self.groups
            .iter()
            .filter(|group| blocks.iter().any(|block| group.blocks.contains(block)))
    }

    fn starting_at(&self, blocks: &[BlockId], depth: usize) -> Option<&Group<'_>> {
        self.covering(blocks)
            .find(|group| group.band.start == depth)
    }
}

/// The strongly connected components of the dependences inside `depth` loops, in a topological
/// order that follows the source where it can. The blocks of each of `tied` count as connected, and so
/// do those that share a temporary.
pub(crate) fn cycles(
    dependences: &Dependences,
    blocks: &[BlockId],
    depth: usize,
    tied: &[&[BlockId]],
) -> isl::Result<Vec<Vec<BlockId>>> {
    let (nest, mut graph) = (dependences.nest, DiGraph::<BlockId, ()>::new());
    let nodes = blocks
        .iter()
        .map(|&block| graph.add_node(block))
        .collect_vec();
    for (&from, &to) in nodes
        .iter()
        .cartesian_product(&nodes)
        .filter(|(from, to)| from != to)
    {
        let both = [graph[from], graph[to]];
        let in_band = |blocks: &&[BlockId]| both.iter().all(|block| blocks.contains(block));
        let share = |(&buffer, temporary): (_, &Temporary)| {
            temporary.depth > depth && both.iter().all(|&block| nest[block].uses(buffer))
        };
        if tied.iter().any(in_band)
            || nest.temporaries.iter().any(share)
            || dependences.exists(both[0], both[1], depth)?
        {
            graph.add_edge(from, to, ());
        }
    }
    let (mut cycles, mut ordered) = (condensation(graph, true), Vec::new());
    while let Some(first) = cycles
        .externals(petgraph::Incoming)
        .min_by_key(|&cycle| cycles[cycle].iter().min())
    {
        ordered.extend(cycles.remove_node(first));
    }
    Ok(ordered)
}
