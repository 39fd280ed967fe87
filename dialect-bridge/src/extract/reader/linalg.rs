//! The structured operations of linalg, on tensors and on memrefs.
//!
//! Each is a nest of one loop for each of its dimensions, in their order. Its accesses count as those
//! of its terminator: loops that shared their operation with them could not be reordered.

use std::rc::Rc;

use itertools::{Itertools, izip};

use super::constants::splat;
use super::views::{Polys, View};
use super::{Meaning, Reader};
use crate::extract::index::Poly;
use crate::extract::ir::{AffineExpr, AffineMap, Op, ValueId};
use crate::extract::trace::{Bounds, Cell, StorageKind};

/// An operand, with the map from the loops to its subscripts. A scalar has no view.
struct Indexed {
    value: ValueId,
    map: AffineMap,
    view: Option<Rc<View>>,
}

impl<'a> Reader<'a> {
    pub(super) fn structured(&mut self, op: &'a Op<'a>) -> Option<()> {
        let (body, mut operands) = (op.block(0)?, self.indexed(op)?);
        let last = self.ir.terminator(body)?;
        let extents = self.loop_extents(&operands)?;
        let outputs = operands.len().checked_sub(last.operands.len())?;
        if op.name == "linalg.fill" && self.names_a_constant(op) {
            return self.constant_fill(op, &operands[outputs]);
        }
        let shapes = operands[outputs..].iter().take(op.results.len());
        let shapes: Vec<_> =
            (shapes.map(|output| self.result_extents(output, &extents))).collect::<Option<_>>()?;
        let mut targets = (operands[outputs..].iter().map(|output| output.view.clone()))
            .collect::<Option<Vec<_>>>()?;
        for (output, target, &result, shape) in
            izip!(&mut operands[outputs..], &mut targets, &op.results, shapes)
        {
            *target = self.destination_of(op, output, result, (&extents, &shape));
            self.values[result.0] = Meaning::Tensor(Rc::clone(target));
        }

        let outer = self.scope;
        let point = self.enter_dimensions(&extents);
        self.op = last.id;
        for (operand, &argument) in operands.iter().zip(&body.arguments) {
            self.bind(argument, operand, &point);
        }
        let around = std::mem::replace(
            &mut self.dimensions,
            point.iter().flatten().cloned().collect(),
        );
        let yielded = self.yields(body);
        self.dimensions = around;
        for (output, target, &value) in izip!(&operands[outputs..], &targets, yielded) {
            let cell = self.cell_at(target, output, &point);
            self.write(value, cell, &[]);
        }
        self.op = op.id;
        self.leave_to(outer);
        Some(())
    }

    pub(super) fn linalg_index(&mut self, op: &Op) -> Option<()> {
        let iterator = self
            .dimensions
            .get(usize::try_from(op.integer("dim")?).ok()?)?;
        self.define(op, Meaning::Integer(iterator.clone()))
    }

    fn indexed(&self, op: &Op) -> Option<Vec<Indexed>> {
        let indexed = |(&value, map)| {
            let ty = self.ir.ty(value);
            let view = match ty.memref() {
                _ if ty.is_data() => None,
                Some(memref) => Some(memref.word_bytes().map(|_| self.view(value))?),
                None => Some(self.tensor(value)?),
            };
            Some(Indexed { value, map, view })
        };
        let maps = (op.indexing_maps()).filter(|maps| maps.len() == op.operands.len())?;
        op.operands.iter().zip(maps).map(indexed).collect()
    }

    /// Each loop takes the simplest extent among the dimensions that it alone indexes.
    fn loop_extents(&self, operands: &[Indexed]) -> Option<Vec<Poly>> {
        let loops = operands.first()?.map.inputs;
        let extent = |dimension| {
            let of_operand = |operand: &Indexed| {
                let mut axes = operand.map.results.iter().enumerate();
                axes.find_map(|(axis, expr)| match *expr {
                    AffineExpr::Input(input) if input == dimension => {
                        operand.view.as_ref()?.extent(axis)
                    }
                    _ => None,
                })
            };
            (operands.iter().filter_map(of_operand))
                .filter(|extent| self.trace.atoms.is_affine(extent))
                .min_by_key(Poly::degree)
        };
        self.has_room_for(loops.max(1))
            .then(|| (0..loops).map(extent).collect())?
    }

