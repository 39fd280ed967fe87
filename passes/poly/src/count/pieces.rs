//! From an isl set to disjoint regions.
//!
//! Every local is made a floor of the coordinates and sizes. It then has one value at each point,
//! so counting it along changes nothing, and a constraint on it can be negated like any other.

use isl_rs::{BasicSet, DimType, LibISLError, Val};

use super::budget::Budget;
use super::column_form::ColumnForm;
use super::columns::Columns;
use super::inequalities::{joined, must_be_empty, must_imply};
use super::region::Region;
use crate::isl::affine::{integer, sizes_of};
use crate::isl::{Affine, Error, Piece, Result, Set, checked};

pub fn disjoint_regions(
    set: &Set,
    columns: &mut Columns,
    budget: &mut Budget,
) -> Result<Vec<Region>> {
    let list = checked(|| set.raw().copy()?.compute_divs()?.get_basic_set_list())?;
    let mut pieces = (0..checked(|| list.size())?)
        .map(|at| constraints(&checked(|| list.get_at(at))?, columns))
        .collect::<Result<Vec<_>>>()?;
    // The early pieces are never cut, and the simple ones cut the others into the fewest parts.
    pieces.sort_by_key(Vec::len);
    let mut regions = Vec::new();
    for (at, piece) in pieces.iter().enumerate() {
        let mut parts = vec![piece.clone()];
        for earlier in &pieces[..at] {
            for part in std::mem::take(&mut parts) {
                parts.extend(subtract(part, earlier, columns, budget)?);
            }
        }
        for part in parts {
            let (locals, definitions) = columns.definitions(&part, Columns::is_variable)?;
            let rows = joined(&part, definitions);
            regions.push(Region::new((0..set.dims()).chain(locals).collect(), rows));
        }
    }
    Ok(regions)
}

/// Disjoint parts that cover `piece` less `hole`.
fn subtract(
    mut piece: Vec<ColumnForm>,
    hole: &[ColumnForm],
    columns: &Columns,
    budget: &mut Budget,
) -> Result<Vec<Vec<ColumnForm>>> {
    budget.spend(1)?;
    let excludes = |a: &ColumnForm, b: &ColumnForm| a.is_opposite(b) && a.constant + b.constant < 0;
    if piece.iter().any(|a| hole.iter().any(|b| excludes(a, b))) {
        return Ok(vec![piece]);
    }
    let both = joined(hole, piece.clone());
    let mut known = joined(&piece, columns.definitions(&both, Columns::is_variable)?.1);
    if must_be_empty(joined(hole, known.clone()), columns, budget)? {
        return Ok(vec![piece]);
    }
    let mut parts = Vec::new();
    for wall in hole {
        if !must_imply(&known, wall, columns, budget)? {
            parts.push(joined(&piece, [wall.complement()]));
            piece.push(wall.clone());
            known.push(wall.clone());
        }
    }
    Ok(parts)
}

/// The constraints of a piece whose locals isl has made explicit. An equality gives two rows.
fn constraints(raw: &BasicSet, columns: &mut Columns) -> Result<Vec<ColumnForm>> {
    let piece = Piece::from_raw(raw)?;
    let mut variables: Vec<ColumnForm> = (0..piece.dims).map(ColumnForm::column).collect();
    for local in 0..piece.locals {
        let (numerator, divisor) = quotient(raw, &piece, local)?;
        let numerator = row(&numerator, &variables, columns)?;
        variables.push(columns.floor(&numerator, divisor.into())?);
    }
    let mut rows = Vec::new();
    for equality in &piece.equalities {
        let zero = row(equality, &variables, columns)?;
        rows.extend([zero.negated(), zero]);
    }
    for inequality in &piece.inequalities {
        rows.push(row(inequality, &variables, columns)?);
    }
    Ok(rows)
}

fn row(affine: &Affine, variables: &[ColumnForm], columns: &mut Columns) -> Result<ColumnForm> {
    let mut row = ColumnForm::constant(affine.constant.into());
    for (&size, &coefficient) in &affine.sizes {
        row = row.with(columns.size(size)?, coefficient.into());
    }
    for (axis, &coefficient) in affine.dims.iter().enumerate().filter(|(_, c)| **c != 0) {
        let variable =
            (variables.get(axis)).ok_or(Error::Unsupported("a local depends on a later one"))?;
        row = row.combine(1, variable, coefficient.into())?;
    }
    Ok(row)
}

/// The numerator and the divisor of the floor that a local stands for.
fn quotient(raw: &BasicSet, piece: &Piece, local: usize) -> Result<(Affine, i64)> {
    let fraction = checked(|| raw.get_div(local as i32))?;
    let divisor = checked(|| fraction.get_denominator_val())?;
    let scaled = |value: std::result::Result<Val, LibISLError>| {
        integer(&checked(|| value?.mul(divisor.copy()?))?)
    };
    let coefficient = |kind, at: usize| scaled(fraction.get_coefficient_val(kind, at as i32));
    let mut numerator = Affine {
        constant: scaled(fraction.get_constant_val())?,
        dims: ((0..piece.dims).map(|at| coefficient(DimType::In, at)))
            .chain((0..piece.locals).map(|at| coefficient(DimType::Div, at)))
            .collect::<Result<_>>()?,
        ..Affine::default()
    };
    let sizes = sizes_of(&checked(|| raw.get_space())?)?;
    for (at, size) in sizes.into_iter().enumerate() {
        match coefficient(DimType::Param, at)? {
            0 => {}
            value => drop(numerator.sizes.insert(size, value)),
        }
    }
    Ok((numerator, integer(&divisor)?))
}
