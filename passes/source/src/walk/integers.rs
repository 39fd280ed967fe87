//! Integer arithmetic as polynomials.
//!
//! From 32 bits up, arithmetic is taken not to wrap unless a factor is large enough to suggest a hash.
//! Narrower results must be proved to fit. Unsigned division needs an operand that is not negative.

use itertools::Itertools;

use super::bits::{fold, logic};
use super::{Meaning, Value, Walker};
use crate::ir::{Type, ValueId};
use crate::sizes::SizeKey;
use crate::symbolic::{Atom, Condition, Poly};
use crate::tuning::TRUSTED_BITS;

impl Walker<'_, '_> {
    /// The meaning of an operation of `arith`, or of the same in `math`.
    pub(super) fn arithmetic(
        &mut self,
        id: ValueId,
        name: &'static str,
        operands: &[Value],
    ) -> Meaning {
        let (ty, from) = (self.function.values[id].ty, self.ty(operands[0].temp));
        let meanings = operands
            .iter()
            .map(|operand| &operand.meaning)
            .collect_vec();
        let meaning = match (ty, from, &meanings[..]) {
            (Type::Real(..), _, [only @ (Meaning::Scalar(_) | Meaning::Real(_))])
                if name == "extf" =>
            {
                Some((*only).clone())
            }
            (_, Type::TRUTH, _) => logic(name, &meanings),
            (Type::TRUTH, Type::Integer(_), [Meaning::Integer(poly)]) => {
                Some(Meaning::Truth(self.is_set(poly)))
            }
            (Type::Integer(bits @ 2..=64), Type::Integer(from @ ..=64), _) => {
                let polys = operands.iter().map(Value::integer).collect_vec();
                let exact = match self.is_packed(name, &polys) {
                    true => None,
                    false => self.integer(name, &polys, from, bits),
                };
                exact
                    .or_else(|| self.derived(id, name, polys))
                    .map(Meaning::Integer)
            }
            _ => None,
        };
        meaning.unwrap_or(Meaning::Data)
    }

    /// A size that loses its lower half is no number but two, so cutting it does not keep its value.
    fn is_packed(&mut self, name: &str, operands: &[Poly]) -> bool {
        let Some(Atom::Size { id, .. }) = operands[0].as_atom() else {
            return false;
        };
        let size = &mut self.known.sizes[*id];
        let shift = operands
            .get(1)
            .and_then(Poly::as_constant)
            .filter(|_| name.starts_with("shr"));
        if shift >= Some(TRUSTED_BITS.into()) && shift < Some(63) && !size.is_packed {
            (size.is_packed, self.known.has_grown) = (true, true);
        }
        size.is_packed
    }

    /// Whether the lowest bit is set. A size that is cut to one bit is a `bool`.
    pub(super) fn is_set(&mut self, poly: &Poly) -> Condition {
        self.note_comparison(poly, 0, true);
        match poly.as_atom() {
            Some(Atom::Size { .. }) => Condition::zero(poly.clone()).not(),
            _ => Condition::zero(poly.modulo(2)).not(),
        }
    }

    fn integer(&mut self, name: &str, operands: &[Poly], from: u32, bits: u32) -> Option<Poly> {
        let constants: Option<Vec<i128>> = operands.iter().map(Poly::as_constant).collect();
        if let Some(constants) = constants {
            return fold(name, &constants, from, bits).map(Poly::from);
        }
        let is_trusted = |poly: &Poly| from >= TRUSTED_BITS && !poly.has_data();
        let value = match (name, operands) {
            ("extsi", [a]) => {
                return (from >= TRUSTED_BITS || !is_unsigned_size(a)).then(|| a.clone());
            }
            ("extui", [a]) => return (is_trusted(a) || self.facts.proves(a)).then(|| a.clone()),
            ("trunci", [a]) if !a.has_data() => a.clone(),
            ("absi", [a, ..]) => self.facts.greatest(a, &-a),
            (_, [a, b]) => self.binary(name, a, b)?,
            _ => return None,
        };
        self.fits(&value, bits).then_some(value)
    }

    fn binary(&mut self, name: &str, a: &Poly, b: &Poly) -> Option<Poly> {
        let power = b
            .as_constant()
            .filter(|by| (0..63).contains(by))
            .map(|by| 1 << by);
        let mask = b.as_constant().filter(|mask| mask.abs() < 1 << 62);
        let is_power = |value: i128| value > 0 && value.count_ones() == 1;
        Some(match name {
            "addi" => a + b,
            "subi" => a - b,
            "muli" => self.multiply(a, b),
            "shli" => a * power?,
            "minsi" => self.facts.least(a, b),
            "maxsi" => self.facts.greatest(a, b),
            "xori" if mask == Some(-1) => -a - 1,
            "divsi" if let Some(quotient) = a.divide_exactly(b).filter(|_| !b.varies()) => quotient,
            "shrsi" if let Some(quotient) = a.divide_exactly(&power?.into()) => quotient,
            _ if a.has_data() || b.has_data() => return None,
            "shrsi" => a.floor(power?),
            "andi" if is_power(mask? + 1) => a.modulo(mask? + 1),
            "andi" if is_power(-mask?) => a.floor(-mask?) * -mask?,
            "xori" if mask == Some(1) => a + 1 - &(a.modulo(2) * 2),
            "divsi" => self.truncated_quotient(a, b)?,
            "remsi" => a - &(self.truncated_quotient(a, b)? * b),
            "shrui" if self.is_natural(a) => a.floor(power?),
            "divui" if self.is_natural(a) => a.floor(self.divisor(b)?),
            "remui" if self.is_natural(a) => a.modulo(self.divisor(b)?),
            "minui" | "maxui" if self.is_natural(a) && self.is_natural(b) => match name {
                "minui" => self.facts.least(a, b),
                _ => self.facts.greatest(a, b),
            },
            _ => return None,
        })
        .map(|value| remainders(&value))
    }

