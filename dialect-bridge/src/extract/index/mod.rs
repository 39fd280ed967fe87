//! Integers that depend on iterators and sizes alone.
//!
//! Such an integer is a polynomial in atoms, so that equal values are spelled alike and `i·N + k`
//! can be held until it is taken apart. Atoms are shared and their size is limited, so work stays
//! linear in the function however its expressions nest.

mod poly;
mod range;
mod substitute;

use std::collections::HashMap;
use std::ops::Index;

use super::ir::ValueId;
use crate::extract::tuning::{MAX_NESTING, MAX_WEIGHT};
pub use poly::{Monomial, Poly};
pub use range::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AtomId(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Size(SizeSource),
    /// The iterator of the loop that the trace enters at step `start`.
    Iterator {
        depth: usize,
        start: usize,
    },
    /// The position along an axis of a vector.
    Lane {
        axis: usize,
        extent: i64,
    },
    FloorDiv(Poly, i64),
    Mod(Poly, i64),
    Min(Vec<Poly>),
    Max(Vec<Poly>),
}

/// An integer that has one value throughout a run of the function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SizeSource {
    Argument(usize),
    Dimension { argument: usize, dimension: usize },
    Result(ValueId),
}

pub struct AtomInfo {
    pub atom: Atom,
    pub range: Range,
    /// Whether it depends on an iterator or a lane.
    pub varies: bool,
    has_lanes: bool,
    weight: usize,
    nesting: usize,
}

/// A condition on iterators and sizes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    NonNegative(Poly),
    Zero(Poly),
    All(Vec<Test>),
    Not(Box<Test>),
}

#[derive(Default)]
pub struct Atoms {
    table: Vec<AtomInfo>,
    ids: HashMap<Atom, AtomId>,
}

impl Atom {
    pub fn operands(&self) -> &[Poly] {
        match self {
            Self::FloorDiv(operand, _) | Self::Mod(operand, _) => std::slice::from_ref(operand),
            Self::Min(operands) | Self::Max(operands) => operands,
            _ => &[],
        }
    }
}

impl Test {
    pub fn not(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            test => Self::Not(Box::new(test)),
        }
    }

    pub fn polys(&self) -> Vec<&Poly> {
        match self {
            Self::NonNegative(poly) | Self::Zero(poly) => vec![poly],
            Self::All(tests) => tests.iter().flat_map(Self::polys).collect(),
            Self::Not(test) => test.polys(),
        }
    }
}

impl Atoms {
    /// A size, an iterator or a lane.
    pub fn variable(&mut self, atom: Atom, range: Range) -> Poly {
        self.intern(AtomInfo {
            varies: !matches!(atom, Atom::Size(_)),
            has_lanes: matches!(atom, Atom::Lane { .. }),
            atom,
            range,
            weight: 1,
            nesting: 0,
        })
    }

    /// The position within a vector of this shape.
    pub fn lanes(&mut self, shape: &[i64]) -> Vec<Poly> {
        let lane = |(axis, &extent): (usize, &i64)| match extent {
            1 => Poly::zero(),
            _ => self.variable(Atom::Lane { axis, extent }, Range::new(0, extent - 1)),
        };
        shape.iter().enumerate().map(lane).collect()
    }

    pub fn range(&self, poly: &Poly) -> Range {
        poly.terms()
            .fold(Range::new(0, 0), |sum, (monomial, factor)| {
                let product = monomial
                    .iter()
                    .map(|&atom| self[atom].range)
                    .reduce(Range::times);
                sum.plus(product.unwrap_or(Range::new(1, 1)).scaled(factor))
            })
    }

    pub fn varies(&self, poly: &Poly) -> bool {
        poly.atoms().any(|atom| self[atom].varies)
    }

    pub fn has_lanes(&self, poly: &Poly) -> bool {
        poly.atoms().any(|atom| self[atom].has_lanes)
    }

    /// Whether the model can express `poly`. A product of sizes counts as a size of its own.
    pub fn is_affine(&self, poly: &Poly) -> bool {
        let is_size = |&atom: &AtomId| matches!(self[atom].atom, Atom::Size(_));
        poly.terms()
            .all(|(monomial, _)| monomial.len() < 2 || monomial.iter().all(is_size))
    }

    /// `test`, if the model can express it.
    pub fn checked(&self, test: Test) -> Option<Test> {
        let polys = test.polys();
        let weight: usize = polys.iter().map(|poly| self.weight(poly)).sum();
        (weight <= MAX_WEIGHT && polys.iter().all(|poly| self.is_affine(poly))).then_some(test)
    }

