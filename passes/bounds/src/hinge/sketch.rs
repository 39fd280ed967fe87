//! Maps in interval arithmetic, at one value of the sizes.
//!
//! A sketch answers in a microsecond what takes isl a hundred, and may be wrong in either
//! direction. It chooses what isl is asked to prove, and no bound rests on it.

use iolb_algebra::Point;
use iolb_poly::isl::{Affine, Map, Piece, Result};

/// Stands for no bound.
const FAR: i64 = 1 << 61;

/// How often the constraints of a piece may tighten one another.
const ROUNDS: usize = 8;

/// The longest step of a translation, along any axis.
const LONGEST_SHIFT: u64 = 8;

/// Where a sample lies on each axis, in twentieths. The first leaves room for earlier time steps.
const TYPICAL: [i128; 4] = [14, 9, 12, 11];
const ANOTHER: [i128; 4] = [5, 17, 3, 19];

/// The least and greatest value of each coordinate. It is never empty.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Region(Vec<(i64, i64)>);

impl Region {
    fn everywhere(dims: usize) -> Self {
        Self(vec![(-FAR, FAR); dims])
    }

    pub fn volume(&self) -> f64 {
        self.extents().product()
    }

    pub fn is_point(&self) -> bool {
        self.0.iter().all(|(low, high)| low == high)
    }

    pub fn contains(&self, other: &Self) -> bool {
        (self.0.iter().zip(&other.0)).all(|(ours, theirs)| ours.0 <= theirs.0 && theirs.1 <= ours.1)
    }

    /// The volume that two regions have in common.
    pub fn overlap(&self, other: &Self) -> f64 {
        let common = |(ours, theirs): (&(i64, i64), &(i64, i64))| {
            let (low, high) = (ours.0.max(theirs.0), ours.1.min(theirs.1));
            (i128::from(high) - i128::from(low) + 1).max(0) as f64
        };
        self.0.iter().zip(&other.0).map(common).product()
    }

    /// How many values each coordinate takes.
    pub fn extents(&self) -> impl Iterator<Item = f64> {
        (self.0.iter()).map(|&(low, high)| high.abs_diff(low) as f64 + 1.0)
    }

    /// The difference between two points.
    pub fn minus(&self, other: &Self) -> Vec<i64> {
        let pairs = self.0.iter().zip(&other.0);
        pairs.map(|(a, b)| a.0.saturating_sub(b.0)).collect()
    }

    pub fn hull(mut self, other: Self) -> Self {
        for (ours, theirs) in self.0.iter_mut().zip(other.0) {
            *ours = (ours.0.min(theirs.0), ours.1.max(theirs.1));
        }
        self
    }
}

/// `constant + Σ coefficient·variable >= 0`.
struct Row {
    constant: i128,
    terms: Vec<(usize, i128)>,
}

impl Row {
    fn new(row: &Affine, sign: i128, guide: &Point) -> Self {
        let sizes = row.sizes.iter().map(|(size, &coefficient)| {
            i128::from(coefficient) * i128::from(guide.sizes.get(size.0).copied().unwrap_or(0))
        });
        let constant = sizes.fold(row.constant.into(), i128::saturating_add);
        let terms = row.dims.iter().enumerate().filter(|&(_, &c)| c != 0);
        Self {
            constant: constant.saturating_mul(sign),
            terms: terms.map(|(at, &c)| (at, i128::from(c) * sign)).collect(),
        }
    }

    /// Tightens the bounds, and tells whether any changed. `None` if nothing meets the row.
    fn tighten(&self, bounds: &mut [(i64, i64)]) -> Option<bool> {
        let greatest = (self.terms.iter())
            .map(|&(at, c)| c * i128::from(if c > 0 { bounds[at].1 } else { bounds[at].0 }));
        let slack = greatest.fold(self.constant, i128::saturating_add);
        if slack < 0 {
            return None;
        }
        let mut changed = false;
        for &(at, coefficient) in &self.terms {
            let (low, high) = bounds[at];
            let room = match coefficient.abs() {
                1 => slack,
                divisor => slack / divisor,
            };
            if room < i128::from(high) - i128::from(low) {
                bounds[at] = match coefficient > 0 {
                    true => (high - room as i64, high),
                    false => (low, low + room as i64),
                };
                changed = true;
            }
        }
        Some(changed)
    }
}

/// One convex piece of a map: its inputs, then its outputs, then its locals.
struct Convex {
    rows: Vec<Row>,
    bounds: Vec<(i64, i64)>,
    typical: Option<Sample>,
}

/// The bounds of all variables at one input.
struct Sample {
    bounds: Vec<(i64, i64)>,
    /// The product of the choices that there were on each axis: about the size of the domain.
    choices: f64,
}

impl Convex {
    fn new(piece: &Piece, inputs: usize, guide: &Point) -> Option<Self> {
        let both_ways = piece.equalities.iter().flat_map(|r| [(r, 1), (r, -1)]);
        let rows = both_ways.chain(piece.inequalities.iter().map(|row| (row, 1)));
        let mut convex = Self {
            rows: rows.map(|(row, sign)| Row::new(row, sign, guide)).collect(),
            bounds: Vec::new(),
            typical: None,
        };
        convex.bounds = convex.tighten(Region::everywhere(piece.dims + piece.locals).0)?;
        convex.typical = convex.sample(inputs, &TYPICAL);
        Some(convex)
    }

