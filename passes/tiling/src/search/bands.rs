//! Rectangular tiles: the widest legal band around each innermost loop that has reuse.

use std::collections::BTreeSet;

use iolb_poly::isl;
use itertools::Itertools;

use super::Goal;
use super::axes::Axes;
use super::benefit::{Baseline, Candidate, Flaw, Guess};
use super::operands::Operands;
use super::sizes::best_tiles;
use super::symbolic::{SymbolicTile, best_tile};
use crate::band::{Band, Member, Tiling};
use crate::dependence::Dependences;
use crate::distribute::members;
use crate::nest::LoopId;
use crate::refusal::Refusal;
use crate::tuning::{MAX_BANDS, MAX_SCHEDULES};

/// A band that may be tiled if its `sequential` axes keep their lexicographic order.
struct Tileable {
    band: Band,
    shape: Operands,
    sequential: Vec<usize>,
}

pub(super) struct Bands<'a> {
    dependences: &'a Dependences<'a>,
    guess: &'a Guess<'a>,
    goal: Goal<'a>,
    examined: BTreeSet<(LoopId, usize)>,
    /// What stood in the way of the first band that was turned down.
    hindrance: Option<String>,
}

impl<'a> Bands<'a> {
    pub fn new(dependences: &'a Dependences<'a>, guess: &'a Guess<'a>, goal: Goal<'a>) -> Self {
        Self {
            dependences,
            guess,
            goal,
            examined: BTreeSet::new(),
            hindrance: None,
        }
    }

    pub fn symbolic(&mut self) -> Result<Vec<(Band, SymbolicTile)>, Refusal> {
        let tile = |c: &Tileable| Some((c.band, best_tile(&c.shape, &c.sequential)?));
        let tiles = self.candidates(0)?.iter().filter_map(tile).collect_vec();
        if tiles.is_empty() {
            Err(self.nothing_to_tile())
        } else {
            Ok(tiles)
        }
    }

    /// Tries all the bands together, then each alone, then the narrower bands within them.
    pub fn numeric(&mut self, baseline: &Baseline) -> Result<Candidate, Refusal> {
        let (mut tried, mut loses) = (0, false);
        let mut candidates = self.candidates(0)?;
        while let Some(widest) = candidates
            .iter()
            .map(|candidate| candidate.band.start)
            .min()
        {
            let tilings = candidates
                .iter()
                .filter_map(|c| self.tiling(c))
                .collect_vec();
            let alone = tilings.chunks(1).filter(|_| tilings.len() > 1);
            let trials = [&tilings[..]]
                .into_iter()
                .chain(alone)
                .filter(|trial| !trial.is_empty());
            for trial in trials.take(MAX_SCHEDULES - tried) {
                tried += 1;
                let directives = trial
                    .iter()
                    .map(|(tiling, _)| tiling.clone().into())
                    .collect();
                match baseline.judge(directives, trial.iter().all(|&(_, vectorises)| vectorises)) {
                    Ok(candidate) if candidate.is_clear_gain => return Ok(candidate),
                    Ok(_) => {}
                    Err(flaw) => loses |= flaw == Flaw::Loses,
                }
            }
            candidates = self.candidates(widest + 1)?;
        }
        let message = match (tried, loses) {
            (0, _) => return Err(self.nothing_to_tile()),
            (_, true) => "tiling would cost more loads at some sizes; give the sizes with params",
            (_, false) => "as written it loads about as little as with any tiling that was found",
        };
        let hindrance = self
            .hindrance
            .iter()
            .map(|reason| format!("; {reason}"))
            .join("");
        Err(Refusal::new(
            self.dependences.nest.origin,
            format!("{message}{hindrance}"),
        ))
    }

    fn nothing_to_tile(&self) -> Refusal {
        let nest = self.dependences.nest;
        let reason = match nest.loop_ids().all(|id| nest.path(id).len() == 1) {
            true => "a single loop has no reuse that tiles could shorten",
            false if self.goal.fits => "all its data fit in the cache",
            false => "no tile was found that keeps a reused array in the cache",
        };
        Refusal::new(nest.origin, self.hindrance.as_deref().unwrap_or(reason))
    }

