//! The operations that make one memref or tensor from another, or ask about one.

use std::rc::Rc;

use itertools::izip;

use super::buffers::ignores_contents;
use super::views::{Polys, Reindex, Sum, View, extended, product, row_major_strides};
use super::{Meaning, Reader};
use crate::extract::index::Poly;
use crate::extract::ir::{AffineExpr, Layout, Op, ValueId};

impl Reader<'_> {
    pub(super) fn view_op(&mut self, op: &Op) -> Option<()> {
        let source = self.view(*op.operands.first()?);
        let view = match op.mnemonic() {
            "dealloc" | "prefetch" => return Some(()),
            "dim" | "rank" | "extract_strided_metadata" => return self.metadata(op, &source),
            "distinct_objects" => {
                for (result, operand) in op.results.iter().zip(&op.operands) {
                    self.values[result.0] = self.values[operand.0].clone();
                }
                return Some(());
            }
            "assume_alignment" | "memory_space_cast" => Some(View::clone(&source)),
            "cast" => self.cast(op, &source),
            "subview" | "extract_slice" => self.subview(op, &source),
            "transpose" => transpose(op, &source),
            "expand_shape" => self.expand(op, &source),
            "collapse_shape" => self.collapse(op, &source),
            "reshape" => self.reshape(op, &source),
            "reinterpret_cast" => self.reinterpret(op, &source),
            "view" => self.bytes_view(op, &source),
            _ => return None,
        };
        op.operands[1..].iter().for_each(|&operand| {
            if self.data(operand).is_some() {
                self.consume(operand, false);
            }
        });
        let result = *op.results.first()?;
        let mut view = view.unwrap_or(View {
            storage: source.storage,
            ..View::default()
        });
        view.shape = self
            .shape(result, |dimension| view.extent(dimension))
            .or(view.shape);
        let meaning = match self.ir.ty(result).memref() {
            Some(_) => Meaning::MemRef,
            None => Meaning::Tensor,
        };
        self.define(op, meaning(Rc::new(view)))
    }

    fn metadata(&mut self, op: &Op, source: &View) -> Option<()> {
        let mut results = &op.results[..];
        let known: Polys = match op.mnemonic() {
            "rank" => vec![
                source
                    .shape
                    .as_ref()
                    .and_then(|shape| Poly::constant(shape.len() as i64)),
            ],
            "dim" => {
                let dimension = self
                    .integer(op.operands[1])
                    .and_then(|poly| poly.as_constant());
                self.consume(op.operands[1], false);
                vec![dimension.and_then(|at| source.extent(at.try_into().ok()?))]
            }
            _ => {
                let shape = source.shape.clone()?;
                let (offset, strides) = match &self.ir.ty(op.operands[0]).memref()?.layout {
                    // A cast may have set dynamic strides to anything, whatever the type says.
                    Layout::RowMajor if source.is_reinterpreted => {
                        let fixed = self.shape(op.operands[0], |_| None)?;
                        (Some(0), row_major_strides(&fixed))
                    }
                    Layout::RowMajor => (Some(0), row_major_strides(&shape)),
                    Layout::Strided { strides, offset } => (
                        *offset,
                        strides
                            .iter()
                            .map(|stride| Poly::constant((*stride)?))
                            .collect(),
                    ),
                    _ => (None, Vec::new()),
                };
                let base = View {
                    shape: Some(Vec::new()),
                    path: None,
                    ..source.clone()
                };
                self.values[results.split_off_first()?.0] = Meaning::MemRef(Rc::new(base));
                [vec![offset.and_then(Poly::constant)], shape, strides].concat()
            }
        };
        for (result, poly) in results.iter().zip(known) {
            self.values[result.0] = poly.map_or(Meaning::Data(None), Meaning::Integer);
        }
        Some(())
    }

    fn cast(&mut self, op: &Op, source: &View) -> Option<View> {
        match source.shape {
            Some(_) => Some(source.clone()),
            None => self.take_over(op, source, self.shape(op.results[0], |_| None)?),
        }
    }

    /// A view through which alone a buffer is used can be the buffer, and so needs no reindexing.
    fn take_over(&mut self, op: &Op, source: &View, shape: Polys) -> Option<View> {
        let (value, storage) = (op.operands[0], source.storage?);
        let is_whole_buffer = match self.ir[value].definer {
            Some(definer) => matches!(self.ir[definer].name, "memref.alloc" | "memref.alloca"),
            None => self.ir.entry()?.arguments.contains(&value),
        };
        let is_injective = source.shape.is_none() || source.is_direct();
        let is_only_use = self
            .ir
            .users(value)
            .all(|user| user.id == op.id || ignores_contents(user));
        if !(is_whole_buffer && is_injective && is_only_use)
            || self.trace[self.scope].parent.is_some()
        {
            return None;
        }
        let view = self.buffer(op.results[0], Some(shape), self.trace[storage].holds_inputs);
        self.trace.storage[view.storage?.0].name = self.trace[storage].name.clone();
        Some(View::clone(&view))
    }

    /// The offsets, sizes and strides of a subview or a reinterpretation.
    fn window(&self, op: &Op, operands: &[ValueId]) -> Option<[Polys; 3]> {
        let operands = &mut operands.iter();
        Some([
            self.mixed(op, "static_offsets", operands)?,
            self.mixed(op, "static_sizes", operands)?,
            self.mixed(op, "static_strides", operands)?,
        ])
    }

    /// Only dimensions of extent 1 can be dropped. Their subscript is 0 whether they are dropped or
    /// not, so it does not matter which of them are.
    fn subview(&self, op: &Op, source: &View) -> Option<View> {
        self.slice(op, source, &op.operands[1..], op.results[0])
    }

    /// The part of `source` that `op` names by its attributes and `operands`. It has the type of `part`.
    pub(super) fn slice(
        &self,
        op: &Op,
        source: &View,
        operands: &[ValueId],
        part: ValueId,
    ) -> Option<View> {
        let [offsets, sizes, strides] = self.window(op, operands)?;
        let kept = self.ir.ty(part).shaped()?.shape.as_ref()?;
        let (mut sums, mut shape) = (Vec::new(), Vec::new());
        for (offset, size, stride, fixed) in
            izip!(offsets, sizes, strides, op.integers("static_sizes")?)
        {
            let mut terms = Vec::new();
            if fixed != 1 || kept.get(shape.len()) == Some(&Some(1)) {
                terms.push((shape.len(), stride));
                shape.push(size);
            }
            sums.push(Sum { offset, terms });
        }
        (shape.len() == kept.len()).then(|| source.through(Reindex::Linear(sums), shape))
    }

    fn expand(&self, op: &Op, source: &View) -> Option<View> {
        let shape = self.mixed(op, "static_output_shape", &mut op.operands[1..].iter())?;
        let shape = self.shape(op.results[0], |dimension| shape.get(dimension)?.clone())?;
        let sums = groups(op, &shape)?
            .into_iter()
            .map(|(first, group)| Sum::row_major(first, group));
        Some(source.through(Reindex::Linear(sums.collect()), shape.clone()))
    }

    fn collapse(&mut self, op: &Op, source: &View) -> Option<View> {
        let extents = source.shape.as_ref()?;
        let groups = groups(op, extents)?;
        if groups.is_empty() {
            let origin = extents.iter().map(|_| Sum::of([])).collect();
            return Some(source.through(Reindex::Linear(origin), Vec::new()));
        }
        let shape: Polys = groups.iter().map(|(_, group)| product(group)).collect();
        let inner = groups
            .iter()
            .map(|(_, group)| group[1..].to_vec())
            .collect();
        self.take_over(op, source, shape.clone())
            .or_else(|| Some(source.through(Reindex::Split(inner), shape)))
    }

    fn reshape(&mut self, op: &Op, source: &View) -> Option<View> {
        let shape = self.shape(op.results[0], |_| None)?;
        self.take_over(op, source, shape.clone()).or_else(|| {
            let inner = source.shape.as_ref()?.get(1..)?.to_vec();
            let flat = source.through(Reindex::Split(vec![inner]), Vec::new());
            Some(flat.through(Reindex::Linear(vec![Sum::row_major(0, &shape)]), shape))
        })
    }

    /// The offset counts from the base pointer, whatever view the source is.
    fn reinterpret(&self, op: &Op, source: &View) -> Option<View> {
        let [mut offsets, shape, strides] = self.window(op, &op.operands[1..])?;
        let address = Sum {
            offset: offsets.pop()?,
            terms: strides.into_iter().enumerate().collect(),
        };
        let path = extended(&source.from_address, Reindex::Linear(vec![address]));
        Some(View {
            shape: Some(shape),
            path,
            is_reinterpreted: true,
            ..source.clone()
        })
    }

    /// `memref.view`. It must line up with the cells of the pool, and has a base pointer of its own.
    fn bytes_view(&self, op: &Op, source: &View) -> Option<View> {
        let (storage, result) = (source.storage?, op.results[0]);
        let mut sizes = op.operands[2..].iter();
        let shape = self.shape(result, |_| self.integer(*sizes.next()?))?;
        let bytes = self.ir.ty(result).memref()?.element_bytes?;
        let shift = self
            .integer(op.operands[1])
            .filter(|_| bytes == self.trace[storage].element_bytes);
        let shift = shift.and_then(|shift| shift.divide_terms(&Poly::constant(bytes.into())?));
        let offset = shift.and_then(|(cells, rest)| (rest == Poly::zero()).then_some(cells));
        let from_address = extended(
            &source.from_address,
            Reindex::Linear(vec![Sum {
                offset,
                ..Sum::subscript(0)
            }]),
        );
        let path = extended(
            &from_address,
            Reindex::Linear(vec![Sum::row_major(0, &shape)]),
        );
        Some(View {
            storage: Some(storage),
            shape: Some(shape),
            path,
            from_address,
            ..View::default()
        })
    }
}

/// Dimension `d` of the result is dimension `permutation[d]` of the source.
fn transpose(op: &Op, source: &View) -> Option<View> {
    let permutation = op.map("permutation")?.results;
    let mut sums: Vec<Sum> = permutation.iter().map(|_| Sum::of([])).collect();
    let mut shape = Vec::new();
    for (dimension, result) in permutation.iter().enumerate() {
        let &AffineExpr::Input(from) = result else {
            return None;
        };
        *sums.get_mut(from)? = Sum::subscript(dimension);
        shape.push(source.extent(from));
    }
    Some(source.through(Reindex::Linear(sums), shape))
}

/// A first dimension, and the extents of those that go with it. There is at least one.
type Group<'s> = (usize, &'s [Option<Poly>]);

/// The groups of a reassociation.
fn groups<'s>(op: &Op, extents: &'s [Option<Poly>]) -> Option<Vec<Group<'s>>> {
    let group = |group: Vec<i64>| {
        let first = usize::try_from(*group.first()?).ok()?;
        Some((first, extents.get(first..first + group.len())?))
    };
    op.integer_lists("reassociation")?
        .into_iter()
        .map(group)
        .collect()
}
