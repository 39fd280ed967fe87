//! Which loops of a nest to tile: the widest legal band around each innermost loop that has reuse.

use std::collections::BTreeSet;

use iolb_poly::isl;
use itertools::Itertools;

use crate::cache::Machine;
use crate::dependence::{Dependence, Dependences};
use crate::geometry::Geometry;
use crate::nest::{LoopId, Nest};
use crate::path::{Path, paths};
use crate::pay::{Baseline, Guess, LARGE, Verdict};
use crate::plan::{Band, Member, Refusal, Tiling, members, plan};
use crate::search::best_tiles;
use crate::shape::Shape;
use crate::symbolic::{SymbolicTile, best_tile};

/// The isl operations for advising one nest.
const BUDGET: u64 = 1_000_000;

/// The most bands that are examined, and the most plans that are costed.
const MAX_BANDS: usize = 48;
const MAX_PLANS: usize = 8;

pub(crate) enum Choice {
    Numeric(Vec<Tiling>, Vec<Path>),
    Symbolic(Vec<(Band, SymbolicTile)>),
}

/// A band that may be tiled if its `sequential` axes keep their lexicographic order.
struct Candidate {
    band: Band,
    shape: Shape,
    sequential: Vec<usize>,
}

pub(crate) fn choose(
    nest: &Nest,
    machine: &Machine,
    given: &[Option<i64>],
) -> Result<Choice, Refusal> {
    if let Some(obstacle) = &nest.obstacle {
        return Err(obstacle.clone());
    }
    // A tiled nest only computes what it stores.
    if let Some(at) = nest.outgoing_value() {
        let message = format!("a value at {at} leaves the nest or is unused; keep it in memory");
        return Err(Refusal::new(at, message));
    }
    let guess = Guess::new(nest, given);
    let geometry = (guess.at(LARGE))
        .ok_or_else(|| Refusal::new(nest.origin(), "its loop bounds are too large to model"))?;
    isl::session(BUDGET, || {
        let mut chooser = Chooser {
            dependences: Dependences::new(nest),
            geometry: &geometry,
            machine,
            examined: BTreeSet::new(),
            hindrance: None,
        };
        let choice = match machine.levels.is_empty() {
            true => chooser.symbolic()?,
            false => chooser.numeric(&guess)?,
        };
        chooser.dependences.check_hoisted_loads()?;
        Ok(choice)
    })
}

struct Chooser<'a> {
    dependences: Dependences<'a>,
    geometry: &'a Geometry<'a>,
    machine: &'a Machine,
    examined: BTreeSet<(LoopId, usize)>,
    /// What stood in the way of the first band that was turned down.
    hindrance: Option<String>,
}

