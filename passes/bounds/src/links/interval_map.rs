//! Maps in interval arithmetic, at one value of the sizes.
//!
//! An interval map answers in a microsecond what takes isl a hundred, and may be wrong in either
//! direction. It chooses what isl is asked to prove, and no bound rests on it.

use std::ops::Range;

use iolb_algebra::Point;
use iolb_poly::isl::{Map, Piece, Result};

use crate::intervals::{Constraints, IntervalBox};
use crate::tuning::{LONGEST_SHIFT, PROPAGATION_ROUNDS};

/// Where a sample lies on each axis, in twentieths. The first leaves room for earlier time steps.
const TYPICAL: [i128; 4] = [14, 9, 12, 11];
const ANOTHER: [i128; 4] = [5, 17, 3, 19];

/// One convex piece of a map: its inputs, then its outputs, then its locals.
struct Convex {
    constraints: Constraints,
    bounds: IntervalBox,
    typical: Option<Sample>,
}

/// The bounds of all variables at one input.
struct Sample {
    bounds: IntervalBox,
    /// The product of the choices that there were on each axis: about the size of the domain.
    choices: f64,
}

impl Convex {
    fn new(piece: &Piece, inputs: usize, guide: &Point) -> Option<Self> {
        let constraints = Constraints::new(piece, Some(guide));
        let all = IntervalBox::everywhere(piece.dims + piece.locals);
        let mut convex = Self {
            bounds: constraints.narrow(all, PROPAGATION_ROUNDS)?,
            constraints,
            typical: None,
        };
        convex.typical = convex.sample(inputs, &TYPICAL);
        Some(convex)
    }

    fn volume(&self) -> f64 {
        self.typical.as_ref().map_or(0.0, |sample| sample.choices)
    }

    /// The bounds of all variables, when those from `first` on lie in `region`.
    fn within(&self, first: usize, region: &IntervalBox) -> Option<IntervalBox> {
        let mut bounds = self.bounds.clone();
        for (ours, given) in bounds.0[first..].iter_mut().zip(&region.0) {
            *ours = (ours.0.max(given.0), ours.1.min(given.1));
            if ours.0 > ours.1 {
                return None;
            }
        }
        self.constraints.narrow(bounds, PROPAGATION_ROUNDS)
    }

    fn sample(&self, dims: usize, place: &[i128; 4]) -> Option<Sample> {
        self.fix(self.bounds.clone(), 0..dims, place)
    }

    /// Fixes some variables in turn, trying a few neighbours where there are strides.
    fn fix(
        &self,
        mut bounds: IntervalBox,
        axes: Range<usize>,
        place: &[i128; 4],
    ) -> Option<Sample> {
        let mut choices = 1.0;
        for axis in axes {
            let (low, high) = bounds.0[axis];
            let offset = (i128::from(high.abs_diff(low)) * place[axis % place.len()] + 10) / 20;
            let wanted = low.saturating_add_unsigned(offset as u64);
            let nearby = [0, 1, -1, 2, -2, 3, -3].map(|step| wanted.saturating_add(step));
            let mut allowed = nearby.into_iter().filter(|at| (low..=high).contains(at));
            bounds = allowed.find_map(|value| {
                let mut fixed = bounds.clone();
                fixed.0[axis] = (value, value);
                self.constraints.narrow(fixed, PROPAGATION_ROUNDS)
            })?;
            choices *= high.abs_diff(low) as f64 + 1.0;
        }
        Some(Sample { bounds, choices })
    }
}

pub struct IntervalMap {
    inputs: usize,
    outputs: usize,
    /// The largest domain first.
    pieces: Vec<Convex>,
}

impl IntervalMap {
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

    pub fn image(&self, region: &IntervalBox) -> Option<IntervalBox> {
        let images = self
            .pieces
            .iter()
            .filter_map(|piece| piece.within(0, region));
        images
            .map(|all| self.output(&all))
            .reduce(IntervalBox::hull)
    }

    /// About how many points the image of a region has, which for a diagonal is far less than its box.
    pub fn image_size(&self, region: &IntervalBox) -> Option<f64> {
        let outputs = self.inputs..self.inputs + self.outputs;
        let met = (self.pieces.iter()).filter_map(|piece| Some((piece, piece.within(0, region)?)));
        met.map(|(piece, all)| Some(piece.fix(all, outputs.clone(), &TYPICAL)?.choices))
            .sum()
    }

    pub fn preimage(&self, region: &IntervalBox) -> Option<IntervalBox> {
        let sources = (self.pieces.iter()).filter_map(|piece| piece.within(self.inputs, region));
        sources
            .map(|all| self.input(&all))
            .reduce(IntervalBox::hull)
    }

    pub fn range(&self) -> Option<IntervalBox> {
        let ranges = self.pieces.iter().map(|piece| self.output(&piece.bounds));
        ranges.reduce(IntervalBox::hull)
    }

    /// About how many points the largest piece of the domain has.
    pub fn volume(&self) -> f64 {
        self.pieces.first().map_or(0.0, Convex::volume)
    }

    /// A typical point of the domain.
    pub fn sample(&self) -> Option<IntervalBox> {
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

    fn input(&self, all: &IntervalBox) -> IntervalBox {
        all.select(0..self.inputs)
    }

    fn output(&self, all: &IntervalBox) -> IntervalBox {
        all.select(self.inputs..self.inputs + self.outputs)
    }
}
