//! Comparisons of integers, pointers and real flags, and choices by them.

use std::cmp::Ordering;

use super::{Address, Meaning, Value, Walker};
use crate::Given;
use crate::ir::{Type, ValueId};
use crate::roots::Origin;
use crate::sizes::SizeKey;
use crate::symbolic::{Atom, Condition, Poly, SizeId};
use crate::tree::{Pointer, Test};
use crate::tuning::HUGE;

impl Walker<'_, '_> {
    pub(super) fn compare(&mut self, id: ValueId, predicate: &str, a: &Value, b: &Value) -> Value {
        let (operation, condition) = match self.ty(a.temp) {
            Type::Pointer => {
                let condition = self.compare_addresses(predicate, &a.address(), &b.address());
                return self
                    .spelled_out(Type::TRUTH, condition.map_or(Meaning::Data, Meaning::Truth));
            }
            Type::Real(..) => (
                "cmpf",
                self.compare_reals(predicate, &a.meaning, &b.meaning)
                    .map(Condition::constant),
            ),
            Type::TRUTH => ("cmpi", compare_truths(predicate, &a.meaning, &b.meaning)),
            _ => (
                "cmpi",
                self.compare_integers(predicate, &a.integer(), &b.integer()),
            ),
        };
        let meaning = condition
            .filter(Condition::is_small)
            .map_or(Meaning::Data, Meaning::Truth);
        let operands = [a.clone(), b.clone()];
        self.compute(
            id,
            format!("arith.{operation} {predicate},"),
            &operands,
            meaning,
        )
    }

    pub(super) fn compare_integers(
        &mut self,
        predicate: &str,
        a: &Poly,
        b: &Poly,
    ) -> Option<Condition> {
        let is_equality = matches!(predicate, "eq" | "ne");
        for (one, other) in [(a, b), (b, a)] {
            if let Some(constant) = other.as_constant() {
                self.note_comparison(one, constant, is_equality);
            }
        }
        let (is_unsigned, order) = (predicate.starts_with('u'), &predicate[1..]);
        let (a, b) = if matches!(order, "gt" | "le") {
            (b, a)
        } else {
            (a, b)
        };
        let condition = match (is_equality, is_unsigned) {
            (true, _) => Condition::zero(a - b),
            (false, false) => Condition::less(a, b),
            (false, true) => self.is_below(a, b)?,
        };
        Some(condition.negated_if(predicate == "ne" || matches!(order, "ge" | "le")))
    }

    /// As an unsigned number, a negative one is above all others.
    fn is_below(&mut self, a: &Poly, b: &Poly) -> Option<Condition> {
        if a.has_data() || b.has_data() {
            return None;
        }
        let (less, a_is_small) = (Condition::less(a, b), Condition::non_negative(a.clone()));
        if !a.varies() && b.as_constant().is_none_or(|limit| limit >= HUGE) {
            self.is_natural(a);
        }
        let b_is_large = match self.is_natural(b) {
            true => Condition::constant(false),
            false => Condition::non_negative(b.clone()).not(),
        };
        let a_is_small = self.facts.simplify(&a_is_small);
        Some(match b_is_large.truth() {
            Some(false) => Condition::all([a_is_small, less]),
            _ => a_is_small.choose(
                Condition::any([b_is_large.clone(), less.clone()]),
                Condition::all([b_is_large, less]),
            ),
        })
    }

    /// A size that is compared with constants may be a flag.
    pub(super) fn note_comparison(&mut self, poly: &Poly, constant: i128, is_equality: bool) {
        if let Some(Atom::Size { id, .. }) = poly.as_atom() {
            let compared = &mut self.known.sizes[*id].compared;
            if !compared.contains(&(constant, is_equality)) {
                compared.push((constant, is_equality));
            }
        }
    }

    /// A scalar that is not given is taken to differ from every constant.
    fn compare_reals(&mut self, predicate: &str, a: &Meaning, b: &Meaning) -> Option<bool> {
        let relation = predicate.get(1..).filter(|_| predicate.len() == 3)?;
        let order = match (a, b) {
            (Meaning::Scalar(size), Meaning::Real(constant)) => {
                self.order_of(*size, *constant, relation)?
            }
            (Meaning::Real(constant), Meaning::Scalar(size)) => {
                self.order_of(*size, *constant, relation)?.reverse()
            }
            (Meaning::Real(a), Meaning::Real(b)) => a.partial_cmp(b)?,
            _ => return None,
        };
        Some(match relation {
            "eq" => order.is_eq(),
            "ne" => order.is_ne(),
            "lt" => order.is_lt(),
            "le" => order.is_le(),
            "gt" => order.is_gt(),
            "ge" => order.is_ge(),
            _ => return None,
        })
    }

