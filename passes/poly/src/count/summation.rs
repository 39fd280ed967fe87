//! Sums the variables of a region away, splitting it into cases where it must.

use itertools::Itertools;
use num_integer::Integer;

use super::budget::Budget;
use super::chamber::{Chamber, product};
use super::column_form::ColumnForm;
use super::columns::Columns;
use super::inequalities::{drop_redundant, joined, must_be_empty, simplify, slabs};
use super::region::{Region, divided};
use crate::isl::{Error, Result};
use crate::limits::{CASE_DEPTH, SPLIT_CASES};

pub struct Summation<'a> {
    columns: &'a mut Columns,
    budget: &'a mut Budget,
    depth: usize,
}

enum Move {
    /// Sum over a variable whose bounds can all be given unit coefficients.
    Sum(usize),
    /// Write `variable` as `modulus·variable + r`, for each residue `r`.
    Residues { variable: usize, modulus: i128 },
    /// Take the values of a row, which start at 0, in one slice for each case.
    Slices { row: ColumnForm, thickness: i128 },
}

impl<'a> Summation<'a> {
    pub fn new(columns: &'a mut Columns, budget: &'a mut Budget) -> Self {
        Self {
            columns,
            budget,
            depth: 0,
        }
    }

    pub fn sum(&mut self, region: Region) -> Result<Vec<Chamber>> {
        if self.depth == CASE_DEPTH {
            return Err(Error::Budget);
        }
        self.depth += 1;
        let chambers = self.reduce(region);
        self.depth -= 1;
        chambers
    }

    fn reduce(&mut self, mut region: Region) -> Result<Vec<Chamber>> {
        let mut is_pruned = false;
        loop {
            self.budget
                .spend(1 + region.rows.len() + region.weight.term_count())?;
            let Some(rows) = simplify(region.rows, self.columns)? else {
                return Ok(Vec::new());
            };
            region.rows = rows;
            if region.solve_equality(self.columns, self.budget)?
                || region.drop_determined(self.columns)?
            {
                is_pruned = false;
                continue;
            }
            if let Some(factor) = region.split_off_factor(self.columns) {
                let (left, right) = (self.sum(region)?, self.sum(factor)?);
                return product(left, right, self.columns, self.budget);
            }
            let Some((cases, step)) = self.cheapest_step(&region) else {
                let (conditions, value) = (region.rows, region.weight);
                return Ok(vec![Chamber { conditions, value }]);
            };
            if cases == 1 || is_pruned {
                return self.take(step, cases, &region);
            }
            if self.prune_to_nothing(&mut region)? {
                return Ok(Vec::new());
            }
            is_pruned = true;
        }
    }

    /// Drops the bounds that others imply, and tells whether that shows the region to be empty. If
    /// the last bound on one side of a variable is implied, nothing can have met the rest.
    fn prune_to_nothing(&mut self, region: &mut Region) -> Result<bool> {
        let columns = &*self.columns;
        if must_be_empty(region.rows.clone(), columns, self.budget)? {
            return Ok(true);
        }
        let was_bounded = is_bounded(region);
        let is_bound = |row: &ColumnForm| columns.has_variable(row);
        drop_redundant(&mut region.rows, is_bound, columns, self.budget)?;
        Ok(was_bounded && !is_bounded(region))
    }

    /// The step that is expected to make the fewest cases, and their number. Ties go to the
    /// innermost variable.
    fn cheapest_step(&self, region: &Region) -> Option<(i128, Move)> {
        let steps = region
            .variables
            .iter()
            .rev()
            .map(|&x| step_towards(x, region));
        let (cases, step) =
            steps.min_by_key(|(cases, step)| (*cases, !matches!(step, Move::Sum(_))))?;
        if matches!(step, Move::Sum(_)) {
            return Some((cases, step));
        }
        let slicings = slabs(&region.rows).filter_map(|(row, _, width)| {
            let thickness = row.gcd(|column| self.columns.is_variable(column));
            let (row, slices) = (row.clone(), width.checked_div(thickness)? + 1);
            Some((slices, Move::Slices { row, thickness }))
        });
        slicings
            .chain([(cases, step)])
            .min_by_key(|(cases, _)| *cases)
    }

