//! What a loop carries from one iteration to the next, in its phis and in cells of memory.
//!
//! The rule of each is first guessed, from one pass over the body. It counts only once a pass with
//! the closed forms in place has shown that the body takes each to its next value.

use itertools::Itertools;

use super::memory::Memory;
use super::periods::{in_turn, periodic, pointers};
use super::{Address, Meaning, Value, Walker};
use crate::ir::Type;
use crate::symbolic::{Atom, Condition, Poly, Temp};
use crate::tree::{Pointer, Source};

/// A multiple of all common sizes of elements, so that a pointer that is still to be guessed is aligned.
const ALIGNMENT: i128 = 20_160;

#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    /// It grows by so much, in bytes if it is a pointer.
    Step(Poly),
    /// It takes the value that another slot has, and so these values in turn.
    Cycle {
        source: usize,
        values: Vec<Meaning>,
    },
    /// It and its next value have this sum.
    Flip(Poly),
    /// A pointer that stays in its row.
    Within,
    Free,
}

#[derive(Clone, Debug)]
pub struct Slot {
    /// `None` for a phi.
    pub cell: Option<Pointer>,
    pub ty: Type,
    pub first: Value,
    pub rule: Rule,
}

pub struct Carry {
    /// The phis come first.
    pub slots: Vec<Slot>,
    /// What holds of the rest of memory at the start of every iteration.
    pub memory: Memory,
    /// Later values are defined in the loop.
    pub mark: Temp,
}

/// How far a loop has come.
pub struct Clock {
    pub passes: Poly,
    /// `passes` times a step, where that is simpler.
    pub distance: Option<(Poly, i128)>,
}

impl From<Poly> for Clock {
    fn from(passes: Poly) -> Self {
        let distance = None;
        Self { passes, distance }
    }
}

impl Clock {
    fn times(&self, step: &Poly) -> Poly {
        let simpler =
            |(distance, by): &(Poly, i128)| Some(step.divide_exactly(&(*by).into())? * distance);
        self.distance
            .as_ref()
            .and_then(simpler)
            .unwrap_or_else(|| step * &self.passes)
    }
}

impl Slot {
    /// The step of an integer that counts, and so is no data.
    pub fn counts_by(&self) -> Option<i128> {
        match (&self.rule, &self.first.meaning) {
            (Rule::Step(step), Meaning::Integer(first)) if !first.has_data() => step.as_constant(),
            _ => None,
        }
    }

    fn start(&self) -> Meaning {
        match self.ty {
            Type::Integer(2..) if self.cell.is_none() => Meaning::Integer(self.first.integer()),
            _ => self.first.meaning.clone(),
        }
    }
}

fn advanced(meaning: &Meaning, by: &Poly) -> Meaning {
    match meaning {
        Meaning::Integer(poly) => Meaning::Integer(poly + by),
        Meaning::Address(address @ Address::To(_)) => Meaning::Address(address.advanced(by)),
        _ => Meaning::Data,
    }
}

/// `to − from`
fn distance(from: &Meaning, to: &Meaning) -> Option<Poly> {
    match (from, to) {
        (Meaning::Integer(from), Meaning::Integer(to)) => Some(to - from),
        (Meaning::Address(Address::To(from)), Meaning::Address(Address::To(to)))
            if from.is_beside(to) =>
        {
            Some(&to.offset - &from.offset)
        }
        _ => None,
    }
}

impl Walker<'_, '_> {
    /// A value for each slot that stands for any.
    pub(super) fn placeholders(&mut self, carry: &Carry) -> Vec<Value> {
        let placeholder = |slot: &Slot| {
            let temp = self.tree.add(slot.ty, Source::Node);
            let any = Poly::from(Atom::Counter(temp));
            let meaning = match slot.ty {
                Type::Integer(2..) => Meaning::Integer(any),
                _ => advanced(&slot.first.meaning, &(any * ALIGNMENT)),
            };
            Value { meaning, temp }
        };
        carry.slots.iter().map(placeholder).collect()
    }

    pub(super) fn guess_rules(&mut self, carry: &mut Carry, now: &[Value], next: &[Value]) {
        let source = |slot: usize| {
            let is_it = |value: &Value| {
                value.meaning != Meaning::Data && value.meaning == next[slot].meaning
            };
            now.iter().position(is_it)
        };
        for index in 0..carry.slots.len() {
            let (slot, now, next) = (
                &carry.slots[index],
                &now[index].meaning,
                &next[index].meaning,
            );
            let step = distance(now, next).filter(|step| step.is_older_than(carry.mark));
            let rule = (step.and_then(|step| self.step_rule(slot, &step)))
                .or_else(|| self.cycle_rule(carry, index, &source))
                .or_else(|| flip_rule(now, next, carry.mark));
            let is_pointer = matches!(slot.first.meaning, Meaning::Address(Address::To(_)));
            let rule = rule.filter(|_| slot.start() != Meaning::Data);
            carry.slots[index].rule =
                rule.unwrap_or(if is_pointer { Rule::Within } else { Rule::Free });
        }
    }

    fn step_rule(&mut self, slot: &Slot, step: &Poly) -> Option<Rule> {
        let travel = step * &Atom::Counter(self.mark()).into();
        let fits = slot
            .ty
            .bits()
            .is_none_or(|bits| step.is_zero() || self.fits(&travel, bits));
        fits.then(|| Rule::Step(self.unclamped(step)))
    }

