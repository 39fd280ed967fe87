//! One polynomial for a count, valid on as wide and simple a region around a point as can be proved.
//!
//! The first region is the one on which no chamber starts or stops counting. Its walls often come
//! from the order of summation alone, so a wall is taken down whenever the count is proved to have
//! the same polynomial behind it. Running out of steps only leaves the region narrower.

use iolb_algebra::{BigInt, Point};
use num_traits::{Signed, ToPrimitive};

use super::budget::Budget;
use super::chamber::Chamber;
use super::column_form::ColumnForm;
use super::columns::Columns;
use super::inequalities::{drop_redundant, joined, must_be_empty, must_imply, normalize, slabs};
use super::polynomial::Polynomial;
use super::vanishing::must_vanish;
use crate::isl::Result;
use crate::limits::{DIAGONAL_NUDGE, WIDENING_MARGINS, WIDENING_STEPS};

/// The count and the conditions, true at `point`, under which it is that.
pub fn chamber_around(
    columns: &Columns,
    chambers: &[Chamber],
    point: &Point,
) -> (Polynomial, Vec<ColumnForm>) {
    let budget = Budget::new(WIDENING_STEPS);
    let mut widening = Widening {
        columns,
        chambers,
        budget,
    };
    let mut chamber = widening.around(point);
    let is_diagonal = |row: &ColumnForm| row.terms().count() > 1;
    if slabs(&chamber.conditions).any(|(row, _, _)| is_diagonal(row)) {
        chamber = widening.beside(point).unwrap_or(chamber);
    }
    (chamber.value, chamber.conditions)
}

struct Widening<'a> {
    columns: &'a Columns,
    chambers: &'a [Chamber],
    budget: Budget,
}

