//! Integer operations on iterators and sizes.
//!
//! A [`Meaning::Integer`] is the signed value of its bits. Unsigned operations are followed only
//! where their operands are proved not to be negative.

use super::data::operations;
use super::{Meaning, Reader};
use crate::extract::index::{Atom, Poly, Range, SizeSource, Test};
use crate::extract::ir::{Op, Type, ValueId};
use crate::extract::tuning::TRUSTED_BITS;

impl<'a> Reader<'a> {
    pub(super) fn integer(&self, value: ValueId) -> Option<Poly> {
        match &self.values[value.0] {
            Meaning::Integer(poly) => Some(poly.clone()),
            _ => None,
        }
    }

    pub(super) fn integers(&self, values: &[ValueId]) -> Vec<Option<Poly>> {
        values.iter().map(|&value| self.integer(value)).collect()
    }

    pub(super) fn test(&self, value: ValueId) -> Option<Test> {
        match &self.values[value.0] {
            Meaning::Test(test) => Some(test.clone()),
            _ => None,
        }
    }

    pub(super) fn size(&mut self, source: SizeSource, range: Range) -> Poly {
        self.trace.atoms.variable(Atom::Size(source), range)
    }

    /// An argument that is only ever widened as unsigned stands for its unsigned value.
    pub(super) fn size_argument(&mut self, position: usize, value: ValueId, bits: u32) -> Meaning {
        let widens =
            |op: &Op| zero_extends(op) && self.ir.ty(op.results[0]).integer_bits() > Some(bits);
        let range = match self.ir.users(value).all(widens) && bits < 64 {
            true => Range::NON_NEGATIVE,
            false => range_of(bits),
        };
        self.values[value.0] = Meaning::Integer(self.size(SizeSource::Argument(position), range));
        self.name_size(value);
        self.values[value.0].clone()
    }

    /// Records `value` as a spelling of the size that it equals. A loop bound that is not understood
    /// becomes a size if it is computed only once, since it then has one value in each run.
    pub(super) fn name_size(&mut self, value: ValueId) {
        if let Some(bits) = self.ir.ty(value).integer_bits()
            && self.integer(value).is_none()
            && self.roles.bounds_a_loop(value)
            && self.runs_once()
        {
            self.consume(value, false);
            let size = self.size(SizeSource::Result(value), range_of(bits));
            self.values[value.0] = Meaning::Integer(size);
        }
        if let Meaning::Integer(poly) = &self.values[value.0]
            && let Some(product) = poly.as_monomial()
        {
            self.trace
                .spellings
                .entry(product.clone())
                .or_default()
                .push(value);
        }
    }

    pub(super) fn integer_op(&mut self, op: &'a Op<'a>) -> Option<()> {
        if op.name == "affine.delinearize_index" {
            self.delinearize_index(op)?;
            self.defer_count(op.results.len() as u32);
            return Some(());
        }
        let is_known =
            matches!(op.dialect(), "arith" | "index" | "affine") || op.name == "llvm.mlir.constant";
        let ([result], true) = (&op.results[..], is_known) else {
            return None;
        };
        let value = match self.ir.ty(*result) {
            Type::Integer(1) => {
                Meaning::Test(self.logic(op).and_then(|t| self.trace.atoms.checked(t))?)
            }
            ty => {
                let bits = ty.integer_bits()?;
                let exact = self.evaluate_op(op).filter(|poly| self.fits(poly, bits));
                Meaning::Integer(exact.or_else(|| self.derived_size(op, bits))?)
            }
        };
        self.defer_count(operations(op));
        self.define(op, value)
    }

    fn evaluate_op(&mut self, op: &Op) -> Option<Poly> {
        let operand = |at: usize| self.integer(*op.operands.get(at)?);
        match op.mnemonic() {
            "constant" | "mlir.constant" => Poly::constant(op.integer("value")?),
            "apply" | "min" | "max" => self.affine_op(op),
            "linearize_index" => self.linearize_index(op),
            "index_cast" | "casts" | "extsi" | "trunci" => operand(0),
            _ if zero_extends(op) => operand(0).filter(|poly| self.is_non_negative(poly)),
            "select" => self.select(&self.test(op.operands[0])?, operand(1)?, operand(2)?),
            mnemonic => self.binary(mnemonic, operand(0)?, operand(1)?),
        }
    }

