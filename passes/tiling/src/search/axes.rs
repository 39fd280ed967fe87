//! Which axes of some placed blocks can be tiled.

use iolb_poly::isl;
use itertools::Itertools;

use crate::band::{Member, Place};
use crate::dependence::Dependences;
use crate::nest::Nest;

/// Blocks with their places, inside `outer` loops that stay.
pub(super) struct Axes<'a> {
    pub dependences: &'a Dependences<'a>,
    pub members: &'a [Member],
    pub outer: usize,
}

impl Axes<'_> {
    pub fn count(&self) -> usize {
        self.members.first().map_or(0, |member| member.places.len())
    }

    /// Describes a dependence that these axes would order the wrong way.
    pub fn reversed_along(&self, axes: &[usize]) -> isl::Result<Option<String>> {
        let along = |member: &Member| {
            axes.iter()
                .flat_map(|&axis| member.places[axis].coordinates())
                .collect_vec()
        };
        for (source, target) in self.members.iter().cartesian_product(self.members) {
            let (from, to) = (along(source), along(target));
            for dependence in self.dependences.between(source.block, target.block)?.iter() {
                if dependence.level >= self.outer && dependence.is_reversed(from.iter().zip(&to))? {
                    return Ok(Some(self.dependences.describe(dependence)));
                }
            }
        }
        Ok(None)
    }

    /// Axes such that no dependence runs backwards along any other axis, or in their own
    /// lexicographic order. Tiling the other axes is then legal, however their loops are
    /// interleaved with these: at the first loop in which two dependent instances differ, the later
    /// one is ahead. `backwards` are the axes along which some dependence does. The others that are
    /// needed to carry those are the outermost or the innermost that will do.
    pub fn sequential(
        &self,
        backwards: &[usize],
        prefer_outer: bool,
    ) -> isl::Result<Option<Vec<usize>>> {
        let Some(&last) = backwards.last() else {
            return Ok(Some(Vec::new()));
        };
        let mut sequential = (0..=last).collect_vec();
        if self.reversed_along(&sequential)?.is_some() {
            return Ok(None);
        }
        let carriers = (0..last).filter(|axis| !backwards.contains(axis));
        for axis in carriers.sorted_by_key(|&axis| if prefer_outer { last - axis } else { axis }) {
            let without = sequential
                .iter()
                .copied()
                .filter(|&other| other != axis)
                .collect_vec();
            if self.reversed_along(&without)?.is_none() {
                sequential = without;
            }
        }
        Ok(Some(sequential))
    }

    /// The axes along which a temporary is renewed, which need a tile size, and the last along
    /// which the innermost ones live. Streaming that one keeps them inside a tile.
    pub fn of_temporaries(&self) -> (Vec<usize>, Option<usize>) {
        let nest: &Nest = self.dependences.nest;
        let depth = |member: &Member| {
            nest.temporaries
                .iter()
                .filter(|(buffer, _)| nest[member.block].uses(**buffer))
                .map(|(_, it)| it.depth)
                .max()
        };
        let deepest = self.members.iter().filter_map(depth).max().unwrap_or(0);
        let is_inner = |&axis: &usize| {
            let users = self.members.iter().filter(|member| depth(member).is_some());
            users.map(|member| &member.places[axis]).any(
                |place| matches!(place, Place::At(place) if place.axes().any(|at| at >= deepest)),
            )
        };
        let (mut inner, renewing): (Vec<_>, _) = (0..self.count())
            .filter(|_| deepest > self.outer)
            .partition(is_inner);
        (renewing, inner.pop())
    }
}
