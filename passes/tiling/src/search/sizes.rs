//! Integer tile sizes: the least traffic among the tiles whose reuse survives LRU replacement.
//!
//! Without lines and rounding this is the problem that [`super::symbolic`] solves exactly. It is
//! convex in the logarithms of the sizes, so greedy growth comes close, and trades between two
//! sizes settle the rounding.

use itertools::Itertools;

use super::operands::{Arrangement, Extents, Operand, Operands};
use crate::cache::Machine;
use crate::tuning::{
    LEVEL_GAIN, MAX_AXES, MAX_STRIDED_ROWS, MAX_TILE_SIZE, MAX_TRADES, NARROW_PRICE, NARROW_WIDTHS,
    PROGRESS, USABLE, VECTOR_RUN_BYTES, VECTOR_RUN_PRICE,
};

/// The order and the sizes of each level, the outermost first.
pub(crate) fn best_tiles(
    shape: &Operands,
    arrangements: &[Arrangement],
    machine: &Machine,
) -> Option<(Vec<usize>, Vec<Vec<u64>>)> {
    let search = |arrangement, words: u64| Search {
        shape,
        arrangement,
        machine,
        capacity: words as f64 * if machine.is_processor { USABLE } else { 1.0 },
    };
    let (&first, further) = machine.levels.split_first()?;
    // The best tile for the first cache may be too wide to fit in any good tile for the next.
    let limits = NARROW_WIDTHS.into_iter().filter(|_| !further.is_empty());
    let limits = [None].into_iter().chain(limits.map(Some));
    let nested =
        arrangements
            .iter()
            .cartesian_product(limits)
            .filter_map(|(arrangement, limit)| {
                let tile = search(arrangement, first).innermost_tile(limit)?;
                // Each cache counts by the factor that it is off, so none is given up for another.
                let (mut tiles, mut traffic, mut badness) =
                    (vec![tile.sizes], tile.traffic, tile.traffic.ln());
                for &words in further {
                    let search = search(arrangement, words);
                    if shape.footprint() > search.capacity {
                        let around = search.tile_around(&tiles[tiles.len() - 1]);
                        if let Some(around) =
                            around.filter(|around| LEVEL_GAIN * around.traffic <= traffic)
                        {
                            tiles.push(around.sizes);
                            traffic = around.traffic;
                        }
                        badness += traffic.ln();
                    }
                }
                Some((
                    arrangement,
                    tiles,
                    badness + limit.map_or(0.0, |_| NARROW_PRICE.ln()),
                ))
            });
    let (arrangement, tiles, _) = nested.min_by(|a, b| a.2.total_cmp(&b.2))?;
    let sizes = |tile: &Extents| {
        let size = |(axis, (&size, &extent)): (usize, (&f64, &f64))| {
            if size >= extent && !shape.renewing.contains(&axis) {
                0
            } else {
                size.min(MAX_TILE_SIZE as f64) as u64
            }
        };
        tile.iter()
            .zip(&shape.extents)
            .enumerate()
            .map(size)
            .collect()
    };
    let mut levels: Vec<Vec<u64>> = tiles.iter().map(sizes).collect();
    // A streamed loop of one iteration keeps its place: at other sizes, legality depends on it.
    arrangement
        .streamed
        .iter()
        .for_each(|&axis| levels[0][axis] = 1);
    levels.reverse();
    Some((arrangement.order(), levels))
}

struct Search<'a> {
    shape: &'a Operands,
    arrangement: &'a Arrangement,
    machine: &'a Machine,
    capacity: f64,
}

#[derive(Clone, Copy)]
struct Tile {
    sizes: Extents,
    room: f64,
    traffic: f64,
}

/// The sizes that an axis may take, increasing.
struct Choices {
    axis: usize,
    sizes: Vec<f64>,
}

impl Choices {
    fn up_to(mut self, most: Option<usize>) -> Self {
        self.sizes
            .retain(|&size| most.is_none_or(|most| size <= most.max(1) as f64));
        self
    }
}

