//! Systems of affine constraints, built as plain data and decided by isl.

use iolb_poly::isl::{Affine, Error, Piece, Result, Set};
use iolb_poly::model::{Condition, Expr};

use crate::expr::{Comparison, alternatives};

pub(crate) const TOO_COMPLEX: Error =
    Error::Unsupported("a bound, condition or subscript has too many cases");

/// A union of convex sets. Dimension `d` is `Expr::Iterator(d)`.
#[derive(Clone, Debug)]
pub(crate) struct System(Vec<Convex>);

#[derive(Clone, Debug)]
struct Convex {
    piece: Piece,
    /// Each local is the floor of this fraction.
    quotients: Vec<(Affine, i64)>,
}

impl System {
    pub fn universe(dims: usize) -> Self {
        Self(vec![Convex {
            piece: Piece {
                dims,
                ..Piece::default()
            },
            quotients: Vec::new(),
        }])
    }

    /// The points that also meet `condition`.
    pub fn and(&self, condition: &Condition) -> Result<Self> {
        let cases = alternatives(condition).ok_or(TOO_COMPLEX)?;
        if cases.len() * self.0.len() > 256 {
            return Err(TOO_COMPLEX);
        }
        let mut pieces = Vec::new();
        for convex in &self.0 {
            for case in &cases {
                pieces.extend(convex.clone().and(case)?);
            }
        }
        Ok(Self(pieces))
    }

    /// Whether there is no point, for any value of the sizes.
    pub fn is_empty(&self) -> Result<bool> {
        for convex in &self.0 {
            if !Set::from_piece(&convex.piece)?.is_empty()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// About how many coefficients it holds.
    pub fn size(&self) -> usize {
        let size = |Convex { piece, .. }: &Convex| {
            (piece.equalities.len() + piece.inequalities.len()) * (piece.dims + piece.locals)
        };
        self.0.iter().map(size).sum()
    }

    pub fn to_set(&self, dims: usize) -> Result<Set> {
        (self.0.iter()).try_fold(Set::empty(dims)?, |set, convex| {
            set.union(&Set::from_piece(&convex.piece)?)
        })
    }
}

impl Convex {
    /// `None` if a new constraint plainly contradicts an equality. Most questions about
    /// dependences end there, without isl.
    fn and(mut self, comparisons: &[Comparison]) -> Result<Option<Self>> {
        for comparison in comparisons {
            let (Comparison::NonNegative(expr) | Comparison::Zero(expr)) = comparison;
            let row = self.affine(expr)?;
            let is_equality = matches!(comparison, Comparison::Zero(_));
            match (self.fixed_value(&row), is_equality) {
                (Some(0), _) | (Some(1..), false) => {}
                (Some(_), _) => return Ok(None),
                (None, true) => self.piece.equalities.push(row),
                (None, false) => self.piece.inequalities.push(row),
            }
        }
        Ok(Some(self))
    }

    /// The value of `row`, if it is constant or one equality fixes it.
    fn fixed_value(&self, row: &Affine) -> Option<i128> {
        let zero = Affine::default();
        let mut equalities = [&zero].into_iter().chain(&self.piece.equalities);
        equalities.find_map(|equality| {
            [1, -1].into_iter().find_map(|sign: i128| {
                let same = |a: i64, b: i64| i128::from(a) == sign * i128::from(b);
                let width = row.dims.len().max(equality.dims.len());
                let parallel = (0..width)
                    .all(|d| same(row.coefficient(d), equality.coefficient(d)))
                    && row.sizes.len() == equality.sizes.len()
                    && (row.sizes.iter().zip(&equality.sizes))
                        .all(|(a, b)| a.0 == b.0 && same(*a.1, *b.1));
                parallel.then(|| i128::from(row.constant) - sign * i128::from(equality.constant))
            })
        })
    }

    fn affine(&mut self, expr: &Expr) -> Result<Affine> {
        let mut row = Affine::default();
        self.accumulate(&mut row, 1, expr)?;
        row.sizes.retain(|_, coefficient| *coefficient != 0);
        while row.dims.last() == Some(&0) {
            row.dims.pop();
        }
        Ok(row)
    }

    fn accumulate(&mut self, row: &mut Affine, factor: i64, expr: &Expr) -> Result<()> {
        let times = |other: i64| factor.checked_mul(other).ok_or(Error::Overflow);
        match expr {
            Expr::Constant(value) => increase(&mut row.constant, times(*value)?),
            Expr::Size(size) => increase(row.sizes.entry(*size).or_default(), factor),
            Expr::Iterator(depth) => increase(coefficient(row, *depth), factor),
            Expr::Sum(terms) => terms
                .iter()
                .try_for_each(|term| self.accumulate(row, factor, term)),
            Expr::Scaled(scale, inner) => self.accumulate(row, times(*scale)?, inner),
            Expr::FloorDiv(inner, divisor) => {
                let local = self.quotient(inner, *divisor)?;
                increase(coefficient(row, local), factor)
            }
            Expr::Mod(inner, modulus) => {
                let numerator = self.affine(inner)?;
                add_row(row, factor, &numerator)?;
                let local = self.local(numerator, *modulus)?;
                increase(coefficient(row, local), times(-modulus)?)
            }
            Expr::Min(_) | Expr::Max(_) => Err(TOO_COMPLEX),
        }
    }

    fn quotient(&mut self, numerator: &Expr, divisor: i64) -> Result<usize> {
        let numerator = self.affine(numerator)?;
        self.local(numerator, divisor)
    }

    /// The variable q with 0 ≤ numerator − divisor·q < divisor.
    fn local(&mut self, numerator: Affine, divisor: i64) -> Result<usize> {
        let fraction = (numerator, divisor);
        if let Some(known) = self.quotients.iter().position(|other| *other == fraction) {
            return Ok(self.piece.dims + known);
        }
        if self.quotients.len() >= 48 {
            return Err(TOO_COMPLEX);
        }
        let local = self.piece.dims + self.quotients.len();
        let mut remainder = fraction.0.clone();
        *coefficient(&mut remainder, local) = -divisor;
        let mut room = Affine {
            constant: divisor - 1,
            ..Affine::default()
        };
        add_row(&mut room, -1, &remainder)?;
        self.piece.inequalities.extend([remainder, room]);
        self.piece.locals += 1;
        self.quotients.push(fraction);
        Ok(local)
    }
}

fn add_row(row: &mut Affine, factor: i64, other: &Affine) -> Result<()> {
    let times = |value: i64| factor.checked_mul(value).ok_or(Error::Overflow);
    for (size, value) in &other.sizes {
        increase(row.sizes.entry(*size).or_default(), times(*value)?)?;
    }
    for (axis, value) in other.dims.iter().enumerate() {
        increase(coefficient(row, axis), times(*value)?)?;
    }
    increase(&mut row.constant, times(other.constant)?)
}

fn coefficient(row: &mut Affine, axis: usize) -> &mut i64 {
    if row.dims.len() <= axis {
        row.dims.resize(axis + 1, 0);
    }
    &mut row.dims[axis]
}

fn increase(target: &mut i64, amount: i64) -> Result<()> {
    *target = target.checked_add(amount).ok_or(Error::Overflow)?;
    Ok(())
}
