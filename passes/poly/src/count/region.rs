//! A weighted polyhedron, and the rewritings that keep its sum without splitting it into cases.

use super::budget::Budget;
use super::column_form::ColumnForm;
use super::columns::Columns;
use super::inequalities::slabs;
use super::polynomial::Polynomial;
use crate::isl::Result;

/// The sum of `weight` over the integer values of `variables` that meet the rows.
#[derive(Clone)]
pub struct Region {
    pub variables: Vec<usize>,
    pub rows: Vec<ColumnForm>,
    pub weight: Polynomial,
}

impl Region {
    pub fn new(variables: Vec<usize>, rows: Vec<ColumnForm>) -> Self {
        let weight = Polynomial::monomial(&[]);
        Self {
            variables,
            rows,
            weight,
        }
    }

    pub fn substitute(
        &mut self,
        variable: usize,
        value: &ColumnForm,
        budget: &mut Budget,
    ) -> Result<()> {
        for row in &mut self.rows {
            row.substitute(variable, value)?;
        }
        self.weight.substitute(variable, value, budget)
    }

    pub fn without(&self, variable: usize) -> Vec<usize> {
        self.variables
            .iter()
            .copied()
            .filter(|&v| v != variable)
            .collect()
    }

    /// Removes a variable by an equality, if there is one.
    ///
    /// If `0 <= g·y + p < g`, where `p` has no variable, then `y = −floor(p/g)`. Unimodular steps,
    /// as in Euclid's algorithm, give some variable of `y` a unit coefficient. The two rows stay,
    /// and become the condition on `p`.
    pub fn solve_equality(&mut self, columns: &mut Columns, budget: &mut Budget) -> Result<bool> {
        let thin = slabs(&self.rows).find_map(|(a, b, width)| {
            let gcd = a.gcd(|column| columns.is_variable(column));
            // Either row will do. This prefers `floor(N/4)` to `floor((N + 3)/4)`.
            let offset = |row: &&ColumnForm| match row.terms().find(|(_, c)| c % gcd != 0) {
                Some((_, c)) if c < 0 => (-1 - row.constant).rem_euclid(gcd),
                _ => row.constant.rem_euclid(gcd),
            };
            (width < gcd).then(|| (std::cmp::min_by_key(a, b, offset), gcd))
        });
        let Some((row, gcd)) = thin else {
            return Ok(false);
        };
        let mut zero = divided(row, gcd, columns)?;
        loop {
            let terms = zero
                .terms()
                .rev()
                .filter(|&(column, _)| columns.is_variable(column));
            let Some((variable, least)) = terms.min_by_key(|(_, c)| c.abs()) else {
                return Ok(false);
            };
            if least.abs() == 1 {
                let value = zero
                    .with(variable, 0)
                    .combine(-least, &ColumnForm::default(), 0)?;
                self.substitute(variable, &value, budget)?;
                self.variables = self.without(variable);
                return Ok(true);
            }
            let reduce = |column, c: i128| {
                if columns.is_variable(column) {
                    -(c / least)
                } else {
                    0
                }
            };
            let value = zero.map(reduce, 0).with(variable, 1);
            zero.substitute(variable, &value)?;
            self.substitute(variable, &value, budget)?;
        }
    }

    /// Removes a variable that the others determine, such as the number of a tile, if there is one.
    ///
    /// If `0 <= a·x + e < a`, exactly one `x` fits. A bound on `x` with a unit coefficient holds if
    /// and only if its sum with the opposite one of those two rows does.
    pub fn drop_determined(&mut self, columns: &mut Columns) -> Result<bool> {
        let found = slabs(&self.rows).find_map(|(a, b, width)| {
            let is_determined = |&&x: &&usize| {
                let mut others = self.rows.iter().filter(|&row| row != a && row != b);
                a.get(x).abs() == width + 1
                    && !self.weight.mentions(x)
                    && others.all(|row| can_have_unit(row, x, columns))
            };
            Some((
                *self.variables.iter().find(is_determined)?,
                [a, b],
                width + 1,
            ))
        });
        let Some((variable, pair, step)) = found else {
            return Ok(false);
        };
        let mut rows = Vec::new();
        for row in self.rows.iter().filter(|row| !pair.contains(row)) {
            rows.push(match row.get(variable) {
                0 => row.clone(),
                c => {
                    let opposite = pair[usize::from((pair[0].get(variable) > 0) == (c > 0))];
                    divided(row, c.abs(), columns)?.combine(step, opposite, 1)?
                }
            });
        }
        (self.variables, self.rows) = (self.without(variable), rows);
        Ok(true)
    }

    /// Moves some variables to a region of their own if nothing ties them to the rest. The sum is
    /// then the product of the two sums.
    pub fn split_off_factor(&mut self, columns: &Columns) -> Option<Self> {
        let (mut kept, mut apart): (Vec<_>, Vec<_>) = self
            .variables
            .iter()
            .partition(|&&x| self.weight.mentions(x));
        if kept.is_empty() {
            kept.push(apart.pop()?);
        }
        let mut next = 0;
        while let Some(&x) = kept.get(next) {
            for row in self.rows.iter().filter(|row| row.get(x) != 0) {
                kept.extend(apart.extract_if(.., |y| row.get(*y) != 0));
            }
            next += 1;
        }
        if apart.is_empty() {
            return None;
        }
        let is_apart = |row: &mut ColumnForm| apart.iter().any(|&y| row.get(y) != 0);
        let mut rows: Vec<ColumnForm> = self.rows.extract_if(.., is_apart).collect();
        rows.extend(
            self.rows
                .iter()
                .filter(|row| !columns.has_variable(row))
                .cloned(),
        );
        self.variables.retain(|x| kept.contains(x));
        Some(Self::new(apart, rows))
    }
}

/// Whether the row lacks the variable or can be [`divided`] by its coefficient.
fn can_have_unit(row: &ColumnForm, variable: usize, columns: &Columns) -> bool {
    row.get(variable).abs() <= row.gcd(|column| columns.is_variable(column))
}

/// `floor(row / divisor)`, which is the same constraint. The divisor must divide the coefficient of
/// every variable.
pub fn divided(row: &ColumnForm, divisor: i128, columns: &mut Columns) -> Result<ColumnForm> {
    if divisor == 1 {
        Ok(row.clone())
    } else {
        columns.floor(row, divisor)
    }
}
