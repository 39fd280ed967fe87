//! Vector operations that move lanes or combine them. A word is one lane.

use itertools::Itertools;

use super::{Meaning, Reader};
use crate::extract::index::{Poly, Test};
use crate::extract::ir::{AffineExpr, AffineMap, Op, ValueId};
use crate::extract::trace::{Cell, Lane, Operand, ScopeKind, StorageKind};

impl Reader<'_> {
    pub(super) fn vector_op(&mut self, op: &Op) -> Option<()> {
        let ir = self.ir;
        if !op
            .operands
            .iter()
            .chain(&op.results)
            .all(|&value| ir.ty(value).is_data())
        {
            return None;
        }
        let (source, result) = (*op.operands.first()?, *op.results.first()?);
        if op.results.iter().all(|&result| ir[result].users.is_empty()) && ir.is_pure(op) {
            return Some(());
        }
        let (from, to) = (ir.ty(source).lanes(), ir.ty(result).lanes());
        let value = match op.mnemonic() {
            "broadcast" | "splat" => self.moved(source, &broadcast(from, to)?),
            "shape_cast" => self.moved(source, &without_unit_axes(from, to)?),
            "transpose" => {
                let permutation = op.integers("permutation")?;
                let axis = |at| {
                    permutation
                        .iter()
                        .position(|&other| other == at)
                        .map(Lane::Axis)
                };
                self.moved(
                    source,
                    &(0..from.len() as i64)
                        .map(axis)
                        .collect::<Option<Vec<_>>>()?,
                )
            }
            "extract" => {
                let position = self
                    .position(op, &op.operands[1..], from)?
                    .into_iter()
                    .map(Lane::At);
                self.moved(
                    source,
                    &position.chain((0..to.len()).map(Lane::Axis)).collect_vec(),
                )
            }
            "insert" => Some(self.insert(op)?),
            "outerproduct" => self.outer_product(op),
            "reduction" | "multi_reduction" => Some(self.reduction(op)?),
            "contract" => Some(self.contraction(op)?),
            _ => return None,
        };
        self.define(op, Meaning::Data(value))
    }

    fn moved(&self, source: ValueId, lanes: &[Lane]) -> Option<Operand> {
        Some(self.data(source)?.through(lanes))
    }

    /// Where `vector.extract` or `vector.insert` acts. A position out of bounds gives poison.
    fn position(&self, op: &Op, dynamic: &[ValueId], shape: &[i64]) -> Option<Vec<Poly>> {
        let within = |(at, &extent): (Option<Poly>, &i64)| {
            let at = at.filter(|at| self.trace.atoms.is_affine(at))?;
            let margins = [at.negated().offset(extent - 1)?, at.clone()];
            self.trace
                .proves_non_negative(&margins, self.scope)
                .then_some(at)
        };
        self.mixed(op, "static_position", &mut dynamic.iter())?
            .into_iter()
            .zip(shape)
            .map(within)
            .collect()
    }

    fn insert(&mut self, op: &Op) -> Option<Operand> {
        let ([part, whole], dynamic) = op
            .operands
            .split_first_chunk()
            .filter(|_| self.is_certain())?;
        let position = self.position(op, dynamic, self.ir.ty(*whole).lanes())?;
        let register = self.register(op.results[0], StorageKind::Carried)?;
        self.pass(*whole, Some(register));
        let shape = self.ir.ty(*part).lanes();
        let subscripts = position
            .into_iter()
            .chain(self.trace.atoms.lanes(shape))
            .map(Some);
        let cell = Cell::new(register, subscripts.collect());
        self.push_write(shape, cell, self.data(*part), true);
        Some(self.read_register(register))
    }

    fn outer_product(&mut self, op: &Op) -> Option<Operand> {
        let ty = self.ir.ty(op.results[0]);
        let (row, column) = ([Lane::Axis(0)], [Lane::Axis(1)]);
        let factors = [
            self.moved(op.operands[0], &row),
            self.moved(op.operands[1], &column),
        ];
        let operands = factors
            .into_iter()
            .flatten()
            .chain(self.all_data(&op.operands[2..]));
        self.compute(
            ty,
            operands.collect(),
            Vec::new(),
            op.operands.len() as u32 - 1,
        )
    }

    fn reduction(&mut self, op: &Op) -> Option<Operand> {
        let rank = self.ir.ty(op.operands[0]).lanes().len();
        let reduced = op.integers("reduction_dims").unwrap_or(vec![0]);
        let kept = (0..rank)
            .filter(|&axis| !reduced.contains(&(axis as i64)))
            .collect_vec();
        let source = [(op.operands[0], (0..rank).collect())];
        self.fold(op, &source, op.operands.get(1).copied(), &kept)
    }

    fn contraction(&mut self, op: &Op) -> Option<Operand> {
        let maps = op.maps("indexing_maps")?;
        let [left, right, kept] = maps
            .iter()
            .map(dimensions)
            .collect::<Option<Vec<_>>>()?
            .try_into()
            .ok()?;
        let factors = [(op.operands[0], left), (op.operands[1], right)];
        self.fold(op, &factors, Some(op.operands[2]), &kept)
    }

    /// Accumulates over the dimensions that are not `kept`, in ascending order. Each source comes
    /// with the dimension of each of its axes, and `kept` has those of the result.
    fn fold(
        &mut self,
        op: &Op,
        sources: &[(ValueId, Vec<usize>)],
        init: Option<ValueId>,
        kept: &[usize],
    ) -> Option<Operand> {
        let ir = self.ir;
        let axes = sources
            .iter()
            .flat_map(|(value, dimensions)| dimensions.iter().zip(ir.ty(*value).lanes()));
        let (reduced, extents): (Vec<usize>, Vec<Poly>) = (axes.sorted().dedup())
            .filter(|(dimension, _)| !kept.contains(dimension))
            .filter_map(|(&dimension, &extent)| Some((dimension, Poly::constant(extent)?)))
            .unzip();
        if !self.is_certain() || !self.has_room_for(reduced.len()) {
            return None;
        }
        let (outer, register) = (
            self.scope,
            self.register(op.results[0], StorageKind::Carried)?,
        );
        self.write_register(register, init.and_then(|init| self.data(init)));
        let iterators = self.enter_box(&extents);
        let lane = |dimension: &usize| match reduced.iter().position(|other| other == dimension) {
            Some(at) => Lane::At(iterators[at].clone()),
            None => Lane::Axis(kept.iter().take_while(|&other| other != dimension).count()),
        };
        let mut operands = vec![self.read_register(register)];
        for (value, dimensions) in sources {
            operands.extend(self.moved(*value, &dimensions.iter().map(lane).collect_vec()));
        }
        let operations = init.map_or(0, |_| sources.len() as u32);
        let sum = self.compute(ir.ty(op.results[0]), operands, Vec::new(), operations);
        self.write_register(register, sum);
        // With no accumulator, the first lane is only taken over.
        if let (None, Some(later)) = (init, iterators.first().and_then(|lane| lane.offset(-1))) {
            let scope = self.enter(ScopeKind::Then(Test::NonNegative(later)));
            self.trace.scopes[scope.0].index_operations = 1;
        }
        self.leave_to(outer);
        Some(self.read_register(register))
    }
}

fn broadcast(from: &[i64], to: &[i64]) -> Option<Vec<Lane>> {
    let first = to.len().checked_sub(from.len())?;
    let lane = |(axis, &extent)| match extent == to[axis] {
        true => Lane::Axis(axis),
        false => Lane::At(Poly::zero()),
    };
    Some((first..).zip(from).map(lane).collect())
}

/// A cast that only adds or drops axes of extent 1.
fn without_unit_axes(from: &[i64], to: &[i64]) -> Option<Vec<Lane>> {
    let mut axes = to.iter().enumerate().filter(|(_, extent)| **extent != 1);
    let lane = |extent: &i64| match extent {
        1 => Some(Lane::At(Poly::zero())),
        _ => axes
            .next()
            .filter(|(_, other)| *other == extent)
            .map(|(axis, _)| Lane::Axis(axis)),
    };
    from.iter().map(lane).collect()
}

fn dimensions(map: &AffineMap) -> Option<Vec<usize>> {
    let dimension = |result: &AffineExpr| match *result {
        AffineExpr::Input(dimension) => Some(dimension),
        _ => None,
    };
    map.results.iter().map(dimension).collect()
}
