//! Loops, branches and calls.

use super::machine::{Machine, Scalar, Value};
use super::trace::{NONE, Nest, Role};
use super::work::{COUNTER, DATUM, DISGUISED, Use};
use super::{Data, hash_of, mix};
use crate::ir::affine::Map;
use crate::ir::kind::{Kind, Parallel};
use crate::ir::types::{Container, Element};
use crate::ir::{Block, Op, Slot};
use crate::{Error, Result};

#[derive(Clone, Copy)]
struct Span {
    lower: i64,
    upper: i64,
    step: i64,
}

impl<'a> Machine<'a> {
    pub fn control_flow(&mut self, op: &'a Op) -> Result<()> {
        let results = match &op.kind {
            Kind::AffineIf(set) => {
                self.bounds(set, &op.operands)?;
                let holds = self.subscripts.iter().all(|&value| value >= 0);
                let results = self.region(&op.regions[usize::from(!holds)], Vec::new())?;
                results.iter().map(|at| at.map(disguised)).collect()
            }
            Kind::ScfIf => self.branch(op)?,
            Kind::Scope => self.region(&op.regions[0], Vec::new())?,
            Kind::Call(name) => self.call(name, op)?,
            Kind::Opaque(name) => self.outside_call(name, op)?,
            _ => {
                let before = self.trace.all();
                let results = self.any_loop(op)?;
                if self.trace.iteration == 0 && self.stack.len() == 1 {
                    let (line, stretch) = (op.line, self.trace.since(&before));
                    self.trace.nests.push(Nest { line, stretch });
                }
                results
            }
        };
        self.assign(&op.results, results);
        Ok(())
    }

    fn any_loop(&mut self, op: &'a Op) -> Result<Vec<Value>> {
        match &op.kind {
            &Kind::AffineFor {
                ref lower,
                ref upper,
                step,
            } => {
                let (lower_operands, rest) = op.operands.split_at(lower.arity);
                let (upper_operands, initial) = rest.split_at(upper.arity);
                let lower = self.bounds(lower, lower_operands)?.iter().max();
                let lower = lower.copied().unwrap_or(0);
                let upper = self.bounds(upper, upper_operands)?.iter().min();
                let upper = upper.copied().unwrap_or(0);
                self.sequential(op, Span { lower, upper, step }, initial)
            }
            Kind::ScfFor => {
                let span = self.span(op, 0, 1);
                self.sequential(op, span, &op.operands[3..])
            }
            Kind::AffineParallel(parallel) => self.affine_parallel(parallel, op),
            Kind::ScfParallel { rank } => self.scf_parallel(*rank, op),
            Kind::ScfWhile => self.while_loop(op),
            Kind::Unsupported(name) => Err(Error::Unsupported(name.clone())),
            other => Err(Error::Unsupported(format!("{other:?}"))),
        }
    }

    fn read(&self, slots: &[Slot]) -> Vec<Value> {
        slots.iter().map(|&at| self.values[at].clone()).collect()
    }

    fn assign(&mut self, slots: &[Slot], values: Vec<Value>) {
        for (&slot, value) in slots.iter().zip(values) {
            self.values[slot] = value;
        }
    }

    fn region(&mut self, block: &'a Block, arguments: Vec<Value>) -> Result<Vec<Value>> {
        self.assign(&block.arguments, arguments);
        let results = self.block(block)?;
        Ok(self.read(results))
    }

    fn bounds(&mut self, map: &Map, operands: &[Slot]) -> Result<&[i64]> {
        let node = self.apply_map(map, operands)?;
        self.evaluate(node);
        Ok(&self.subscripts)
    }

    /// The bounds of loop `at` of an `scf` operation with `rank` loops.
    fn span(&mut self, op: &Op, at: usize, rank: usize) -> Span {
        let [lower, upper, step] =
            [0, 1, 2].map(|part| self.control(op.operands[part * rank + at]));
        Span { lower, upper, step }
    }

    fn iterate(
        &mut self,
        counters: &[Slot],
        spans: &[Span],
        body: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Some((span, inner)) = spans.split_first() else {
            return body(self);
        };
        if span.step <= 0 {
            return Err(Error::Undefined("a loop's step is not positive"));
        }
        let parent = self.trace.iteration;
        for counter in (span.lower..span.upper).step_by(span.step as usize) {
            self.step()?;
            self.trace.enter(parent, counter.div_euclid(span.step));
            self.values[counters[0]] = Value::Scalar(Scalar {
                term: COUNTER,
                ..Scalar::constant(counter)
            });
            self.iterate(&counters[1..], inner, body)?;
        }
        self.trace.iteration = parent;
        Ok(())
    }