    fn divisor(&mut self, poly: &Poly) -> Option<i128> {
        self.note_obstacles(poly);
        poly.as_constant().filter(|&divisor| divisor > 0)
    }

    fn truncated_quotient(&mut self, a: &Poly, b: &Poly) -> Option<Poly> {
        if b.as_constant().is_some_and(|divisor| divisor < 0) {
            return self.truncated_quotient(&-a, &-b);
        }
        let (divisor, zero) = (self.divisor(b)?, Poly::default());
        Some(match self.is_natural(a) {
            true => a.floor(divisor),
            false => a.greatest(&zero).floor(divisor) - &(-a).greatest(&zero).floor(divisor),
        })
    }

    pub(super) fn multiply(&mut self, a: &Poly, b: &Poly) -> Poly {
        match a.as_constant().or(b.as_constant()) {
            Some(_) => a * b,
            None => self.unclamped(a) * &self.unclamped(b),
        }
    }

    /// Extents and counts of iterations come as `max(n, 0)`, which as a factor would hide `n`.
    pub(super) fn unclamped(&mut self, poly: &Poly) -> Poly {
        let mut result = poly.clone();
        for atom in poly.atoms() {
            if let Atom::Max(zero, value) = atom
                && zero.is_zero()
                && self.is_natural(value)
            {
                result = result.replace(atom, value);
            }
        }
        result
    }

    /// Whether `poly` is at least zero: by proof, or for large sizes by an assumption that is stated.
    pub(super) fn is_natural(&mut self, poly: &Poly) -> bool {
        if poly.varies() {
            return !poly.has_data() && (self.is_guessing || self.facts.proves(poly));
        }
        let may_grow = poly.variable_terms().any(|(_, factor)| factor > 0);
        self.facts.proves(poly) || may_grow && self.assume(&Condition::non_negative(poly.clone()))
    }

    /// Takes a condition on sizes to hold, unless something says otherwise.
    pub(super) fn assume(&mut self, condition: &Condition) -> bool {
        if let Some(truth) = self.facts.simplify(condition).truth() {
            return truth;
        }
        let is_possible = !condition.varies() && !self.known.sizes.contradict(condition);
        if is_possible {
            self.facts.assume(condition);
        }
        is_possible
    }

    pub(super) fn fits(&self, poly: &Poly, bits: u32) -> bool {
        let limit = 1 << (bits - 1);
        if bits < TRUSTED_BITS {
            let is_within =
                || self.facts.proves(&(poly + limit)) && self.facts.proves(&(-poly + (limit - 1)));
            return !poly.has_data() && is_within();
        }
        let is_modest = |(_, factor): (_, i128)| factor.abs() < 1 << (bits / 2 + 4);
        poly.is_small()
            && poly.coefficient(&[]).abs() <= limit / 2
            && poly.variable_terms().all(is_modest)
    }

    pub(super) fn note_obstacles(&mut self, poly: &Poly) {
        for size in poly.sizes() {
            let size = &mut self.known.sizes[size];
            (size.is_obstacle, size.is_parameter) = (true, true);
        }
    }

    /// Any other operation on sizes is a size of its own, unless they are given.
    fn derived(&mut self, id: ValueId, name: &'static str, operands: Vec<Poly>) -> Option<Poly> {
        let (source, sizes) = (&self.function.values[id], &mut self.known.sizes);
        if operands.iter().any(Poly::varies) {
            return None;
        }
        let from = self.function.values[source.operands[0]].ty;
        let given = |poly: &Poly| {
            poly.substitute(&|atom| sizes.given_value(atom))
                .as_constant()
        };
        let given: Option<Vec<i128>> = operands.iter().map(given).collect();
        if let Some(value) =
            given.and_then(|given| fold(name, &given, from.bits()?, source.ty.bits()?))
        {
            operands
                .iter()
                .flat_map(Poly::sizes)
                .for_each(|size| sizes[size].is_parameter = true);
            return Some(value.into());
        }
        let verb = format!(
            " {} ",
            name.trim_end_matches('i').trim_end_matches(['s', 'u'])
        );
        let spelled = sizes.words(|words| operands.iter().map(|poly| words.poly(poly)).join(&verb));
        let is_packed = operands[0].sizes().any(|size| sizes[size].is_packed);
        let is_natural = name.ends_with("ui") || name == "shli";
        let key = SizeKey::Derived(
            name,
            [operands, vec![from.bytes().into()]].concat(),
            source.ty,
        );
        let size = sizes.id(
            key,
            source.name().unwrap_or(&spelled),
            source.ty,
            is_natural,
        );
        sizes[size].is_packed |= is_packed && source.ty == from;
        Some(sizes.poly(size))
    }
}

fn is_unsigned_size(poly: &Poly) -> bool {
    matches!(
        poly.as_atom(),
        Some(Atom::Size {
            is_natural: true,
            ..
        })
    )
}

/// Writes `x − d·⌊x/d⌋` as `x mod d`.
fn remainders(poly: &Poly) -> Poly {
    let simpler = poly.linear_terms().find_map(|(atom, factor)| {
        let Atom::Floor(dividend, divisor) = atom else {
            return None;
        };
        let rest = poly - &(Poly::from(atom.clone()) * factor) - dividend;
        (factor == -divisor && rest.as_constant().is_some())
            .then(|| dividend.modulo(*divisor) + &rest)
    });
    simpler.unwrap_or_else(|| poly.clone())
}
