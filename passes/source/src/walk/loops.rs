//! Loops with one exit, whose iterations can be counted before they start.
//!
//! The *head* of an iteration runs up to the test, and the *tail* from there back to the start.

use itertools::{Itertools, izip};

use super::outlines::{End, Outline};
use super::recurrences::{Carry, Clock, Rule, Slot};
use super::trips::{Time, Trips};
use super::{Arrival, Meaning, Value, Walker};
use crate::ir::{Type, ValueId};
use crate::symbolic::{Atom, Condition, Poly};
use crate::tree::{Carried, Kind, Node, Range, Source};

/// One pass over the body that has confirmed the rules.
struct Iteration {
    range: Range,
    body: Vec<Node>,
    now: Vec<Value>,
    next: Vec<Value>,
    /// What the exit's phis get if the test fails.
    leaving: Vec<Value>,
}

impl Walker<'_, '_> {
    pub(super) fn counted_loop(&mut self, outline: &Outline, phis: Vec<Value>) -> Option<Arrival> {
        let mut carry = self.guess(outline, &phis);
        while !self.is_exhausted() {
            let trips = self.find_trips(outline, &carry)?;
            if matches!(self.count_of(&trips).as_constant(), Some(0 | 1))
                && let Some(arrival) = self.attempt(|walker| {
                    walker.repeated(|walker| walker.unrolled(outline, phis.clone()))
                })
            {
                return Some(arrival);
            }
            let (assumed, remarks) = (self.facts.assumed.len(), self.remarks.len());
            if let Some(iteration) = self.confirm(outline, &mut carry, &trips) {
                return Some(self.finish(outline, &carry, &trips, iteration));
            }
            self.facts.assumed.truncate(assumed);
            self.remarks.truncate(remarks);
        }
        None
    }

    /// Gives whether the loop goes on, if that is symbolic.
    fn head(&mut self, outline: &Outline, phis: Vec<Value>) -> Option<Condition> {
        self.block(outline.header, phis);
        if outline.test != outline.header {
            let next = self.leave(outline.header);
            let phis = self.path(next, outline.test);
            self.block(outline.test, phis);
        }
        let End::Test(condition) = outline.end else {
            return None;
        };
        let Meaning::Truth(condition) = self.value(condition).meaning else {
            return None;
        };
        Some(condition.negated_if(self.function.blocks[outline.test].successors[0] == outline.exit))
    }

    fn tail(&mut self, outline: &Outline) -> Vec<Value> {
        let next = match outline.end {
            End::Test(_) => self.arrive((outline.test, outline.stay)),
            End::After(_) => self.leave(outline.test),
        };
        self.path(next, outline.header)
    }

    /// Sets memory as it is at the start of an iteration, and gives the phis.
    fn enter(&mut self, carry: &Carry, values: &[Value]) -> Vec<Value> {
        self.memory = carry.memory.clone();
        let mut phis = Vec::new();
        for (slot, value) in carry.slots.iter().zip(values) {
            match &slot.cell {
                Some(cell) => self
                    .memory
                    .cells
                    .extend([(cell.clone(), (slot.ty, value.meaning.clone()))]),
                None => phis.push(value.clone()),
            }
        }
        phis
    }

    /// Gives the next value of each slot, and the values that would leave the loop.
    fn iterate(
        &mut self,
        outline: &Outline,
        carry: &Carry,
        now: &[Value],
    ) -> (Vec<Value>, Vec<Value>) {
        let phis = self.enter(carry, now);
        self.repeated(|walker| walker.head(outline, phis));
        let (_, leaving) = self.arrive((outline.test, outline.exit));
        let (mut next, memory) = (
            self.repeated(|walker| walker.tail(outline)),
            self.memory.clone(),
        );
        for (cell, ty) in carry
            .slots
            .iter()
            .filter_map(|slot| Some((slot.cell.as_ref()?, slot.ty)))
        {
            let meaning = self.contents(&memory, cell, ty);
            next.push(self.spelled_out(ty, meaning));
        }
        (next, leaving)
    }

