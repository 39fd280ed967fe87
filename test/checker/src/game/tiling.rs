//! Tiled, permuted, skewed and triangle-block orders of one nest, as priorities.

use fastrand::Rng;

use crate::graph::Position;
use crate::run::trace::{Point, RANK};

/// A tile size that leaves an axis whole.
const WHOLE: i64 = 1 << 12;

/// The coordinates in which a nest is tiled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Frame {
    /// The loop counters of the deepest statements.
    Loops,
    /// How often the cell was written before, and its subscripts. This frame lines up the
    /// statements of imperfect nests, and sees through loops that are already tiled or unrolled.
    Cells,
}

/// The axes of a frame along which the instances of a nest differ.
#[derive(Clone)]
pub struct Space {
    pub frame: Frame,
    pub axes: Vec<usize>,
    depth: usize,
    lowest: Point,
    highest: Point,
}

impl Space {
    pub fn new(frame: Frame, positions: &[Position]) -> Self {
        let mut space = Self {
            frame,
            axes: Vec::new(),
            depth: positions.iter().map(|at| at.depth).max().unwrap_or(0),
            lowest: [i32::MAX; RANK],
            highest: [i32::MIN; RANK],
        };
        for position in positions {
            for (axis, value) in space.point(position).into_iter().flatten().enumerate() {
                space.lowest[axis] = space.lowest[axis].min(value);
                space.highest[axis] = space.highest[axis].max(value);
            }
        }
        let varies = |&axis: &usize| space.lowest[axis] < space.highest[axis];
        space.axes = (0..RANK).filter(varies).collect();
        space
    }

    fn point(&self, position: &Position) -> Option<Point> {
        match self.frame {
            Frame::Loops => (position.depth == self.depth).then_some(position.loops),
            Frame::Cells => position.cell,
        }
    }

