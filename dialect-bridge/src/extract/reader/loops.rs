//! Loops, and the values that they carry.
//!
//! A parallel loop is read as the nest of sequential loops that it lowers to, and so its reductions
//! keep that order.

use itertools::{Itertools, izip};

use super::Reader;
use super::roles::loop_limits;
use crate::extract::index::{Atom, Poly, Range};
use crate::extract::ir::{Op, ValueId};
use crate::extract::notes::Loss;
use crate::extract::trace::{Bounds, ScopeKind, StorageId};
use crate::extract::tuning::MAX_LOOPS;

/// `arith::AtomicRMWKind::assign`, the one reduction that ignores its accumulator.
const ASSIGN: i64 = 3;

/// The bounds of each loop of an operation, if they are all affine.
type AffineBounds = Option<Vec<Bounds>>;

impl<'a> Reader<'a> {
    pub(super) fn affine_for(&mut self, op: &'a Op<'a>) -> Option<()> {
        let (lower, upper) = self.limits(op, "lowerBoundMap", "upperBoundMap")?;
        let (lower, upper) = (self.extremum(&lower, true), self.extremum(&upper, false));
        let nest = self.nest(
            vec![lower],
            vec![upper],
            vec![Poly::constant(op.integer("step")?)],
        );
        self.sequential(op, nest)
    }

    pub(super) fn scf_for(&mut self, op: &'a Op<'a>) -> Option<()> {
        let mut limits = self.integers(loop_limits(op));
        if op.has("unsignedCmp") {
            for limit in &mut limits {
                limit.take_if(|poly| !self.is_non_negative(poly));
            }
        }
        self.sequential(op, self.thirds(&limits))
    }

    pub(super) fn affine_parallel(&mut self, op: &'a Op<'a>) -> Option<()> {
        let (body, kinds) = (op.block(0)?, op.integers("reductions")?);
        let (lower, upper) = self.limits(op, "lowerBoundsMap", "upperBoundsMap")?;
        let lower = self.grouped(&lower, &op.integers("lowerBoundsGroups")?, true)?;
        let upper = self.grouped(&upper, &op.integers("upperBoundsGroups")?, false)?;
        let steps = op
            .integers("steps")?
            .into_iter()
            .map(Poly::constant)
            .collect();
        let nest = self.nest(lower, upper, steps);
        let starts = op
            .results
            .iter()
            .map(|&result| (None, result))
            .collect_vec();
        self.run(op, &body.arguments, nest, &starts, |reader, registers| {
            for (&value, &register, kind) in izip!(reader.yields(body), registers, kinds) {
                match register {
                    Some(register) if kind != ASSIGN => reader.accumulate(register, value),
                    _ => reader.pass(value, register),
                }
            }
        })
    }

    pub(super) fn scf_parallel(&mut self, op: &'a Op<'a>) -> Option<()> {
        let (body, limits) = (op.block(0)?, loop_limits(op));
        let nest = self.thirds(&self.integers(limits));
        let inits = op.operands[limits.len()..].iter().copied().map(Some);
        let starts = inits.zip(op.results.iter().copied()).collect_vec();
        self.run(op, &body.arguments, nest, &starts, |reader, registers| {
            let Some(reduce) = reader.block(body) else {
                return;
            };
            for (region, value, &register) in izip!(&reduce.regions, &reduce.operands, registers) {
                let combiner = &region[0];
                reader.receive(combiner.arguments[0], register);
                reader.values[combiner.arguments[1].0] = reader.values[value.0].clone();
                let combined = reader.yields(combiner)[0];
                reader.pass(combined, register);
            }
        })
    }

    pub(super) fn scf_forall(&mut self, op: &'a Op<'a>) -> Option<()> {
        let body = op.block(0).filter(|_| op.results.is_empty())?;
        let operands = &mut op.operands.iter();
        let lower = self.mixed(op, "staticLowerBound", operands)?;
        let upper = self.mixed(op, "staticUpperBound", operands)?;
        let nest = self.nest(lower, upper, self.mixed(op, "staticStep", operands)?);
        self.run(op, &body.arguments, nest, &[], |reader, _| {
            reader.block(body);
        })
    }

    pub(super) fn scf_while(&mut self, op: &'a Op<'a>) -> Option<()> {
        let (outer, blocks) = (self.scope, [op.block(0)?, op.block(1)?]);
        self.note_if_certain(Loss::DataLoop);
        self.consume_all(&op.operands, false);
        self.enter(ScopeKind::MayRepeat);
        for block in blocks {
            let yielded = self.yields(block);
            self.consume_all(yielded, false);
        }
        self.leave_to(outer);
        Some(())
    }

    /// Enters a loop, and returns its iterator: a constant if it can take only one value.
    pub(super) fn enter_loop(&mut self, bounds: Bounds, variable: Option<ValueId>) -> Poly {
        let atoms = &mut self.trace.atoms;
        let mut range = Range {
            at_least: atoms.range(&bounds.lower).at_least,
            at_most: atoms
                .range(&bounds.upper)
                .at_most
                .and_then(|end| end.checked_sub(1)),
        };
        if let (Some(first), Some(last)) = (bounds.lower.as_constant(), range.at_most)
            && let Some(span) = last.checked_sub(first.into())
        {
            range.at_most = last.checked_sub(span.rem_euclid(bounds.step.into()));
        }
        let (depth, start) = (
            self.trace.scopes[self.scope.0].depth,
            self.trace.steps.len(),
        );
        let iterator = atoms.variable(Atom::Iterator { depth, start }, range);
        self.enter(ScopeKind::Loop {
            iterator: iterator.clone(),
            bounds,
            variable,
        });
        let only = range.ends().filter(|(first, last)| first == last);
        only.and_then(|(first, _)| Poly::constant(first.try_into().ok()?))
            .unwrap_or(iterator)
    }

