//! Strided views of buffers.

use std::rc::Rc;

use super::machine::{Machine, Scalar, Value};
use crate::ir::affine::Expr;
use crate::ir::kind::{MemrefOp, Window};
use crate::ir::types::DYNAMIC;
use crate::ir::{Op, Slot};
use crate::{Error, Result};

const OUT_OF_BOUNDS: Error = Error::Undefined("an access or a view is out of bounds");

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Extent {
    pub limit: i64,
    /// The name of the size, if no value was given for it. `limit` is then merely ample.
    open: Option<String>,
}

impl Extent {
    pub fn known(limit: i64) -> Self {
        Self { limit, open: None }
    }

    pub fn open(name: String, limit: i64) -> Self {
        let open = Some(name);
        Self { limit, open }
    }

    pub fn value(&self) -> Result<i64> {
        match &self.open {
            Some(name) => Err(Error::MissingSize(name.clone())),
            None => Ok(self.limit),
        }
    }
}

#[derive(Clone)]
pub struct Axis {
    pub extent: Extent,
    stride: i64,
}

pub struct View {
    pub buffer: usize,
    offset: i64,
    pub axes: Vec<Axis>,
}

/// Axes whose cells follow each other row by row, `stride` apart.
fn row_major(extents: Vec<Extent>, mut stride: i64) -> Result<Vec<Axis>> {
    let mut axes = Vec::new();
    for extent in extents.into_iter().rev() {
        let next = stride.checked_mul(extent.limit);
        axes.insert(0, Axis { extent, stride });
        stride = next.ok_or(Error::TooLong)?;
    }
    Ok(axes)
}

impl View {
    pub fn whole(buffer: usize, extents: Vec<Extent>) -> Result<Value> {
        Self::value(buffer, 0, row_major(extents, 1)?)
    }

    /// Such strides may give several subscripts the same cell.
    pub fn strided(buffer: usize, extents: Vec<Extent>, strides: &[i64]) -> Result<Value> {
        let axis = |(extent, &stride)| Axis { extent, stride };
        Self::value(
            buffer,
            0,
            extents.into_iter().zip(strides).map(axis).collect(),
        )
    }

    fn value(buffer: usize, offset: i64, axes: Vec<Axis>) -> Result<Value> {
        if axes.iter().any(|axis| axis.extent.limit < 0) {
            return Err(Error::Undefined("a negative extent"));
        }
        Ok(Value::View(Rc::new(Self {
            buffer,
            offset,
            axes,
        })))
    }

    fn with_axes(&self, axes: Vec<Axis>) -> Result<Value> {
        Self::value(self.buffer, self.offset, axes)
    }

    pub fn address(&self, subscripts: &[i64]) -> Result<i64> {
        let mut address = self.offset;
        for (axis, &subscript) in self.axes.iter().zip(subscripts) {
            if !(0..axis.extent.limit).contains(&subscript) {
                return Err(OUT_OF_BOUNDS);
            }
            address += subscript * axis.stride;
        }
        Ok(address)
    }

    /// `declared` are the sizes as written, and `shape` is that of the result, which may drop ones.
    fn subview(&self, window: &Window, declared: &[i64], shape: &[i64]) -> Result<Value> {
        let [offsets, sizes, strides] = window;
        let (mut offset, mut axes) = (self.offset, Vec::new());
        for (at, axis) in self.axes.iter().enumerate() {
            let ends = [offsets[at], offsets[at] + (sizes[at] - 1) * strides[at]];
            if sizes[at] > 0 && !ends.iter().all(|end| (0..axis.extent.limit).contains(end)) {
                return Err(OUT_OF_BOUNDS);
            }
            offset += offsets[at] * axis.stride;
            if declared[at] != 1 || shape.get(axes.len()) == Some(&1) {
                axes.push(Axis {
                    extent: Extent::known(sizes[at]),
                    stride: axis.stride * strides[at],
                });
            }
        }
        Self::value(self.buffer, offset, axes)
    }