    /// Also whether its innermost loop starts to vectorise, over more data than the first cache holds.
    fn tiling(&self, candidate: &Tileable) -> Option<(Tiling, bool)> {
        let machine = self.goal.machine;
        let arrangements = candidate
            .shape
            .arrangements(&candidate.sequential, machine.levels[0] as f64);
        let (order, levels) = best_tiles(&candidate.shape, &arrangements, machine)?;
        let at = self.dependences.nest[candidate.band.innermost].origin;
        let (tiling, shape) = (Tiling { at, order, levels }, &candidate.shape);
        let &(innermost, _) = tiling.loops().last()?;
        let is_large = shape.footprint() > self.goal.machine.levels[0] as f64;
        Some((tiling, is_large && shape.starts_to_vectorise(innermost)))
    }

    /// Bands that start at depth `least` or below, and share no block.
    fn candidates(&mut self, least: usize) -> isl::Result<Vec<Tileable>> {
        let nest = self.dependences.nest;
        let is_innermost = |&id: &LoopId| {
            nest.block_ids()
                .all(|b| nest.loops(b).last() == Some(&id) || !nest.loops(b).contains(&id))
        };
        let innermost = nest
            .block_ids()
            .filter_map(|b| nest.loops(b).last().copied());
        let innermost = innermost.dedup().filter(is_innermost);
        let (mut found, mut taken) = (Vec::new(), Vec::new());
        for innermost in innermost.sorted_by_key(|&id| std::cmp::Reverse(nest.path(id).len())) {
            for start in least..nest.path(innermost).len() - 1 {
                let band = Band { innermost, start };
                self.examined.insert((innermost, start));
                if self.examined.len() > MAX_BANDS || taken.iter().any(|&b| band.contains(nest, b))
                {
                    break;
                }
                let Some((candidate, members)) = self.examine(band)? else {
                    continue;
                };
                if members.iter().all(|member| !taken.contains(&member.block)) {
                    taken.extend(members.iter().map(|member| member.block));
                    found.push(candidate);
                    break;
                }
            }
        }
        found.sort_by_key(|candidate| candidate.band.innermost);
        Ok(found)
    }

    fn examine(&mut self, band: Band) -> isl::Result<Option<(Tileable, Vec<Member>)>> {
        let (nest, loops) = (self.dependences.nest, band.loops(self.dependences.nest));
        let path = |block| self.guess.large.iter().find(|path| path.block == block);
        let own = band.blocks(nest).into_iter().filter_map(path).collect_vec();
        let mut shape = Operands::new(&own, band.start..band.start + loops.len());
        let has_reuse = shape.has_reuse(self.goal.machine.line > 1);
        if own.is_empty() || !(has_reuse || shape.updates_neighbours()) {
            return Ok(None);
        }
        let members = members(self.dependences, band)?;
        let irregular = |member: &Member| {
            let depth = (band.start..nest.loops(member.block).len()).find(|depth| {
                path(member.block).is_some_and(|path| path.irregular >> depth & 1 == 1)
            })?;
            Some(
                nest.tables
                    .place(nest[nest.loops(member.block)[depth]].origin),
            )
        };
        if let Some(at) = members.iter().find_map(irregular) {
            let reason = format!(
                "the loop at {at} has a step or a short moving range, as in code that is tiled or unrolled already"
            );
            self.hindrance.get_or_insert(reason);
            return Ok(None);
        }
        let axes = Axes {
            dependences: self.dependences,
            members: &members,
            outer: band.start,
        };
        let (mut backwards, mut reason) = (Vec::new(), None);
        for (axis, &id) in loops.iter().enumerate().skip(1) {
            if let Some(dependence) = axes.reversed_along(&[axis])? {
                let at = nest.tables.place(nest[id].origin);
                backwards.push(axis);
                reason.get_or_insert(format!("{dependence} runs backwards along the loop at {at}, so rectangular tiles are illegal"));
            }
        }
        let is_perfect = members
            .iter()
            .all(|member| band.contains(nest, member.block));
        let sequential = if is_perfect || backwards.is_empty() {
            axes.sequential(&backwards, false)?
        } else {
            None
        };
        let Some(sequential) = sequential.filter(|axes| axes.len() < loops.len()) else {
            self.hindrance = self.hindrance.take().or(reason);
            return Ok(None);
        };
        let (renewing, inner) = axes.of_temporaries();
        shape.renewing = renewing;
        let sequential = sequential
            .into_iter()
            .chain(inner)
            .sorted()
            .dedup()
            .collect();
        Ok(has_reuse.then_some((
            Tileable {
                band,
                shape,
                sequential,
            },
            members,
        )))
    }
}
