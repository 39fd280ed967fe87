//! The integers that the rows and polynomials of a count speak of.

use std::collections::BTreeSet;

use iolb_algebra::{BigInt, Formula, Point, Rational, SizeId};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::column_form::{ColumnForm, multiply_add};
use crate::isl::{Error, Result};
use crate::limits::COUNT_COLUMNS;

#[derive(Clone, Debug, PartialEq)]
enum Column {
    Coordinate,
    Size(SizeId),
    /// A floor that depends on the coordinates. In a region it is a variable like them, held in
    /// place by the two rows of its definition.
    Local(Quotient),
    /// A floor that depends on the sizes alone.
    Floor(Quotient),
}

/// `floor(numerator / divisor)`, of earlier columns.
#[derive(Clone, Debug, PartialEq)]
struct Quotient {
    numerator: ColumnForm,
    divisor: i128,
}

/// The coordinates come first.
#[derive(Clone, Debug, Default)]
pub struct Columns(Vec<Column>);

/// A row of sizes and floors, as a linear function of the sizes plus something bounded.
pub struct Trend {
    pub slopes: Vec<(usize, Rational)>,
    pub least: Rational,
    pub greatest: Rational,
}

impl Columns {
    pub fn new(coordinates: usize) -> Self {
        Self((0..coordinates).map(|_| Column::Coordinate).collect())
    }

    pub fn size(&mut self, size: SizeId) -> Result<usize> {
        self.intern(Column::Size(size))
    }

    fn intern(&mut self, column: Column) -> Result<usize> {
        if let Some(known) = self.0.iter().position(|other| *other == column) {
            return Ok(known);
        }
        if self.0.len() >= COUNT_COLUMNS {
            return Err(Error::Budget);
        }
        self.0.push(column);
        Ok(self.0.len() - 1)
    }