    /// Runs code that may run more than once.
    fn repeated<T>(&mut self, code: impl FnOnce(&mut Self) -> T) -> T {
        self.loops += 1;
        let result = code(self);
        self.loops -= 1;
        result
    }

    fn guess(&mut self, outline: &Outline, phis: &[Value]) -> Carry {
        let slot = |first: &Value| Slot {
            cell: None,
            ty: self.ty(first.temp),
            first: first.clone(),
            rule: Rule::Free,
        };
        let mut carry = Carry {
            slots: phis.iter().map(slot).collect(),
            memory: self.memory.clone(),
            mark: self.mark(),
        };
        let (assumed, remarks) = (self.facts.assumed.len(), self.remarks.len());
        let was_guessing = std::mem::replace(&mut self.is_guessing, true);
        let (now, next) = loop {
            let now = self.placeholders(&carry);
            let ((next, _), _, after) = self.aside(|walker| walker.iterate(outline, &carry, &now));
            self.add_cells(&mut carry, &self.memory.clone(), &after);
            carry.memory.changed.roots.extend(after.changed.roots);
            if carry.slots.len() == now.len() {
                break (now, next);
            }
        };
        self.is_guessing = was_guessing;
        self.facts.assumed.truncate(assumed);
        self.remarks.truncate(remarks);
        self.guess_rules(&mut carry, &now, &next);
        carry
    }

    fn find_trips(&mut self, outline: &Outline, carry: &Carry) -> Option<Trips> {
        if let End::After(count) = &outline.end {
            return Some(Trips::exactly(count));
        }
        let (counter, mark) = (self.tree.add(Type::INDEX, Source::Node), carry.mark);
        let (goes_on, ..) = self.aside(|walker| {
            let passes = Poly::from(Atom::Counter(counter));
            walker.facts.add(&Condition::non_negative(passes.clone()));
            let now = walker.closed_forms(carry, &passes.into());
            let phis = walker.enter(carry, &now);
            walker.repeated(|walker| walker.head(outline, phis))
        });
        self.trips(goes_on?, Time { counter, mark })
    }

    /// The body of a loop that runs at most once, without the loop.
    fn unrolled(&mut self, outline: &Outline, mut phis: Vec<Value>) -> Option<Arrival> {
        for _ in 0..2 {
            let goes_on = self.head(outline, phis)?;
            if !self.facts.simplify(&goes_on).truth()? {
                return Some(self.arrive((outline.test, outline.exit)));
            }
            phis = self.tail(outline);
        }
        None
    }

    /// A pass with the closed forms in place. If it refutes a guess, `carry` is weaker afterwards.
    fn confirm(
        &mut self,
        outline: &Outline,
        carry: &mut Carry,
        trips: &Trips,
    ) -> Option<Iteration> {
        let (range, clock) = self.range(outline, carry, trips);
        let now = self.closed_forms(carry, &clock);
        let ((next, leaving, rules_hold), body, after) = self.aside(|walker| {
            walker.facts.add(&range.holds());
            let (next, leaving) = walker.iterate(outline, carry, &now);
            let rules_hold = walker.confirm_rules(carry, &now, &next);
            (next, leaving, rules_hold)
        });
        let before = carry.memory.clone();
        self.add_cells(carry, &self.memory.clone(), &after);
        carry.memory.widen(&after);
        carry
            .memory
            .cells
            .retain(|at, _| after.cells.contains_key(at));
        let is_stable = carry.memory == before && carry.slots.len() == now.len();
        (rules_hold && is_stable).then_some(Iteration {
            range,
            body,
            now,
            next,
            leaving,
        })
    }