    /// The values with which a loop starts. They are not copied.
    fn initial(&mut self, slots: &[Slot]) -> Vec<Value> {
        let values = self.read(slots);
        for lane in values.iter().flat_map(Value::lanes) {
            self.trace.keep(lane.node);
        }
        values.iter().map(|at| at.map(disguised)).collect()
    }

    /// Makes statement instances of what an iteration hands on in place of `old`, except for plain
    /// counters.
    fn carry(&mut self, values: &mut [Value], old: &[Value], slots: &[Slot]) {
        for ((value, old), &slot) in values.iter_mut().zip(old).zip(slots) {
            let (element, mut old) = (self.module.types[slot].element, old.lanes().iter());
            *value = value.map(|lane| {
                let old = old.next().map_or(NONE, |old| old.node);
                if lane.node == NONE && !element.is_float() {
                    self.trace.work.mark(lane.term, Use::Unclear);
                    return lane;
                }
                self.carried(lane, old, element)
            });
        }
    }

    fn carried(&mut self, value: Scalar, old: u32, element: Element) -> Scalar {
        self.trace.work.mark(value.term, Use::Data);
        Scalar {
            node: self.trace.replacement(value.node, old, element.bits()),
            term: DATUM,
            ..value
        }
    }

    /// A parallel loop combines its terms in no fixed order.
    fn free(&mut self, total: Scalar) {
        if let Some(node) = self.trace.nodes.get_mut(total.node as usize) {
            node.is_free = true;
        }
    }

    fn sequential(&mut self, op: &'a Op, span: Span, initial: &[Slot]) -> Result<Vec<Value>> {
        let body = &op.regions[0];
        let mut carried = self.initial(initial);
        self.iterate(&body.arguments, &[span], &mut |machine| {
            machine.assign(&body.arguments[1..], std::mem::take(&mut carried));
            let yielded = machine.block(body)?;
            carried = machine.read(yielded);
            let old = machine.read(&body.arguments[1..]);
            machine.carry(&mut carried, &old, yielded);
            Ok(())
        })?;
        Ok(carried)
    }

    fn affine_parallel(&mut self, parallel: &Parallel, op: &'a Op) -> Result<Vec<Value>> {
        let (lower, upper) = op.operands.split_at(parallel.lower.arity);
        let lower = self.bounds(&parallel.lower, lower)?;
        let lower = reduce_groups(lower, &parallel.lower_groups, i64::max);
        let upper = self.bounds(&parallel.upper, upper)?;
        let upper = reduce_groups(upper, &parallel.upper_groups, i64::min);
        let spans: Vec<Span> = (lower.into_iter().zip(upper).zip(&parallel.steps))
            .map(|((lower, upper), &step)| Span { lower, upper, step })
            .collect();
        let body = &op.regions[0];
        let neutral = parallel.reductions.iter().map(|entry| entry.1);
        let mut totals: Vec<Scalar> = neutral.map(Scalar::constant).map(disguised).collect();
        self.iterate(&body.arguments, &spans, &mut |machine| {
            let terms = machine.block(body)?.iter().zip(&parallel.reductions);
            for (total, (&term, (combine, _))) in totals.iter_mut().zip(terms) {
                let operands = [*total, machine.scalar(term), Scalar::constant(0)];
                let next = machine.compute(combine, operands)?;
                *total = machine.carried(next, total.node, combine.result);
                machine.free(*total);
            }
            Ok(())
        })?;
        Ok(totals.into_iter().map(Value::Scalar).collect())
    }

    fn scf_parallel(&mut self, rank: usize, op: &'a Op) -> Result<Vec<Value>> {
        let spans: Vec<Span> = (0..rank).map(|at| self.span(op, at, rank)).collect();
        let mut totals = self.initial(&op.operands[3 * rank..]);
        let body = &op.regions[0];
        let combiners = body.ops.last().map_or(&[][..], |reduce| &reduce.regions);
        self.iterate(&body.arguments, &spans, &mut |machine| {
            let (terms, old) = (machine.block(body)?, totals.clone());
            for (total, (&term, combiner)) in totals.iter_mut().zip(terms.iter().zip(combiners)) {
                let operands = vec![total.clone(), machine.values[term].clone()];
                *total = machine.region(combiner, operands)?.remove(0);
            }
            machine.carry(&mut totals, &old, terms);
            (totals.iter().flat_map(Value::lanes)).for_each(|&total| machine.free(total));
            Ok(())
        })?;
        Ok(totals)
    }