    pub fn sizes(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.0.len()).filter(|&column| matches!(self.0[column], Column::Size(_)))
    }

    pub fn is_variable(&self, column: usize) -> bool {
        matches!(self.0[column], Column::Coordinate | Column::Local(_))
    }

    pub fn is_floor(&self, column: usize) -> bool {
        matches!(self.0[column], Column::Floor(_))
    }

    pub fn has_variable(&self, row: &ColumnForm) -> bool {
        row.terms().any(|(column, _)| self.is_variable(column))
    }

    pub fn has_floor(&self, row: &ColumnForm) -> bool {
        row.terms().any(|(column, _)| self.is_floor(column))
    }

    fn quotient(&self, column: usize) -> Option<&Quotient> {
        match &self.0[column] {
            Column::Local(quotient) | Column::Floor(quotient) => Some(quotient),
            _ => None,
        }
    }

    /// The quotients of the kind that `select` accepts on which the rows depend, and the
    /// constraints that define them.
    pub fn definitions(
        &self,
        rows: &[ColumnForm],
        select: fn(&Self, usize) -> bool,
    ) -> Result<(Vec<usize>, Vec<ColumnForm>)> {
        let used = |row: &ColumnForm| -> Vec<usize> {
            let columns = row.terms().map(|(column, _)| column);
            columns
                .filter(|&c| self.quotient(c).is_some() && select(self, c))
                .collect()
        };
        let mut pending: BTreeSet<usize> = rows.iter().flat_map(used).collect();
        let (mut quotients, mut definitions) = (Vec::new(), Vec::new());
        while let Some(column) = pending.pop_last() {
            if let Some(Quotient { numerator, divisor }) = self.quotient(column) {
                pending.extend(used(numerator));
                let remainder = numerator.combine(1, &ColumnForm::column(column), -divisor)?;
                quotients.push(column);
                definitions.extend(remainder.between_zero_and(*divisor));
            }
        }
        Ok((quotients, definitions))
    }

    /// `floor(numerator / divisor)` for a positive divisor, in a normal form that lets equal floors
    /// share a column.
    pub fn floor(&mut self, numerator: &ColumnForm, divisor: i128) -> Result<ColumnForm> {
        let whole = numerator.map(|_, c| c / divisor, numerator.constant.div_euclid(divisor));
        let rest = numerator.map(|_, c| c % divisor, numerator.constant.rem_euclid(divisor));
        let Some((_, first)) = rest.terms().next() else {
            return Ok(whole);
        };
        let gcd = rest.gcd(|_| true).gcd(&divisor);
        let fraction = if gcd > 1 {
            self.floor(
                &rest.map(|_, c| c / gcd, rest.constant / gcd),
                divisor / gcd,
            )?
        } else if first < 0 {
            self.floor(&rest.complement().shifted(divisor), divisor)?
                .negated()
        } else if let Some((inner, by)) = self.unnested(&rest)? {
            self.floor(&inner, multiply_add(by, divisor, 0)?)?
        } else {
            let is_local = self.has_variable(&rest);
            let kind = if is_local {
                Column::Local
            } else {
                Column::Floor
            };
            ColumnForm::column(self.intern(kind(Quotient {
                numerator: rest,
                divisor,
            }))?)
        };
        whole.plus(&fraction)
    }

    /// Writes a row in which a floor has the coefficient ±1 as `floor(inner / divisor)`.
    fn unnested(&self, row: &ColumnForm) -> Result<Option<(ColumnForm, i128)>> {
        let found = row
            .terms()
            .rev()
            .find_map(|(column, sign)| match &self.0[column] {
                Column::Floor(quotient) if sign.abs() == 1 => Some((column, sign, quotient)),
                _ => None,
            });
        let Some((column, sign, Quotient { numerator, divisor })) = found else {
            return Ok(None);
        };
        let inner = row
            .clone()
            .with(column, 0)
            .combine(*divisor, numerator, sign)?;
        let rounding = if sign < 0 { divisor - 1 } else { 0 };
        Ok(Some((inner.shifted(rounding), *divisor)))
    }

    /// Restates a constraint without the floors that it can do without.
    pub fn unfloor(&self, constraint: &mut ColumnForm) -> Result<()> {
        constraint.tighten();
        while let Some((inner, _)) = self.unnested(constraint)? {
            *constraint = inner;
            constraint.tighten();
        }
        Ok(())
    }

    pub fn trend(&self, row: &ColumnForm) -> Trend {
        let exact = |value: i128| Rational::from(BigInt::from(value));
        let mut weights: Vec<Rational> = (0..row.width()).map(|c| exact(row.get(c))).collect();
        let (mut least, mut greatest) = (exact(row.constant), exact(row.constant));
        let mut slopes = Vec::new();
        while let Some(weight) = weights.pop() {
            match self.quotient(weights.len()) {
                _ if weight.is_zero() => {}
                None => slopes.push((weights.len(), weight)),
                Some(Quotient { numerator, divisor }) => {
                    let weight = weight / exact(*divisor);
                    for (column, coefficient) in numerator.terms() {
                        weights[column] += &weight * exact(coefficient);
                    }
                    let most_lost = if weight.is_positive() {
                        [divisor - 1, 0]
                    } else {
                        [0, divisor - 1]
                    };
                    least += &weight * exact(numerator.constant - most_lost[0]);
                    greatest += &weight * exact(numerator.constant - most_lost[1]);
                }
            }
        }
        Trend {
            slopes,
            least,
            greatest,
        }
    }

    /// The value of each column, given those of the sizes. Variables are zero.
    fn evaluate<T: Default>(
        &self,
        size: impl Fn(SizeId) -> T,
        floor: impl Fn(&ColumnForm, i128, &[T]) -> T,
    ) -> Vec<T> {
        let mut values = Vec::with_capacity(self.0.len());
        for column in &self.0 {
            values.push(match column {
                Column::Coordinate | Column::Local(_) => T::default(),
                Column::Size(id) => size(*id),
                Column::Floor(quotient) => floor(&quotient.numerator, quotient.divisor, &values),
            });
        }
        values
    }

    pub fn values(&self, point: &Point) -> Vec<BigInt> {
        self.evaluate(
            |size| size_at(point, size).into(),
            |numerator, divisor, values| numerator.at(values).div_floor(&divisor.into()),
        )
    }

    pub fn approx_values(&self, point: &Point) -> Vec<f64> {
        self.evaluate(
            |size| size_at(point, size) as f64,
            |numerator, divisor, values| (numerator.approx(values) / divisor as f64).floor(),
        )
    }

    pub fn formulas(&self) -> Vec<Formula> {
        self.evaluate(Formula::size, |numerator, divisor, formulas| {
            let reciprocal = Rational::new(BigInt::one(), divisor.into());
            (numerator.formula(formulas) * Formula::from(reciprocal)).floor()
        })
    }
}

fn size_at(point: &Point, size: SizeId) -> i64 {
    point.sizes.get(size.0).copied().unwrap_or(0)
}
