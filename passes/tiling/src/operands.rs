//! A band as its tiles see it: one projection for each operand, and the ways to order its loops.
//!
//! Every arrangement has the same form. A tile of the *free* loops keeps its invariant operands in
//! the cache, while the *streamed* loops run past it one iteration at a time.

use itertools::Itertools;

use crate::band::Band;
use crate::geometry::{Geometry, Reference};
use crate::tuning::{MAX_DEPTH, MAX_SPREAD, SHORT_EXTENT};

/// A number for each axis of the band.
pub(crate) type Extents = [f64; MAX_DEPTH];

pub(crate) struct Operands {
    pub extents: Vec<f64>,
    pub operands: Vec<Operand>,
    /// Each iteration of the first so many axes has a temporary of its own, so they need a size.
    pub private: usize,
}

/// References to one buffer that differ only by small offsets.
pub(crate) struct Operand {
    /// The axes that it depends on, as bits. It is reused along the others.
    pub axes: u32,
    pub writes: bool,
    unit_axis: Option<usize>,
    references: f64,
    lanes: f64,
    /// Empty if a subscript is not affine.
    subscripts: Vec<Subscript>,
}

struct Subscript {
    strides: Vec<(usize, f64)>,
    spread: f64,
}

pub(crate) struct Arrangement {
    /// The last one is innermost.
    pub free: Vec<usize>,
    /// Loops that are not tiled.
    pub whole: Vec<usize>,
    pub streamed: Vec<usize>,
}

impl Operands {
    pub fn new(geometry: &Geometry, band: Band) -> Self {
        let nest = geometry.nest;
        let blocks = nest.block_ids().filter(|&block| band.contains(nest, block));
        let mut groups: Vec<Vec<&Reference>> = Vec::new();
        for reference in blocks.flat_map(|block| geometry.references(block)) {
            match groups
                .iter_mut()
                .find(|group| are_neighbours(group[0], reference))
            {
                Some(group) => group.push(reference),
                None => groups.push(vec![reference]),
            }
        }
        let extents = band
            .loops(nest)
            .iter()
            .map(|&id| geometry.extent(id) as f64);
        Self {
            extents: extents.collect(),
            private: groups
                .iter()
                .filter_map(|group| nest.temporaries.get(&group[0].buffer))
                .max()
                .map_or(0, |depth| depth.saturating_sub(band.start)),
            operands: groups
                .iter()
                .map(|group| Operand::new(group, band.start))
                .collect(),
        }
    }

    fn axes(&self) -> std::ops::Range<usize> {
        0..self.extents.len()
    }

    fn is_reused(&self, operand: &Operand) -> bool {
        operand.axes != 0
            && self
                .axes()
                .any(|axis| !operand.moves(axis) && self.extents[axis] > 1.0)
    }

    /// Whether an array is reused along a loop, or its lines are along any but the innermost.
    pub fn has_reuse(&self, has_lines: bool) -> bool {
        let innermost = self.extents.len() - 1;
        let is_crossed =
            |operand: &Operand| operand.is_strided(innermost) && operand.unit_axis.is_some();
        (self.operands.iter())
            .any(|operand| self.is_reused(operand) || has_lines && is_crossed(operand))
    }

    pub fn updates_neighbours(&self) -> bool {
        self.operands
            .iter()
            .any(|operand| operand.writes && operand.references > 1.0)
    }

    /// The arrangements that keep the `sequential` axes in their lexicographic order.
    pub fn arrangements(&self, sequential: &[usize]) -> Vec<Arrangement> {
        let others = self
            .axes()
            .filter(|axis| !sequential.contains(axis))
            .collect_vec();
        let Some(&inner) = others
            .iter()
            .rev()
            .min_by_key(|&&axis| self.cost_as_innermost(axis))
        else {
            return Vec::new();
        };
        let arrangement = |whole: &[usize], streamed: &[usize]| {
            let outer = others
                .iter()
                .filter(|&axis| *axis != inner && !streamed.contains(axis));
            Arrangement {
                free: outer.copied().chain([inner]).collect(),
                whole: whole.to_vec(),
                streamed: streamed.to_vec(),
            }
        };
        let mut found = Vec::new();
        for split in (0..=sequential.len()).rev() {
            let (streamed, whole) = sequential.split_at(split);
            if whole.iter().any(|&axis| self.extents[axis] > SHORT_EXTENT) {
                break;
            } else if streamed.is_empty() {
                let choices = others.iter().rev().filter(|&&axis| axis != inner);
                found.extend(choices.map(|&axis| arrangement(whole, &[axis])));
            } else {
                found.push(arrangement(whole, streamed));
            }
        }
        found
    }