    fn take(&mut self, step: Move, cases: i128, region: &Region) -> Result<Vec<Chamber>> {
        match step {
            Move::Sum(variable) => self.sum_over(variable, region),
            Move::Residues { variable, modulus } => {
                self.by_cases(modulus, region, |case, r, budget| {
                    case.substitute(
                        variable,
                        &ColumnForm::constant(r).with(variable, modulus),
                        budget,
                    )
                })
            }
            Move::Slices { row, thickness } => self.by_cases(cases, region, |case, at, _| {
                let offset = row.clone().shifted(-at * thickness);
                case.rows.extend(offset.between_zero_and(thickness));
                Ok(())
            }),
        }
    }

    fn by_cases(
        &mut self,
        cases: i128,
        region: &Region,
        restrict: impl Fn(&mut Region, i128, &mut Budget) -> Result<()>,
    ) -> Result<Vec<Chamber>> {
        if cases > SPLIT_CASES {
            return Err(Error::Budget);
        }
        let mut chambers = Vec::new();
        for at in 0..cases {
            let mut case = region.clone();
            restrict(&mut case, at, self.budget)?;
            chambers.extend(self.sum(case)?);
        }
        Ok(chambers)
    }

    /// Makes one case for each choice of the tightest lower and the tightest upper bound.
    fn sum_over(&mut self, variable: usize, region: &Region) -> Result<Vec<Chamber>> {
        // The bounds say `variable + lower >= 0` and `upper - variable >= 0`.
        let (mut lowers, mut uppers, mut others) = (Vec::new(), Vec::new(), Vec::new());
        for row in &region.rows {
            match row.get(variable) {
                0 => others.push(row.clone()),
                c => {
                    let side = if c > 0 { &mut lowers } else { &mut uppers };
                    side.push(divided(row, c.abs(), self.columns)?.with(variable, 0));
                }
            }
        }
        if lowers.is_empty() || uppers.is_empty() {
            return Err(Error::Unsupported("the set is unbounded"));
        }
        let has_cases = lowers.len() * uppers.len() > 1;
        let mut chambers = Vec::new();
        for (low, high) in (0..lowers.len()).cartesian_product(0..uppers.len()) {
            let mut rows = joined(&others, [lowers[low].plus(&uppers[high])?]);
            rows.extend(is_least(low, &lowers)?);
            rows.extend(is_least(high, &uppers)?);
            if has_cases && must_be_empty(rows.clone(), self.columns, self.budget)? {
                continue;
            }
            let (first, last) = (lowers[low].negated(), &uppers[high]);
            let weight = region
                .weight
                .sum_over(variable, &first, last, self.budget)?;
            let variables = region.without(variable);
            chambers.extend(self.sum(Region {
                variables,
                rows,
                weight,
            })?);
        }
        Ok(chambers)
    }
}

fn is_bounded(region: &Region) -> bool {
    let mut variables = region.variables.iter();
    variables.all(|&x| step_towards(x, region).0 > 0)
}

/// The constraints under which `values[chosen]` is the first of the least.
fn is_least(chosen: usize, values: &[ColumnForm]) -> Result<Vec<ColumnForm>> {
    let others = values.iter().enumerate().filter(|&(at, _)| at != chosen);
    others
        .map(|(at, other)| {
            Ok(other
                .combine(1, &values[chosen], -1)?
                .shifted(-i128::from(at < chosen)))
        })
        .collect()
}

/// The next step towards summing over `x`, and the number of cases on the whole way.
///
/// A bound on `x` can be divided by its coefficient once every other variable in it has been split
/// by a large enough modulus.
fn step_towards(x: usize, region: &Region) -> (i128, Move) {
    let bounds = || region.rows.iter().filter(|row| row.get(x) != 0);
    let lowers = bounds().filter(|row| row.get(x) > 0).count();
    let (mut cases, mut step) = ((lowers * (bounds().count() - lowers)) as i128, Move::Sum(x));
    if cases == 0 {
        return (cases, step);
    }
    for &variable in &region.variables {
        let modulus = bounds()
            .filter(|row| row.get(x).abs() > 1)
            .fold(1, |lcm: i128, row| {
                let needed = row.get(x).abs() / row.get(x).gcd(&row.get(variable));
                lcm.saturating_mul(needed / needed.gcd(&lcm))
            });
        if modulus > 1 {
            (cases, step) = (
                cases.saturating_mul(modulus),
                Move::Residues { variable, modulus },
            );
        }
    }
    (cases, step)
}
