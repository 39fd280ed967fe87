//! The blocks of memory of a function, which are taken not to overlap.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};

use crate::ir::{Global, Type, ValueId};
use crate::shapes::ShapeId;
use crate::symbolic::{Poly, RootId};
use crate::tree::Pointer;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Origin {
    #[default]
    Argument,
    Global(Global),
    Local,
    /// By code that is not followed, so its contents are unknown.
    Returned,
    /// What the pointers in one field of another block point to: one row for each.
    Loaded(RootId),
    /// Blocks that trade places, as the rows of one.
    Ring(Vec<RootId>),
}

#[derive(Clone, Debug, Default)]
pub struct Root {
    pub name: String,
    pub origin: Origin,
    /// The type of what is in it.
    pub shape: ShapeId,
    /// Whether it is on the heap.
    pub is_allocated: bool,
    pub is_descriptor: bool,
    /// The type of the first access that was seen.
    pub element: Option<Type>,
    /// The bytes of the rows that its declaration has.
    pub declared_rows: BTreeSet<i128>,
    /// The ring that it belongs to, and its position there.
    ring: Option<(RootId, usize)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum RootKey {
    Value(ValueId),
    /// The pointer at this offset in each element of a block.
    Field(RootId, i128),
}

#[derive(Debug, Default)]
pub struct Roots {
    all: Vec<Root>,
    by_key: BTreeMap<RootKey, RootId>,
}

/// A set of blocks, which may include some that have not been met yet.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reach {
    pub everything: bool,
    pub globals: bool,
    pub roots: BTreeSet<RootId>,
    /// These with all that they point to.
    pub trees: BTreeSet<RootId>,
}

impl Root {
    pub fn new(name: &str, origin: Origin, shape: ShapeId) -> Self {
        Self {
            name: name.to_owned(),
            origin,
            shape,
            ..Self::default()
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(&self.origin, Origin::Global(global) if global.is_constant)
    }
}

impl Roots {
    /// The start of the row `rows` of a block, which is `new` if it has not been met.
    pub fn start(&mut self, key: RootKey, new: Root, mut rows: Vec<Poly>) -> Pointer {
        let mut root = *self.by_key.entry(key).or_insert_with(|| {
            self.all.push(new);
            self.all.len() - 1
        });
        if let Some((ring, position)) = self.all[root].ring {
            rows.insert(0, Poly::from(position as i128));
            root = ring;
        }
        Pointer {
            root,
            rows,
            offset: Poly::default(),
        }
    }

    /// Makes the blocks of these pointers the rows of one from now on. Gives whether it could.
    pub fn join(&mut self, pointers: &[&Pointer]) -> bool {
        let members: Vec<RootId> = pointers.iter().map(|pointer| pointer.root).collect();
        let is_free = |pointer: &&Pointer| {
            let root = &self[pointer.root];
            let is_plain = root.ring.is_none() && !matches!(root.origin, Origin::Ring(_));
            is_plain && !root.is_constant() && pointer.rows.len() == pointers[0].rows.len()
        };
        if !pointers.iter().all(is_free) || BTreeSet::from_iter(&members).len() < members.len() {
            return false;
        }
        let names: Vec<&str> = members.iter().map(|&member| &*self[member].name).collect();
        let ring = Root::new(
            &names.join("_or_"),
            Origin::Ring(members.clone()),
            self[members[0]].shape,
        );
        for (position, &member) in members.iter().enumerate() {
            self.all[member].ring = Some((self.all.len(), position));
        }
        self.all.push(ring);
        true
    }

    /// The blocks that the source knows `root` as.
    pub fn members(&self, root: RootId) -> Vec<RootId> {
        match &self[root].origin {
            Origin::Ring(members) => members.clone(),
            _ => vec![root],
        }
    }

    /// Whether the caller gives its first contents.
    pub fn is_external(&self, root: RootId) -> bool {
        match &self[root].origin {
            Origin::Argument | Origin::Global(_) | Origin::Loaded(_) => true,
            Origin::Local | Origin::Returned => false,
            Origin::Ring(members) => members.iter().all(|&member| self.is_external(member)),
        }
    }

    pub fn covers(&self, reach: &Reach, root: RootId) -> bool {
        let is_covered =
            reach.everything || reach.roots.contains(&root) || self.is_below(reach, root);
        is_covered && !self[root].is_constant()
    }

    fn is_below(&self, reach: &Reach, root: RootId) -> bool {
        reach.trees.contains(&root)
            || match &self[root].origin {
                Origin::Global(_) => reach.globals,
                Origin::Loaded(parent) => self.is_below(reach, *parent),
                Origin::Ring(members) => members.iter().any(|&member| self.is_below(reach, member)),
                _ => false,
            }
    }
}

impl Index<RootId> for Roots {
    type Output = Root;
    fn index(&self, root: RootId) -> &Root {
        &self.all[root]
    }
}

impl IndexMut<RootId> for Roots {
    fn index_mut(&mut self, root: RootId) -> &mut Root {
        &mut self.all[root]
    }
}

impl Reach {
    pub fn everything() -> Self {
        Self {
            everything: true,
            ..Self::default()
        }
    }

    pub fn of(roots: impl IntoIterator<Item = RootId>) -> Self {
        Self {
            roots: roots.into_iter().collect(),
            ..Self::default()
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.everything |= other.everything;
        self.globals |= other.globals;
        self.roots.extend(&other.roots);
        self.trees.extend(&other.trees);
    }
}