    /// The quotient, rounded down, and the remainder.
    pub fn div_mod(&mut self, dividend: &Poly, divisor: i64) -> Option<(Poly, Poly)> {
        let by = Poly::constant(divisor).filter(|_| divisor > 0)?;
        let (whole, rest) = match self.reduced(dividend, divisor) {
            Some(parts) => parts,
            None => dividend.divide_terms(&by)?,
        };
        let range = self.range(&rest).floor_div(divisor);
        let (quotient, remainder) = match range.ends() {
            Some((low, high)) if low == high => {
                let quotient = Poly::constant(low.try_into().ok()?)?;
                let remainder = rest.minus(&quotient.scaled(divisor)?)?;
                (quotient, remainder)
            }
            _ => (
                self.compound(Atom::FloorDiv(rest.clone(), divisor), range)?,
                self.compound(Atom::Mod(rest, divisor), Range::new(0, divisor - 1))?,
            ),
        };
        Some((whole.plus(&quotient)?, remainder))
    }

    /// Divides each coefficient, if what remains is then known to lie below `divisor`.
    fn reduced(&self, dividend: &Poly, divisor: i64) -> Option<(Poly, Poly)> {
        let part = |of: fn(i64, i64) -> i64| {
            Poly::from_terms(
                dividend
                    .terms()
                    .map(|(product, factor)| (product.clone(), of(factor, divisor))),
            )
        };
        let rest = part(i64::rem_euclid)?;
        let is_below = self.range(&rest).floor_div(divisor) == Range::new(0, 0);
        Some((part(i64::div_euclid).filter(|_| is_below)?, rest))
    }

    pub fn min(&mut self, operands: Vec<Poly>) -> Option<Poly> {
        self.extremum(operands, false)
    }

    pub fn max(&mut self, operands: Vec<Poly>) -> Option<Poly> {
        self.extremum(operands, true)
    }

    pub fn extremum(&mut self, operands: Vec<Poly>, largest: bool) -> Option<Poly> {
        let beats = |a: &Poly, b: &Poly| {
            let margin = if largest { a.minus(b) } else { b.minus(a) };
            margin.is_some_and(|margin| self.range(&margin).is_non_negative())
        };
        let mut kept: Vec<Poly> = Vec::new();
        for operand in operands
            .into_iter()
            .flat_map(|poly| self.flatten(poly, largest))
        {
            if kept.len() > MAX_WEIGHT {
                return None;
            } else if !kept.iter().any(|other| beats(other, &operand)) {
                kept.retain(|other| !beats(&operand, other));
                kept.push(operand);
            }
        }
        if kept.len() < 2 {
            return kept.pop();
        }
        kept.sort();
        let ranges = kept.iter().map(|poly| self.range(poly));
        let range = ranges.reduce(if largest { Range::max } else { Range::min })?;
        self.compound(
            if largest {
                Atom::Max(kept)
            } else {
                Atom::Min(kept)
            },
            range,
        )
    }

    /// The operands of `poly` if it is an extremum of the given kind, else `poly` itself.
    fn flatten(&self, poly: Poly, largest: bool) -> Vec<Poly> {
        match poly.as_monomial().map(Vec::as_slice) {
            Some(&[atom]) => match (&self[atom].atom, largest) {
                (Atom::Max(operands), true) | (Atom::Min(operands), false) => operands.clone(),
                _ => vec![poly],
            },
            _ => vec![poly],
        }
    }

    fn weight(&self, poly: &Poly) -> usize {
        poly.atoms()
            .map(|atom| self[atom].weight)
            .sum::<usize>()
            .max(1)
    }

    fn compound(&mut self, atom: Atom, range: Range) -> Option<Poly> {
        let operands = atom.operands();
        let inner = || {
            operands
                .iter()
                .flat_map(Poly::atoms)
                .map(|atom| &self[atom])
        };
        let weight = operands.iter().map(|poly| self.weight(poly)).sum();
        let nesting = 1 + inner().map(|info| info.nesting).max().unwrap_or(0);
        let is_affine = operands.iter().all(|poly| self.is_affine(poly));
        if weight > MAX_WEIGHT || nesting > MAX_NESTING || !is_affine {
            return None;
        }
        let varies = inner().any(|info| info.varies);
        let has_lanes = inner().any(|info| info.has_lanes);
        let info = AtomInfo {
            varies,
            has_lanes,
            range,
            weight,
            nesting,
            atom,
        };
        Some(self.intern(info))
    }

    fn intern(&mut self, info: AtomInfo) -> Poly {
        Poly::atom(*self.ids.entry(info.atom.clone()).or_insert_with(|| {
            self.table.push(info);
            AtomId(self.table.len() - 1)
        }))
    }
}

impl Index<AtomId> for Atoms {
    type Output = AtomInfo;

    fn index(&self, id: AtomId) -> &AtomInfo {
        &self.table[id.0]
    }
}
