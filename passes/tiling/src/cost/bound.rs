//! Upper bounds on what a schedule moves.
//!
//! **Lemma.** Split the references into groups, and give each group a loop around all its members.
//! Let a machine keep, throughout that loop, exactly the group's box for the current iteration. If
//! the boxes that are kept at any one block fit in the cache together, it can run the schedule. A
//! box moves by a fixed step, so it never returns to a cell that it has left. In one run of its loop
//! the machine therefore loads each cell that the group reads at most once, and stores each cell
//! that it writes at most once. Optimal replacement loads no more than this machine.
//!
//! Which group gets which loop is a greedy choice; every choice that fits gives a true bound.

use std::cell::OnceCell;
use std::ops::Range;

use itertools::Itertools;

use super::footprint::{Cluster, Footprints, Member, sum};
use super::path::Path;
use crate::tuning::BOUND_EFFORT;

/// What the capacity of a cache is measured in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Elements,
    Bytes,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Moved {
    /// Elements loaded.
    pub loads: u128,
    /// Bytes loaded and stored, perhaps under another choice of what to keep.
    pub traffic: u128,
}

pub(crate) struct Upper<'a> {
    footprints: Footprints<'a>,
    /// The first are the references alone, each kept for one instance.
    groups: Vec<Group<'a>>,
    references: Vec<Member>,
}

struct Group<'a> {
    cluster: Cluster<'a>,
    /// `None` if it is kept for one instance.
    cut: Option<usize>,
    /// The paths during which it is kept.
    paths: Range<usize>,
    /// The indices of its members among all references, increasing.
    references: Vec<usize>,
    moved: OnceCell<Moved>,
}

/// A group for each reference, and the room that is left at each path.
#[derive(Clone)]
struct Choice {
    owners: Vec<usize>,
    room: Vec<i128>,
}

impl Moved {
    pub fn plus(self, other: Self) -> Self {
        Self {
            loads: self.loads.saturating_add(other.loads),
            traffic: self.traffic.saturating_add(other.traffic),
        }
    }

    pub fn least(self, other: Self) -> Self {
        Self {
            loads: self.loads.min(other.loads),
            traffic: self.traffic.min(other.traffic),
        }
    }
}

impl<'a> Upper<'a> {
    pub fn new(paths: &'a [Path]) -> Self {
        let footprints = Footprints::new(paths, 1, BOUND_EFFORT);
        let references = footprints.members(0..paths.len()).collect_vec();
        let mut upper = Self {
            footprints,
            groups: Vec::new(),
            references: references.clone(),
        };
        for member in references {
            let words = upper.footprints.reference(member).lanes();
            upper.add(
                Cluster {
                    members: vec![member],
                    hull: None,
                    words,
                },
                None,
                member.0..member.0 + 1,
            );
        }
        upper.add_groups(0..paths.len(), 0);
        upper
    }

    fn add(&mut self, cluster: Cluster<'a>, cut: Option<usize>, paths: Range<usize>) {
        let references = cluster
            .members
            .iter()
            .filter_map(|member| self.references.binary_search(member).ok())
            .collect();
        self.groups.push(Group {
            cluster,
            cut,
            paths,
            references,
            moved: OnceCell::new(),
        });
    }

    /// Outer groups come before the inner ones.
    fn add_groups(&mut self, paths: Range<usize>, cut: usize) {
        let children = self.footprints.children(paths.clone(), cut);
        for cluster in self
            .footprints
            .clusters(self.footprints.members(paths.clone()), cut)
        {
            // Outside all loops, a group is kept only from its first nest to its last.
            let around = |member: &Member| {
                children
                    .iter()
                    .find(|child| child.contains(&member.0))
                    .unwrap_or(&paths)
            };
            let kept = around(&cluster.members[0]).start
                ..around(&cluster.members[cluster.members.len() - 1]).end;
            self.add(
                cluster,
                Some(cut),
                if cut == 0 { kept } else { paths.clone() },
            );
        }
        for child in children {
            if self.footprints.paths[child.start].levels.len() > cut {
                self.add_groups(child, cut + 1);
            }
        }
    }

    /// At least what a cache with this much room moves. `None` if it cannot hold the operands of a
    /// block, or on overflow.
    pub fn moved(&self, room: u64, unit: Unit) -> Option<Moved> {
        let mut alone = Choice {
            owners: (0..self.references.len()).collect(),
            room: vec![room.into(); self.footprints.paths.len()],
        };
        for group in &self.groups[..self.references.len()] {
            alone.room[group.paths.start] -= self.room(group, unit);
        }
        alone.room.iter().all(|&room| room >= 0).then_some(())?;
        let starts = [self.outermost_that_fit(alone.clone(), unit), alone];
        let measures: [fn(Moved) -> u128; 2] = [|moved| moved.loads, |moved| moved.traffic];
        let totals = starts
            .iter()
            .cartesian_product(measures)
            .map(|(start, measure)| {
                let owners = self
                    .improved(start.clone(), unit, measure)
                    .owners
                    .into_iter()
                    .sorted()
                    .dedup();
                owners
                    .map(|group| self.cost(group))
                    .fold(Moved::default(), Moved::plus)
            });
        totals
            .reduce(Moved::least)
            .filter(|moved| moved.loads < u128::MAX)
    }