    fn binary(&mut self, mnemonic: &str, left: Poly, right: Poly) -> Option<Poly> {
        let signed = match mnemonic {
            "divui" | "divu" => "floordivsi",
            "ceildivui" | "ceildivu" => "ceildivsi",
            "remui" | "remu" => "remsi",
            "shrui" | "shru" => "shrsi",
            "minui" | "minu" => "minsi",
            "maxui" | "maxu" => "maxsi",
            _ => mnemonic,
        };
        if signed != mnemonic && !(self.is_non_negative(&left) && self.is_non_negative(&right)) {
            return None;
        }
        let power_of_two = || {
            right
                .as_constant()
                .filter(|n| (0..63).contains(n))
                .map(|n| 1 << n)
        };
        match signed {
            "addi" | "add" => left.plus(&right),
            "subi" | "sub" => left.minus(&right),
            "muli" | "mul" => left.times(&right),
            "shli" | "shl" => left.scaled(power_of_two()?),
            "shrsi" | "shrs" => Some(self.trace.atoms.div_mod(&left, power_of_two()?)?.0),
            "floordivsi" | "floordivs" => Some(self.div_mod(&left, &right)?.0),
            "ceildivsi" | "ceildivs" => self.ceil_div(&left, &right),
            "divsi" | "divs" => Some(self.truncating_div_mod(&left, &right)?.0),
            "remsi" | "rems" => Some(self.truncating_div_mod(&left, &right)?.1),
            "minsi" | "mins" => self.trace.atoms.min(vec![left, right]),
            "maxsi" | "maxs" => self.trace.atoms.max(vec![left, right]),
            "andi" | "and" => {
                let modulus = right
                    .as_constant()?
                    .checked_add(1)
                    .filter(|m| m.count_ones() == 1)?;
                Some(self.trace.atoms.div_mod(&left, modulus)?.1)
            }
            _ => None,
        }
    }

    /// Division towards zero: `x / d = ⌊max(x, 0) / d⌋ − ⌊max(−x, 0) / d⌋` for `d > 0`.
    fn truncating_div_mod(&mut self, dividend: &Poly, divisor: &Poly) -> Option<(Poly, Poly)> {
        if self.is_non_negative(dividend) {
            return self.div_mod(dividend, divisor);
        }
        let mut magnitude = |part: Poly| {
            let part = self.trace.atoms.max(vec![part, Poly::zero()])?;
            Some(self.div_mod(&part, divisor)?.0)
        };
        let quotient = magnitude(dividend.clone())?.minus(&magnitude(dividend.negated())?)?;
        let remainder = dividend.minus(&quotient.times(divisor)?)?;
        Some((quotient, remainder))
    }

    /// Arithmetic on sizes alone has one value in each run, wherever it stands.
    fn derived_size(&mut self, op: &'a Op<'a>, bits: u32) -> Option<Poly> {
        let mut operands = Vec::new();
        for operand in &op.operands {
            match &self.values[operand.0] {
                Meaning::Integer(poly) => operands.push(poly.clone()),
                Meaning::Test(test) => operands.extend(test.polys().into_iter().cloned()),
                _ => return None,
            }
        }
        if operands.iter().any(|poly| self.trace.atoms.varies(poly))
            || operands.iter().all(|poly| poly.as_constant().is_some())
        {
            return None;
        }
        let size = self.size(SizeSource::Result(op.results[0]), range_of(bits));
        let has_only_integers = op
            .operands
            .iter()
            .all(|&value| self.integer(value).is_some());
        let is_cast = op.operands.len() == 1;
        if op.dialect() == "affine" || !has_only_integers {
            return Some(size);
        }
        // A cast's result also depends on the width that it starts from.
        let from = self
            .ir
            .ty(op.operands[0])
            .integer_bits()
            .filter(|_| is_cast);
        operands.extend(from.and_then(|bits| Poly::constant(bits.into())));
        Some(
            self.derived
                .entry((op.name, operands, bits))
                .or_insert(size)
                .clone(),
        )
    }

    /// Whether `poly` is taken to fit in a signed integer. Where its range is not known, a large
    /// factor, as in a hash, is a sign that it is meant to wrap.
    fn fits(&self, poly: &Poly, bits: u32) -> bool {
        let (range, limits) = (self.trace.atoms.range(poly), Range::signed(bits));
        let is_small = |(product, factor): (&Vec<_>, i64)| {
            product.is_empty() || factor.abs() < 1 << (bits / 2 + 4)
        };
        let is_trusted = || bits >= TRUSTED_BITS && poly.terms().all(is_small);
        range
            .at_least
            .map_or_else(is_trusted, |low| Some(low) >= limits.at_least)
            && range
                .at_most
                .map_or_else(is_trusted, |high| Some(high) <= limits.at_most)
    }

    pub(super) fn is_non_negative(&self, poly: &Poly) -> bool {
        self.trace
            .proves_non_negative(std::slice::from_ref(poly), self.scope)
    }
}

fn zero_extends(op: &Op) -> bool {
    matches!(
        op.name,
        "arith.index_castui" | "arith.extui" | "index.castu"
    )
}

fn range_of(bits: u32) -> Range {
    match bits {
        TRUSTED_BITS.. => Range::default(),
        _ => Range::signed(bits),
    }
}