    fn order_of(&mut self, size: SizeId, constant: f64, relation: &str) -> Option<Ordering> {
        let size = &mut self.known.sizes[size];
        size.is_parameter = true;
        let value = match size.given {
            Some(Given::Real(value)) => value,
            Some(Given::Integer(value)) => value as f64,
            _ if matches!(relation, "eq" | "ne") => {
                self.remarks.push(format!("{} != {constant}", size.name));
                return Some(Ordering::Greater);
            }
            _ => return None,
        };
        self.remarks.push(format!("{} = {value}", size.name));
        let stored = if size.ty.bytes() == 4 {
            f64::from(value as f32)
        } else {
            value
        };
        stored.partial_cmp(&constant)
    }

    fn compare_addresses(
        &mut self,
        predicate: &str,
        a: &Address,
        b: &Address,
    ) -> Option<Condition> {
        let is_equality = matches!(predicate, "eq" | "ne");
        let equal = |truth: bool| Some(Condition::constant(truth == (predicate == "eq")));
        match (a, b) {
            (Address::To(a), Address::To(b)) if a.is_beside(b) => {
                self.compare_integers(&predicate.replace('u', "s"), &a.offset, &b.offset)
            }
            _ if !is_equality => None,
            (Address::Null, Address::Null) => equal(true),
            (Address::To(pointer), Address::Null) | (Address::Null, Address::To(pointer)) => {
                equal(self.is_null(pointer)?)
            }
            (Address::Either(Test::Symbolic(test), sides), other)
            | (other, Address::Either(Test::Symbolic(test), sides)) => {
                let [then, otherwise] = sides
                    .each_ref()
                    .map(|side| self.compare_addresses(predicate, side, other));
                Some(test.choose(then?, otherwise?))
            }
            _ => None,
        }
    }

    /// Allocations succeed. An optional array is present unless it is given as 0.
    fn is_null(&mut self, pointer: &Pointer) -> Option<bool> {
        let root = &self.known.roots[pointer.root];
        match root.origin {
            Origin::Local | Origin::Global(_) => return Some(false),
            _ if !pointer.polys().all(Poly::is_zero) => return None,
            _ => {}
        }
        let id = self.known.sizes.id(
            SizeKey::Presence(pointer.root),
            &root.name,
            Type::Pointer,
            true,
        );
        let size = &mut self.known.sizes[id];
        size.is_parameter = true;
        let is_null = size.given == Some(Given::Integer(0));
        self.remarks.push(format!(
            "{} is {}null",
            size.name,
            if is_null { "" } else { "not " }
        ));
        Some(is_null)
    }

    pub(super) fn select(&mut self, id: ValueId, operands: &[Value]) -> Value {
        let (test, mut operands) = (self.test(&operands[0]), operands.to_vec());
        if let Test::Symbolic(condition) = &test {
            if let Some(truth) = condition.truth() {
                return operands.swap_remove(if truth { 1 } else { 2 });
            }
            operands[0] = self.spelled_out(Type::TRUTH, Meaning::Truth(condition.clone()));
        }
        let meaning = self.merge(
            &test,
            &operands[1].meaning,
            &operands[2].meaning,
            self.mark(),
        );
        match self.function.values[id].ty {
            Type::Pointer => self.pointer(meaning.address()),
            _ => self.compute(id, "arith.select".to_owned(), &operands, meaning),
        }
    }

    pub(super) fn address_as_integer(&mut self, pointer: &Value, ty: Type) -> Value {
        let meaning = match pointer.address() {
            Address::To(at) => {
                Meaning::Integer(at.offset + &Atom::Address(at.root, at.rows).into())
            }
            Address::Null => Meaning::Integer(Poly::default()),
            _ => Meaning::Data,
        };
        self.spelled_out(ty, meaning)
    }
}

fn compare_truths(predicate: &str, a: &Meaning, b: &Meaning) -> Option<Condition> {
    let (Meaning::Truth(a), Meaning::Truth(b), "eq" | "ne") = (a, b, predicate) else {
        return None;
    };
    Some(b.choose(a.clone(), a.not()).negated_if(predicate == "ne"))
}
