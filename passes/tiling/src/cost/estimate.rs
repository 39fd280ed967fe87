//! About what an LRU cache misses. It only guides choices.
//!
//! Such a cache keeps all that the body of a loop touches, if that fits, and otherwise none of it.

use std::ops::Range;

use super::footprint::{Cluster, Footprints, Member, length, sum};
use super::path::{Level, Path, Reference};
use crate::tuning::{ESTIMATE_EFFORT, HEAVY_SHARE};

/// The words loaded by caches of these sizes. With lines, a store loads its line.
pub(crate) fn misses(paths: &[Path], caches: &[u64], line: u64) -> Vec<f64> {
    let footprints = &Footprints::new(paths, line, ESTIMATE_EFFORT);
    let misses = |&words: &u64| {
        Lru {
            footprints,
            capacity: words.into(),
        }
        .cost(0..paths.len(), 0, 0) as f64
    };
    caches.iter().map(misses).collect()
}

/// About how often the blocks run.
pub(crate) fn instances(paths: &[Path]) -> u128 {
    let footprints = Footprints::new(paths, 1, ESTIMATE_EFFORT);
    sum((0..paths.len()).map(|path| footprints.instances(path)))
}

/// At least the elements that some of the references touch.
pub(crate) fn words_touched(paths: &[Path], counts: impl Fn(&Reference) -> bool) -> u128 {
    let footprints = Footprints::new(paths, 1, 1);
    let members = || {
        footprints
            .members(0..paths.len())
            .filter(|&member| counts(footprints.reference(member)))
    };
    match members().any(|member| footprints.reference(member).is_unknown) {
        true => u128::MAX,
        false => sum(footprints
            .clusters(members(), 0)
            .iter()
            .map(|cluster| cluster.words)),
    }
}

struct Lru<'a> {
    footprints: &'a Footprints<'a>,
    capacity: u128,
}

impl Lru<'_> {
    /// The blocks share `cut` loops, of which those from `alone_from` on hold nothing else.
    fn cost(&self, paths: Range<usize>, cut: usize, alone_from: usize) -> u128 {
        let footprints = self.footprints;
        let instances = |member: &Member| footprints.paths[member.0].instances();
        let most = footprints
            .members(paths.clone())
            .map(|member| instances(&member))
            .fold(0.0, f64::max);
        let (heavy, light): (Vec<_>, Vec<_>) = footprints
            .members(paths.clone())
            .partition(|member| instances(member) >= HEAVY_SHARE * most);
        // A block that seldom runs evicts little, but may miss at each access.
        let everything =
            (!light.is_empty()).then(|| (footprints.members(paths.clone()).collect(), Vec::new()));
        for (kept, passing) in everything.into_iter().chain([(heavy, light)]) {
            let clusters = footprints.clusters(kept, cut);
            if sum(clusters.iter().map(|cluster| self.room(cluster, cut))) <= self.capacity {
                let passing = passing.into_iter().map(|member| self.every_access(member));
                return sum(clusters
                    .iter()
                    .map(|cluster| self.charge(cluster, cut, alone_from))
                    .chain(passing));
            }
        }
        sum(footprints
            .children(paths.clone(), cut)
            .into_iter()
            .map(
                |inner| match footprints.paths[inner.start].levels.get(cut) {
                    None => sum(footprints
                        .members(inner)
                        .map(|member| self.every_access(member))),
                    Some(_) if inner == paths => self.cost(inner, cut + 1, alone_from),
                    Some(_) => self.cost(inner, cut + 1, cut),
                },
            ))
    }

    fn every_access(&self, member: Member) -> u128 {
        let (footprints, reference) = (self.footprints, self.footprints.reference(member));
        if !reference.is_final && (reference.reads || footprints.line > 1) {
            footprints.every_access(member)
        } else {
            0
        }
    }

    /// The room that a cluster needs. LRU still holds the previous iteration's cells of a moving
    /// box: all of them, or one slice if the next inner loop sweeps over the box too.
    fn room(&self, cluster: &Cluster, cut: usize) -> u128 {
        let (footprints, first) = (self.footprints, cluster.members[0]);
        let levels = &footprints.paths[first.0].levels;
        let moving = |level: &Level| {
            level
                .axis
                .filter(|axis| footprints.reference(first).axes >> axis & 1 == 1)
        };
        let Some((axis, span)) = levels[..cut]
            .last()
            .and_then(|level| Some((moving(level)?, level.span)))
        else {
            return cluster.words;
        };
        let stale = cluster.hull.as_ref().map_or(cluster.words, |cells| {
            let longer = cells
                .shifted(axis, span)
                .map(|(length, shift)| length.saturating_add(shift));
            (footprints.volume(longer) - cluster.words).min(cluster.words)
        });
        let (ranges, _) = footprints.window(first.0, cut);
        let trips = |inner: &Level| {
            inner
                .axis
                .map_or(1, |axis| length(ranges[axis]).div_ceil(inner.span as u128))
        };
        let next = levels[cut..].iter().find(|inner| trips(inner) > 1);
        cluster.words.saturating_add(
            stale
                / next
                    .filter(|inner| moving(inner).is_some())
                    .map_or(1, trips),
        )
    }

    /// A box that does not move stays for the enclosing loops that it does not depend on either, as
    /// long as those hold no other code.
    fn charge(&self, cluster: &Cluster, mut cut: usize, alone_from: usize) -> u128 {
        let footprints = self.footprints;
        let stays = |at: usize| {
            cluster.members.iter().all(|&member| {
                let (axis, (ranges, _)) = (
                    footprints.paths[member.0].levels[at].axis,
                    footprints.window(member.0, at),
                );
                axis.is_none_or(|axis| {
                    footprints.reference(member).axes >> axis & 1 == 0 || length(ranges[axis]) == 1
                })
            })
        };
        while cut > alone_from + 1 && stays(cut - 1) && stays(cut - 2) {
            cut -= 1;
        }
        match footprints.line {
            1 => footprints.loaded(cluster, cut),
            _ => footprints.touched(&cluster.members, cut, cluster.hull.is_some(), None),
        }
    }
}
