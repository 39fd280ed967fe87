//! Where buffers come from: arguments, allocations and globals.

use std::rc::Rc;

use itertools::Itertools;

use super::views::{Path, Polys, Reindex, Sum, View};
use super::{Meaning, Reader};
use crate::extract::index::{Poly, Range, SizeSource};
use crate::extract::ir::{Layout, MemRefType, Op, ValueId};
use crate::extract::trace::{Action, Reach, Storage, StorageId, StorageKind, StorageName};

/// How a memref's subscripts and addresses lead to the cells of its buffer.
struct Cells {
    shape: Polys,
    element_bytes: u32,
    path: Path,
    from_address: Path,
}

impl Reader<'_> {
    /// Those past the function's parameters, such as the workgroup memory of a `gpu.func`, are local.
    pub(super) fn argument(&mut self, position: usize, value: ValueId) -> Meaning {
        let ty = self.ir.ty(value);
        if ty.memref().is_some() {
            let shape = self.argument_shape(position, value);
            let is_passed = self.ir.ops[0]
                .parameter_count()
                .is_none_or(|count| position < count);
            Meaning::MemRef(self.buffer(value, shape, is_passed))
        } else if ty.tensor().is_some() {
            let shape = self.argument_shape(position, value);
            Meaning::Tensor(self.buffer(value, shape, true))
        } else if let Some(bits) = ty.integer_bits().filter(|_| self.roles.steers(value)) {
            self.size_argument(position, value, bits)
        } else {
            let register = self.register(value, StorageKind::Argument);
            Meaning::Data(register.map(|register| self.read_register(register)))
        }
    }

    /// A tensor argument that is only turned into a memref, once, is as good as a memref argument.
    pub(super) fn tensor_argument(&mut self, op: &Op) -> Option<()> {
        let (tensor, memref) = (op.operands[0], op.results[0]);
        let position = self
            .ir
            .entry()?
            .arguments
            .iter()
            .position(|&value| value == tensor)?;
        let others = self
            .ir
            .users(tensor)
            .filter(|user| user.name != "tensor.dim")
            .count();
        if others != 1 || self.trace[self.scope].parent.is_some() {
            return None;
        }
        let shape = self.argument_shape(position, memref);
        let view = self.buffer(memref, shape, true);
        self.define(op, Meaning::MemRef(view))
    }

    pub(super) fn allocation(&mut self, op: &Op) -> Option<()> {
        let mut operands = op.operands.iter();
        let shape = self.shape(op.results[0], |_| self.integer(*operands.next()?));
        let view = self.buffer(op.results[0], shape, false);
        self.define(op, Meaning::MemRef(view))
    }

    pub(super) fn global(&mut self, op: &Op) -> Option<()> {
        let view = self.global_view(op.text("name")?, op.results[0])?;
        self.define(op, Meaning::MemRef(view))
    }

    /// A constant holds inputs unless it is one value repeated: a table must be loaded like any other.
    pub(super) fn global_view(&mut self, name: String, value: ValueId) -> Option<Rc<View>> {
        if !self.globals.contains_key(&name) {
            let global = *self
                .declared_globals
                .get_or_insert_with(|| self.ir.globals())
                .get(&name)?;
            let cells = laid_out(self.ir.ty(value).shaped()?, self.shape(value, |_| None));
            if global.is_constant && global.is_splat {
                self.trace.splats.push(value);
            }
            let storage = self.add_storage(Storage {
                // Bufferisation numbers the constants that it makes in an order that varies.
                name: match global.is_constant && name.starts_with("__constant_") {
                    true => StorageName::Value(value),
                    false => StorageName::Global(name.clone()),
                },
                shape: cells.shape.clone(),
                element_bytes: cells.element_bytes,
                kind: if global.is_constant {
                    StorageKind::ReadOnly
                } else {
                    StorageKind::Memory
                },
                holds_inputs: !(global.is_constant && global.is_splat),
                escapes_at: Some(0),
            });
            self.globals.insert(
                name.clone(),
                cells.view(storage, self.shape(value, |_| None)),
            );
        }
        Some(Rc::clone(&self.globals[&name]))
    }

    /// A new buffer for `value`. A memref made inside a loop is fresh in each iteration.
    pub(super) fn buffer(
        &mut self,
        value: ValueId,
        shape: Option<Polys>,
        holds_inputs: bool,
    ) -> Rc<View> {
        let Some(ty) = self.ir.ty(value).shaped() else {
            return Rc::default();
        };
        let cells = self
            .addressed(value, ty)
            .unwrap_or_else(|| laid_out(ty, shape.clone()));
        let storage = self.add_storage(Storage {
            name: StorageName::Value(value),
            shape: cells.shape.clone(),
            element_bytes: cells.element_bytes,
            kind: StorageKind::Memory,
            holds_inputs,
            escapes_at: self.has_other_threads.then_some(0),
        });
        if self.trace[self.scope].outermost_loop.is_some() && self.ir.ty(value).memref().is_some() {
            self.push(
                &[],
                Action::Clobber(Reach {
                    may_write: vec![storage],
                    ..Reach::default()
                }),
            );
        }
        cells.view(storage, shape)
    }

    pub(super) fn add_storage(&mut self, storage: Storage) -> StorageId {
        self.trace.storage.push(storage);
        StorageId(self.trace.storage.len() - 1)
    }

    fn argument_shape(&mut self, argument: usize, memref: ValueId) -> Option<Polys> {
        let extents = self
            .ir
            .ty(memref)
            .shaped()?
            .shape
            .as_ref()?
            .iter()
            .enumerate();
        let extent = |(dimension, extent): (usize, &Option<i64>)| match *extent {
            Some(extent) => Poly::constant(extent),
            None => Some(self.size(
                SizeSource::Dimension {
                    argument,
                    dimension,
                },
                Range::NON_NEGATIVE,
            )),
        };
        Some(extents.map(extent).collect())
    }

    /// A memref that only serves as a base pointer is one row of cells. If it is a pool of bytes, they
    /// have the size of its views' elements, provided that those agree.
    fn addressed(&self, value: ValueId, ty: &MemRefType) -> Option<Cells> {
        let element_bytes = |user: &Op| match user.name {
            "memref.reinterpret_cast" | "memref.extract_strided_metadata" => ty.element_bytes,
            "memref.view" => self.ir.ty(user.results[0]).memref()?.element_bytes,
            _ => None,
        };
        let users = self.ir.users(value).filter(|user| !ignores_contents(user));
        let element_bytes = users.map(element_bytes).all_equal_value().ok()??;
        Some(Cells {
            shape: vec![None],
            element_bytes,
            path: None,
            from_address: Some(Vec::new()),
        })
    }
}