    /// Whether a long loop that vectorises takes the place of an innermost one that does not.
    pub fn starts_to_vectorise(&self, innermost: usize) -> bool {
        self.cost_as_innermost(innermost) == 0
            && self.extents[innermost] > SHORT_EXTENT
            && self.cost_as_innermost(self.extents.len() - 1) > 0
    }

    /// The words of all its operands.
    pub fn footprint(&self) -> f64 {
        let mut whole = [1.0; MAX_DEPTH];
        whole[..self.extents.len()].copy_from_slice(&self.extents);
        self.operands
            .iter()
            .map(|operand| operand.words(&whole, 1.0))
            .sum()
    }

    /// How far an axis is from a loop that vectorises. A strided operand costs most where nothing
    /// else reuses it, and a reduction must keep its order.
    fn cost_as_innermost(&self, axis: usize) -> u32 {
        let cost = |operand: &Operand| match (operand.is_strided(axis), operand.writes) {
            (false, true) if !operand.moves(axis) => 5,
            (false, _) => 0,
            (true, writes) => 2 + 4 * u32::from(!self.is_reused(operand)) + 4 * u32::from(writes),
        };
        let shortness = if self.extents[axis] < 8.0 { 4 } else { 0 };
        self.operands.iter().map(cost).sum::<u32>() + shortness
    }
}

impl Arrangement {
    pub fn order(&self) -> Vec<usize> {
        let (outer, inner) = self.free.split_at(self.free.len() - 1);
        [outer, &self.whole, inner, &self.streamed].concat()
    }

    pub fn moves(&self, operand: &Operand) -> bool {
        self.streamed
            .last()
            .is_some_and(|&axis| operand.moves(axis))
    }
}

impl Operand {
    fn new(group: &[&Reference], start: usize) -> Self {
        let first = group[0];
        let subscript = |dimension: usize| {
            let form = first.subscripts[dimension]?;
            let offsets = group
                .iter()
                .filter_map(|r| r.subscripts[dimension])
                .map(|f| f.constant);
            let (low, high) = offsets.minmax().into_option()?;
            let strides =
                (start..MAX_DEPTH).map(|depth| (depth - start, form.at(depth).abs() as f64));
            Some(Subscript {
                strides: strides.filter(|stride| stride.1 != 0.0).collect(),
                spread: (high - low + first.widths[dimension] - 1) as f64,
            })
        };
        let subscripts: Option<_> = (0..first.subscripts.len()).map(subscript).collect();
        Self {
            axes: first.axes >> start,
            writes: group.iter().any(|reference| reference.writes),
            unit_axis: first.unit_axis.and_then(|depth| depth.checked_sub(start)),
            references: group.iter().map(|r| &r.subscripts).dedup().count() as f64,
            lanes: first.lanes() as f64,
            subscripts: subscripts.unwrap_or_default(),
        }
    }

    pub fn moves(&self, axis: usize) -> bool {
        self.axes >> axis & 1 == 1
    }

    pub fn is_strided(&self, axis: usize) -> bool {
        let walks_row = self.subscripts.split_last().is_some_and(|(last, rows)| {
            last.strides.contains(&(axis, 1.0))
                && rows
                    .iter()
                    .all(|row| row.strides.iter().all(|stride| stride.0 != axis))
        });
        self.moves(axis) && !walks_row
    }

    /// The words on the lines that a tile touches.
    pub fn words(&self, tile: &Extents, line: f64) -> f64 {
        let mut points =
            self.references * self.lanes * if self.unit_axis.is_some() { 1.0 } else { line };
        let mut axes = self.axes;
        while axes != 0 {
            let axis = axes.trailing_zeros() as usize;
            points *= tile[axis]
                + if self.unit_axis == Some(axis) {
                    line - 1.0
                } else {
                    0.0
                };
            axes &= axes - 1;
        }
        let length = |subscript: &Subscript| {
            let strides = subscript.strides.iter();
            strides.fold(1.0 + subscript.spread, |sum, &(axis, stride)| {
                sum + stride * (tile[axis] - 1.0)
            })
        };
        match self.subscripts.split_last() {
            Some((last, rows)) => {
                points.min(rows.iter().map(length).product::<f64>() * (length(last) + line - 1.0))
            }
            None => points,
        }
    }
}

fn are_neighbours(a: &Reference, b: &Reference) -> bool {
    a.buffer == b.buffer
        && a.subscripts
            .iter()
            .zip(&b.subscripts)
            .all(|pair| match pair {
                (Some(a), Some(b)) => {
                    a.coefficients == b.coefficients
                        && (a.constant - b.constant).abs() <= MAX_SPREAD
                }
                _ => false,
            })
}