    fn extent(&self, axis: usize) -> i64 {
        (i64::from(self.highest[axis]) - i64::from(self.lowest[axis]) + 1).max(1)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tiling {
    pub frame: Frame,
    /// The axes and their tile sizes, in the order in which tiles are visited.
    tiles: Vec<(usize, i64)>,
    /// The order of the axes within a tile.
    inside: Vec<usize>,
    /// An axis that is added to all others, and its factor.
    skew: Option<(usize, i64)>,
    /// Two axes whose values are sorted, so that a point meets its mirror image.
    fold: Option<(usize, usize)>,
    /// Replaces the square tiles on the folded axes by triangle blocks with this many rows.
    triangle_rows: Option<i64>,
    /// Whether every other tile runs backwards along the innermost axis of tiles.
    snake: bool,
}

impl Tiling {
    /// Tiles that stay in a cache of `words` while the axis `streamed` passes through them.
    pub fn streaming(space: &Space, streamed: usize, words: usize, wide: bool) -> Self {
        let others = || space.axes.iter().copied().filter(|&axis| axis != streamed);
        let rank = others().count().max(1) as i32;
        let fits = |side: &i64| match wide {
            true => side.pow(rank as u32) + side.pow(rank as u32 - 1) < words as i64,
            false => 2 * (side + 1).pow(rank as u32) <= words as i64,
        };
        let side = (1..WHOLE).take_while(fits).last().unwrap_or(1);
        let mut tiles: Vec<_> = others().map(|axis| (axis, side)).collect();
        if let ([first, _], true) = (&mut tiles[..], wide) {
            first.1 = ((words as i64 - 1 - side) / side).max(1);
        }
        tiles.push((streamed, 1));
        Self {
            frame: space.frame,
            inside: tiles.iter().map(|tile| tile.0).collect(),
            tiles,
            skew: None,
            fold: None,
            triangle_rows: None,
            snake: false,
        }
    }

    pub fn skewed(self, axis: usize, factor: i64) -> Self {
        let skew = Some((axis, factor));
        Self { skew, ..self }
    }

    /// The same with triangle blocks on the first two axes, if there are three.
    pub fn triangular(&self, words: usize) -> Option<Self> {
        let [(first, _), (second, _), _] = self.tiles[..] else {
            return None;
        };
        let fits = |rows: &i64| rows * (rows + 1) / 2 <= words as i64;
        Some(Self {
            fold: Some((first, second)),
            triangle_rows: (2..64).take_while(fits).last(),
            ..self.clone()
        })
    }

    pub fn mutate(&mut self, rng: &mut Rng) {
        let rank = self.tiles.len();
        let (a, b) = (rng.usize(..rank), rng.usize(..rank));
        let (first, second) = (self.tiles[a].0, self.tiles[b].0);
        match rng.u8(..14) {
            0..=2 => self.tiles[a].1 += 1,
            3 | 4 => self.tiles[a].1 = (self.tiles[a].1 - 1).max(1),
            5 => self.tiles[a].1 = [1, 2, 3, 4, 8, WHOLE][rng.usize(..6)],
            6 => {
                self.tiles[a].1 += 1;
                self.tiles[b].1 = (self.tiles[b].1 - 1).max(1);
            }
            7 => self.tiles.swap(a, b),
            8 | 9 => self.inside.swap(a, b),
            10 => self.skew = [None, Some((first, 1)), Some((first, 2))][rng.usize(..3)],
            11 => self.fold = (a != b).then_some((first, second)),
            12 => self.triangle_rows = self.triangle_rows.map(|n| (n + rng.i64(-1..=1)).max(2)),
            _ => self.snake = !self.snake,
        }
    }

    /// A function that gives each instance its priority, if it has a place in the frame.
    /// Priorities may wrap around: that can only make a game dearer.
    pub fn priorities<'a>(&'a self, space: &'a Space) -> impl Fn(&Position) -> Option<u64> + 'a {
        let mut extents: [i64; RANK] = std::array::from_fn(|axis| space.extent(axis));
        if let Some((a, b)) = self.fold {
            extents[a] = extents[a].max(extents[b]);
            extents[b] = extents[a];
        }
        let triangles = self.fold.zip(self.triangle_rows);
        let triangles = triangles.map(|((a, b), rows)| (a, b, Triangles::new(rows, extents[a])));
        self.add_skew(&mut extents);
        move |position| {
            let point = space.point(position)?;
            let offset = |axis: usize| i64::from(point[axis]) - i64::from(space.lowest[axis]);
            let mut point: [i64; RANK] = std::array::from_fn(offset);
            if let Some((a, b)) = self.fold {
                let shift = i64::from(space.lowest[a]) - i64::from(space.lowest[b]);
                let (x, y) = (point[a] + shift.max(0), point[b] + (-shift).max(0));
                (point[a], point[b]) = (x.max(y), x.min(y));
            }
            let block = triangles.as_ref().and_then(|(a, b, triangles)| {
                let block = triangles.block(point[*a], point[*b])?;
                (point[*a], point[*b]) = (0, 0);
                Some(block + 1)
            });
            self.add_skew(&mut point);
            Some(self.key(block.unwrap_or(0), &point, &extents))
        }
    }

    fn add_skew(&self, point: &mut [i64; RANK]) {
        if let Some((time, factor)) = self.skew {
            for axis in (0..RANK).filter(|&axis| axis != time) {
                point[axis] += factor * point[time];
            }
        }
    }

    fn key(&self, block: i64, point: &[i64; RANK], extents: &[i64; RANK]) -> u64 {
        let (mut key, mut parity) = (block, 0);
        let mut within = [(0, 1); RANK];
        for (at, &(axis, size)) in self.tiles.iter().enumerate() {
            let (count, mut tile) = (extents[axis] / size + 2, point[axis] / size);
            within[axis] = (point[axis] - tile * size, size.min(extents[axis] + 1));
            if self.snake && at + 1 == self.tiles.len() && parity % 2 == 1 {
                tile = count - 1 - tile;
            }
            parity += tile;
            key = key.wrapping_mul(count).wrapping_add(tile);
        }
        for &axis in &self.inside {
            key = key
                .wrapping_mul(within[axis].1)
                .wrapping_add(within[axis].0);
        }
        key as u64
    }
}

/// Triangle blocks for symmetric kernels. Rows fall into groups of a prime size p, and block
/// (a, b) takes row a + b·u mod p of group u. Two rows of different groups share exactly one block.
struct Triangles {
    prime: i64,
    inverses: Vec<i64>,
}

impl Triangles {
    fn new(rows: i64, extent: i64) -> Self {
        let is_prime = |n: &i64| (2..*n).all(|divisor| n % divisor != 0);
        let least = rows.max((extent + rows - 1) / rows).min(WHOLE);
        let prime = (least..).find(is_prime).unwrap_or(least);
        let inverse = |n: i64| (0..prime).find(|m| m * n % prime == 1).unwrap_or(0);
        let inverses = (0..=rows).map(inverse).collect();
        Self { prime, inverses }
    }

    fn block(&self, high: i64, low: i64) -> Option<i64> {
        let groups_apart = high / self.prime - low / self.prime;
        let inverse = self.inverses.get(groups_apart as usize);
        let slope = ((high - low) * inverse.filter(|_| groups_apart > 0)?).rem_euclid(self.prime);
        Some(slope * self.prime + (low - slope * (low / self.prime)).rem_euclid(self.prime))
    }
}
