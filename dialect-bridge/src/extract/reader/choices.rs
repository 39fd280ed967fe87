//! Comparisons of integers, and the selections that are affine.

use super::{Meaning, Reader};
use crate::extract::index::{Atom, Poly, Test};
use crate::extract::ir::{Op, ValueId};

/// The predicates of a comparison, in the order of their numbers in `arith`.
const PREDICATES: [&str; 10] = [
    "eq", "ne", "slt", "sle", "sgt", "sge", "ult", "ule", "ugt", "uge",
];

impl Reader<'_> {
    pub(super) fn logic(&self, op: &Op) -> Option<Test> {
        let operand = |at: usize| self.test(op.operands[at]);
        let truth = |value: bool| Some(Test::NonNegative(Poly::constant(i64::from(value) - 1)?));
        match op.name {
            "arith.constant" | "index.bool.constant" => truth(op.integer("value")? != 0),
            "arith.andi" => Some(Test::All(vec![operand(0)?, operand(1)?])),
            "arith.ori" => Some(Test::All(vec![operand(0)?.not(), operand(1)?.not()]).not()),
            "arith.xori" if operand(1) == truth(true) => Some(operand(0)?.not()),
            "arith.select" => Some(either(&operand(0)?, operand(1)?, operand(2)?)),
            "arith.cmpi" | "index.cmp" => {
                let (a, b) = (self.integer(op.operands[0])?, self.integer(op.operands[1])?);
                self.comparison(predicate(op)?, &a, &b)
            }
            _ => None,
        }
    }

    /// `test ? then : otherwise`, if both are conditions or integers and the result is affine.
    pub(super) fn choice(
        &mut self,
        test: &Test,
        then: ValueId,
        otherwise: ValueId,
    ) -> Option<Meaning> {
        match (
            self.values[then.0].clone(),
            self.values[otherwise.0].clone(),
        ) {
            (Meaning::Test(a), Meaning::Test(b)) => self
                .trace
                .atoms
                .checked(either(test, a, b))
                .map(Meaning::Test),
            (Meaning::Integer(a), Meaning::Integer(b)) => {
                self.select(test, a, b).map(Meaning::Integer)
            }
            _ => None,
        }
    }

    fn comparison(&self, predicate: &str, a: &Poly, b: &Poly) -> Option<Test> {
        let less = |a: &Poly, b: &Poly| Some(Test::NonNegative(b.minus(a)?.offset(-1)?));
        let at_most = |a: &Poly, b: &Poly| Some(Test::NonNegative(b.minus(a)?));
        // As an unsigned number, a negative one is above all others.
        let below = |a: &Poly, b: &Poly| match self.is_non_negative(b) {
            true => Some(Test::All(vec![Test::NonNegative(a.clone()), less(a, b)?])),
            false if self.is_non_negative(a) => {
                Some(Test::All(vec![Test::NonNegative(b.clone()), at_most(b, a)?]).not())
            }
            false => None,
        };
        match predicate {
            "eq" => Some(Test::Zero(a.minus(b)?)),
            "ne" => Some(Test::Zero(a.minus(b)?).not()),
            "slt" => less(a, b),
            "sle" => at_most(a, b),
            "sgt" => less(b, a),
            "sge" => at_most(b, a),
            "ult" => below(a, b),
            "ule" => Some(below(b, a)?.not()),
            "ugt" => below(b, a),
            "uge" => Some(below(a, b)?.not()),
            _ => None,
        }
    }

    /// `test ? then : otherwise`, if it is an extremum, a division, a remainder or no choice at all.
    pub(super) fn select(&mut self, test: &Test, then: Poly, otherwise: Poly) -> Option<Poly> {
        let margin = match test {
            Test::All(tests) if tests.len() == 1 => return self.select(&tests[0], then, otherwise),
            Test::Not(test) => return self.select(test, otherwise, then),
            Test::NonNegative(margin) => margin,
            _ => return None,
        };
        let difference = then.minus(&otherwise)?;
        if has_sign_of(&difference, margin) {
            return self.trace.atoms.max(vec![then, otherwise]);
        } else if has_sign_of(&difference.negated(), margin) {
            return self.trace.atoms.min(vec![then, otherwise]);
        }
        let opposite = margin.negated().offset(-1)?;
        if self.is_non_negative(margin) {
            Some(then)
        } else if self.is_non_negative(&opposite) {
            Some(otherwise)
        } else if opposite == otherwise {
            self.lowered_remainder(&otherwise, difference.as_constant()?)
        } else {
            self.lowered_division([margin.clone(), opposite], &then, &otherwise)
        }
    }

    /// How `mod` is lowered: `r < 0 ? r + d : r` is `r mod d` if `−d ≤ r < d`.
    fn lowered_remainder(&mut self, rest: &Poly, divisor: i64) -> Option<Poly> {
        let margins = [rest.offset(divisor)?, rest.negated().offset(divisor - 1)?];
        let is_close = self.trace.proves_non_negative(&margins, self.scope);
        Some(
            self.trace
                .atoms
                .div_mod(rest, divisor)
                .filter(|_| is_close)?
                .1,
        )
    }

    /// How `floordiv` and `ceildiv` are lowered. With `q = ⌊max(m, −m−1) / d⌋`, the choice
    /// `m ≥ 0 ? k − 1 − q : k + q` is `k + ⌊(−m−1) / d⌋`, since `⌊(−m−1) / d⌋ = −1 − ⌊m / d⌋`.
    fn lowered_division(
        &mut self,
        margins: [Poly; 2],
        then: &Poly,
        otherwise: &Poly,
    ) -> Option<Poly> {
        let atoms = &mut self.trace.atoms;
        let (magnitude, offset) = (atoms.max(margins.to_vec())?, otherwise.constant_term());
        let quotient = otherwise.offset(-offset)?;
        let [atom] = quotient.as_monomial()?[..] else {
            return None;
        };
        let Atom::FloorDiv(dividend, divisor) = atoms[atom].atom.clone() else {
            return None;
        };
        if dividend != magnitude || then.plus(&quotient)?.as_constant()? != offset - 1 {
            return None;
        }
        atoms.div_mod(&margins[1], divisor)?.0.offset(offset)
    }
}

