//! Comparisons of integers, and the selections that are affine.

use super::Reader;
use crate::extract::index::{Atom, Poly, Test};
use crate::extract::ir::Op;

impl Reader<'_> {
    pub(super) fn logic(&self, op: &Op) -> Option<Test> {
        let operand = |at: usize| self.test(op.operands[at]);
        let truth = |value: bool| Some(Test::NonNegative(Poly::constant(i64::from(value) - 1)?));
        match op.name {
            "arith.constant" => truth(op.integer("value")? != 0),
            "arith.andi" => Some(Test::All(vec![operand(0)?, operand(1)?])),
            "arith.ori" => Some(Test::All(vec![operand(0)?.not(), operand(1)?.not()]).not()),
            "arith.xori" if operand(1) == truth(true) => Some(operand(0)?.not()),
            "arith.cmpi" => {
                let (a, b) = (self.integer(op.operands[0])?, self.integer(op.operands[1])?);
                self.comparison(op.integer("predicate")?, &a, &b)
            }
            _ => None,
        }
    }

    /// The predicates are eq, ne, slt, sle, sgt, sge, ult, ule, ugt and uge.
    fn comparison(&self, predicate: i64, a: &Poly, b: &Poly) -> Option<Test> {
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
            0 => Some(Test::Zero(a.minus(b)?)),
            1 => Some(Test::Zero(a.minus(b)?).not()),
            2 => less(a, b),
            3 => at_most(a, b),
            4 => less(b, a),
            5 => at_most(b, a),
            6 => below(a, b),
            7 => Some(below(b, a)?.not()),
            8 => below(b, a),
            9 => Some(below(a, b)?.not()),
            _ => None,
        }
    }

    /// `test ? then : otherwise`, if it is an extremum, a division, a remainder or no choice at all.
    pub(super) fn select(&mut self, test: &Test, then: Poly, otherwise: Poly) -> Option<Poly> {
        let margin = match test {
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

/// Whether `poly` is at least zero where `margin` is, and at most zero elsewhere.
fn has_sign_of(poly: &Poly, margin: &Poly) -> bool {
    [1, 2].into_iter().any(|slope| {
        let gap = margin
            .scaled(slope)
            .and_then(|line| poly.minus(&line)?.as_constant());
        gap.is_some_and(|gap| (0..=slope).contains(&gap))
    })
}