impl Chooser<'_> {
    fn symbolic(&mut self) -> Result<Choice, Refusal> {
        let tile = |c: &Candidate| Some((c.band, best_tile(&c.shape, &c.sequential)?));
        let tiles = self.candidates(0)?.iter().filter_map(tile).collect_vec();
        if tiles.is_empty() {
            return Err(self.nothing_to_tile());
        }
        Ok(Choice::Symbolic(tiles))
    }

    /// Tries all the bands together, then each alone, then the narrower bands within them.
    fn numeric(&mut self, guess: &Guess) -> Result<Choice, Refusal> {
        let nest = self.dependences.nest;
        let (mut baseline, mut plans, mut loses) = (None, 0, false);
        let mut candidates = self.candidates(0)?;
        while let Some(widest) = candidates
            .iter()
            .map(|candidate| candidate.band.start)
            .min()
        {
            let (mut tilings, mut vectorising) = (Vec::new(), Vec::new());
            for (tiling, starts_to_vectorise) in candidates.iter().filter_map(|c| self.tiling(c)) {
                vectorising.extend(starts_to_vectorise.then_some(tiling.at));
                tilings.push(tiling);
            }
            let alone = tilings.chunks(1).filter(|_| tilings.len() > 1);
            let trials = [&tilings[..]]
                .into_iter()
                .chain(alone)
                .filter(|trial| !trial.is_empty());
            for trial in trials.take(MAX_PLANS - plans) {
                plans += 1;
                let Ok(steps) = plan(&self.dependences, trial) else {
                    continue;
                };
                let paths = paths(nest, &steps, true);
                let baseline = baseline
                    .get_or_insert_with(|| Baseline::new(guess, self.geometry, self.machine));
                let vectorises = |tiling: &Tiling| vectorising.contains(&tiling.at);
                match baseline.is_beaten_by(&paths, trial.iter().all(vectorises)) {
                    Verdict::Pays => return Ok(Choice::Numeric(trial.to_vec(), paths)),
                    verdict => loses |= verdict == Verdict::Loses && baseline.has_unknown_sizes(),
                }
            }
            candidates = self.candidates(widest + 1)?;
        }
        let message = match (plans, loses) {
            (0, _) => return Err(self.nothing_to_tile()),
            (_, true) => "tiling would cost more loads at some sizes; give the sizes with params",
            (_, false) => "as written it loads about as little as with any tiling that was found",
        };
        let hindrance = self
            .hindrance
            .iter()
            .map(|reason| format!("; {reason}"))
            .join("");
        Err(Refusal::new(nest.origin(), format!("{message}{hindrance}")))
    }

    fn nothing_to_tile(&self) -> Refusal {
        let nest = self.dependences.nest;
        let reason = match nest.loop_ids().all(|id| nest[id].path.len() == 1) {
            true => "a single loop has no reuse that tiles could shorten",
            false => "no array is reused along its loops, or no tile fits in the cache",
        };
        Refusal::new(nest.origin(), self.hindrance.as_deref().unwrap_or(reason))
    }

    /// Also whether its innermost loop starts to vectorise, over more data than the first cache holds.
    fn tiling(&self, candidate: &Candidate) -> Option<(Tiling, bool)> {
        let (order, levels) = best_tiles(&candidate.shape, &candidate.sequential, self.machine)?;
        let at = self.dependences.nest[candidate.band.innermost]
            .source
            .origin;
        let (tiling, shape) = (Tiling { at, order, levels }, &candidate.shape);
        let &(innermost, _) = tiling.loops().last()?;
        let is_large = shape.footprint() > self.machine.levels[0] as f64;
        Some((tiling, is_large && shape.starts_to_vectorise(innermost)))
    }

    /// Bands that start at depth `least` or below, and share no block.
    fn candidates(&mut self, least: usize) -> isl::Result<Vec<Candidate>> {
        let nest = self.dependences.nest;
        let is_innermost = |&id: &LoopId| {
            nest.block_ids()
                .all(|b| nest[b].loops.last() == Some(&id) || !nest[b].loops.contains(&id))
        };
        let innermost = nest
            .storing_blocks()
            .into_iter()
            .filter_map(|b| nest[b].loops.last().copied());
        let innermost = innermost.dedup().filter(is_innermost);
        let (mut found, mut taken) = (Vec::new(), Vec::new());
        for innermost in innermost.sorted_by_key(|&id| std::cmp::Reverse(nest[id].path.len())) {
            for start in least..nest[innermost].path.len() - 1 {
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

    fn examine(&mut self, band: Band) -> isl::Result<Option<(Candidate, Vec<Member>)>> {
        let (nest, geometry) = (self.dependences.nest, self.geometry);
        let shape = Shape::new(geometry, band);
        let has_reuse = shape.has_reuse(self.machine.line > 1);
        if shape.extents.contains(&0.0) || !(has_reuse || shape.updates_neighbours()) {
            return Ok(None);
        }
        let members = members(&self.dependences, band)?;
        let loops = members
            .iter()
            .flat_map(|member| &nest[member.block].loops[band.start..]);
        if let Some(&id) = loops
            .into_iter()
            .find(|&&id| !geometry.counter(id).is_plain)
        {
            let at = nest[id].source.origin;
            self.hindrance
                .get_or_insert(format!("the loop at {at} is tiled or unrolled already"));
            return Ok(None);
        }
        let sequential = self.sequential_axes(band, &members)?.filter(|_| has_reuse);
        let candidate = |sequential| Candidate {
            band,
            shape,
            sequential,
        };
        Ok(sequential.map(candidate).zip(Some(members)))
    }

    /// Axes such that no dependence runs backwards along any other axis, or in their own
    /// lexicographic order. Tiling the other axes is then legal, however their loops are
    /// interleaved with these: at the first loop in which two dependent instances differ, the later
    /// one is ahead. `None` if no other axis is left.
    fn sequential_axes(
        &mut self,
        band: Band,
        members: &[Member],
    ) -> isl::Result<Option<Vec<usize>>> {
        let nest = self.dependences.nest;
        let is_perfect = members
            .iter()
            .all(|member| band.contains(nest, member.block));
        let (loops, mut backwards, mut reason) = (band.loops(nest), Vec::new(), None);
        for (axis, &id) in loops.iter().enumerate().skip(1) {
            let Some(dependence) = self.reversed_along(band, members, &[axis])? else {
                continue;
            };
            backwards.push(axis);
            let at = nest[id].source.origin;
            reason.get_or_insert(format!(
                "{dependence} runs backwards along the loop at {at}, so rectangular tiles are illegal"
            ));
            if !is_perfect {
                self.hindrance = self.hindrance.take().or(reason);
                return Ok(None);
            }
        }
        let Some(&last) = backwards.last() else {
            return Ok(Some(backwards));
        };
        let mut sequential = (0..=last).collect_vec();
        for carrier in (0..backwards[0]).rev().filter(|_| backwards.len() < last) {
            let axes = [&[carrier], &backwards[..]].concat();
            if self.reversed_along(band, members, &axes)?.is_none() {
                sequential = axes;
                break;
            }
        }
        if sequential.len() == loops.len() {
            self.hindrance = self.hindrance.take().or(reason);
            return Ok(None);
        }
        Ok(Some(sequential))
    }

    /// Describes a dependence within the band that these axes would order the wrong way.
    fn reversed_along(
        &self,
        band: Band,
        members: &[Member],
        axes: &[usize],
    ) -> isl::Result<Option<String>> {
        let is_inside = |dependence: &&Dependence| dependence.level >= band.start;
        for (source, target) in members.iter().cartesian_product(members) {
            for dependence in self
                .dependences
                .between(source.block, target.block)?
                .iter()
                .filter(is_inside)
            {
                let coordinates = axes
                    .iter()
                    .map(|&axis| (&source.place[axis], &target.place[axis]));
                if self.dependences.is_reversed(dependence, coordinates)? {
                    return Ok(Some(self.dependences.describe(dependence)));
                }
            }
        }
        Ok(None)
    }
}
