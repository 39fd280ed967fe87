//! Affine constraints as plain data, and their way into and out of isl.

use std::collections::{BTreeMap, BTreeSet};

use isl_rs::{BasicSet, DimType, LibISLError, Mat, Space, Val};

use super::{Error, Result, checked, with_context};
use crate::model::SizeId;

/// `constant + Σ sizes[s]·s + Σ dims[i]·x_i`. Coefficients past the end of `dims` are zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Affine {
    pub constant: i64,
    /// No coefficient is zero.
    pub sizes: BTreeMap<SizeId, i64>,
    pub dims: Vec<i64>,
}

/// The points for which some integer value of the locals meets every constraint. In each
/// constraint the locals follow the dimensions; for a map, the outputs follow the inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Piece {
    pub dims: usize,
    pub locals: usize,
    /// Each is zero.
    pub equalities: Vec<Affine>,
    /// Each is at least zero.
    pub inequalities: Vec<Affine>,
}

impl Affine {
    pub fn linear(dims: Vec<i64>) -> Self {
        Self {
            dims,
            ..Self::default()
        }
    }

    /// The coordinate `x_axis`.
    pub fn axis(axis: usize) -> Self {
        Self::linear((0..=axis).map(|i| i64::from(i == axis)).collect())
    }

    pub fn coefficient(&self, axis: usize) -> i64 {
        self.dims.get(axis).copied().unwrap_or(0)
    }
}

impl From<iolb_algebra::Overflow> for Error {
    fn from(_: iolb_algebra::Overflow) -> Self {
        Self::Overflow
    }
}

impl Piece {
    pub(crate) fn to_raw(&self) -> Result<BasicSet> {
        let rows = self.equalities.iter().chain(&self.inequalities);
        let sizes: BTreeSet<SizeId> = rows.flat_map(|row| row.sizes.keys().copied()).collect();
        checked(|| {
            BasicSet::from_constraint_matrices(
                set_space(&sizes, self.dims)?,
                matrix(&self.equalities, &sizes, self.dims + self.locals)?,
                matrix(&self.inequalities, &sizes, self.dims + self.locals)?,
                DimType::Cst,
                DimType::Param,
                DimType::Set,
                DimType::Div,
            )
        })
    }

    pub(crate) fn from_raw(raw: &BasicSet) -> Result<Self> {
        use DimType::{Cst, Div, Param, Set};
        let sizes = sizes_of(&checked(|| raw.get_space())?)?;
        Ok(Self {
            dims: checked(|| raw.dim(Set))? as usize,
            locals: checked(|| raw.dim(Div))? as usize,
            equalities: rows(
                &checked(|| raw.equalities_matrix(Cst, Param, Set, Div))?,
                &sizes,
            )?,
            inequalities: rows(
                &checked(|| raw.inequalities_matrix(Cst, Param, Set, Div))?,
                &sizes,
            )?,
        })
    }
}

/// The name of a size inside isl.
pub(crate) fn size_name(size: SizeId) -> String {
    format!("s{}", size.0)
}

/// The sizes of a space, in isl's order.
pub(crate) fn sizes_of(space: &Space) -> Result<Vec<SizeId>> {
    (0..checked(|| space.dim(DimType::Param))? as u32)
        .map(|position| {
            let name = checked(|| space.get_dim_name(DimType::Param, position))?;
            let index = name
                .strip_prefix('s')
                .and_then(|digits| digits.parse().ok());
            index.map(SizeId).ok_or(Error::Unsupported(
                "sizes in isl are named s0, s1 and so on",
            ))
        })
        .collect()
}

pub(crate) fn set_space(
    sizes: &BTreeSet<SizeId>,
    dims: usize,
) -> std::result::Result<Space, LibISLError> {
    let space = with_context(|context| Space::set_alloc(context, sizes.len() as u32, dims as u32))?;
    sizes
        .iter()
        .zip(0..)
        .try_fold(space, |space, (&size, position)| {
            space.set_dim_name(DimType::Param, position, &size_name(size))
        })
}

pub(crate) fn value(integer: i64) -> std::result::Result<Val, LibISLError> {
    with_context(|context| Val::int_from_si(context, integer))
}

/// An integer `Val`. `i64::MIN` is refused too, so that every result can be negated.
pub(crate) fn integer(value: &Val) -> Result<i64> {
    match checked(|| value.get_num_si()) {
        Ok(i64::MIN) | Err(Error::Isl(_)) => Err(Error::Overflow),
        result => result,
    }
}

fn matrix(
    rows: &[Affine],
    sizes: &BTreeSet<SizeId>,
    variables: usize,
) -> std::result::Result<Mat, LibISLError> {
    let columns = (1 + sizes.len() + variables) as u32;
    let mut matrix = with_context(|context| Mat::alloc(context, rows.len() as u32, columns))?;
    for (row, at) in rows.iter().zip(0..) {
        let entries = std::iter::once(row.constant)
            .chain(
                sizes
                    .iter()
                    .map(|size| row.sizes.get(size).copied().unwrap_or(0)),
            )
            .chain((0..variables).map(|axis| row.coefficient(axis)));
        for (entry, column) in entries.zip(0..) {
            matrix = match i32::try_from(entry) {
                Ok(small) => matrix.set_element_si(at, column, small)?,
                Err(_) => matrix.set_element_val(at, column, value(entry)?)?,
            };
        }
    }
    Ok(matrix)
}

fn rows(matrix: &Mat, sizes: &[SizeId]) -> Result<Vec<Affine>> {
    let columns = checked(|| matrix.cols())?;
    (0..checked(|| matrix.rows())?)
        .map(|row| {
            let entries = (0..columns)
                .map(|column| integer(&checked(|| matrix.get_element_val(row, column))?))
                .collect::<Result<Vec<i64>>>()?;
            let on_sizes = sizes.iter().copied().zip(entries[1..].iter().copied());
            Ok(Affine {
                constant: entries[0],
                sizes: on_sizes
                    .filter(|&(_, coefficient)| coefficient != 0)
                    .collect(),
                dims: entries[1 + sizes.len()..].to_vec(),
            })
        })
        .collect()
}
