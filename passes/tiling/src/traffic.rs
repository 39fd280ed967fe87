//! The loads of a scheduled nest, from the footprints of its loop bodies.
//!
//! **Lemma.** Give each reference, for each iteration of a loop, a box that holds the cells it
//! touches and that moves by a fixed step from one iteration to the next. If the boxes of one
//! iteration fit in the cache together, a machine that keeps exactly the current boxes loads each
//! cell of a reference at most once in a run of the loop, because a box that has left a cell never
//! returns to it. A box that does not move stays for the enclosing loops that it does not depend on
//! either, as long as those hold no other code. Optimal replacement loads no more than this machine.

use crate::blocks::Registers;
use crate::geometry::{Geometry, Range, Reference, WHOLE};
use crate::path::{Level, Path};
use crate::tuning::MAX_DEPTH;

/// At least the loads of a machine with `words` words and optimal replacement. `None` if it cannot
/// hold the operands of a block, or on overflow.
pub(crate) fn loads_at_most(
    geometry: &Geometry,
    paths: &[Path],
    registers: Registers,
    words: u64,
) -> Option<u128> {
    let operands = |path: &Path| sum(geometry.references(path.block).iter().map(Reference::lanes));
    let beside = paths
        .iter()
        .filter(|path| path.is_rider)
        .map(operands)
        .max();
    // SSA values stay in the cache throughout, and one word takes each new result.
    let held = sum([registers.scalars, registers.lanes, 1]
        .into_iter()
        .map(u128::from));
    let room = u128::from(words)
        .checked_sub(held)?
        .checked_sub(beside.unwrap_or(0))?;
    let model = Model {
        geometry,
        capacity: room,
        line: 1,
        is_bound: true,
    };
    let incoming = u128::from(registers.incoming) + u128::from(registers.lanes);
    let loads = model.total(paths).checked_add(incoming)?;
    (loads < u128::MAX && paths.iter().all(|path| operands(path) <= room)).then_some(loads)
}

/// At least the words that hold all that the blocks touch, and their SSA values.
pub(crate) fn footprint(geometry: &Geometry, paths: &[Path]) -> u128 {
    let model = Model {
        geometry,
        capacity: 0,
        line: 1,
        is_bound: true,
    };
    let clusters = model.clusters(&model.running(paths), 0);
    sum(clusters
        .iter()
        .map(|cluster| cluster.words)
        .chain([u128::from(geometry.nest.registers.scalars) + 1]))
}

/// About the words that an LRU cache with write allocation loads. It only guides choices.
pub(crate) fn estimate_misses(geometry: &Geometry, paths: &[Path], words: u64, line: u64) -> f64 {
    let model = Model {
        geometry,
        capacity: words.into(),
        line: line.into(),
        is_bound: false,
    };
    model.total(paths) as f64
}

struct Model<'a> {
    geometry: &'a Geometry<'a>,
    capacity: u128,
    line: u128,
    /// An upper bound for optimal replacement, or else an estimate for LRU.
    is_bound: bool,
}

/// The counters of a block during one iteration of its first few loops.
struct Window {
    depth: usize,
    extents: [i128; MAX_DEPTH],
    /// The loop that moves each counter's range, which then starts at zero.
    anchors: [Option<usize>; MAX_DEPTH],
    ranges: [Range; MAX_DEPTH],
}

/// A box of cells, relative to the loops that move it.
#[derive(Clone)]
struct Cells {
    /// A dimension, a loop and a coefficient.
    frame: Vec<(usize, usize, i128)>,
    ranges: Vec<Range>,
}

/// References whose cells are counted together.
struct Cluster<'a> {
    members: Vec<(&'a Path, &'a Reference)>,
    /// The box around them, unless counting them point by point gives less.
    hull: Option<Cells>,
    words: u128,
}

impl<'a> Model<'a> {
    fn total(&self, paths: &'a [Path]) -> u128 {
        self.cost(&self.running(paths), 0, 0)
    }

