//! Which loops of a nest to tile: the widest legal band around each innermost loop that has reuse.

use std::collections::BTreeSet;

use iolb_poly::isl;
use itertools::Itertools;

use crate::audit::divides;
use crate::band::{Band, Member, Tiling};
use crate::benefit::{Baseline, Benefit, Guess};
use crate::cache::Machine;
use crate::dependence::Dependences;
use crate::distribute::{members, schedule};
use crate::generate::generate;
use crate::geometry::Geometry;
use crate::nest::{LoopId, Nest};
use crate::operands::Operands;
use crate::path::{Path, paths};
use crate::refusal::Refusal;
use crate::schedule::times;
use crate::sizes::best_tiles;
use crate::storage::expansions;
use crate::symbolic::{SymbolicTile, best_tile};
use crate::tuning::{LARGE, MAX_BANDS, MAX_SCHEDULES};

pub(crate) enum Choice {
    Numeric(Vec<Tiling>, Vec<Path>),
    Symbolic(Vec<(Band, SymbolicTile)>),
}

/// A band that may be tiled if its `sequential` axes keep their lexicographic order.
struct Candidate {
    band: Band,
    shape: Operands,
    sequential: Vec<usize>,
}

pub(crate) fn choose(
    nest: &Nest,
    machine: &Machine,
    given: &[Option<i64>],
    fits: bool,
) -> Result<Choice, Refusal> {
    let guess = Guess::new(nest, given);
    let geometry = (guess.at(LARGE)).ok_or_else(|| {
        Refusal::new(
            nest.origin,
            "its loop bounds or subscripts are too large or complex to model",
        )
    })?;
    let mut chooser = Chooser {
        dependences: Dependences::new(nest),
        geometry: &geometry,
        machine,
        examined: BTreeSet::new(),
        hindrance: None,
        fits,
    };
    let choice = match machine.levels.is_empty() {
        true => chooser.symbolic()?,
        false => chooser.numeric(&guess)?,
    };
    chooser.dependences.check_hoisted_loads()?;
    // Only such loops may fail their audit.
    if let (Choice::Numeric(tilings, _), true) = (&choice, divides(nest)) {
        generate(nest, tilings)?;
    }
    Ok(choice)
}

struct Chooser<'a> {
    dependences: Dependences<'a>,
    geometry: &'a Geometry<'a>,
    machine: &'a Machine,
    examined: BTreeSet<(LoopId, usize)>,
    /// What stood in the way of the first band that was turned down.
    hindrance: Option<String>,
    /// Whether all the data fit in the first cache.
    fits: bool,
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
            for trial in trials.take(MAX_SCHEDULES - plans) {
                plans += 1;
                let scheduled = schedule(&self.dependences, trial).ok();
                let Some(scheduled) =
                    scheduled.filter(|tree| expansions(nest, &times(tree)).is_ok())
                else {
                    continue;
                };
                let paths = paths(nest, &scheduled);
                let baseline = baseline
                    .get_or_insert_with(|| Baseline::new(guess, self.geometry, self.machine));
                let vectorises = |tiling: &Tiling| vectorising.contains(&tiling.at);
                match baseline.is_beaten_by(&paths, trial.iter().all(vectorises)) {
                    Benefit::Gains => return Ok(Choice::Numeric(trial.to_vec(), paths)),
                    verdict => loses |= verdict == Benefit::Loses && baseline.has_unknown_sizes(),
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
        Err(Refusal::new(nest.origin, format!("{message}{hindrance}")))
    }

    fn nothing_to_tile(&self) -> Refusal {
        let nest = self.dependences.nest;
        let reason = match nest.loop_ids().all(|id| nest.path(id).len() == 1) {
            true => "a single loop has no reuse that tiles could shorten",
            false if self.fits => "all its data fit in the cache",
            false => "no tile was found that keeps a reused array in the cache",
        };
        Refusal::new(nest.origin, self.hindrance.as_deref().unwrap_or(reason))
    }

    /// Also whether its innermost loop starts to vectorise, over more data than the first cache holds.
    fn tiling(&self, candidate: &Candidate) -> Option<(Tiling, bool)> {
        let (order, levels) = best_tiles(&candidate.shape, &candidate.sequential, self.machine)?;
        let at = self.dependences.nest[candidate.band.innermost].origin;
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

    fn examine(&mut self, band: Band) -> isl::Result<Option<(Candidate, Vec<Member>)>> {
        let (nest, geometry) = (self.dependences.nest, self.geometry);
        let shape = Operands::new(geometry, band);
        let has_reuse = shape.has_reuse(self.machine.line > 1);
        if shape.extents.contains(&0.0) || !(has_reuse || shape.updates_neighbours()) {
            return Ok(None);
        }
        let members = members(&self.dependences, band)?;
        let loops = members
            .iter()
            .flat_map(|member| &nest.loops(member.block)[band.start..]);
        if let Some(&id) = loops
            .into_iter()
            .find(|&&id| !geometry.counter(id).is_plain)
        {
            let at = nest.tables.place(nest[id].origin);
            self.hindrance
                .get_or_insert(format!("the loop at {at} has a step or a short moving range, as in code that is tiled or unrolled already"));
            return Ok(None);
        }
        let mut sequential = self.sequential_axes(band, &members)?.filter(|_| has_reuse);
        // A temporary must not outlive a tile, so the loops in which it lives are streamed.
        if let (Some(axes), 1..) = (&mut sequential, shape.private) {
            *axes = axes
                .iter()
                .copied()
                .chain(shape.private..shape.extents.len())
                .sorted()
                .dedup()
                .collect();
        }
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
            let at = nest.tables.place(nest[id].origin);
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
        let along = |member: &Member| {
            axes.iter()
                .flat_map(|&axis| member.places[axis].coordinates())
                .collect_vec()
        };
        for (source, target) in members.iter().cartesian_product(members) {
            let (from, to) = (along(source), along(target));
            for dependence in self.dependences.between(source.block, target.block)?.iter() {
                if dependence.level >= band.start && dependence.is_reversed(from.iter().zip(&to))? {
                    return Ok(Some(self.dependences.describe(dependence)));
                }
            }
        }
        Ok(None)
    }
}
