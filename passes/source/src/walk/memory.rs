//! Loads and stores, and what is known of the sizes and pointers that memory holds.

use std::collections::{BTreeMap, BTreeSet};

use super::{Address, Meaning, Value, Walker};
use crate::ir::{Op, Type};
use crate::roots::Reach;
use crate::shapes::Shape;
use crate::symbolic::{Poly, RootId, Temp};
use crate::tree::{Access, Kind, Pointer, Source, Test, Unknown};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Memory {
    /// What was last stored at constant places.
    pub cells: BTreeMap<Pointer, (Type, Meaning)>,
    /// The blocks whose other cells may have changed too.
    pub changed: Reach,
    /// The structs in which real numbers may have changed, and nothing else.
    pub changed_reals: BTreeSet<RootId>,
    /// What code that is not followed can get at, apart from globals.
    pub escaped: Reach,
}

impl Memory {
    /// Admits all changes and escapes of another state.
    pub fn widen(&mut self, other: &Self) {
        self.changed.add(&other.changed);
        self.changed_reals.extend(&other.changed_reals);
        self.escaped.add(&other.escaped);
    }
}

fn is_fixed(pointer: &Pointer) -> bool {
    pointer.polys().all(|poly| poly.as_constant().is_some())
}

fn may_overlap((a, a_type): (&Pointer, Type), (b, b_type): (&Pointer, Type)) -> bool {
    if a.root != b.root {
        return false;
    }
    let gap = (&a.offset - &b.offset).as_constant();
    let is_apart = gap.is_some_and(|gap| gap >= b_type.bytes() || -gap >= a_type.bytes());
    !(is_fixed(a) && is_fixed(b) && (is_apart || a.rows != b.rows))
}

impl Walker<'_, '_> {
    pub(super) fn offset(&mut self, op: &Op, operands: &[Value]) -> Value {
        let (
            Op::Offset {
                constant,
                factors,
                rows,
            },
            base,
        ) = (op, operands[0].address())
        else {
            return self.pointer(Address::Unknown);
        };
        let terms = operands[1..].iter().zip(factors);
        let bytes = terms.fold(Poly::from(*constant), |sum, (index, &factor)| {
            sum + &(index.integer() * factor)
        });
        for root in base.roots().into_iter().flatten() {
            self.known.roots[root].declared_rows.extend(rows);
        }
        let moved = base.advanced(&bytes);
        let is_small = moved
            .targets()
            .into_iter()
            .flatten()
            .all(|at| at.offset.is_small());
        self.pointer(if is_small { moved } else { Address::Unknown })
    }

    pub(super) fn load(&mut self, address: &Address, ty: Type) -> Value {
        match (self.narrowed(address), ty) {
            (Address::Either(test, sides), _) => self
                .fork(test, &mut |walker, side| {
                    vec![walker.load(&sides[side], ty)]
                })
                .remove(0),
            (Address::To(pointer), Type::Pointer) => {
                self.known.roots[pointer.root].element.get_or_insert(ty);
                let meaning = self.contents(&self.memory.clone(), &pointer, ty);
                self.pointer(meaning.address())
            }
            (Address::To(pointer), Type::Integer(_) | Type::Real(..)) => {
                let meaning = self.contents(&self.memory.clone(), &pointer, ty);
                // A flag, unlike a constant that the program stored, is no value of the computation.
                if meaning.is_constant() && !self.memory.cells.contains_key(&pointer) {
                    return self.spelled_out(ty, meaning);
                }
                let temp = self.tree.add(ty, Source::Node);
                self.access(pointer, temp, false);
                Value { meaning, temp }
            }
            (_, Type::Pointer) => self.pointer(Address::Unknown),
            _ => self.unknown_operation("this read through a pointer of unknown origin", &[], ty),
        }
    }

    pub(super) fn store(&mut self, address: &Address, value: &Value) {
        let ty = self.ty(value.temp);
        if ty == Type::Pointer {
            self.escape(&value.address());
        }
        match self.narrowed(address) {
            Address::Either(test, sides) => {
                self.fork(test, &mut |walker, side| {
                    walker.store(&sides[side], value);
                    Vec::new()
                });
            }
            Address::To(pointer) if ty != Type::Other => {
                self.remember(&pointer, ty, &value.meaning);
                if ty.is_number() {
                    self.access(pointer, value.temp, true);
                }
            }
            address => self.clobber(Unknown {
                note: "it is not known where this writes, so later reads of what it may write are \
                       not counted; write through an argument, a global or a local array"
                    .to_owned(),
                uses: Vec::from_iter(ty.is_number().then_some(value.temp)),
                may_write: address.roots().map_or_else(Reach::everything, Reach::of),
                ..Unknown::default()
            }),
        }
    }