    fn while_loop(&mut self, op: &'a Op) -> Result<Vec<Value>> {
        let (before, after) = (&op.regions[0], &op.regions[1]);
        let parent = self.trace.iteration;
        let mut carried = self.initial(&op.operands);
        for counter in 0.. {
            self.trace.enter(parent, counter);
            self.assign(&before.arguments, carried);
            let condition = self.block(before)?;
            carried = self.read(&condition[1..]);
            self.trace.work.choice(self.scalar(condition[0]).term);
            if self.control(condition[0]) == 0 {
                break;
            }
            carried = self.region(after, carried)?;
            let old = self.read(&before.arguments);
            self.carry(&mut carried, &old, &before.arguments);
        }
        self.trace.iteration = parent;
        Ok(carried)
    }

    /// The results of a branch depend on its condition, as those of a `select` do. If it guards
    /// statements, the condition is a vertex of its own, for which the statements need not wait.
    fn branch(&mut self, op: &'a Op) -> Result<Vec<Value>> {
        let condition = self.scalar(op.operands[0]);
        let mut results = self.region(&op.regions[usize::from(condition.bits == 0)], Vec::new())?;
        let choice = self.trace.work.choice(condition.term);
        self.depends_on_data |= condition.node != NONE;
        if choice != DISGUISED && op.regions.iter().any(has_statements) {
            self.evaluate(condition.node);
            self.trace.work.mark(choice, Use::Data);
        }
        for result in &mut results {
            *result = result.map(|lane| Scalar {
                node: self.trace.join(lane.node, condition.node),
                term: self.trace.work.join(lane.term, choice),
                hash: match condition.is_known() {
                    true => lane.hash,
                    false => mix(lane.hash, condition.hash),
                },
                bits: lane.bits,
            });
        }
        Ok(results)
    }

    fn call(&mut self, name: &'a str, op: &'a Op) -> Result<Vec<Value>> {
        let Ok(callee) = self.module.function(name) else {
            return self.outside_call(name, op);
        };
        if self.stack.contains(&name) {
            return Err(Error::Unsupported(format!("the recursive @{name}")));
        }
        self.stack.push(name);
        let results = self.region(callee.body, self.read(&op.operands))?;
        self.stack.pop();
        Ok(results)
    }

    /// Runs unknown code as one statement that reads its scalar operands. It leaves memory alone,
    /// except that with [`Data::Zero`] it fills the buffers that it is given with constants.
    fn outside_call(&mut self, name: &str, op: &Op) -> Result<Vec<Value>> {
        self.depends_on_data = true;
        let (mut node, mut hash) = (NONE, hash_of(&name));
        for operand in self.read(&op.operands) {
            hash = mix(hash, self.digest(&operand));
            for lane in operand.lanes() {
                node = self.trace.join(lane.node, node);
                self.trace.work.mark(lane.term, Use::Unclear);
            }
            if let (Value::View(view), Data::Zero) = (&operand, self.data) {
                self.buffers[view.buffer].wipe();
            }
        }
        self.calls.push(hash);
        if node != NONE {
            node = self.trace.add(Role::Statement, [node, NONE, NONE]);
        }
        let types = op.results.iter().map(|&slot| &self.module.types[slot]);
        let results = types.enumerate().map(|(position, of)| {
            let hash = mix(hash, position as u64);
            let bits = self.datum(hash, of.element);
            match of.container {
                Container::Scalar => Ok(Value::Scalar(Scalar {
                    bits,
                    hash,
                    node,
                    term: DATUM,
                })),
                _ => Err(Error::Unsupported(format!("the results of {name}"))),
            }
        });
        results.collect()
    }
}

fn disguised(value: Scalar) -> Scalar {
    Scalar {
        term: value.term.max(DISGUISED),
        ..value
    }
}

fn has_statements(block: &Block) -> bool {
    let mut found = false;
    block.walk(&mut |op| {
        let acts = op.results.is_empty() && op.regions.is_empty();
        found |= acts && !matches!(op.kind, Kind::Terminator | Kind::Nothing);
    });
    found
}

fn reduce_groups(values: &[i64], groups: &[i64], pick: fn(i64, i64) -> i64) -> Vec<i64> {
    let mut values = values.iter().copied();
    let next = |&length: &i64| values.by_ref().take(length as usize).reduce(pick);
    groups.iter().filter_map(next).collect()
}