impl Cells {
    fn view(self, storage: StorageId, shape: Option<Polys>) -> Rc<View> {
        Rc::new(View {
            storage: Some(storage),
            shape,
            path: self.path,
            from_address: self.from_address,
            ..View::default()
        })
    }
}

pub fn ignores_contents(op: &Op) -> bool {
    matches!(
        op.name,
        "memref.dim" | "memref.rank" | "memref.dealloc" | "tensor.dim" | "tensor.rank"
    )
}

/// MLIR requires a layout to give distinct subscripts distinct cells. That is relied on for dynamic
/// strides only; where static ones may overlap, the address names the cell. The axes of elements that
/// are vectors are the buffer's last dimensions.
fn laid_out(ty: &MemRefType, shape: Option<Polys>) -> Cells {
    let element_bytes = ty.word_bytes().unwrap_or(1);
    let lanes = || ty.lanes().iter().map(|&extent| Poly::constant(extent));
    let cells = |shape: Polys, path, from_address| Cells {
        shape: shape.into_iter().chain(lanes()).collect(),
        element_bytes,
        path,
        from_address,
    };
    let only = |reindex| Some(vec![Rc::new(reindex)]);
    let (Some(shape), Some(extents), Some(_)) = (shape, &ty.shape, ty.word_bytes()) else {
        return cells(vec![None], None, None);
    };
    match &ty.layout {
        Layout::RowMajor => {
            let from_address = shape
                .get(1..)
                .and_then(|inner| only(Reindex::Split(vec![inner.to_vec()])));
            cells(shape, Some(Vec::new()), from_address)
        }
        Layout::Strided { strides, .. } if is_injective(strides, extents) => {
            cells(shape, Some(Vec::new()), None)
        }
        Layout::Strided { strides, .. } => {
            let (fixed, dynamic): (Vec<usize>, Vec<usize>) =
                (0..strides.len()).partition(|&at| strides[at].is_some());
            let address = Sum::of(
                fixed
                    .into_iter()
                    .map(|at| (at, strides[at].and_then(Poly::constant))),
            );
            let sums: Vec<Sum> = dynamic
                .into_iter()
                .map(Sum::subscript)
                .chain([address])
                .collect();
            cells(vec![None; sums.len()], only(Reindex::Linear(sums)), None)
        }
        Layout::Map(map) if map.inputs == shape.len() => cells(
            vec![None; map.results.len()],
            only(Reindex::Map(map.clone())),
            None,
        ),
        _ => cells(vec![None], None, None),
    }
}

/// Whether each static stride steps over all that the smaller ones can span.
fn is_injective(strides: &[Option<i64>], extents: &[Option<i64>]) -> bool {
    let dimensions = strides
        .iter()
        .zip(extents)
        .filter(|(_, extent)| **extent != Some(1));
    let fixed =
        dimensions.filter_map(|(stride, extent)| Some((i128::from((*stride)?).abs(), *extent)));
    let mut span = Some(0i128);
    fixed.sorted().all(|(stride, extent)| {
        let clears = span.is_some_and(|span| stride > span);
        span = span
            .zip(extent)
            .and_then(|(span, extent)| span.checked_add(stride * i128::from(extent - 1)));
        clears
    })
}