impl Search<'_> {
    /// Its innermost loop has at most `limit` iterations.
    fn innermost_tile(&self, limit: Option<usize>) -> Option<Tile> {
        let mut fixed = [1.0; MAX_AXES];
        (self.arrangement.whole.iter()).for_each(|&axis| fixed[axis] = self.shape.extents[axis]);
        let inner = *self.arrangement.free.last()?;
        let line = self.machine.line;
        let strided = self
            .shape
            .operands
            .iter()
            .filter(|operand| operand.is_strided(inner));
        let most = MAX_STRIDED_ROWS
            .checked_div(strided.count())
            .filter(|_| self.machine.is_processor);
        let with_inner = |least: u64, multiple: u64| {
            let choices = |&axis: &usize| match axis == inner {
                true => self.choices(axis, least, multiple).up_to(most).up_to(limit),
                false => self.choices(axis, 1, 1),
            };
            self.optimise(
                fixed,
                &self.arrangement.free.iter().map(choices).collect_vec(),
            )
        };
        let best = with_inner(line, line).or_else(|| with_inner(1, 1))?;
        if !self.machine.is_processor {
            return Some(best);
        }
        let longest = VECTOR_RUN_BYTES / self.machine.word_bytes;
        let runs = [longest, longest / 2, longest / 4]
            .into_iter()
            .filter(|&run| run >= 4);
        let mut tiles = runs.filter_map(|run| with_inner(run, longest / 4));
        tiles
            .find(|tile| tile.traffic <= VECTOR_RUN_PRICE * best.traffic)
            .or(Some(best))
    }

    /// A tile of whole inner tiles. It cuts one of the streamed loops, to the length of their longest
    /// side, so that they still pay for loading their invariant operands.
    fn tile_around(&self, inner: &Extents) -> Option<Tile> {
        let Arrangement {
            free,
            whole,
            streamed,
        } = self.arrangement;
        let longest = free.iter().map(|&axis| inner[axis]).fold(1.0, f64::max);
        let choices = |&axis: &usize| self.choices(axis, inner[axis] as u64, inner[axis] as u64);
        let choices = free.iter().map(choices).collect_vec();
        let cutting = |cut: usize| {
            let (mut fixed, axis) = (*inner, streamed[cut]);
            (streamed[cut..].iter()).for_each(|&axis| fixed[axis] = self.shape.extents[axis]);
            fixed[axis] = fixed[axis].min(inner[axis] * (longest / inner[axis]).ceil());
            self.optimise(fixed, &choices)
        };
        // The loops in front of the cut take one step at a time, which keeps their order.
        let cuts = 0..=streamed
            .iter()
            .take_while(|&&axis| inner[axis] == 1.0)
            .count()
            .min(streamed.len() - 1);
        // With all of them whole, the tiles along the innermost loop stream past the others.
        let across = free
            .split_last()
            .filter(|(_, outer)| !outer.is_empty())
            .and_then(|(&last, outer)| {
                let arrangement = &Arrangement {
                    free: outer.to_vec(),
                    whole: [&whole[..], streamed].concat(),
                    streamed: vec![last],
                };
                let mut fixed = *inner;
                (streamed.iter()).for_each(|&axis| fixed[axis] = self.shape.extents[axis]);
                Search {
                    arrangement,
                    ..*self
                }
                .optimise(fixed, &choices[..outer.len()])
            });
        cuts.filter_map(cutting)
            .chain(across)
            .min_by(|a, b| a.traffic.total_cmp(&b.traffic))
    }

    /// About 6% apart. Each is the smallest that covers the loop in its number of tiles.
    fn choices(&self, axis: usize, least: u64, multiple: u64) -> Choices {
        let (extent, multiple) = (self.shape.extents[axis], multiple as f64);
        let round_up = |size: f64| (size / multiple).ceil() * multiple;
        let (mut sizes, mut size) = (Vec::new(), round_up(least as f64));
        let largest = self.capacity.min(MAX_TILE_SIZE as f64);
        while size < extent && size <= largest {
            sizes.push(round_up(extent / (extent / size).ceil()));
            size = round_up((size * 1.06).floor().max(size + 1.0));
        }
        sizes.push(extent);
        sizes.dedup();
        Choices { axis, sizes }
    }

    fn optimise(&self, fixed: Extents, choices: &[Choices]) -> Option<Tile> {
        let evaluate = |picks: &[usize; MAX_AXES]| {
            let mut sizes = fixed;
            for (choice, &pick) in choices.iter().zip(picks) {
                sizes[choice.axis] = *choice.sizes.get(pick)?;
            }
            let room = self.room(&sizes);
            (room <= self.capacity).then(|| Tile {
                sizes,
                room,
                traffic: self.traffic(&sizes),
            })
        };
        let grow = |mut picks: [usize; MAX_AXES], allowed: &[usize]| {
            let mut tile = evaluate(&picks)?;
            loop {
                let steps = allowed.iter().filter_map(|&at| {
                    let mut larger = picks;
                    larger[at] += 1;
                    let next = evaluate(&larger).filter(|next| is_better(next, &tile))?;
                    Some((
                        (tile.traffic - next.traffic) / (next.room - tile.room).max(0.5),
                        larger,
                        next,
                    ))
                });
                match steps.max_by(|a, b| a.0.total_cmp(&b.0)) {
                    Some((_, larger, next)) => (picks, tile) = (larger, next),
                    None => return Some((picks, tile)),
                }
            }
        };
        let all = (0..choices.len()).collect_vec();
        let (mut picks, mut tile) = grow([0; MAX_AXES], &all)?;
        // A slanted tile reuses nothing until all its sides are long, which greedy growth never sees.
        let cubes = std::iter::successors(Some([0; MAX_AXES]), |picks| {
            let open = all
                .iter()
                .filter(|&&at| picks[at] + 1 < choices[at].sizes.len());
            let shortest = open.min_by_key(|&&at| choices[at].sizes[picks[at]] as u64)?;
            let mut larger = *picks;
            larger[*shortest] += 1;
            evaluate(&larger).map(|_| larger)
        });
        if let Some(cube) = cubes.last().and_then(|cube| grow(cube, &all))
            && PROGRESS * cube.1.traffic < tile.traffic
        {
            (picks, tile) = cube;
        }
        for _ in 0..MAX_TRADES {
            let trades = all
                .iter()
                .cartesian_product(1..=3)
                .filter_map(|(&at, less)| {
                    let mut smaller = picks;
                    smaller[at] = smaller[at].checked_sub(less)?;
                    grow(
                        smaller,
                        &all.iter()
                            .copied()
                            .filter(|&other| other != at)
                            .collect_vec(),
                    )
                });
            match trades.min_by(|a, b| a.1.traffic.total_cmp(&b.1.traffic)) {
                Some(trade) if is_better(&trade.1, &tile) => (picks, tile) = trade,
                _ => break,
            }
        }
        // The innermost loop takes the room that is left, if that costs nothing.
        loop {
            picks[choices.len() - 1] += 1;
            match evaluate(&picks) {
                Some(longer) if !is_better(&tile, &longer) => tile = longer,
                _ => return Some(tile),
            }
        }
    }

    /// The words touched between two uses of an invariant cell. As in the estimate of misses, they
    /// include the previous step's part of each moving operand.
    fn room(&self, tile: &Extents) -> f64 {
        let Arrangement {
            free,
            whole,
            streamed,
        } = self.arrangement;
        let (line, stream) = (self.machine.line as f64, streamed[streamed.len() - 1]);
        let mut two_steps = *tile;
        two_steps[stream] *= 2.0;
        let (outer, inner) = free.split_at(free.len() - 1);
        let mut loops = outer.iter().chain(whole).chain(inner).copied();
        let sweep = loops
            .find(|&axis| tile[axis] > 1.0)
            .filter(|_| tile[stream] == 1.0);
        let room = |operand: &Operand| {
            let words = operand.words(tile, line);
            if !operand.moves(stream) {
                return words;
            }
            let slices = sweep
                .filter(|&axis| operand.moves(axis))
                .map_or(1.0, |axis| tile[axis]);
            words + (operand.words(&two_steps, line) - words).min(words) / slices
        };
        self.shape.operands.iter().map(room).sum()
    }

    fn traffic(&self, tile: &Extents) -> f64 {
        let extents = &self.shape.extents;
        let (mut average, mut tiles) = (*tile, 1.0);
        for (axis, extent) in extents.iter().enumerate() {
            let count = (extent / tile[axis]).ceil();
            (average[axis], tiles) = (extent / count, tiles * count);
        }
        let write_back = if self.machine.is_processor {
            2.0
        } else {
            1.001
        };
        let traffic = |operand: &Operand| {
            let (mut span, mut spans) = (average, tiles);
            for (passed, &axis) in self.arrangement.streamed.iter().rev().enumerate() {
                if passed > 0 && (operand.moves(axis) || self.arrangement.moves(operand)) {
                    break;
                }
                (span[axis], spans) = (extents[axis], spans * average[axis] / extents[axis]);
            }
            let weight = if operand.writes { write_back } else { 1.0 };
            let (line, stream) = (
                self.machine.line as f64,
                self.arrangement.streamed[self.arrangement.streamed.len() - 1],
            );
            // A skewed box moves along a diagonal, and the box around all its places is far larger.
            let swept = || {
                operand.words(&average, line)
                    + (extents[stream] / average[stream] - 1.0).max(f64::MIN_POSITIVE)
                        * operand.fresh_words(&average, stream, line)
            };
            weight
                * spans
                * operand.words(&span, line).min(if operand.moves(stream) {
                    swept()
                } else {
                    f64::MAX
                })
        };
        self.shape.operands.iter().map(traffic).sum()
    }
}

/// Better by more than rounding errors.
fn is_better(tile: &Tile, than: &Tile) -> bool {
    tile.traffic < than.traffic * (1.0 - 1e-12)
}