    /// The loop goes by the variable that the source names, if that counts up.
    fn range(&mut self, outline: &Outline, carry: &Carry, trips: &Trips) -> (Range, Clock) {
        let function = self.function;
        let phis = function.blocks[outline.header]
            .phis
            .iter()
            .zip(&carry.slots);
        let moving =
            phis.filter(|(_, slot)| matches!(&slot.rule, Rule::Step(step) if !step.is_zero()));
        let is_tested = |phi: &ValueId| matches!(outline.end, End::Test(test) if function.values[test].operands.contains(phi));
        let chosen = moving.min_by_key(|&(phi, slot)| {
            // Beside a counter `j`, code often keeps a position such as `jx`.
            let length = function.values[*phi].name().map(str::len);
            (
                length.is_none(),
                !is_tested(phi),
                slot.counts_by().is_none(),
                length,
            )
        });
        let rising = chosen.and_then(|(_, slot)| Some((slot.first.integer(), slot.counts_by()?)));
        let (lower, step) = rising
            .filter(|(first, step)| *step > 0 && first.is_affine())
            .unwrap_or((Poly::default(), 1));
        let upper = match outline.tests_last {
            true => &lower + &(self.count_of(trips) * step) + 1,
            false => self.end_of(trips, &lower, step),
        };
        let range = Range {
            counter: self.tree.add(Type::INDEX, Source::Node),
            name: chosen
                .and_then(|(&phi, _)| function.values[phi].name())
                .unwrap_or("i")
                .to_owned(),
            lower,
            upper,
            step,
        };
        let distance = range.value() - &range.lower;
        let clock = Clock {
            passes: distance.floor(step),
            distance: Some((distance, step)),
        };
        (range, clock)
    }

    fn finish(
        &mut self,
        outline: &Outline,
        carry: &Carry,
        trips: &Trips,
        pass: Iteration,
    ) -> Arrival {
        let count = self.count_of(trips);
        let last = self.closed_forms(carry, &(&count + i128::from(outline.tests_last)).into());
        let is_data =
            |slot: &Slot| slot.cell.is_none() && slot.ty.is_number() && slot.counts_by().is_none();
        let data =
            izip!(&carry.slots, &pass.now, &pass.next, &last).filter(|(slot, ..)| is_data(slot));
        let carried = data.map(|(slot, now, next, last)| Carried {
            first: slot.first.temp,
            current: now.temp,
            next: next.temp,
            result: last.temp,
        });
        let (mut carried, mut leaving) = (carried.collect_vec(), pass.leaving);
        if outline.tests_last {
            let at_last = &pass.range.lower + &(count * pass.range.step);
            for value in &mut leaving {
                let meaning = value
                    .meaning
                    .replace(&Atom::Counter(pass.range.counter), &at_last);
                *value = self.carry_out(value, meaning, carry, &mut carried);
            }
        }
        self.emit(Kind::Loop {
            ranges: vec![pass.range],
            carried,
            body: pass.body,
        });
        let phis = self.enter(carry, &last);
        match outline.end {
            End::After(_) => return (outline.header, phis),
            _ if outline.tests_last => return (outline.exit, leaving),
            End::Test(_) => {}
        }
        self.head(outline, phis);
        self.arrive((outline.test, outline.exit))
    }

    /// A value of the last iteration, for the code after the loop.
    fn carry_out(
        &mut self,
        value: &Value,
        meaning: Meaning,
        carry: &Carry,
        carried: &mut Vec<Carried>,
    ) -> Value {
        let meaning = if meaning.is_older_than(carry.mark) {
            meaning
        } else {
            Meaning::Data
        };
        let ty = self.ty(value.temp);
        if !ty.is_number()
            || matches!(&meaning, Meaning::Integer(poly) if poly.varies() && !poly.has_data())
        {
            return self.spelled_out(ty, meaning);
        }
        let known = carried.iter().find(|other| other.next == value.temp);
        let temp = known.map(|other| other.result).unwrap_or_else(|| {
            let (first, next) = (self.unknown(ty).temp, value.temp);
            let [current, result] = [(); 2].map(|()| self.tree.add(ty, Source::Node));
            carried.push(Carried {
                first,
                current,
                next,
                result,
            });
            result
        });
        Value { meaning, temp }
    }
}
