//! The cells that some references touch in one iteration of a loop, and in all its runs.
//!
//! A *cut* is a number of loops, from the outermost. With those fixed, a reference stays within a
//! box that moves by a fixed step from one iteration of the last of them to the next.

use std::cell::RefCell;
use std::collections::BTreeMap;

use itertools::Itertools;

use super::domain::{Domain, Range, Spans, WHOLE, bits};
use super::path::{Form, Path, Reference};

/// A path, and one of its references.
pub(super) type Member = (usize, usize);

pub(super) struct Footprints<'a> {
    pub paths: &'a [Path],
    /// The words of a cache line.
    pub line: u128,
    effort: u32,
    tiles: RefCell<BTreeMap<(Vec<usize>, Spans), u128>>,
}

/// A box of cells, relative to the loops that move it.
#[derive(Clone)]
pub(super) struct Cells<'a> {
    frame: Vec<(usize, Anchor<'a>)>,
    pub ranges: Vec<Range>,
}

/// What one dimension of a box moves with.
#[derive(Clone, PartialEq)]
enum Anchor<'a> {
    /// The start of a tile along an axis, times a factor.
    Axis(usize, i128),
    /// A subscript that is not affine, but has one value throughout the run of the loop.
    Value(&'a Form),
}

/// References that are kept in the cache together.
pub(super) struct Cluster<'a> {
    pub members: Vec<Member>,
    /// The box around them. Without one, it is a single reference, and each value of its axes is
    /// taken for another cell.
    pub hull: Option<Cells<'a>>,
    pub words: u128,
}

impl<'a> Footprints<'a> {
    pub fn new(paths: &'a [Path], line: u64, effort: u32) -> Self {
        Self {
            paths,
            line: line.into(),
            effort,
            tiles: RefCell::default(),
        }
    }

