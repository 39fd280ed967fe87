//! Exact counting of the points of a set, by symbolic summation.
//!
//! The set is cut into disjoint pieces, whose variables are summed away one at a time. What remains
//! is a sum of *chambers*: polynomials in the sizes and their floors, each of which counts only
//! where its conditions on the sizes hold. Apart from reading the set, no step needs isl.

mod budget;
mod chamber;
mod column_form;
mod columns;
mod inequalities;
mod pieces;
mod polynomial;
mod region;
mod summation;
mod vanishing;
mod widening;

use iolb_algebra::{Assumptions, BigInt, Formula, Point, SizeId};

use crate::isl::{Error, Result, Set};
use crate::limits::COUNT_STEPS;
use budget::Budget;
use chamber::Chamber;
use columns::Columns;
use polynomial::Polynomial;
use summation::Summation;

/// The number of points of a set, exact for every value of the sizes. The default is zero.
///
/// A size that a [`Point`] lacks is taken as zero.
#[derive(Clone, Debug, Default)]
pub struct Count {
    columns: Columns,
    chambers: Vec<Chamber>,
}

/// The sum of a polynomial over the points of a set, exact for every value of the sizes.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    /// The sum of each monomial in the coordinates, with its coefficient.
    parts: Vec<(Formula, Count)>,
}

/// Counts the points of a set.
///
/// # Errors
/// [`Error::Unsupported`] if the set is unbounded for some sizes, and [`Error::Budget`] if it falls
/// into too many cases.
pub fn count(set: &Set) -> Result<Count> {
    sum_of_monomial(set, &[])
}

/// Sums `weight` over the points of a set. In the weight, `dims[i]` stands for the coordinate `i`;
/// the set itself must not depend on those sizes.
///
/// # Errors
/// As for [`count`], and [`Error::Unsupported`] unless the weight is a polynomial in the
/// coordinates. Its coefficients may be any formulas.
pub fn sum(set: &Set, weight: &Formula, dims: &[SizeId]) -> Result<Sum> {
    if dims.len() > set.dims() {
        return Err(Error::Unsupported(
            "the weight has more coordinates than the set",
        ));
    }
    let mut terms = vec![(weight.clone(), Vec::new())];
    for (axis, &size) in dims.iter().enumerate() {
        for (formula, mut axes) in std::mem::take(&mut terms) {
            let coefficients = formula.coefficients(size);
            for coefficient in
                coefficients.ok_or(Error::Unsupported("the weight is no polynomial"))?
            {
                if !coefficient.is_zero() {
                    terms.push((coefficient, axes.clone()));
                }
                axes.push(axis);
            }
        }
    }
    let parts =
        (terms.into_iter()).map(|(factor, axes)| Ok((factor, sum_of_monomial(set, &axes)?)));
    Ok(Sum {
        parts: parts.collect::<Result<_>>()?,
    })
}

/// Sums the product of the coordinates `axes`, which are sorted and may repeat.
fn sum_of_monomial(set: &Set, axes: &[usize]) -> Result<Count> {
    let mut columns = Columns::new(set.dims());
    let mut budget = Budget::new(COUNT_STEPS);
    let regions = pieces::disjoint_regions(set, &mut columns, &mut budget)?;
    let mut summation = Summation::new(&mut columns, &mut budget);
    let mut chambers = Vec::new();
    for mut region in regions {
        region.weight = Polynomial::monomial(axes);
        chambers.extend(summation.sum(region)?);
    }
    let chambers = chamber::finish(chambers, &mut columns, &mut budget)?;
    Ok(Count { columns, chambers })
}

impl Count {
    pub fn at(&self, point: &Point) -> BigInt {
        let values = self.columns.values(point);
        let active = (self.chambers.iter()).filter(|chamber| chamber.holds_at(&values));
        let total: Polynomial = active.map(|chamber| &chamber.value).sum();
        total.integer_at(&values)
    }

    /// The count in floating point, good only to guide a search.
    pub fn approx(&self, point: &Point) -> f64 {
        let values = self.columns.approx_values(point);
        (self.chambers.iter())
            .filter(|chamber| {
                chamber
                    .conditions
                    .iter()
                    .all(|row| row.approx(&values) >= 0.0)
            })
            .fold(0.0, |total, chamber| total + chamber.value.approx(&values))
    }

    /// A formula that is the exact count wherever the assumptions hold, as they do at `point`.
    ///
    /// The assumptions never fix the residue of a size, and compare two sizes only where the count
    /// could not be shown to have the same formula on both sides.
    pub fn near(&self, point: &Point) -> (Formula, Assumptions) {
        let (value, conditions) = widening::chamber_around(&self.columns, &self.chambers, point);
        let formulas = self.columns.formulas();
        let mut assumptions = Assumptions::default();
        for condition in &conditions {
            assumptions.require(condition.formula(&formulas));
        }
        (value.formula(&formulas), assumptions)
    }
}

impl Sum {
    /// The sum in floating point, good only to guide a search.
    pub fn approx(&self, point: &Point) -> f64 {
        let parts = self.parts.iter();
        parts
            .map(|(factor, part)| factor.approx(point) * part.approx(point))
            .sum()
    }

    /// The sum at the sizes of `point`. Only the weight's coefficients stay symbolic.
    pub fn at(&self, point: &Point) -> Formula {
        let parts = self.parts.iter();
        parts
            .map(|(factor, part)| factor * Formula::from(part.at(point)))
            .sum()
    }

    /// A formula that is the exact sum wherever the assumptions hold, as they do at `point`.
    pub fn near(&self, point: &Point) -> (Formula, Assumptions) {
        let (mut total, mut assumptions) = (Formula::default(), Assumptions::default());
        for (factor, part) in &self.parts {
            let (formula, needed) = part.near(point);
            total += factor * formula;
            assumptions.extend(&needed);
        }
        (total, assumptions)
    }
}
