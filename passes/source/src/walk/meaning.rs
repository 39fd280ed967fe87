//! What is known of a value.

use std::rc::Rc;

use super::Walker;
use crate::symbolic::{Atom, Condition, Poly, RootId, SizeId, Temp};
use crate::tree::{Pointer, Test};
use crate::tuning::MAX_CASES;

#[derive(Clone, Debug)]
pub struct Value {
    pub meaning: Meaning,
    pub temp: Temp,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    /// The signed value of its bits.
    Integer(Poly),
    Truth(Condition),
    Real(f64),
    /// A real number that never changes.
    Scalar(SizeId),
    Address(Address),
    /// Nothing.
    Data,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Address {
    Null,
    To(Pointer),
    Either(Test, Rc<[Address; 2]>),
    Unknown,
}

impl Value {
    pub fn data(temp: Temp) -> Self {
        let meaning = Meaning::Data;
        Self { meaning, temp }
    }

    pub fn integer(&self) -> Poly {
        match &self.meaning {
            Meaning::Integer(poly) => poly.clone(),
            _ => Atom::Data(self.temp).into(),
        }
    }

    pub fn address(&self) -> Address {
        self.meaning.address()
    }
}

impl Meaning {
    pub fn address(&self) -> Address {
        match self {
            Self::Address(address) => address.clone(),
            _ => Address::Unknown,
        }
    }

    pub fn is_constant(&self) -> bool {
        match self {
            Self::Integer(poly) => poly.as_constant().is_some(),
            Self::Truth(condition) => condition.truth().is_some(),
            Self::Real(_) => true,
            _ => false,
        }
    }

    pub fn is_older_than(&self, mark: Temp) -> bool {
        match self {
            Self::Integer(poly) => poly.is_older_than(mark),
            Self::Truth(condition) => condition
                .polys()
                .iter()
                .all(|poly| poly.is_older_than(mark)),
            Self::Address(address) => address.is_older_than(mark),
            _ => true,
        }
    }

    pub fn replace(&self, atom: &Atom, value: &Poly) -> Self {
        match self {
            Self::Integer(poly) => Self::Integer(poly.replace(atom, value)),
            Self::Address(address) => {
                Self::Address(address.map(&|at| at.map(|poly| poly.replace(atom, value))))
            }
            other => other.clone(),
        }
    }
}

impl Address {
    pub fn map(&self, change: &dyn Fn(&Pointer) -> Pointer) -> Self {
        match self {
            Self::To(pointer) => Self::To(change(pointer)),
            Self::Either(test, sides) => Self::Either(
                test.clone(),
                Rc::new(sides.each_ref().map(|side| side.map(change))),
            ),
            other => other.clone(),
        }
    }

    pub fn advanced(&self, bytes: &Poly) -> Self {
        self.map(&|pointer| pointer.advanced(bytes))
    }

    /// Where it may point, if that is known.
    pub fn targets(&self) -> Option<Vec<&Pointer>> {
        match self {
            Self::Null => Some(Vec::new()),
            Self::To(pointer) => Some(vec![pointer]),
            Self::Either(_, sides) => Some([sides[0].targets()?, sides[1].targets()?].concat()),
            Self::Unknown => None,
        }
    }

    pub fn roots(&self) -> Option<Vec<RootId>> {
        Some(self.targets()?.iter().map(|pointer| pointer.root).collect())
    }

    /// Whether it is certain to point into the same row as `pointer`.
    pub fn is_beside(&self, pointer: &Pointer) -> bool {
        match self {
            Self::To(own) => own.is_beside(pointer),
            Self::Either(_, sides) => sides.iter().all(|side| side.is_beside(pointer)),
            _ => false,
        }
    }

    fn depth(&self) -> usize {
        match self {
            Self::Either(_, sides) => 1 + sides[0].depth().max(sides[1].depth()),
            _ => 0,
        }
    }

