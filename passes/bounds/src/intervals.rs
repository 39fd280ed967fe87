//! Boxes of integers, and their narrowing by the constraints of a convex piece.

use iolb_algebra::Point;
use iolb_poly::isl::{Affine, Piece};

/// Stands for no bound.
const FAR: i64 = 1 << 61;

/// The least and greatest value of each coordinate. It is never empty.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct IntervalBox(pub Vec<(i64, i64)>);

impl IntervalBox {
    pub fn everywhere(dims: usize) -> Self {
        Self(vec![(-FAR, FAR); dims])
    }

    /// A box that holds the variables of a piece for all sizes. `None` only if it is empty.
    pub fn for_all_sizes(piece: &Piece) -> Option<Self> {
        let variables = piece.dims + piece.locals;
        Constraints::new(piece, None).narrow(Self::everywhere(variables), variables)
    }

    pub fn select(&self, axes: impl Iterator<Item = usize>) -> Self {
        Self(axes.map(|axis| self.0[axis]).collect())
    }

    /// How many values a coordinate takes, if it has both bounds.
    pub fn extent(&self, axis: usize) -> Option<i64> {
        let (low, high) = self.0[axis];
        (-FAR < low && high < FAR).then_some(high - low + 1)
    }

    pub fn volume(&self) -> f64 {
        self.extents().product()
    }

    pub fn is_point(&self) -> bool {
        self.0.iter().all(|(low, high)| low == high)
    }

    /// How many coordinates take several values.
    pub fn long_axes(&self) -> usize {
        self.0.iter().filter(|(low, high)| low != high).count()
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

/// The constraints of a piece, in a form that narrows boxes quickly.
pub struct Constraints(Vec<SparseInequality>);

/// `constant + Σ coefficient·variable >= 0`.
struct SparseInequality {
    constant: i128,
    terms: Vec<(usize, i128)>,
}

impl Constraints {
    /// Without values for the sizes, the constraints that have sizes are left out.
    pub fn new(piece: &Piece, sizes: Option<&Point>) -> Self {
        let both_ways = piece.equalities.iter().flat_map(|r| [(r, 1), (r, -1)]);
        let rows = both_ways.chain(piece.inequalities.iter().map(|row| (row, 1)));
        let rows = rows.filter_map(|(row, sign)| SparseInequality::new(row, sign, sizes));
        Self(rows.collect())
    }

    /// A box with every point of `bounds` that meets the constraints. `None` only if none does.
    pub fn narrow(&self, mut bounds: IntervalBox, rounds: usize) -> Option<IntervalBox> {
        for _ in 0..rounds {
            let mut changed = false;
            for row in &self.0 {
                changed |= row.narrow(&mut bounds.0)?;
            }
            if !changed {
                break;
            }
        }
        Some(bounds)
    }
}

impl SparseInequality {
    fn new(row: &Affine, sign: i128, point: Option<&Point>) -> Option<Self> {
        let mut constant = i128::from(row.constant);
        for (size, &coefficient) in &row.sizes {
            let value = point?.sizes.get(size.0).copied().unwrap_or(0);
            constant = constant.checked_add(i128::from(coefficient) * i128::from(value))?;
        }
        let terms = row.dims.iter().enumerate().filter(|&(_, &c)| c != 0);
        Some(Self {
            constant: constant.checked_mul(sign)?,
            terms: terms.map(|(at, &c)| (at, i128::from(c) * sign)).collect(),
        })
    }

    /// Tells whether any bound changed. `None` if nothing within them meets the inequality.
    ///
    /// Lemma: let `slack` be the sum with each variable at the end that makes it greatest. Then one
    /// with the coefficient `c` lies at most `⌊slack/|c|⌋` from its end. If just one has no such
    /// end, the same holds for it alone, with 0 for that end.
    fn narrow(&self, bounds: &mut [(i64, i64)]) -> Option<bool> {
        let end = |(low, high): (i64, i64), c: i128| if c > 0 { high } else { low };
        let (mut slack, mut endless) = (self.constant, None);
        for &(at, c) in &self.terms {
            let end = end(bounds[at], c);
            match (end.abs() < FAR, slack.checked_add(c * i128::from(end))) {
                (true, Some(sum)) => slack = sum,
                (false, _) if endless.is_none() => endless = Some(at),
                _ => return Some(false),
            }
        }
        let mut changed = false;
        for &(at, c) in &self.terms {
            let from = match endless {
                None => end(bounds[at], c),
                Some(only) if only == at => 0,
                Some(_) => continue,
            };
            let room = match c.abs() {
                1 => slack,
                divisor => slack.div_euclid(divisor),
            };
            let limit = i128::from(from).saturating_sub(room.saturating_mul(c.signum()));
            if limit.unsigned_abs() < FAR as u128 {
                let (old @ (low, high), limit) = (bounds[at], limit as i64);
                bounds[at] = match c > 0 {
                    true => (low.max(limit), high),
                    false => (low, high.min(limit)),
                };
                changed |= bounds[at] != old;
            }
        }
        let is_empty = (endless.is_none() && slack < 0)
            || endless.is_some_and(|at| bounds[at].0 > bounds[at].1);
        (!is_empty).then_some(changed)
    }
}
