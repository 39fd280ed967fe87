//! Sets of integer points.

use std::rc::Rc;

use isl_rs::{DimType, Space};

use super::affine::{integer, size_name, sizes_of, value};
use super::union::union_of_pieces;
use super::{Affine, Error, Piece, Result, checked, forward, predicates, with_context};
use crate::model::SizeId;

/// A set of integer points that depends on the sizes. Predicates hold for every value of the sizes.
#[derive(Clone)]
pub struct Set(Rc<isl_rs::Set>);

union_of_pieces!(
    Set,
    n_basic_set,
    get_basic_set_list,
    isl_rs::BasicSet::to_set
);

impl Set {
    pub fn universe(dims: usize) -> Result<Self> {
        checked(|| isl_rs::Set::universe(with_context(|c| Space::set_alloc(c, 0, dims as u32))?))
            .map(Self::from_raw)
    }

    pub fn empty(dims: usize) -> Result<Self> {
        checked(|| isl_rs::Set::empty(with_context(|c| Space::set_alloc(c, 0, dims as u32))?))
            .map(Self::from_raw)
    }

    pub fn from_piece(piece: &Piece) -> Result<Self> {
        let raw = piece.to_raw()?;
        checked(|| raw.to_set()).map(Self::from_raw)
    }

    /// [`Set::from_piece`], from the fields of the piece.
    #[doc(hidden)]
    pub fn satisfying(
        dims: usize,
        locals: usize,
        equalities: Vec<Affine>,
        inequalities: Vec<Affine>,
    ) -> Result<Self> {
        Self::from_piece(&Piece {
            dims,
            locals,
            equalities,
            inequalities,
        })
    }

    forward! {
        /// The same points in pieces that do not overlap.
        make_disjoint = make_disjoint() -> Set;
        remove_redundancies = remove_redundancies() -> Set;
        /// A simpler set that is the same within `context`.
        gist = gist(context: Set) -> Set;
        /// A superset with no locals.
        remove_locals = remove_divs() -> Set;
        /// A superset that no longer depends on the sizes: the union over all their values.
        for_any_sizes = project_out_all_params() -> Set;
    }

    pub fn dims(&self) -> usize {
        self.raw().dim(DimType::Set).map_or(0, |dims| dims as usize)
    }

    pub(crate) fn size_count(&self) -> usize {
        (self.raw().dim(DimType::Param)).map_or(0, |sizes| sizes as usize)
    }

    /// The axes that an equality of the set plainly fixes, each with its value.
    pub(crate) fn plainly_fixed(&self) -> Result<Vec<(usize, i64)>> {
        let mut fixed = Vec::new();
        for axis in 0..self.dims() {
            let value = checked(|| self.raw().plain_get_val_if_fixed(DimType::Set, axis as u32))?;
            if checked(|| value.is_int())? {
                fixed.push((axis, integer(&value)?));
            }
        }
        Ok(fixed)
    }

    /// The greatest number of locals in one piece.
    pub fn most_locals(&self) -> Result<usize> {
        checked(|| {
            if !self.raw().involves_locals()? {
                return Ok(0);
            }
            let list = self.raw().get_basic_set_list()?;
            (0..list.size()?).try_fold(0, |most, at| {
                Ok(most.max(list.get_at(at)?.dim(DimType::Div)? as usize))
            })
        })
    }

    /// The sizes that the set carries. It need not depend on them all.
    pub fn sizes(&self) -> Result<Vec<SizeId>> {
        sizes_of(&checked(|| self.raw().get_space())?)
    }

    /// The constraints of the pieces of [`Set::split`].
    pub fn pieces(&self) -> Result<Vec<Piece>> {
        let list = checked(|| self.raw().get_basic_set_list())?;
        (0..checked(|| list.size())?)
            .map(|at| Piece::from_raw(&checked(|| list.get_at(at))?))
            .collect()
    }

    /// [`Set::pieces`], in which each local is a division of what stands before it.
    pub(crate) fn explicit_pieces(&self) -> Result<Vec<Piece>> {
        let explicit = checked(|| self.raw().copy()?.compute_divs())?;
        Self::from_raw(explicit).pieces()
    }

    /// A convex superset, made from translates of the set's own constraints.
    pub fn simple_hull(&self) -> Result<Set> {
        checked(|| self.raw().copy()?.simple_hull()?.to_set()).map(Self::from_raw)
    }

    pub fn project_out(&self, first: usize, count: usize) -> Result<Set> {
        checked(|| {
            self.raw()
                .copy()?
                .project_out(DimType::Set, first as u32, count as u32)
        })
        .map(Self::from_raw)
    }

    /// Inserts `count` unconstrained dimensions before the dimension `first`.
    pub fn insert_dims(&self, first: usize, count: usize) -> Result<Set> {
        checked(|| {
            self.raw()
                .copy()?
                .insert_dims(DimType::Set, first as u32, count as u32)
        })
        .map(Self::from_raw)
    }

    /// The set at given values of the sizes. Sizes for which `value_of` is `None` stay.
    pub fn at_sizes(&self, value_of: impl Fn(SizeId) -> Option<i64>) -> Result<Set> {
        let sizes = self.sizes()?;
        checked(|| {
            let mut raw = self.raw().copy()?;
            for (position, &size) in sizes.iter().enumerate().rev() {
                if let Some(given) = value_of(size) {
                    raw = raw.fix_val(DimType::Param, position as u32, value(given)?)?;
                    raw = raw.project_out(DimType::Param, position as u32, 1)?;
                }
            }
            Ok(Self::from_raw(raw))
        })
    }

    /// Turns a dimension into the size `size`, which the set must not carry yet.
    pub fn axis_to_size(&self, axis: usize, size: SizeId) -> Result<Set> {
        checked(|| {
            let raw = self.raw().copy()?;
            let raw = raw.set_dim_name(DimType::Set, axis as u32, &size_name(size))?;
            raw.move_dims(DimType::Param, 0, DimType::Set, axis as u32, 1)
        })
        .map(Self::from_raw)
    }

    /// The least and greatest value of a coordinate over all sizes, if both exist.
    pub fn constant_range(&self, axis: usize) -> Result<Option<(i64, i64)>> {
        let low = checked(|| self.raw().copy()?.dim_min_val(axis as i32))?;
        let high = checked(|| self.raw().copy()?.dim_max_val(axis as i32))?;
        if checked(|| Ok(low.is_int()? && high.is_int()?))? {
            Ok(Some((integer(&low)?, integer(&high)?)))
        } else {
            Ok(None)
        }
    }
}