    fn is_older_than(&self, mark: Temp) -> bool {
        let is_older = |test: &Test| match test {
            Test::Symbolic(condition) => condition
                .polys()
                .iter()
                .all(|poly| poly.is_older_than(mark)),
            Test::Data(temp) => *temp < mark,
        };
        match self {
            Self::To(pointer) => pointer.polys().all(|poly| poly.is_older_than(mark)),
            Self::Either(test, sides) => {
                is_older(test) && sides.iter().all(|side| side.is_older_than(mark))
            }
            _ => true,
        }
    }
}

impl Walker<'_, '_> {
    /// `test ? then : otherwise`, in terms of what was defined before `mark`.
    pub(super) fn merge(
        &mut self,
        test: &Test,
        then: &Meaning,
        otherwise: &Meaning,
        mark: Temp,
    ) -> Meaning {
        let are_visible = then.is_older_than(mark) && otherwise.is_older_than(mark);
        let merged = match (test, then, otherwise) {
            _ if are_visible && then == otherwise => Some(then.clone()),
            (_, Meaning::Address(a), Meaning::Address(b)) => Some(Meaning::Address(
                self.merge_addresses(test, a, b, are_visible),
            )),
            (Test::Symbolic(condition), Meaning::Integer(a), Meaning::Integer(b)) => {
                let value = self.select_integer(condition, a, b);
                (value.is_small() && !value.has_data()).then_some(Meaning::Integer(value))
            }
            (Test::Symbolic(condition), Meaning::Truth(a), Meaning::Truth(b)) if are_visible => {
                let value = condition.choose(a.clone(), b.clone());
                value.is_small().then_some(Meaning::Truth(value))
            }
            _ => None,
        };
        merged.unwrap_or(Meaning::Data)
    }

    /// A special case that agrees with the general one is no choice.
    fn select_integer(&mut self, condition: &Condition, then: &Poly, otherwise: &Poly) -> Poly {
        let value = condition.select(then, otherwise);
        if !matches!(value.as_atom(), Some(Atom::Select(..))) || (then - otherwise).degree() == 0 {
            return value;
        }
        let agree_if = |negates: &bool| {
            let depth = self.facts.depth();
            self.facts.add(&condition.negated_if(*negates));
            let agree = self.facts.are_equal(then, otherwise);
            self.facts.leave(depth);
            agree
        };
        match [false, true].into_iter().find(agree_if) {
            Some(false) => otherwise.clone(),
            Some(true) => then.clone(),
            None => value,
        }
    }

    fn merge_addresses(
        &mut self,
        test: &Test,
        then: &Address,
        otherwise: &Address,
        are_visible: bool,
    ) -> Address {
        if let (Test::Symbolic(condition), Address::To(a), Address::To(b)) = (test, then, otherwise)
            && let Some(pointer) = self.select_pointer(condition, a, b)
        {
            return Address::To(pointer);
        }
        let either = Address::Either(test.clone(), Rc::new([then.clone(), otherwise.clone()]));
        if are_visible && either.depth() <= MAX_CASES {
            return either;
        }
        let first = then.targets().and_then(|targets| targets.first().copied());
        match first
            .filter(|first| either.is_beside(first) && !first.rows.iter().any(Poly::has_data))
        {
            Some(first) => self.somewhere_beside(first),
            None => Address::Unknown,
        }
    }

    pub(super) fn somewhere_beside(&mut self, pointer: &Pointer) -> Address {
        Address::To(Pointer {
            offset: self.unknown_integer(),
            ..pointer.clone()
        })
    }

    /// Two blocks that are chosen in turn become one in the next reading.
    fn select_pointer(
        &mut self,
        condition: &Condition,
        a: &Pointer,
        b: &Pointer,
    ) -> Option<Pointer> {
        if a.root != b.root {
            let alternates = condition.varies() && condition.parity().is_some();
            self.known.has_grown |= alternates && self.known.roots.join(&[a, b]);
            return None;
        }
        let pointer = Pointer {
            root: a.root,
            rows: (a.rows.iter().zip(&b.rows))
                .map(|(a, b)| condition.select(a, b))
                .collect(),
            offset: self.select_integer(condition, &a.offset, &b.offset),
        };
        let atoms = pointer.polys().flat_map(Poly::atoms);
        let is_plain = !{ atoms }.any(|atom| matches!(atom, Atom::Select(..) | Atom::Data(_)));
        is_plain.then_some(pointer)
    }
}