    /// Without the choices that are null, or that the facts here rule out.
    pub(super) fn narrowed(&self, address: &Address) -> Address {
        let Address::Either(test, sides) = address else {
            return address.clone();
        };
        let truth = match test {
            Test::Symbolic(condition) => self.facts.simplify(condition).truth(),
            Test::Data(_) => None,
        };
        match (truth, &**sides) {
            (Some(true), [only, _]) | (Some(false), [_, only]) => self.narrowed(only),
            (_, [only, Address::Null] | [Address::Null, only]) => self.narrowed(only),
            _ => address.clone(),
        }
    }

    pub(super) fn access(&mut self, pointer: Pointer, value: Temp, is_store: bool) {
        let ty = self.ty(value);
        self.known.roots[pointer.root].element.get_or_insert(ty);
        self.emit(Kind::Access(Access {
            is_store,
            value,
            pointer,
            cell: None,
        }));
    }

    /// A real number in a struct cannot be one of its integers or pointers.
    pub(super) fn remember(&mut self, pointer: &Pointer, ty: Type, meaning: &Meaning) {
        let is_real = |ty: Type| matches!(ty, Type::Real(..));
        let is_struct = matches!(
            self.shapes[self.known.roots[pointer.root].shape],
            Shape::Record { .. }
        );
        if is_fixed(pointer) {
            let cells = self.memory.cells.iter();
            let mut others = cells.filter(|&(at, (other, _))| (at, *other) != (pointer, ty));
            if others.any(|(at, (other, _))| may_overlap((at, *other), (pointer, ty))) {
                self.forget(&Reach::of([pointer.root]));
            }
            let meaning = if is_real(ty) {
                Meaning::Data
            } else {
                meaning.clone()
            };
            self.memory.cells.insert(pointer.clone(), (ty, meaning));
        } else if is_struct && is_real(ty) {
            self.memory.changed_reals.insert(pointer.root);
        } else {
            self.forget(&Reach::of([pointer.root]));
        }
    }

    pub(super) fn forget(&mut self, reach: &Reach) {
        let roots = &self.known.roots;
        self.memory
            .cells
            .retain(|at, _| !roots.covers(reach, at.root));
        self.memory.changed.add(reach);
    }

    pub(super) fn escape(&mut self, address: &Address) {
        match address.roots() {
            Some(roots) => self.memory.escaped.trees.extend(roots),
            None => self.memory.escaped.everything = true,
        }
    }

    pub(super) fn contents(&mut self, memory: &Memory, pointer: &Pointer, ty: Type) -> Meaning {
        let mut cells = memory.cells.iter();
        let has_changed = self.known.roots.covers(&memory.changed, pointer.root)
            || matches!(ty, Type::Real(..)) && memory.changed_reals.contains(&pointer.root);
        let overlaps = cells.any(|(at, (other, _))| may_overlap((at, *other), (pointer, ty)));
        match memory.cells.get(pointer) {
            Some((other, meaning)) if *other == ty => meaning.clone(),
            None if !has_changed && !overlaps => {
                self.first_contents(pointer, ty).unwrap_or(Meaning::Data)
            }
            _ => Meaning::Data,
        }
    }

    pub(super) fn merge_memories(
        &mut self,
        test: &Test,
        sides: [&Memory; 2],
        mark: Temp,
    ) -> Memory {
        let mut merged = sides[0].clone();
        merged.widen(sides[1]);
        for (at, &(ty, _)) in sides.iter().flat_map(|side| &side.cells) {
            let [then, otherwise] = sides.map(|side| self.contents(side, at, ty));
            let meaning = self.merge(test, &then, &otherwise, mark);
            if merged
                .cells
                .insert(at.clone(), (ty, meaning))
                .is_some_and(|(other, _)| other != ty)
            {
                merged.changed.roots.insert(at.root);
            }
        }
        merged
    }
}