    fn volume(&self) -> f64 {
        self.typical.as_ref().map_or(0.0, |sample| sample.choices)
    }

    fn tighten(&self, mut bounds: Vec<(i64, i64)>) -> Option<Vec<(i64, i64)>> {
        for _ in 0..ROUNDS {
            let mut changed = false;
            for row in &self.rows {
                changed |= row.tighten(&mut bounds)?;
            }
            if !changed {
                break;
            }
        }
        Some(bounds)
    }

    /// The bounds of all variables, when those from `first` on lie in `region`.
    fn within(&self, first: usize, region: &Region) -> Option<Vec<(i64, i64)>> {
        let mut bounds = self.bounds.clone();
        for (ours, given) in bounds[first..].iter_mut().zip(&region.0) {
            *ours = (ours.0.max(given.0), ours.1.min(given.1));
            if ours.0 > ours.1 {
                return None;
            }
        }
        self.tighten(bounds)
    }

    /// Fixes the first `dims` variables in turn, trying a few neighbours where there are strides.
    fn sample(&self, dims: usize, place: &[i128; 4]) -> Option<Sample> {
        let (mut bounds, mut choices) = (self.bounds.clone(), 1.0);
        for axis in 0..dims {
            let (low, high) = bounds[axis];
            let offset = (i128::from(high.abs_diff(low)) * place[axis % place.len()] + 10) / 20;
            let wanted = low.saturating_add_unsigned(offset as u64);
            let nearby = [0, 1, -1, 2, -2, 3, -3].map(|step| wanted.saturating_add(step));
            let mut allowed = nearby.into_iter().filter(|at| (low..=high).contains(at));
            bounds = allowed.find_map(|value| {
                let mut fixed = bounds.clone();
                fixed[axis] = (value, value);
                self.tighten(fixed)
            })?;
            choices *= high.abs_diff(low) as f64 + 1.0;
        }
        Some(Sample { bounds, choices })
    }
}

pub struct Sketch {
    inputs: usize,
    outputs: usize,
    /// The largest domain first.
    pieces: Vec<Convex>,
}

impl Sketch {
    pub fn new(map: &Map, guide: &Point) -> Result<Self> {
        let (inputs, outputs) = (map.inputs(), map.outputs());
        let exact = map.pairs()?.pieces()?;
        let mut pieces: Vec<_> = exact
            .iter()
            .filter_map(|p| Convex::new(p, inputs, guide))
            .collect();
        pieces.sort_by(|a, b| b.volume().total_cmp(&a.volume()));
        Ok(Self {
            inputs,
            outputs,
            pieces,
        })
    }

    pub fn image(&self, region: &Region) -> Option<Region> {
        let images = self
            .pieces
            .iter()
            .filter_map(|piece| piece.within(0, region));
        images.map(|all| self.output(&all)).reduce(Region::hull)
    }

    pub fn preimage(&self, region: &Region) -> Option<Region> {
        let sources = (self.pieces.iter()).filter_map(|piece| piece.within(self.inputs, region));
        sources.map(|all| self.input(&all)).reduce(Region::hull)
    }

    pub fn range(&self) -> Option<Region> {
        let ranges = self.pieces.iter().map(|piece| self.output(&piece.bounds));
        ranges.reduce(Region::hull)
    }

    /// About how many points the largest piece of the domain has.
    pub fn volume(&self) -> f64 {
        self.pieces.first().map_or(0.0, Convex::volume)
    }

    /// A typical point of the domain.
    pub fn sample(&self) -> Option<Region> {
        Some(self.input(&self.pieces.first()?.typical.as_ref()?.bounds))
    }

    /// Input minus output, if on the largest piece that is one short vector.
    pub fn shift(&self) -> Option<Vec<i64>> {
        let piece = self.pieces.first()?;
        let shift = self.difference(piece.typical.as_ref()?)?;
        let is_short = shift.iter().all(|by| by.unsigned_abs() <= LONGEST_SHIFT);
        let is_uniform =
            is_short && self.difference(&piece.sample(self.inputs, &ANOTHER)?)? == shift;
        is_uniform.then_some(shift)
    }

    /// The axes along which some piece moves its points.
    pub fn moving_axes(&self) -> Vec<usize> {
        let samples = self
            .pieces
            .iter()
            .filter_map(|piece| piece.typical.as_ref());
        let moves: Vec<_> = samples.filter_map(|at| self.difference(at)).collect();
        let moves_along = |&axis: &usize| moves.iter().any(|by| by[axis] != 0);
        (0..self.inputs).filter(moves_along).collect()
    }

    fn difference(&self, at: &Sample) -> Option<Vec<i64>> {
        (self.inputs == self.outputs)
            .then(|| self.input(&at.bounds).minus(&self.output(&at.bounds)))
    }

    fn input(&self, all: &[(i64, i64)]) -> Region {
        Region(all[..self.inputs].to_vec())
    }

    fn output(&self, all: &[(i64, i64)]) -> Region {
        Region(all[self.inputs..][..self.outputs].to_vec())
    }
}