impl Widening<'_> {
    fn around(&mut self, point: &Point) -> Chamber {
        let values = self.columns.values(point);
        let (active, inactive): (Vec<_>, Vec<_>) = self
            .chambers
            .iter()
            .partition(|chamber| chamber.holds_at(&values));
        let value: Polynomial = active.iter().map(|chamber| &chamber.value).sum();
        let mut walls: Vec<ColumnForm> = active.iter().flat_map(|c| c.conditions.clone()).collect();
        for chamber in inactive {
            let broken = chamber
                .conditions
                .iter()
                .filter(|row| !row.holds_at(&values));
            let fences = broken.map(ColumnForm::complement);
            let fence = fences.min_by_key(|row| (!self.is_threshold(row), !walls.contains(row)));
            walls.extend(fence);
        }
        let walls = walls
            .into_iter()
            .map(|row| self.as_threshold(&row, &values).unwrap_or(row));
        // The walls hold at the point, so none is plainly false.
        let mut conditions =
            normalize(walls.collect()).unwrap_or_else(|| vec![ColumnForm::constant(-1)]);
        // On an error the conditions are still those last proved.
        let _ = self.widen(&value, &mut conditions, &values);
        Chamber { conditions, value }
    }

    /// The chamber of a nearby point, if it can be stretched to reach `point`.
    fn beside(&mut self, point: &Point) -> Option<Chamber> {
        let values = self.columns.values(point);
        let sizes = point.sizes.len() as i64;
        [0, sizes].into_iter().find_map(|least_moved| {
            let mut moved = point.clone();
            for (size, rank) in moved.sizes.iter_mut().zip(0i64..) {
                *size = size.saturating_add(DIAGONAL_NUDGE * (rank - least_moved).abs());
            }
            let mut chamber = self.around(&moved);
            for row in chamber
                .conditions
                .iter_mut()
                .filter(|row| !row.holds_at(&values))
            {
                row.constant -= i128::from(row.at(&values).to_i64()?);
            }
            self.is_count_on(&chamber.value, &chamber.conditions)
                .ok()?
                .then_some(chamber)
        })
    }

    /// Whether the row says that one size is large enough.
    fn is_threshold(&self, row: &ColumnForm) -> bool {
        row.terms().map(|(_, coefficient)| coefficient).eq([1]) && !self.columns.has_floor(row)
    }

    /// A threshold that holds at the point and implies a row with floors.
    fn as_threshold(&self, row: &ColumnForm, values: &[BigInt]) -> Option<ColumnForm> {
        let columns = self.columns;
        let trend = columns.has_floor(row).then(|| columns.trend(row))?;
        let [(size, slope)] = trend.slopes.as_slice() else {
            return None;
        };
        // The row is an integer, so it is enough that it is above −1.
        let least = (-(trend.least + BigInt::from(1)) / slope)
            .floor()
            .to_integer()
            + 1;
        let threshold = at_least(*size, BigInt::to_i64(&least)?.into());
        (slope.is_positive() && threshold.holds_at(values)).then_some(threshold)
    }

    /// Trades the walls that are not thresholds for thresholds: all at once, or else one by one.
    fn widen(
        &mut self,
        value: &Polynomial,
        walls: &mut Vec<ColumnForm>,
        values: &[BigInt],
    ) -> Result<()> {
        let mut doubtful = walls.clone();
        doubtful.retain(|row| !self.is_threshold(row));
        if doubtful.is_empty() || self.take_down(&doubtful, value, walls, values)? {
            return Ok(());
        }
        let is_doubtful = |row: &ColumnForm| doubtful.contains(row);
        drop_redundant(walls, is_doubtful, self.columns, &mut self.budget)?;
        for wall in doubtful.chunks(1).filter(|_| doubtful.len() > 1) {
            if walls.contains(&wall[0]) {
                self.take_down(wall, value, walls, values)?;
            }
        }
        Ok(())
    }

    fn take_down(
        &mut self,
        doomed: &[ColumnForm],
        value: &Polynomial,
        walls: &mut Vec<ColumnForm>,
        values: &[BigInt],
    ) -> Result<bool> {
        let mut others = walls.clone();
        others.retain(|row| !doomed.contains(row));
        for margin in WIDENING_MARGINS {
            let sizes = self.columns.sizes();
            let freed = sizes.filter(|&size| doomed.iter().any(|row| self.depends_on(row, size)));
            let thresholds = freed.map(|size| {
                let here = values[size].to_i128().unwrap_or_default();
                at_least(size, here.min(self.last_threshold(size, here) + margin))
            });
            let wider = joined(&others, thresholds);
            if let Some(wider) = normalize(wider)
                && self.is_count_on(value, &wider)?
            {
                *walls = wider;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn depends_on(&self, row: &ColumnForm, size: usize) -> bool {
        row.get(size) != 0 || self.columns.has_floor(row)
    }

    /// The greatest value up to `here` at which a condition on this size alone changes, or else 1.
    fn last_threshold(&self, size: usize, here: i128) -> i128 {
        let conditions = self.chambers.iter().flat_map(|chamber| &chamber.conditions);
        let changes = (conditions.filter(|row| row.terms().map(|(column, _)| column).eq([size])))
            .map(|row| {
                if row.get(size) > 0 {
                    -row.constant
                } else {
                    row.constant + 1
                }
            });
        changes.filter(|&change| change <= here).fold(1, i128::max)
    }

    /// Whether it is proved that the count is `value` throughout the region.
    fn is_count_on(&mut self, value: &Polynomial, region: &[ColumnForm]) -> Result<bool> {
        let mut cases = vec![(value.clone().negated(), 0, region.to_vec())];
        let (columns, chambers) = (self.columns, self.chambers);
        while let Some((mut difference, first, mut region)) = cases.pop() {
            for (at, chamber) in chambers.iter().enumerate().skip(first) {
                let inside = joined(&region, chamber.conditions.clone());
                if must_be_empty(inside, columns, &mut self.budget)? {
                    continue;
                }
                for condition in &chamber.conditions {
                    if !must_imply(&region, condition, columns, &mut self.budget)? {
                        let outside = joined(&region, [condition.complement()]);
                        self.budget.spend(difference.term_count())?;
                        cases.push((difference.clone(), at + 1, outside));
                        region.push(condition.clone());
                    }
                }
                difference.add(&chamber.value);
            }
            if !must_vanish(&difference, region, columns, &mut self.budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn at_least(size: usize, least: i128) -> ColumnForm {
    ColumnForm::column(size).shifted(-least)
}