    fn collapse(&self, groups: &[usize]) -> Result<Value> {
        let (mut rest, mut axes) = (self.axes.iter(), Vec::new());
        for &length in groups {
            let (mut cells, mut stride) = (1, 1);
            for axis in rest.by_ref().take(length) {
                cells *= axis.extent.value()?;
                if axis.extent.limit != 1 {
                    stride = axis.stride;
                }
            }
            let extent = Extent::known(cells);
            axes.push(Axis { extent, stride });
        }
        self.with_axes(axes)
    }

    fn expand(&self, groups: &[usize], shape: &[i64]) -> Result<Value> {
        let (mut rest, mut axes) = (shape.iter().copied(), Vec::new());
        for (axis, &length) in self.axes.iter().zip(groups) {
            let extents: Vec<Extent> = rest.by_ref().take(length).map(Extent::known).collect();
            let cells: i64 = extents.iter().map(|extent| extent.limit).product();
            if axis.extent.value().is_ok_and(|before| before != cells) {
                return Err(Error::Undefined("a reshape changes the number of cells"));
            }
            axes.extend(row_major(extents, axis.stride)?);
        }
        axes.extend(row_major(rest.map(Extent::known).collect(), 1)?);
        self.with_axes(axes)
    }
}

impl Machine<'_> {
    pub fn view(&self, slot: Slot) -> Result<Rc<View>> {
        match &self.values[slot] {
            Value::View(view) => Ok(view.clone()),
            _ => Err(Error::Unsupported("an access to what is no memref".into())),
        }
    }

    /// Replaces each `DYNAMIC` by the next operand.
    fn fill(&mut self, list: &[i64], operands: &mut std::slice::Iter<Slot>) -> Vec<i64> {
        let entry = |&entry: &i64| match entry {
            DYNAMIC => operands.next().map_or(0, |&slot| self.control(slot)),
            _ => entry,
        };
        list.iter().map(entry).collect()
    }

    /// Asks for the extents that decide where the cells of the whole buffer lie.
    fn require_layout(&self, view: &View) -> Result<()> {
        let origin = self.buffers[view.buffer].origin.iter();
        let mut inner = origin.flat_map(|origin| origin.extents.iter().skip(1));
        inner.try_for_each(|extent| extent.value().map(drop))
    }

    pub fn memref(&mut self, kind: &MemrefOp, op: &Op) -> Result<Value> {
        let of = &self.module.types[op.results[0]];
        let operands = &mut op.operands.iter();
        let source = match kind {
            MemrefOp::Allocate => {
                let shape = self.fill(&of.shape, operands);
                return self.local_buffer(op.line, of.element, &shape);
            }
            MemrefOp::Global(name) => return self.global_buffer(name, of),
            _ => self.view(op.operands[0])?,
        };
        operands.next();
        match kind {
            MemrefOp::Dim => {
                let axis = source.axes.get(self.control(op.operands[1]) as usize);
                let extent = axis.ok_or(OUT_OF_BOUNDS)?.extent.value()?;
                Ok(Value::Scalar(Scalar::constant(extent)))
            }
            MemrefOp::Subview(declared) => {
                let window = declared.each_ref().map(|list| self.fill(list, operands));
                source.subview(&window, &declared[1], &of.shape)
            }
            MemrefOp::Reinterpret(declared) => {
                self.require_layout(&source)?;
                let [offset, sizes, strides] =
                    declared.each_ref().map(|list| self.fill(list, operands));
                let extents = sizes.into_iter().map(Extent::known);
                let axes = (extents.zip(strides)).map(|(extent, stride)| Axis { extent, stride });
                View::value(source.buffer, offset[0], axes.collect())
            }
            MemrefOp::Transpose(permutation) => {
                let axes = permutation
                    .results
                    .iter()
                    .filter_map(|result| match result {
                        Expr::Operand(at) => source.axes.get(*at).cloned(),
                        _ => None,
                    });
                source.with_axes(axes.collect())
            }
            MemrefOp::Collapse(groups) => {
                self.require_layout(&source)?;
                source.collapse(groups)
            }
            MemrefOp::Expand { groups, shape } => {
                source.expand(groups, &self.fill(shape, operands))
            }
            _ => Ok(Value::View(source)),
        }
    }
}