    /// Those of the loops where they apply, so that later operations run over the same sizes.
    fn result_extents(&self, output: &Indexed, loops: &[Poly]) -> Option<Vec<Poly>> {
        let extent = |(axis, expr): (usize, &AffineExpr)| match *expr {
            AffineExpr::Input(dimension) => loops.get(dimension).cloned(),
            _ => output.view.as_ref()?.extent(axis),
        };
        let shape = output.map.results.iter().enumerate().map(extent);
        self.extents(&View {
            shape: Some(shape.collect()),
            ..View::default()
        })
    }

    /// The buffer of a result. If the loops may come back to a cell, `output` is then read from there.
    fn destination_of(
        &mut self,
        op: &Op,
        output: &mut Indexed,
        result: ValueId,
        (loops, shape): (&[Poly], &[Poly]),
    ) -> Rc<View> {
        let spanned = spanned_loops(&output.map, shape);
        let writes_once = spanned.as_ref().is_some_and(|spanned| {
            (0..loops.len()).all(|at| spanned.contains(&at) || loops[at] == Poly::one())
        });
        if writes_once {
            return self.fresh(result, shape);
        }
        // A cell that nothing has written holds a constant already.
        let starts_constant = self.view(output.value).storage.is_none();
        let target = match starts_constant && spanned.is_some() && self.runs_once() {
            true => self.fresh(result, shape),
            false => {
                let first_inside = self.ir.subtree(op)[1].id;
                self.writable(op, [output.value, result], shape, first_inside)
            }
        };
        let target = Rc::new(View {
            shape: Some(shape.iter().cloned().map(Some).collect()),
            ..View::clone(&target)
        });
        output.view = Some(Rc::clone(&target));
        target
    }

    /// An operation of no dimensions gets one loop of one iteration, and so is a nest too.
    fn enter_dimensions(&mut self, extents: &[Poly]) -> Polys {
        let one = [Poly::one()];
        let enter = |extent: &Poly| {
            let bounds = Bounds {
                lower: Poly::zero(),
                upper: extent.clone(),
                step: 1,
            };
            Some(self.enter_loop(bounds, None))
        };
        let loops = if extents.is_empty() { &one } else { extents };
        loops.iter().map(enter).collect()
    }

    /// Gives an argument of the body its value at `point`.
    fn bind(&mut self, argument: ValueId, operand: &Indexed, point: &Polys) {
        let Some(view) = &operand.view else {
            self.values[argument.0] = self.values[operand.value.0].clone();
            return;
        };
        let is_constant = view.storage.is_none() && self.tensor(operand.value).is_some();
        if !is_constant && !self.ir[argument].users.is_empty() {
            if view.is_data_addressed {
                self.trace.data_addressed.insert(self.op);
            }
            let cell = self.cell_at(view, operand, point);
            self.read(argument, cell, &[]);
        }
    }

    fn cell_at(&mut self, view: &View, operand: &Indexed, point: &Polys) -> Option<Cell> {
        let subscripts = self.apply(&operand.map, point);
        self.locate(
            view,
            subscripts,
            self.ir.ty(operand.value).shaped()?.lanes(),
        )
    }

    fn names_a_constant(&self, fill: &Op) -> bool {
        self.data(fill.operands[0]).is_none()
            && matches!(fill.results[..], [result] if self.is_only_computed_with(result))
    }

    /// The result is a splat. The operation keeps a nest, in which a register takes the constant.
    fn constant_fill(&mut self, op: &Op, output: &Indexed) -> Option<()> {
        let (outer, shape) = (self.scope, output.view.as_ref()?.shape.clone()?);
        if self.trace[outer].outermost_loop.is_none() {
            let register = self.register(op.operands[0], StorageKind::Carried)?;
            self.enter_dimensions(&[]);
            self.write_register(register, None);
            self.leave_to(outer);
        }
        self.define(op, splat(shape))
    }
}

/// The loops that index a result of this shape, if they go through all its cells one to one.
fn spanned_loops(map: &AffineMap, shape: &[Poly]) -> Option<Vec<usize>> {
    let mut loops = Vec::new();
    for (expr, extent) in map.results.iter().zip(shape) {
        match *expr {
            AffineExpr::Input(dimension) => loops.push(dimension),
            AffineExpr::Constant(0) if *extent == Poly::one() => {}
            _ => return None,
        }
    }
    loops.iter().all_unique().then_some(loops)
}
