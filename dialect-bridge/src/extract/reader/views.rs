//! A memref or a tensor as a window on a buffer.

use std::rc::Rc;

use super::{Meaning, Reader};
use crate::extract::index::Poly;
use crate::extract::ir::{AffineMap, ValueId};
use crate::extract::trace::{Cell, StorageId};

/// The longest chain of views that is followed.
const MAX_VIEWS: usize = 32;

/// Subscripts, extents or strides, each `None` if it is not known.
pub type Polys = Vec<Option<Poly>>;

/// Steps from a view's subscripts to its buffer's, the last first. `None` if they are not known.
pub type Path = Option<Vec<Rc<Reindex>>>;

#[derive(Clone, Default)]
pub struct View {
    /// `None` for a memref of unknown origin, which may be any buffer that has escaped.
    pub storage: Option<StorageId>,
    /// `None` if even the rank is unknown.
    pub shape: Option<Polys>,
    pub path: Path,
    /// The path from an offset to the memref's base pointer, in elements.
    pub from_address: Path,
    /// Whether its strides come from a `memref.reinterpret_cast`.
    pub is_reinterpreted: bool,
    /// Whether it is a slice of a tensor at a position that is data.
    pub is_data_addressed: bool,
}

pub enum Reindex {
    Linear(Vec<Sum>),
    /// Each subscript becomes the row-major coordinates in a box, of which this gives all extents
    /// but the outermost.
    Split(Vec<Polys>),
    Map(AffineMap),
}

/// `offset + Σ stride·subscripts[dimension]`.
pub struct Sum {
    pub offset: Option<Poly>,
    pub terms: Vec<(usize, Option<Poly>)>,
}

impl Sum {
    pub fn of(terms: impl IntoIterator<Item = (usize, Option<Poly>)>) -> Self {
        Self {
            offset: Some(Poly::zero()),
            terms: terms.into_iter().collect(),
        }
    }

    pub fn subscript(dimension: usize) -> Self {
        Self::of([(dimension, Some(Poly::one()))])
    }

    /// The row-major position in a box whose first dimension is the subscript `first`.
    pub fn row_major(first: usize, extents: &[Option<Poly>]) -> Self {
        Self::of((first..).zip(row_major_strides(extents)))
    }

    fn at(&self, subscripts: &[Option<Poly>]) -> Option<Poly> {
        self.terms
            .iter()
            .try_fold(self.offset.clone()?, |sum, (dimension, stride)| {
                sum.plus(
                    &subscripts
                        .get(*dimension)?
                        .as_ref()?
                        .times(stride.as_ref()?)?,
                )
            })
    }
}

impl View {
    /// A view of this one.
    pub fn through(&self, reindex: Reindex, shape: Polys) -> Self {
        Self {
            shape: Some(shape),
            path: extended(&self.path, reindex),
            ..self.clone()
        }
    }

    /// Whether its subscripts are those of its buffer.
    pub fn is_direct(&self) -> bool {
        self.path.as_ref().is_some_and(Vec::is_empty)
    }

    pub fn extent(&self, dimension: usize) -> Option<Poly> {
        self.shape.as_ref()?.get(dimension)?.clone()
    }
}

pub fn extended(path: &Path, reindex: Reindex) -> Path {
    let mut steps = path.clone().filter(|steps| steps.len() < MAX_VIEWS)?;
    steps.push(Rc::new(reindex));
    Some(steps)
}

pub fn product(extents: &[Option<Poly>]) -> Option<Poly> {
    extents.iter().try_fold(Poly::one(), |product, extent| {
        product.times(extent.as_ref()?)
    })
}

pub fn row_major_strides(extents: &[Option<Poly>]) -> Polys {
    (1..=extents.len())
        .map(|inner| product(&extents[inner..]))
        .collect()
}

impl Reader<'_> {
    pub(super) fn view(&self, value: ValueId) -> Rc<View> {
        match &self.values[value.0] {
            Meaning::MemRef(view) | Meaning::Tensor(view) => Rc::clone(view),
            _ => Rc::new(View {
                shape: self.shape(value, |_| None),
                ..View::default()
            }),
        }
    }

    /// The shape of a memref's type, with `dynamic` asked for each extent that the type leaves open.
    pub(super) fn shape(
        &self,
        memref: ValueId,
        mut dynamic: impl FnMut(usize) -> Option<Poly>,
    ) -> Option<Polys> {
        let extents = self
            .ir
            .ty(memref)
            .shaped()?
            .shape
            .as_ref()?
            .iter()
            .enumerate();
        Some(
            extents
                .map(|(at, extent)| extent.map_or_else(|| dynamic(at), Poly::constant))
                .collect(),
        )
    }

    /// The cell of the buffer, or `None` for a memref of unknown origin. `lanes` is the shape of the
    /// memref's elements.
    pub(super) fn locate(
        &mut self,
        view: &View,
        mut subscripts: Polys,
        lanes: &[i64],
    ) -> Option<Cell> {
        let storage = view.storage?;
        let Some(path) = &view.path else {
            return Some(Cell::new(
                storage,
                vec![None; self.trace[storage].shape.len()],
            ));
        };
        for reindex in path.iter().rev() {
            subscripts = match &**reindex {
                Reindex::Linear(sums) => sums.iter().map(|sum| sum.at(&subscripts)).collect(),
                Reindex::Split(boxes) => (subscripts.into_iter().zip(boxes))
                    .flat_map(|(flat, inner)| self.digits(flat, inner))
                    .collect(),
                Reindex::Map(map) => self.apply(map, &subscripts),
            };
        }
        subscripts.extend(self.trace.atoms.lanes(lanes).into_iter().map(Some));
        Some(Cell::new(storage, subscripts))
    }

    /// From here on, unknown code and memrefs of unknown origin can reach `value`, if it is a memref.
    pub(super) fn escape(&mut self, value: ValueId) {
        if let Meaning::MemRef(view) = &self.values[value.0]
            && let Some(storage) = view.storage
        {
            self.trace.storage[storage.0]
                .escapes_at
                .get_or_insert(self.trace.steps.len());
        }
    }
}
