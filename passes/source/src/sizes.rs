//! The numbers that never change during a run: sizes, flags and other scalar inputs.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};

use crate::Given;
use crate::ir::{BlockId, Type, ValueId};
use crate::symbolic::{Atom, Condition, Poly, RootId, SizeId, Words};
use crate::tree::Pointer;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SizeKey {
    Value(ValueId),
    /// What a cell holds at the start.
    Cell(Pointer, Type),
    /// The elements of the `std::vector` that ends here.
    Length(Pointer),
    /// How often the loop with this header runs, where only the user can know.
    Iterations(BlockId),
    /// What a call leaves in a variable.
    Received(ValueId, RootId),
    /// 0 if the pointer to a block is null.
    Presence(RootId),
    /// Arithmetic on sizes that is no polynomial.
    Derived(&'static str, Vec<Poly>, Type),
}

/// A field of the descriptor of a Fortran array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    Lower,
    Extent,
    /// Of this dimension, in bytes.
    Stride(i128),
}

#[derive(Clone, Debug)]
pub struct Size {
    pub name: String,
    pub ty: Type,
    pub is_natural: bool,
    pub bound: Option<Bound>,
    pub given: Option<Given>,
    /// The value that stands in its place, if it is a flag.
    pub fixed: Option<i128>,
    /// The constants that it is compared with, each with whether for equality.
    pub compared: Vec<(i128, bool)>,
    /// Whether a loop or subscript would be affine if it were a constant.
    pub is_obstacle: bool,
    /// Whether it is several fields of a struct, which were passed in one register.
    pub is_packed: bool,
    /// Whether it has only the name of the function that returned it.
    pub awaits_name: bool,
    /// Whether the user may give it a value.
    pub is_parameter: bool,
}

pub struct Sizes<'a> {
    all: Vec<Size>,
    by_key: BTreeMap<SizeKey, SizeId>,
    names: BTreeSet<String>,
    given: &'a dyn Fn(&str) -> Option<Given>,
}

impl Size {
    pub fn given_integer(&self) -> Option<i128> {
        match self.given? {
            Given::Integer(value) => Some(value.into()),
            Given::Letter(letter) => Some(letter.into()),
            Given::Real(_) => None,
        }
    }

    pub fn is_letter(&self) -> bool {
        self.ty == Type::Integer(8) && self.first_letter().is_some()
    }

    pub fn first_letter(&self) -> Option<i128> {
        let is_letter =
            |&value: &i128| u8::try_from(value).is_ok_and(|code| code.is_ascii_alphabetic());
        self.compared
            .iter()
            .map(|&(value, _)| value)
            .find(is_letter)
    }
}

impl<'a> Sizes<'a> {
    pub fn new(given: &'a dyn Fn(&str) -> Option<Given>) -> Self {
        Self {
            all: Vec::new(),
            by_key: BTreeMap::new(),
            names: BTreeSet::new(),
            given,
        }
    }

    pub fn id(&mut self, key: SizeKey, name: &str, ty: Type, is_natural: bool) -> SizeId {
        *self.by_key.entry(key).or_insert_with(|| {
            let name = unique(name, &mut self.names);
            self.all.push(Size {
                given: (self.given)(&name),
                name,
                ty,
                is_natural,
                bound: None,
                fixed: None,
                compared: Vec::new(),
                is_obstacle: false,
                awaits_name: false,
                is_packed: false,
                is_parameter: false,
            });
            self.all.len() - 1
        })
    }

    pub fn rename(&mut self, id: SizeId, name: &str) {
        let size = &mut self.all[id];
        size.name = unique(name, &mut self.names);
        (size.given, size.awaits_name) = ((self.given)(&size.name), false);
    }

    pub fn poly(&self, id: SizeId) -> Poly {
        let Size {
            fixed, is_natural, ..
        } = self[id];
        fixed.map_or_else(|| Atom::Size { id, is_natural }.into(), Poly::from)
    }

    pub fn iter(&self) -> impl Iterator<Item = (SizeId, &Size)> {
        self.all.iter().enumerate()
    }

    pub fn given_value(&self, atom: &Atom) -> Option<Poly> {
        let Atom::Size { id, .. } = atom else {
            return None;
        };
        self[*id].given_integer().map(Poly::from)
    }

    /// Whether the given values make a condition false.
    pub fn contradict(&self, condition: &Condition) -> bool {
        condition.substitute(&|atom| self.given_value(atom)).truth() == Some(false)
    }

    /// What to add to a note if values for some of these sizes would make the code affine.
    pub fn remedy(&self, sizes: impl IntoIterator<Item = SizeId>) -> String {
        let open = sizes
            .into_iter()
            .map(|id| &self[id])
            .filter(|size| size.is_obstacle && size.given.is_none());
        let names: BTreeSet<&str> = open.map(|size| &*size.name).collect();
        match names.is_empty() {
            true => String::new(),
            false => format!(
                "; give {} with --param",
                Vec::from_iter(names).join(" and ")
            ),
        }
    }

    pub fn words<T>(&self, say: impl FnOnce(Words) -> T) -> T {
        say(Words(&|id| self[id].name.clone()))
    }
}

impl Index<SizeId> for Sizes<'_> {
    type Output = Size;
    fn index(&self, id: SizeId) -> &Size {
        &self.all[id]
    }
}

impl IndexMut<SizeId> for Sizes<'_> {
    fn index_mut(&mut self, id: SizeId) -> &mut Size {
        &mut self.all[id]
    }
}

/// An identifier like `wanted` that is not taken, and now is.
pub fn unique(wanted: &str, taken: &mut BTreeSet<String>) -> String {
    let words = wanted.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let mut stem = words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_");
    if stem
        .chars()
        .next()
        .is_none_or(|first| first.is_ascii_digit())
    {
        stem.insert(0, 'v');
    }
    let (mut name, mut suffix) = (stem.clone(), 1);
    while !taken.insert(name.clone()) {
        suffix += 1;
        name = format!("{stem}_{suffix}");
    }
    name
}