    pub fn reference(&self, (path, reference): Member) -> &'a Reference {
        &self.paths[path].references[reference]
    }

    pub fn members(&self, paths: std::ops::Range<usize>) -> impl Iterator<Item = Member> {
        paths.flat_map(|path| {
            (0..self.paths[path].references.len()).map(move |reference| (path, reference))
        })
    }

    /// The parts of some paths that share `cut` loops, by their next loop.
    pub fn children(
        &self,
        paths: std::ops::Range<usize>,
        cut: usize,
    ) -> Vec<std::ops::Range<usize>> {
        let next = |path: &Path| path.levels.get(cut).map(|level| level.id);
        let chunks =
            self.paths[paths.clone()].chunk_by(|a, b| next(a).is_some() && next(a) == next(b));
        let ends = chunks.scan(paths.start, |end, chunk| {
            Some(*end..*end + chunk.len()).inspect(|range| *end = range.end)
        });
        ends.collect()
    }

    /// At least the tiles in which one of `paths` runs.
    fn tiles(&self, paths: &[usize], spans: Spans) -> u128 {
        let spans = if let [only] = paths {
            self.paths[*only].independent(spans)
        } else {
            spans
        };
        *self
            .tiles
            .borrow_mut()
            .entry((paths.to_vec(), spans))
            .or_insert_with(|| {
                let shadows = paths
                    .iter()
                    .map(|&path| self.paths[path].domain.shadow(&spans));
                shadows
                    .reduce(|a, b| a.hull(&b))
                    .map_or(0, |all: Domain| all.tiles_at_most(&spans, self.effort))
            })
    }

    /// The words that a reference moves if nothing of it stays in the cache.
    pub fn every_access(&self, member: Member) -> u128 {
        product([
            self.instances(member.0),
            self.reference(member).lanes(),
            self.line,
        ])
    }

    /// At least the instances of a path.
    pub fn instances(&self, path: usize) -> u128 {
        self.points_in(path, self.paths[path].spans(0), self.paths[path].all_axes())
    }

    fn points_in(&self, path: usize, mut spans: Spans, axes: u32) -> u128 {
        bits(axes).for_each(|axis| spans[axis] = 1);
        self.tiles(&[path], spans)
    }

    /// The range of each axis within a tile, and as bits those that count from the tile's start.
    pub fn window(&self, path: usize, cut: usize) -> (Vec<Range>, u32) {
        let (path, mut anchored) = (&self.paths[path], 0);
        let (spans, mut ranges) = (path.spans(cut), path.domain.ranges.clone());
        for (axis, (range, span)) in ranges.iter_mut().zip(spans).enumerate() {
            if span != WHOLE && range.0.div_euclid(span) != range.1.div_euclid(span) {
                (*range, anchored) = ((0, span - 1), anchored | 1 << axis);
            }
        }
        (ranges, anchored)
    }

    /// The box of a reference at `cut`, during a run in which the first `run` loops are fixed.
    fn cells(&self, member: Member, cut: usize, run: usize) -> Cells<'a> {
        let (reference, (ranges, anchored)) = (self.reference(member), self.window(member.0, cut));
        let fixed = self.paths[member.0].spans(run);
        let mut cells = Cells {
            frame: Vec::new(),
            ranges: Vec::new(),
        };
        for (dimension, (subscript, width)) in reference
            .subscripts
            .iter()
            .zip(&reference.widths)
            .enumerate()
        {
            let (low, high) = match subscript {
                Form::Affine(form) => {
                    cells.frame.extend(
                        bits(form.axes() & anchored)
                            .map(|axis| (dimension, Anchor::Axis(axis, form.at(axis)))),
                    );
                    form.over(&ranges)
                }
                Form::Other(_, _, axes, _)
                    if axes & !anchored == 0 && bits(*axes).all(|axis| fixed[axis] == 1) =>
                {
                    cells.frame.push((dimension, Anchor::Value(subscript)));
                    (0, 0)
                }
                Form::Other(.., range) => *range,
            };
            cells.ranges.push((low, high + width - 1));
        }
        cells
    }

    fn hull(&self, members: &[Member], cut: usize, run: usize) -> Option<Cells<'a>> {
        let mut boxes = members.iter().map(|&member| self.cells(member, cut, run));
        let first = boxes.next()?;
        boxes.try_fold(first, |hull, cells| hull.union(&cells))
    }

    /// A row of n words lies on lines of n + line − 1 words, on average.
    pub fn volume(&self, lengths: impl DoubleEndedIterator<Item = u128>) -> u128 {
        let padding = [self.line - 1].into_iter().chain(std::iter::repeat(0));
        product(
            lengths
                .rev()
                .zip(padding)
                .map(|(length, padding)| if length == 0 { 0 } else { length + padding }),
        )
    }

    /// Some references of paths that share `cut` loops, joined where that takes no more room.
    pub fn clusters(
        &self,
        members: impl IntoIterator<Item = Member>,
        cut: usize,
    ) -> Vec<Cluster<'a>> {
        let mut clusters: Vec<Cluster> = Vec::new();
        // Two blocks need not be in the same iteration of a loop that has no axis.
        let is_shared = |path: usize| {
            self.paths[path].levels[..cut]
                .iter()
                .all(|level| level.axis.is_some())
        };
        let members = members.into_iter().collect_vec();
        for &member in &members {
            let reference = self.reference(member);
            if reference.is_unknown || reference.is_final {
                continue;
            }
            let (points, cells) = (
                self.points_at(member, cut),
                self.cells(member, cut, cut.saturating_sub(1)),
            );
            // A slanted tile fills only part of its box, but can share that with its neighbours.
            let volume = self.volume(cells.lengths());
            let is_neighbour = |other: &&Member| {
                let other = self.reference(**other);
                other.buffer == reference.buffer && other.axes == reference.axes
            };
            let has_neighbours = volume > points && members.iter().filter(is_neighbour).count() > 2;
            let words = if has_neighbours && volume / 3 <= points {
                volume
            } else {
                volume.min(points)
            };
            let hull = Some(cells).filter(|cells| self.volume(cells.lengths()) == words);
            let joined = clusters.iter_mut().find_map(|other| {
                let first = other.members[0];
                let may_join = self.reference(first).buffer == reference.buffer
                    && (first.0 == member.0 || is_shared(first.0) && is_shared(member.0));
                let union = other
                    .hull
                    .as_ref()
                    .filter(|_| may_join)?
                    .union(hull.as_ref()?)?;
                // The box around a star of neighbours has corners, which the later ones fill.
                let is_near = self.volume(union.lengths())
                    <= other.words.saturating_add(words).saturating_mul(2);
                is_near.then_some((other, union))
            });
            match joined {
                Some((other, union)) => {
                    other.members.push(member);
                    (other.words, other.hull) = (self.volume(union.lengths()), Some(union));
                }
                None => clusters.push(Cluster {
                    members: vec![member],
                    hull,
                    words,
                }),
            }
        }
        clusters
    }

    /// The words of a reference at `cut` if each value of its axes gives another cell.
    fn points_at(&self, member: Member, cut: usize) -> u128 {
        let (reference, (ranges, _)) = (self.reference(member), self.window(member.0, cut));
        let padding = |axis| u128::from(reference.unit_axis == Some(axis)) * (self.line - 1);
        let lines = if reference.unit_axis.is_some() {
            1
        } else {
            self.line
        };
        product(
            bits(reference.axes)
                .map(|axis| length(ranges[axis]) + padding(axis))
                .chain([reference.lanes(), lines]),
        )
    }

    /// At least the words that `members` of a cluster at `cut` touch in one run of its last loop,
    /// summed over the runs. Cells within `slabs` are left out.
    pub fn touched(
        &self,
        members: &[Member],
        cut: usize,
        has_hull: bool,
        slabs: Option<&Cells>,
    ) -> u128 {
        let run = cut.saturating_sub(1);
        let by_points = sum(members.iter().map(|&member| self.by_points(member, run)));
        if !has_hull {
            return by_points;
        }
        let mut parts: Vec<(Vec<Member>, u128)> = Vec::new();
        for own in members.chunk_by(|a, b| a.0 == b.0) {
            let alone = self
                .by_boxes(own, cut, slabs)
                .min(sum(own.iter().map(|&member| self.by_points(member, run))));
            let joined = parts.iter_mut().rev().find_map(|part| {
                let all = [&part.0, own].concat();
                let words = self.by_boxes(&all, cut, slabs);
                (words < part.1.saturating_add(alone)).then_some((part, (all, words)))
            });
            match joined {
                Some((part, both)) => *part = both,
                None => parts.push((own.to_vec(), alone)),
            }
        }
        sum(parts.iter().map(|part| part.1)).min(by_points)
    }

    fn by_points(&self, member: Member, run: usize) -> u128 {
        let (reference, spans) = (self.reference(member), self.paths[member.0].spans(run));
        let points = self
            .points_in(member.0, spans, reference.axes)
            .saturating_mul(reference.lanes());
        match reference.unit_axis {
            Some(axis) if self.line > 1 => {
                let rows = self.points_in(member.0, spans, reference.axes & !(1 << axis));
                points.saturating_add(rows.saturating_mul(self.line - 1))
            }
            _ => points.saturating_mul(self.line),
        }
    }

    /// The box around each run, or else its first box and what each step adds to that.
    fn by_boxes(&self, members: &[Member], cut: usize, slabs: Option<&Cells>) -> u128 {
        let (run, paths) = (
            cut.saturating_sub(1),
            members.iter().map(|member| member.0).dedup().collect_vec(),
        );
        let (first, Some(whole)) = (&self.paths[paths[0]], self.hull(members, run, run)) else {
            return u128::MAX;
        };
        let within = slabs
            .and_then(|slabs| whole.intersection(slabs))
            .map_or(0, |common| self.volume(common.lengths()));
        let (runs, volume) = (
            self.tiles(&paths, first.spans(run)),
            self.volume(whole.lengths()),
        );
        let around = runs.saturating_mul(if volume == u128::MAX {
            volume
        } else {
            volume - within
        });
        let swept = self
            .hull(members, cut, run)
            .filter(|_| cut > 0)
            .and_then(|cells| {
                let (level, volume) = (&first.levels[run], self.volume(cells.lengths()));
                let kept = self.volume(
                    cells
                        .shifted(level.axis?, level.span)
                        .map(|(length, shift)| length.saturating_sub(shift)),
                );
                // Where it does not move, or leaves all behind, the other counts are as good.
                let steps = (0 < kept && kept < volume && volume < u128::MAX)
                    .then(|| self.tiles(&paths, first.spans(cut)))?;
                Some(
                    runs.saturating_mul(kept)
                        .saturating_add(steps.saturating_mul(volume - kept)),
                )
            });
        around.min(swept.unwrap_or(u128::MAX))
    }

    /// At least the words that a cluster loads: those that it reads, less those that the same run
    /// has written before.
    pub fn loaded(&self, cluster: &Cluster, cut: usize) -> u128 {
        let readers = cluster
            .members
            .iter()
            .copied()
            .filter(|&member| self.reference(member).reads)
            .collect_vec();
        let slabs = cluster
            .hull
            .as_ref()
            .and_then(|_| self.slabs(cluster, &readers, cut.saturating_sub(1)));
        self.touched(&readers, cut, cluster.hull.is_some(), slabs.as_ref())
    }

    /// The cells whose first write is in the same run as any read of them.
    ///
    /// All the reads must be of one web, whose first writes are all in the cluster. Each loop around
    /// the run must have one place throughout an iteration of the web, or else follow a subscript of
    /// those writes, so that the cell tells in which tile it is written.
    fn slabs(&self, cluster: &Cluster, readers: &[Member], run: usize) -> Option<Cells<'a>> {
        let web = readers
            .iter()
            .map(|&member| self.reference(member).web)
            .all_equal_value()
            .ok()??;
        let is_first = |&member: &Member| {
            self.reference(member).web == Some(web) && !self.reference(member).reads
        };
        let writers = cluster
            .members
            .iter()
            .copied()
            .filter(is_first)
            .collect_vec();
        (writers.len() == web.first_writes).then_some(())?;
        let mut slabs = self.hull(readers, run, run)?;
        for (at, level) in self.paths[readers[0].0].levels[..run].iter().enumerate() {
            let agrees = |member: &Member| self.paths[member.0].levels[at].place == level.place;
            if level.place.depth() <= web.depth && readers.iter().chain(&writers).all(agrees) {
                continue;
            }
            for &writer in &writers {
                let (axis, cells) = (level.axis?, self.cells(writer, run, run));
                let follows = |form: &Form| matches!(form, Form::Affine(form) if form.axes() == 1 << axis && form.at(axis).abs() == 1);
                let dimension = self.reference(writer).subscripts.iter().position(follows)?;
                (cells.frame == slabs.frame && self.window(writer.0, run).1 >> axis & 1 == 1)
                    .then_some(())?;
                let (slab, own) = (&mut slabs.ranges[dimension], cells.ranges[dimension]);
                *slab = (slab.0.max(own.0), slab.1.min(own.1));
            }
        }
        Some(slabs)
    }
}

