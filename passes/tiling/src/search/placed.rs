//! Tiles along new axes, for the parts of a nest that rectangular tiles leave expensive.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::benefit::{Baseline, Candidate, Guess};
use super::places::{self, Places};
use super::proposal::Proposal;
use crate::dependence::Dependences;
use crate::directive::Directive;
use crate::distribute::cycles;
use crate::group::Group;
use crate::nest::BlockId;
use crate::schedule::by_next_loop;
use crate::tuning::{MAX_GROUPS, PROGRESS};

pub(super) struct Placed<'a> {
    dependences: &'a Dependences<'a>,
    guess: &'a Guess<'a>,
    baseline: &'a Baseline<'a>,
    /// Each is better than those before it.
    candidates: &'a mut Vec<Candidate>,
    groups: usize,
    seen: BTreeSet<(usize, Places)>,
}

impl<'a> Placed<'a> {
    pub fn new(
        dependences: &'a Dependences<'a>,
        guess: &'a Guess<'a>,
        baseline: &'a Baseline<'a>,
        candidates: &'a mut Vec<Candidate>,
    ) -> Self {
        Self {
            dependences,
            guess,
            baseline,
            candidates,
            groups: 0,
            seen: BTreeSet::new(),
        }
    }

    pub fn search(&mut self, must_fuse: bool) {
        let blocks = self.dependences.nest.block_ids().collect_vec();
        match must_fuse {
            true => self.group(&blocks, 0),
            false => self.within(&blocks, 0),
        }
    }

    fn misses(&self) -> f64 {
        self.candidates
            .last()
            .map_or(self.baseline.misses(), |best| best.misses)
    }

    /// Tries the busy loops at `depth` together, each alone, and each cycle of dependences in one.
    fn within(&mut self, blocks: &[BlockId], depth: usize) {
        let nest = self.dependences.nest;
        let parts = by_next_loop(nest, blocks, depth).collect_vec();
        let is_busy =
            |part: &&[BlockId]| nest[part[0]].depth() > depth && !self.guess.heavy(part).is_empty();
        let busy = parts.iter().positions(is_busy).collect_vec();
        if let [first, .., last] = busy[..] {
            self.group(&parts[first..=last].concat(), depth);
        }
        for &part in &busy {
            self.group(parts[part], depth);
            let cycles = cycles(self.dependences, parts[part], depth, &[]).unwrap_or_default();
            for cycle in cycles
                .iter()
                .filter(|cycle| cycle.len() < parts[part].len())
            {
                self.group(&cycle.iter().copied().sorted().collect_vec(), depth);
            }
        }
        busy.into_iter()
            .for_each(|part| self.within(parts[part], depth + 1));
    }

    fn group(&mut self, blocks: &[BlockId], outer: usize) {
        let (nest, heavy) = (self.dependences.nest, self.guess.heavy(blocks));
        let has_room = heavy.iter().any(|&block| nest[block].depth() >= outer + 2)
            || by_next_loop(nest, blocks, outer).count() > 1;
        if heavy.is_empty()
            || !has_room
            || self.groups == MAX_GROUPS
            || self.baseline.is_near_least(self.misses())
        {
            return;
        }
        self.groups += 1;
        let is_blocked = (self.guess.large.iter())
            .any(|path| blocks.contains(&path.block) && path.irregular >> outer != 0);
        if is_blocked && blocks.len() > 1 {
            // Loops for several such blocks take isl seconds.
            return;
        } else if is_blocked {
            self.consider(places::by_subscripts(nest, blocks[0]), outer);
        } else if let (Some(places), true) = (
            places::by_common_array(nest, blocks),
            nest.common_depth(blocks[0], blocks[blocks.len() - 1]) == 0,
        ) {
            self.consider(places, outer);
        } else if blocks.len() > 1 {
            self.consider(places::as_written(nest, blocks, outer), outer);
        }
        let units =
            [true, false].map(|joined| places::units(nest, self.guess, blocks, outer, joined));
        for units in units.iter().dedup() {
            if !self.baseline.is_near_least(self.misses()) {
                match places::by_hyperplanes(self.dependences, units, outer) {
                    Ok(places) => self.consider(places, outer),
                    Err(why) => tracing::trace!(%why),
                }
            }
        }
    }

    fn consider(&mut self, places: Places, outer: usize) {
        let (nest, places) = (self.dependences.nest, places::simplified(places, outer));
        if !self.seen.insert((outer, places.clone())) {
            return;
        }
        let is_apart = |directive: &&Directive| {
            Group::new(nest, directive)
                .is_ok_and(|group| group.blocks.iter().all(|block| !places.contains_key(block)))
        };
        let others = self
            .candidates
            .last()
            .iter()
            .flat_map(|best| &best.directives)
            .filter(is_apart)
            .cloned()
            .collect_vec();
        let Some(proposal) = Proposal::new(self.dependences, self.guess, places, outer) else {
            return;
        };
        if let Some(places) = proposal.renewing_first() {
            return self.consider(places, outer);
        }
        let fresh = proposal
            .directives(self.baseline.machine)
            .into_iter()
            .filter(|new| others.iter().all(|other| other.tiling.at != new.tiling.at));
        let judged = fresh.filter_map(|new| {
            self.baseline
                .judge([&others[..], &[new]].concat(), false)
                .ok()
        });
        let best = judged.reduce(|best, next| {
            if PROGRESS * next.misses < best.misses {
                next
            } else {
                best
            }
        });
        let misses = self.misses();
        self.candidates
            .extend(best.filter(|best| PROGRESS * best.misses < misses));
        if let Some(count) = proposal.outer_band() {
            self.consider(
                places::then_as_written(nest, &proposal.places, count, outer),
                outer,
            );
        }
    }
}