fn predicate(op: &Op) -> Option<&'static str> {
    match op.integer("predicate") {
        Some(number) => PREDICATES.get(usize::try_from(number).ok()?).copied(),
        None => {
            let case = op.case("pred")?;
            PREDICATES.into_iter().find(|&name| name == case)
        }
    }
}

/// `test ? then : otherwise`. A constant side, as in C's `&&` and `||`, adds no case.
fn either(test: &Test, then: Test, otherwise: Test) -> Test {
    let truth = |side: &Test| match side {
        Test::NonNegative(poly) => poly.as_constant().map(|value| value >= 0),
        _ => None,
    };
    let and = |a: Test, b: Test| Test::All(vec![a, b]);
    let or = |a: Test, b: Test| and(a.not(), b.not()).not();
    let (holds, fails) = (test.clone(), test.clone().not());
    match (truth(&then), truth(&otherwise)) {
        (Some(true), _) => or(holds, otherwise),
        (Some(false), _) => and(fails, otherwise),
        (_, Some(true)) => or(fails, then),
        (_, Some(false)) => and(holds, then),
        (None, None) => or(and(holds, then), and(fails, otherwise)),
    }
}

/// Whether `poly` is at least zero where `margin` is, and at most zero elsewhere.
fn has_sign_of(poly: &Poly, margin: &Poly) -> bool {
    [1, 2].into_iter().any(|slope| {
        let gap = margin
            .scaled(slope)
            .and_then(|line| poly.minus(&line)?.as_constant());
        gap.is_some_and(|gap| (0..=slope).contains(&gap))
    })
}