impl Cells<'_> {
    pub fn lengths(&self) -> impl DoubleEndedIterator<Item = u128> {
        self.ranges.iter().map(|&range| length(range))
    }

    /// Each length, with how far the box moves along it in one step of `span` along `axis`.
    pub fn shifted(
        &self,
        axis: usize,
        span: i128,
    ) -> impl DoubleEndedIterator<Item = (u128, u128)> {
        self.ranges
            .iter()
            .enumerate()
            .map(move |(dimension, &range)| {
                let factor = self.frame.iter().find_map(|anchor| match *anchor {
                    (at, Anchor::Axis(along, factor)) if (at, along) == (dimension, axis) => {
                        Some(factor)
                    }
                    _ => None,
                });
                (
                    length(range),
                    factor
                        .unwrap_or(0)
                        .unsigned_abs()
                        .saturating_mul(span as u128),
                )
            })
    }

    fn union(&self, other: &Self) -> Option<Self> {
        self.joined(other, |a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    fn intersection(&self, other: &Cells) -> Option<Self> {
        self.joined(other, |a, b| (a.0.max(b.0), a.1.min(b.1)))
    }

    fn joined(&self, other: &Cells, join: fn(Range, Range) -> Range) -> Option<Self> {
        let ranges = self
            .ranges
            .iter()
            .zip(&other.ranges)
            .map(|(&a, &b)| join(a, b));
        (self.frame == other.frame).then(|| Self {
            frame: self.frame.clone(),
            ranges: ranges.collect(),
        })
    }
}

pub(super) fn length((low, high): Range) -> u128 {
    (high - low + 1).max(0) as u128
}

pub(super) fn sum(terms: impl IntoIterator<Item = u128>) -> u128 {
    terms.into_iter().fold(0, u128::saturating_add)
}

fn product(factors: impl IntoIterator<Item = u128>) -> u128 {
    factors.into_iter().fold(1, u128::saturating_mul)
}