    /// Distinct blocks that trade places become one in the next reading.
    fn cycle_rule(
        &mut self,
        carry: &Carry,
        index: usize,
        source: &dyn Fn(usize) -> Option<usize>,
    ) -> Option<Rule> {
        let sources =
            std::iter::successors(source(index), |&slot| source(slot)).take(carry.slots.len());
        let others = sources
            .clone()
            .position(|slot| slot == index)
            .filter(|&others| others > 0)?;
        let members = [index].into_iter().chain(sources.take(others));
        let mut values = members.map(|slot| carry.slots[slot].start()).collect_vec();
        if let Some(pointers) = pointers(&values) {
            self.known.has_grown |= self.known.roots.join(&pointers);
            values = self.with_one_offset(&pointers).unwrap_or(values);
        }
        in_turn(&values, &Poly::default())?;
        let source = source(index)?;
        Some(Rule::Cycle { source, values })
    }

    /// The ends of vectors that trade places, on the assumption that they are equally long.
    fn with_one_offset(&mut self, pointers: &[&Pointer]) -> Option<Vec<Meaning>> {
        let offset = pointers
            .iter()
            .map(|pointer| &pointer.offset)
            .min()?
            .clone();
        let are_ends = pointers.iter().all(|pointer| pointer.offset.degree() > 0)
            && pointers.iter().map(|pointer| &pointer.rows).all_unique();
        let agree = Condition::all(
            pointers
                .iter()
                .map(|pointer| Condition::zero(&pointer.offset - &offset)),
        );
        let moved = |&pointer: &&Pointer| {
            Meaning::Address(Address::To(Pointer {
                offset: offset.clone(),
                ..pointer.clone()
            }))
        };
        (are_ends && self.assume(&agree)).then(|| pointers.iter().map(moved).collect())
    }

    /// The value of each slot at some time. One that has no closed form is a new temporary.
    pub(super) fn closed_forms(&mut self, carry: &Carry, clock: &Clock) -> Vec<Value> {
        let closed_form = |slot: &Slot| {
            let meaning = match (&slot.rule, slot.start()) {
                (Rule::Step(step), start) => advanced(&start, &clock.times(step)),
                (Rule::Cycle { values, .. }, _) => {
                    in_turn(values, &clock.passes).unwrap_or(Meaning::Data)
                }
                (Rule::Flip(sum), Meaning::Integer(first)) => {
                    periodic(&[&first, &(sum - &first)], &clock.passes)
                        .map_or(Meaning::Data, Meaning::Integer)
                }
                (Rule::Within, Meaning::Address(Address::To(first))) => {
                    Meaning::Address(self.somewhere_beside(&first))
                }
                _ => Meaning::Data,
            };
            match slot.counts_by() {
                Some(_) => self.spelled_out(slot.ty, meaning),
                None => Value {
                    meaning,
                    temp: self.tree.add(slot.ty, Source::Node),
                },
            }
        };
        carry.slots.iter().map(closed_form).collect()
    }

    /// Weakens each rule that the body does not follow, and gives whether it follows all.
    pub(super) fn confirm_rules(
        &mut self,
        carry: &mut Carry,
        now: &[Value],
        next: &[Value],
    ) -> bool {
        let mut all_hold = true;
        for index in 0..carry.slots.len() {
            let (own, next) = (&now[index].meaning, &next[index].meaning);
            let grows_by = |step: &Poly| {
                distance(own, next).is_some_and(|gap| self.facts.are_equal(&gap, step))
            };
            let holds = match (&carry.slots[index].rule, own) {
                (Rule::Step(step), _) => grows_by(step),
                (Rule::Cycle { source, .. }, _) => {
                    matches!(carry.slots[*source].rule, Rule::Cycle { .. })
                        && *next == now[*source].meaning
                }
                (Rule::Flip(sum), Meaning::Integer(own)) => grows_by(&(sum - &(own * 2))),
                (Rule::Within, Meaning::Address(Address::To(own))) => next.address().is_beside(own),
                (rule, _) => *rule == Rule::Free,
            };
            if !holds {
                let rule = &mut carry.slots[index].rule;
                let may_stay = *rule != Rule::Within && matches!(own, Meaning::Address(_));
                (*rule, all_hold) = (if may_stay { Rule::Within } else { Rule::Free }, false);
            }
        }
        all_hold
    }

    /// Gives a slot to each cell that the body has changed.
    pub(super) fn add_cells(&mut self, carry: &mut Carry, before: &Memory, after: &Memory) {
        for (at, contents @ (ty, _)) in &after.cells {
            let has_slot = carry
                .slots
                .iter()
                .any(|slot| slot.cell.as_ref() == Some(at));
            if !has_slot && carry.memory.cells.get(at) != Some(contents) {
                let meaning = self.contents(before, at, *ty);
                carry.slots.push(Slot {
                    cell: Some(at.clone()),
                    ty: *ty,
                    first: self.spelled_out(*ty, meaning),
                    rule: Rule::Free,
                });
            }
        }
    }
}

/// As in `now = 1 - now`, or `now ^= 1` on 0 and 1.
fn flip_rule(now: &Meaning, next: &Meaning, mark: Temp) -> Option<Rule> {
    let (Meaning::Integer(now), Meaning::Integer(next)) = (now, next) else {
        return None;
    };
    let sum = next.replace(now.modulo(2).as_atom()?, now) + now;
    sum.is_older_than(mark).then_some(Rule::Flip(sum))
}
