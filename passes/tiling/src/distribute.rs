//! From the tilings of some loops to a schedule of their nest.
//!
//! The outermost loop of each band is distributed over the cycles of the dependence graph. Blocks
//! on a cycle with the tiled loop stay with it, and are placed in its iteration space.

use iolb_poly::isl;
use itertools::Itertools;
use petgraph::algo::condensation;
use petgraph::graph::DiGraph;

use crate::band::{Band, Member, Place, Tiling};
use crate::dependence::Dependences;
use crate::nest::{BlockId, Nest};
use crate::refusal::Refusal;
use crate::schedule::{Schedule, ScheduledLoop, by_next_loop};

/// The nest with these tilings. Its distribution is legal; the order within tiles is not checked.
pub(crate) fn schedule(
    dependences: &Dependences,
    tilings: &[Tiling],
) -> Result<Vec<Schedule>, Refusal> {
    let bands = tilings.iter().map(|tiling| tiling.band(dependences.nest));
    let distribution = Distribution {
        dependences,
        bands: bands.try_collect()?,
        tilings,
    };
    distribution.loops(&dependences.nest.block_ids().collect_vec(), 0)
}

/// The blocks that would be tiled with `band` if nothing else were tiled.
pub(crate) fn members(dependences: &Dependences, band: Band) -> isl::Result<Vec<Member>> {
    let nest = dependences.nest;
    let is_inside =
        |&block: &BlockId| nest.loops(block).get(band.start) == band.loops(nest).first();
    let blocks = nest.block_ids().filter(is_inside).collect_vec();
    let cycles = cycles(dependences, &blocks, band.start, &[band])?;
    let own = cycles
        .iter()
        .find(|cycle| cycle.iter().any(|&b| band.contains(nest, b)));
    band.members(nest, own.map_or(&[], Vec::as_slice))
}

struct Distribution<'a> {
    dependences: &'a Dependences<'a>,
    bands: Vec<Band>,
    tilings: &'a [Tiling],
}

impl Distribution<'_> {
    fn loops(&self, blocks: &[BlockId], depth: usize) -> Result<Vec<Schedule>, Refusal> {
        let (nest, mut parts) = (self.dependences.nest, Vec::new());
        for blocks in by_next_loop(nest, blocks, depth) {
            if nest[blocks[0]].depth() == depth {
                parts.push(Schedule::Block(blocks[0]));
            } else if self.starting_at(blocks, depth).is_some() {
                parts.extend(self.distribute(blocks, depth)?);
            } else {
                parts.push(self.kept(blocks, depth)?);
            }
        }
        Ok(parts)
    }

    fn kept(&self, blocks: &[BlockId], depth: usize) -> Result<Schedule, Refusal> {
        Ok(Schedule::source_loop(
            blocks,
            depth,
            self.loops(blocks, depth + 1)?,
        ))
    }

    /// Neighbouring cycles that are not tiled here keep one copy of the loop.
    fn distribute(&self, blocks: &[BlockId], depth: usize) -> Result<Vec<Schedule>, Refusal> {
        let cycles = cycles(self.dependences, blocks, depth, &self.bands)?;
        let is_kept = |cycle: &[BlockId]| self.starting_at(cycle, depth).is_none();
        let mut parts = Vec::new();
        for part in cycles.chunk_by(|a, b| is_kept(a) && is_kept(b)) {
            let blocks = part.iter().flatten().copied().sorted().collect_vec();
            match self.starting_at(&blocks, depth) {
                Some(main) => parts.extend(self.tiled(main, &blocks)?),
                None => parts.push(self.kept(&blocks, depth)?),
            }
        }
        Ok(parts)
    }

    fn tiled(&self, main: usize, blocks: &[BlockId]) -> Result<Vec<Schedule>, Refusal> {
        let (nest, band, tiling) = (self.dependences.nest, self.bands[main], &self.tilings[main]);
        for other in self.covering(blocks) {
            let Tiling { at, order, levels } = &self.tilings[other];
            if (self.bands[other].start, order, levels)
                != (band.start, &tiling.order, &tiling.levels)
            {
                let message = format!(
                    "this loop cannot be separated from the one at {}, which is tiled differently",
                    nest.tables.place(tiling.at)
                );
                return Err(Refusal::new(*at, message));
            }
        }
        let members = band.members(nest, blocks)?;
        Ok(tile_loops(
            nest,
            band,
            tiling,
            &tiling.loops(),
            &members.iter().collect_vec(),
        )?)
    }

    fn covering(&self, blocks: &[BlockId]) -> impl Iterator<Item = usize> {
        let nest = self.dependences.nest;
        (self.bands.iter()).positions(move |band| blocks.iter().any(|&b| band.contains(nest, b)))
    }

    fn starting_at(&self, blocks: &[BlockId], depth: usize) -> Option<usize> {
        self.covering(blocks)
            .find(|&at| self.bands[at].start == depth)
    }
}

/// The members in these loops of the tiled band. Instances at one point keep their order.
fn tile_loops(
    nest: &Nest,
    band: Band,
    tiling: &Tiling,
    loops: &[(usize, u64)],
    members: &[&Member],
) -> isl::Result<Vec<Schedule>> {
    let (Some((&(axis, size), inner)), false) = (loops.split_first(), members.is_empty()) else {
        let blocks = members.iter().map(|member| member.block).collect_vec();
        let is_perfect = blocks.iter().all(|&block| band.contains(nest, block));
        let shared = band.start + if is_perfect { tiling.order.len() } else { 0 };
        return Ok(Schedule::as_written(nest, &blocks, shared));
    };
    let part = |is_in: fn(&Place) -> bool| {
        let members = members
            .iter()
            .copied()
            .filter(|member| is_in(&member.places[axis]));
        tile_loops(nest, band, tiling, inner, &members.collect_vec())
    };
    let places = members
        .iter()
        .filter_map(|member| match &member.places[axis] {
            Place::At(place) => Some((member.block, place.clone())),
            _ => None,
        });
    let step = if size == 1 {
        1
    } else {
        nest[band.loops(nest)[axis]].step
    };
    let within = ScheduledLoop {
        places: places.collect(),
        span: step.checked_mul(size as i64).ok_or(isl::Error::Overflow)?,
        tiled_at: Some(tiling.at),
        body: part(|place| matches!(place, Place::At(_)))?,
    };
    let within = (!within.body.is_empty()).then_some(Schedule::Loop(within));
    let (before, after) = (
        part(|place| *place == Place::Before)?,
        part(|place| *place == Place::After)?,
    );
    Ok(before.into_iter().chain(within).chain(after).collect())
}

/// The strongly connected components of the dependences inside `depth` loops, in a topological
/// order that follows the source where it can. The blocks of one band count as connected, and so
/// do those that share a temporary.
fn cycles(
    dependences: &Dependences,
    blocks: &[BlockId],
    depth: usize,
    bands: &[Band],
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
        let in_band = |band: &Band| both.iter().all(|&block| band.contains(nest, block));
        let share = |(&buffer, &private): (_, &usize)| {
            private > depth && both.iter().all(|&block| nest[block].uses(buffer))
        };
        if bands.iter().any(in_band)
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