    /// Keeps everything in the outermost loops whose bodies fit.
    fn outermost_that_fit(&self, mut choice: Choice, unit: Unit) -> Choice {
        let groups = (self.references.len()..self.groups.len()).collect_vec();
        let node = |&group: &usize| {
            (
                self.groups[group].cut,
                Some(&self.groups[group].paths).filter(|_| self.groups[group].cut != Some(0)),
            )
        };
        for body in groups.chunk_by(|a, b| node(a) == node(b)) {
            let is_alone = |&group: &usize| {
                self.groups[group]
                    .references
                    .iter()
                    .all(|&at| choice.owners[at] == at)
            };
            if body.iter().all(is_alone) {
                let all = body.iter().fold(choice.clone(), |choice, &group| {
                    self.with(choice, group, unit)
                });
                choice = if all.room.iter().all(|&room| room >= 0) {
                    all
                } else {
                    choice
                };
            }
        }
        choice
    }

    /// Takes the group that saves most for its room, for as long as one fits.
    fn improved(&self, mut choice: Choice, unit: Unit, measure: fn(Moved) -> u128) -> Choice {
        loop {
            let offers = (self.references.len()..self.groups.len()).filter_map(|at| {
                let group = &self.groups[at];
                let replaced = self.replaced(&choice, at);
                let is_within = |&old: &usize| {
                    old != at
                        && self.groups[old]
                            .references
                            .iter()
                            .all(|r| group.references.binary_search(r).is_ok())
                };
                let freed = |path| {
                    replaced
                        .iter()
                        .map(|&old| &self.groups[old])
                        .filter(|old| old.paths.contains(&path))
                        .map(|old| self.room(old, unit))
                        .sum::<i128>()
                };
                let room = self.room(group, unit);
                (replaced.iter().all(is_within)
                    && group
                        .paths
                        .clone()
                        .all(|path| room <= choice.room[path] + freed(path)))
                .then_some(())?;
                let saved = sum(replaced.iter().map(|&old| measure(self.cost(old))))
                    .checked_sub(measure(self.cost(at)))?;
                let added = room - group.paths.clone().map(freed).max()?;
                (saved > 0).then(|| (at, saved as f64 / (added as f64).max(0.5)))
            });
            match offers.max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((group, _)) => choice = self.with(choice, group, unit),
                None => return choice,
            }
        }
    }

    fn replaced(&self, choice: &Choice, group: usize) -> Vec<usize> {
        self.groups[group]
            .references
            .iter()
            .map(|&at| choice.owners[at])
            .sorted()
            .dedup()
            .collect()
    }

    /// `group` must take all the members of the groups that it takes any from.
    fn with(&self, mut choice: Choice, group: usize, unit: Unit) -> Choice {
        for (at, sign) in self
            .replaced(&choice, group)
            .into_iter()
            .map(|old| (old, 1))
            .chain([(group, -1)])
        {
            let room = self.room(&self.groups[at], unit);
            self.groups[at]
                .paths
                .clone()
                .for_each(|path| choice.room[path] += sign * room);
        }
        self.groups[group]
            .references
            .iter()
            .for_each(|&at| choice.owners[at] = group);
        choice
    }

    /// Capped far above any cache, so that sums of these cannot overflow.
    fn room(&self, group: &Group, unit: Unit) -> i128 {
        let bytes = self.footprints.reference(group.cluster.members[0]).bytes;
        group.cluster.words.min(1 << 70) as i128
            * if unit == Unit::Bytes { bytes.into() } else { 1 }
    }

    fn cost(&self, group: usize) -> Moved {
        let (
            Group {
                cluster,
                cut,
                moved,
                ..
            },
            footprints,
        ) = (&self.groups[group], &self.footprints);
        *moved.get_or_init(|| {
            let first = footprints.reference(cluster.members[0]);
            let writers = cluster
                .members
                .iter()
                .copied()
                .filter(|&member| footprints.reference(member).writes)
                .collect_vec();
            let (loads, stores) = match *cut {
                Some(cut) => (
                    footprints.loaded(cluster, cut),
                    footprints.touched(&writers, cut, cluster.hull.is_some(), None),
                ),
                None if first.is_final => (0, footprints.touched(&writers, 0, true, None)),
                None => [first.reads, first.writes]
                    .map(|does| {
                        if does {
                            footprints.every_access(cluster.members[0])
                        } else {
                            0
                        }
                    })
                    .into(),
            };
            Moved {
                loads,
                traffic: loads
                    .saturating_add(stores)
                    .saturating_mul(first.bytes.into()),
            }
        })
    }

    /// Whether an array that this cache can hold is used in more than one of the outermost loops.
    pub fn may_carry_over(paths: &[Path], elements: u64) -> bool {
        let footprints = Footprints::new(paths, 1, 1);
        let nest = |member: &Member| paths[member.0].levels.first().map(|level| level.id.0);
        let clusters = footprints.clusters(footprints.members(0..paths.len()), 0);
        clusters.iter().any(|cluster| {
            cluster.words <= elements.into() && !cluster.members.iter().map(nest).all_equal()
        })
    }
}