    /// Enters the loops over all cells of a shape, and returns their iterators.
    pub(super) fn enter_box(&mut self, shape: &[Poly]) -> Vec<Poly> {
        let enter = |extent: &Poly| match extent.as_constant() {
            Some(1) => Poly::zero(),
            _ => self.enter_loop(
                Bounds {
                    lower: Poly::zero(),
                    upper: extent.clone(),
                    step: 1,
                },
                None,
            ),
        };
        shape.iter().map(enter).collect()
    }

    pub(super) fn has_room_for(&self, loops: usize) -> bool {
        self.trace[self.scope].depth + loops <= MAX_LOOPS
    }

    /// A loop with `iter_args`. One that is yielded as it came keeps its initial value throughout.
    fn sequential(&mut self, op: &'a Op<'a>, nest: AffineBounds) -> Option<()> {
        let body = op.block(0)?;
        let (arguments, yielded) = (&body.arguments[1..], &self.ir.terminator(body)?.operands);
        let inits = &op.operands[loop_limits(op).len()..];
        let (mut starts, mut carried, mut tensors) = (Vec::new(), Vec::new(), Vec::new());
        for (&init, &argument, &next, &result) in izip!(inits, arguments, yielded, &op.results) {
            if argument == next {
                self.values[argument.0] = self.values[init.0].clone();
                self.values[result.0] = self.values[init.0].clone();
            } else if let Some(tensor) = self.carry_tensor(op, [init, argument, next, result]) {
                tensors.push(tensor);
            } else {
                starts.push((Some(init), result));
                carried.push((argument, next));
            }
        }
        let variables = &body.arguments[..1];
        self.run(op, variables, nest, &starts, |reader, registers| {
            for (&(argument, next), &register) in carried.iter().zip(registers) {
                reader.receive(argument, register);
                reader.direct(next, register);
            }
            reader.receive_tensors(&tensors);
            reader.block(body);
            for (&(_, next), &register) in carried.iter().zip(registers) {
                reader.pass(next, register);
            }
            reader.yield_tensors(op, &tensors);
        })
    }

    /// `carried` has the initial value, `None` for a constant, and the result of each carried value.
    /// `iteration` reads the
    /// body, given their registers.
    fn run(
        &mut self,
        op: &'a Op<'a>,
        variables: &[ValueId],
        nest: AffineBounds,
        carried: &[(Option<ValueId>, ValueId)],
        iteration: impl FnOnce(&mut Self, &[Option<StorageId>]),
    ) -> Option<()> {
        if !self.has_room_for(variables.len()) {
            self.give_up(op, Loss::TooDeep { limit: MAX_LOOPS });
            return Some(());
        }
        let (outer, is_exact) = (self.scope, nest.is_some() && self.is_certain());
        let mut registers = Vec::new();
        for &(init, result) in carried {
            let register = is_exact
                .then(|| self.start(init, result, &registers))
                .flatten();
            if let (None, Some(init)) = (register, init) {
                self.consume(init, false);
            }
            registers.push(register);
        }
        if let Some(nest) = nest {
            for (bounds, &variable) in nest.into_iter().zip(variables) {
                let iterator = self.enter_loop(bounds, Some(variable));
                self.values[variable.0] = super::Meaning::Integer(iterator);
            }
        } else {
            self.note_if_certain(Loss::DataLoop);
            self.consume_all(loop_limits(op), true);
            self.enter(ScopeKind::MayRepeat);
        }
        iteration(self, &registers);
        self.op = op.id;
        self.leave_to(outer);
        for (&(_, result), register) in carried.iter().zip(registers) {
            self.receive(result, register);
        }
        Some(())
    }

    /// The results of the two maps of an affine loop.
    fn limits(&mut self, op: &Op, lower: &str, upper: &str) -> Option<(Limits, Limits)> {
        let (lower, upper) = (op.map(lower)?, op.map(upper)?);
        let inputs = self.integers(loop_limits(op));
        let (of_lower, of_upper) = inputs.split_at_checked(lower.inputs)?;
        Some((self.apply(&lower, of_lower), self.apply(&upper, of_upper)))
    }

    fn grouped(
        &mut self,
        mut limits: &[Option<Poly>],
        groups: &[i64],
        largest: bool,
    ) -> Option<Limits> {
        let group = |&length: &i64| {
            let members = limits.split_off(..usize::try_from(length).ok()?)?;
            Some(self.extremum(members, largest))
        };
        groups.iter().map(group).collect()
    }

    /// Lower bounds, upper bounds and steps, one list after the other.
    fn thirds(&self, limits: &[Option<Poly>]) -> AffineBounds {
        let mut parts = limits.chunks((limits.len() / 3).max(1)).map(<[_]>::to_vec);
        self.nest(parts.next()?, parts.next()?, parts.next()?)
    }

    fn nest(&self, lower: Limits, upper: Limits, steps: Limits) -> AffineBounds {
        let affine = |limit: Option<Poly>| limit.filter(|poly| self.trace.atoms.is_affine(poly));
        let bounds = |(lower, upper, step): (_, _, Option<Poly>)| {
            let step = step?.as_constant().filter(|&step| step > 0)?;
            Some(Bounds {
                lower: affine(lower)?,
                upper: affine(upper)?,
                step,
            })
        };
        izip!(lower, upper, steps).map(bounds).collect()
    }
}

type Limits = Vec<Option<Poly>>;