    fn running(&self, paths: &'a [Path]) -> Vec<&'a Path> {
        let loops = |path: &Path| self.geometry.nest.loops(path.block).iter();
        paths
            .iter()
            .filter(|path| loops(path).all(|&id| self.geometry.extent(id) > 0))
            .collect()
    }

    /// The blocks share `cut` loops, of which those from `alone_from` on hold nothing else.
    fn cost(&self, paths: &[&'a Path], cut: usize, alone_from: usize) -> u128 {
        let clusters = self.clusters(paths, cut);
        if sum(clusters.iter().map(|cluster| self.room(cluster, cut))) <= self.capacity {
            return sum(clusters
                .iter()
                .map(|cluster| self.charge(cluster, cut, alone_from)));
        }
        let next = |path: &Path| path.levels.get(cut).map(|level| level.id);
        sum(paths
            .chunk_by(|a, b| next(a).is_some() && next(a) == next(b))
            .map(|inner| match next(inner[0]) {
                None => self.every_access(inner[0]),
                Some(_) if inner.len() == paths.len() => self.cost(inner, cut + 1, alone_from),
                Some(_) => self.cost(inner, cut + 1, cut),
            }))
    }

    fn every_access(&self, path: &Path) -> u128 {
        let references = self.geometry.references(path.block).iter();
        let loaded = sum(references
            .filter(|reference| self.is_loaded(reference))
            .map(Reference::lanes));
        self.boxes(path, &[1; MAX_DEPTH])
            .saturating_mul(loaded.saturating_mul(self.line))
    }

    fn is_loaded(&self, reference: &Reference) -> bool {
        reference.reads || !self.is_bound
    }

    fn boxes(&self, path: &Path, extents: &[i128]) -> u128 {
        let loops = self.geometry.nest.loops(path.block);
        self.geometry.boxes_at_most(loops, extents, self.is_bound)
    }

    fn window(&self, path: &Path, cut: usize) -> Window {
        let loops = self.geometry.nest.loops(path.block);
        let mut window = Window {
            depth: loops.len(),
            extents: [WHOLE; MAX_DEPTH],
            anchors: [None; MAX_DEPTH],
            ranges: [(0, 0); MAX_DEPTH],
        };
        for (depth, &id) in loops.iter().enumerate() {
            window.ranges[depth] = self.geometry.counter(id).range;
        }
        for &Level { id, axis, step } in &path.levels[..cut] {
            let (low, high) = self.geometry.counter(loops[axis]).range;
            if low.div_euclid(step) != high.div_euclid(step) {
                window.extents[axis] = step;
                window.anchors[axis] = Some(id);
                window.ranges[axis] = (0, step - 1);
            }
        }
        window
    }

    fn clusters(&self, paths: &[&'a Path], cut: usize) -> Vec<Cluster<'a>> {
        let mut clusters: Vec<Cluster> = Vec::new();
        for &path in paths {
            let window = self.window(path, cut);
            for reference in self.geometry.references(path.block) {
                let points = self.points(&window, reference);
                let hull = window
                    .cells(reference)
                    .filter(|cells| self.volume(cells) <= points);
                let words = hull.as_ref().map_or(points, |cells| self.volume(cells));
                let merged = clusters.iter_mut().find_map(|other| {
                    let is_same_buffer = other.members[0].1.buffer == reference.buffer;
                    let union = other
                        .hull
                        .as_ref()
                        .filter(|_| is_same_buffer)?
                        .union(hull.as_ref()?)?;
                    (self.volume(&union) <= other.words.saturating_add(words))
                        .then_some((other, union))
                });
                match merged {
                    Some((other, union)) => {
                        other.members.push((path, reference));
                        other.words = self.volume(&union);
                        other.hull = Some(union);
                    }
                    None => clusters.push(Cluster {
                        members: vec![(path, reference)],
                        hull,
                        words,
                    }),
                }
            }
        }
        clusters
    }

    /// A row of n words lies on lines of n + line − 1 words, on average.
    fn volume(&self, cells: &Cells) -> u128 {
        let lengths = cells.ranges.iter().rev().map(|&range| length(range));
        let padding = [self.line - 1].into_iter().chain(std::iter::repeat(0));
        product(
            lengths
                .zip(padding)
                .map(|(length, padding)| length + padding),
        )
    }

    /// The words of a reference if each value of its counters gives another cell.
    fn points(&self, window: &Window, reference: &Reference) -> u128 {
        let axes = (0..window.depth).filter(|axis| reference.axes >> axis & 1 == 1);
        let padding = |axis| u128::from(reference.unit_axis == Some(axis)) * (self.line - 1);
        let points = product(axes.map(|axis| length(window.ranges[axis]) + padding(axis)))
            .saturating_mul(reference.lanes());
        points.saturating_mul(if reference.unit_axis.is_some() {
            1
        } else {
            self.line
        })
    }

    /// The room that a cluster needs. LRU still holds the previous iteration's cells of a moving
    /// box: all of them, or one slice if the next inner loop sweeps over the box too.
    fn room(&self, cluster: &Cluster, cut: usize) -> u128 {
        let (path, reference) = cluster.members[0];
        let moves = |level: &&Level| reference.axes >> level.axis & 1 == 1;
        let Some(level) = path.levels[..cut]
            .last()
            .filter(moves)
            .filter(|_| !self.is_bound)
        else {
            return cluster.words;
        };
        let stale = cluster.hull.clone().map_or(cluster.words, |mut cells| {
            for (range, form) in cells
                .ranges
                .iter_mut()
                .zip(reference.subscripts.iter().flatten())
            {
                range.1 += form.at(level.axis).abs() * level.step;
            }
            (self.volume(&cells) - cluster.words).min(cluster.words)
        });
        let window = self.window(path, cut);
        let trips = |inner: &Level| length(window.ranges[inner.axis]).div_ceil(inner.step as u128);
        let next = path.levels[cut..].iter().find(|inner| trips(inner) > 1);
        cluster
            .words
            .saturating_add(stale / next.filter(moves).map_or(1, trips))
    }

    /// The loads of a cluster whose box at `cut` stays in the cache.
    fn charge(&self, cluster: &Cluster, cut: usize, alone_from: usize) -> u128 {
        let stays = |at: usize| {
            let mut members = cluster.members.iter();
            members.all(|(path, reference)| reference.axes >> path.levels[at].axis & 1 == 0)
        };
        let mut span = cut.saturating_sub(1);
        while span > alone_from && stays(span) && stays(span - 1) {
            span -= 1;
        }
        let loaded = cluster
            .members
            .iter()
            .filter(|(_, reference)| self.is_loaded(reference));
        let separately =
            sum(loaded.map(|&(path, reference)| self.point_loads(path, reference, span)));
        let together = (cluster.members.len() > 1 || cluster.members[0].1.axes.count_ones() > 1)
            .then(|| self.hull_loads(cluster, span));
        separately.min(together.flatten().unwrap_or(u128::MAX))
    }

    fn point_loads(&self, path: &Path, reference: &Reference, span: usize) -> u128 {
        let window = self.window(path, span);
        let moves = |axis: usize| reference.axes >> axis & 1 == 1;
        let mut extents: [i128; MAX_DEPTH] =
            std::array::from_fn(|axis| if moves(axis) { 1 } else { window.extents[axis] });
        let points = self.boxes(path, &extents).saturating_mul(reference.lanes());
        match reference.unit_axis {
            Some(axis) if self.line > 1 => {
                extents[axis] = window.extents[axis];
                let rows = self.boxes(path, &extents);
                points.saturating_add(rows.saturating_mul(self.line - 1))
            }
            _ => points.saturating_mul(self.line),
        }
    }

    /// The box around the cluster, once for each window in which a member runs.
    fn hull_loads(&self, cluster: &Cluster, span: usize) -> Option<u128> {
        cluster.hull.as_ref()?;
        let nest = self.geometry.nest;
        let mut hull: Option<Cells> = None;
        let mut windows: Vec<(Vec<_>, u128)> = Vec::new();
        for &(path, reference) in &cluster.members {
            let window = self.window(path, span);
            let cells = window.cells(reference)?;
            hull = Some(hull.map_or(Some(cells.clone()), |hull| hull.union(&cells))?);
            // Members in the same loops of the source share their windows.
            let cut_loops = path.levels[..span].iter().map(|level| level.axis + 1).max();
            let loops = nest.loops(path.block)[..cut_loops.unwrap_or(0)].to_vec();
            if !windows.iter().any(|(other, _)| *other == loops) {
                let count = self
                    .geometry
                    .boxes_at_most(&loops, &window.extents, self.is_bound);
                windows.push((loops, count));
            }
        }
        Some(sum(windows.iter().map(|window| window.1)).saturating_mul(self.volume(&hull?)))
    }
}

impl Window {
    fn cells(&self, reference: &Reference) -> Option<Cells> {
        let mut cells = Cells {
            frame: Vec::new(),
            ranges: Vec::with_capacity(reference.subscripts.len()),
        };
        for (dimension, form) in reference.subscripts.iter().enumerate() {
            let form = form.as_ref()?;
            let (low, high) = form.over(&self.ranges[..self.depth]);
            cells
                .ranges
                .push((low, high + reference.widths[dimension] - 1));
            let moving = (0..self.depth).filter(|&axis| form.at(axis) != 0);
            (cells.frame).extend(
                moving.filter_map(|axis| Some((dimension, self.anchors[axis]?, form.at(axis)))),
            );
        }
        Some(cells)
    }
}

impl Cells {
    fn union(&self, other: &Self) -> Option<Self> {
        let pairs = self.ranges.iter().zip(&other.ranges);
        (self.frame == other.frame).then(|| Self {
            frame: self.frame.clone(),
            ranges: pairs.map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))).collect(),
        })
    }
}

fn length((low, high): Range) -> u128 {
    (high - low + 1) as u128
}

fn sum(terms: impl Iterator<Item = u128>) -> u128 {
    terms.fold(0, u128::saturating_add)
}

fn product(factors: impl Iterator<Item = u128>) -> u128 {
    factors.fold(1, u128::saturating_mul)
}
