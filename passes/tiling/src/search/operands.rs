//! A band as its tiles see it: one projection for each operand, and the ways to order its loops.
//!
//! Every arrangement has the same form. A tile of the *free* loops keeps its invariant operands in
//! the cache, while the *streamed* loops run past it one iteration at a time.

use itertools::Itertools;

use crate::cost::{Form, Path, Reference};
use crate::tuning::{MAX_AXES, MAX_SPREAD, SHORT_EXTENT};

/// A number for each axis of the band.
pub(crate) type Extents = [f64; MAX_AXES];

pub(crate) struct Operands {
    pub extents: Vec<f64>,
    pub operands: Vec<Operand>,
    /// The axes along which a temporary is renewed. They need a size, and keep their order.
    pub renewing: Vec<usize>,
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
    /// The band is made of the axes `slots` of the paths. Any later axes stay whole.
    pub fn new(paths: &[&Path], slots: std::ops::Range<usize>) -> Self {
        let mut groups: Vec<Vec<&Reference>> = Vec::new();
        for reference in paths
            .iter()
            .flat_map(|path| &path.references)
            .filter(|it| !it.is_final)
        {
            match groups
                .iter_mut()
                .find(|group| are_neighbours(group[0], reference))
            {
                Some(group) => group.push(reference),
                None => groups.push(vec![reference]),
            }
        }
        let extent = |axis| {
            paths
                .iter()
                .map(|path| path.domain.extent(axis) as f64)
                .fold(1.0, f64::max)
        };
        let extents = (slots.start..MAX_AXES).map(extent).collect_vec();
        Self {
            operands: groups
                .iter()
                .map(|group| Operand::new(group, &slots, &extents))
                .collect(),
            extents: extents[..slots.len()].to_vec(),
            renewing: Vec::new(),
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

    /// The arrangements that keep the `sequential` axes in their lexicographic order, and leave
    /// none whole that is longer than `longest`.
    pub fn arrangements(&self, sequential: &[usize], longest: f64) -> Vec<Arrangement> {
        let others = self
            .axes()
            .filter(|axis| !sequential.contains(axis))
            .collect_vec();
        let is_renewed_first =
            |axis: &usize| self.renewing.contains(axis) && Some(axis) != others.last();
        let Some(&inner) = others
            .iter()
            .rev()
            .min_by_key(|&axis| (is_renewed_first(axis), self.cost_as_innermost(*axis)))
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
            if whole.iter().any(|&axis| self.extents[axis] > longest) {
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

    /// The arrangements that stream one axis, where the axes `whole` are not tiled. The others keep
    /// their order within a tile, unless they are `permutable`.
    pub fn in_order(&self, whole: &[usize], permutable: bool) -> Vec<Arrangement> {
        let others = self
            .axes()
            .filter(|axis| !whole.contains(axis))
            .collect_vec();
        let rank = |&axis: &usize| {
            let cost = std::cmp::Reverse(self.cost_as_innermost(axis));
            permutable.then(|| (!self.renewing.contains(&axis), cost))
        };
        let streaming = |&axis: &usize| Arrangement {
            free: others
                .iter()
                .copied()
                .filter(|&other| other != axis)
                .sorted_by_key(rank)
                .collect(),
            whole: whole.to_vec(),
            streamed: vec![axis],
        };
        others
            .iter()
            .filter(|axis| {
                others.len() > 1 && (!self.renewing.contains(axis) || others.last() == Some(axis))
            })
            .map(streaming)
            .collect()
    }

    /// Whether a long loop that vectorises takes the place of an innermost one that does not.
    pub fn starts_to_vectorise(&self, innermost: usize) -> bool {
        self.cost_as_innermost(innermost) == 0
            && self.extents[innermost] > SHORT_EXTENT
            && self.cost_as_innermost(self.extents.len() - 1) > 0
    }

    /// The words of all its operands.
    pub fn footprint(&self) -> f64 {
        let mut whole = [1.0; MAX_AXES];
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
    fn new(group: &[&Reference], slots: &std::ops::Range<usize>, extents: &[f64]) -> Self {
        let (first, start, width) = (group[0], slots.start, slots.len());
        let subscript = |dimension: usize| {
            let ranges = group
                .iter()
                .map(|reference| offsets(&reference.subscripts[dimension]));
            let (low, high) = ranges.reduce(|a, b| Some((a?.0.min(b?.0), a?.1.max(b?.1))))??;
            let mut strides = match &first.subscripts[dimension] {
                Form::Affine(form) => (0..extents.len())
                    .map(|axis| (axis, form.at(start + axis).abs() as f64))
                    .collect(),
                Form::Other(..) => Vec::new(),
            };
            let whole: f64 = strides
                .iter()
                .skip(width)
                .map(|&(axis, stride)| stride * (extents[axis] - 1.0))
                .sum();
            strides.retain(|&(axis, stride)| stride != 0.0 && axis < width);
            Some(Subscript {
                strides,
                spread: (high - low + first.widths[dimension] - 1) as f64 + whole,
            })
        };
        let subscripts: Option<Vec<_>> = (0..first.subscripts.len()).map(subscript).collect();
        let moving = subscripts.as_ref().map(|all| {
            all.iter()
                .flat_map(|it| &it.strides)
                .fold(0, |axes, (axis, _)| axes | 1 << axis)
        });
        let inner = (width..extents.len()).filter(|axis| first.axes >> (start + axis) & 1 == 1);
        Self {
            axes: moving.unwrap_or(first.axes >> start & ((1 << width) - 1)),
            writes: group.iter().any(|reference| reference.writes),
            unit_axis: first
                .unit_axis
                .filter(|axis| slots.contains(axis))
                .map(|axis| axis - start),
            references: group.iter().map(|r| &r.subscripts).dedup().count() as f64,
            lanes: first.lanes() as f64 * inner.map(|axis| extents[axis]).product::<f64>(),
            subscripts: subscripts.unwrap_or_default(),
        }
    }

    /// The words that one step of a tile along `axis` adds to those of the tile before.
    pub fn fresh_words(&self, tile: &Extents, axis: usize, line: f64) -> f64 {
        let shift = |subscript: &Subscript| {
            subscript
                .strides
                .iter()
                .find(|stride| stride.0 == axis)
                .map_or(0.0, |stride| stride.1 * tile[axis])
        };
        let lengths = self
            .subscripts
            .iter()
            .rev()
            .enumerate()
            .map(|(at, subscript)| {
                (
                    subscript.length(tile) + if at == 0 { line - 1.0 } else { 0.0 },
                    shift(subscript),
                )
            });
        let (all, kept) = lengths.fold((1.0, 1.0), |(all, kept), (length, shift)| {
            (all * length, kept * (length - shift).max(0.0))
        });
        if self.subscripts.is_empty() {
            f64::INFINITY
        } else {
            all - kept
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
        let length = |subscript: &Subscript| subscript.length(tile);
        match self.subscripts.split_last() {
            Some((last, rows)) => {
                let around = rows.iter().map(length).product::<f64>() * (length(last) + line - 1.0);
                // Neighbours share their cells only within a box.
                if self.references > 2.0 {
                    around
                } else {
                    points.min(around)
                }
            }
            None => points,
        }
    }
}

impl Subscript {
    fn length(&self, tile: &Extents) -> f64 {
        let strides = self.strides.iter();
        strides.fold(1.0 + self.spread, |sum, &(axis, stride)| {
            sum + stride * (tile[axis] - 1.0)
        })
    }
}

/// What a subscript adds to its multiples of the axes. One like `t mod 2` is all offset.
fn offsets(subscript: &Form) -> Option<(i128, i128)> {
    match subscript {
        Form::Affine(form) => Some((form.constant, form.constant)),
        Form::Other(.., (low, high)) => (high - low <= MAX_SPREAD).then_some((*low, *high)),
    }
}

fn are_neighbours(a: &Reference, b: &Reference) -> bool {
    let are_near = |(a, b): (&Form, &Form)| {
        let coefficients = |form: &Form| match form {
            Form::Affine(form) => form.coefficients,
            Form::Other(..) => [0; MAX_AXES],
        };
        coefficients(a) == coefficients(b)
            && offsets(a)
                .zip(offsets(b))
                .is_some_and(|(a, b)| (a.0 - b.0).abs() <= MAX_SPREAD)
    };
    a.buffer == b.buffer && a.subscripts.iter().zip(&b.subscripts).all(are_near)
}
