//! A function as nested loops and branches, ready to be printed.

use crate::ir::{Location, Type};
use crate::roots::Reach;
use crate::symbolic::{Atom, Condition, Poly, RootId, SizeId, Temp};

#[derive(Debug, Default)]
pub struct Tree {
    pub body: Vec<Node>,
    pub results: Vec<Temp>,
    /// The blocks that the caller is certain to get a pointer to.
    pub handed_over: Vec<RootId>,
    /// Indexed by [`Temp`].
    pub temps: Vec<(Type, Source)>,
}

/// Where a number comes from. All but the first are spelled out wherever they are used.
#[derive(Clone, Debug)]
pub enum Source {
    Node,
    Input(SizeId),
    Integer(Poly),
    Real(f64),
    Truth(Condition),
    Unknown,
}

#[derive(Debug)]
pub struct Node {
    pub at: Location,
    pub kind: Kind,
}

#[derive(Debug)]
pub enum Kind {
    Compute {
        result: Temp,
        /// With its predicate, if it has one.
        operation: String,
        operands: Vec<Temp>,
        may_reassociate: bool,
    },
    Access(Access),
    Loop {
        /// Several are a perfect nest.
        ranges: Vec<Range>,
        carried: Vec<Carried>,
        body: Vec<Node>,
    },
    Branch {
        test: Test,
        sides: [Vec<Node>; 2],
        /// Each result, with what the sides give it.
        results: Vec<(Temp, [Temp; 2])>,
    },
    /// A test of which only one side is read, as the other aborts or ends a loop.
    Check(Temp),
    Unknown(Unknown),
}

/// A place in memory: `offset` bytes into a block, or into the row of it that `rows` selects.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pointer {
    pub root: RootId,
    pub rows: Vec<Poly>,
    pub offset: Poly,
}

#[derive(Debug)]
pub struct Access {
    pub is_store: bool,
    pub value: Temp,
    pub pointer: Pointer,
    /// The array and the subscripts, once the arrays are laid out.
    pub cell: Option<(usize, Vec<Option<Poly>>)>,
}

#[derive(Clone, Debug)]
pub struct Range {
    pub counter: Temp,
    pub name: String,
    pub lower: Poly,
    /// Excluded.
    pub upper: Poly,
    pub step: i128,
}

#[derive(Clone, Copy, Debug)]
pub struct Carried {
    pub first: Temp,
    pub current: Temp,
    pub next: Temp,
    pub result: Temp,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    /// Without data in it.
    Symbolic(Condition),
    Data(Temp),
}

/// Code that is not followed.
#[derive(Debug, Default)]
pub struct Unknown {
    /// For the user.
    pub note: String,
    pub uses: Vec<Temp>,
    pub may_skip_uses: bool,
    pub may_write: Reach,
    pub result: Option<Temp>,
    /// Whether it matters only if its result is used.
    pub is_pure: bool,
}

impl Tree {
    pub fn add(&mut self, ty: Type, source: Source) -> Temp {
        self.temps.push((ty, source));
        self.temps.len() - 1
    }
}

impl Pointer {
    pub fn advanced(&self, bytes: &Poly) -> Self {
        Self {
            offset: &self.offset + bytes,
            ..self.clone()
        }
    }

    pub fn polys(&self) -> impl Iterator<Item = &Poly> {
        self.rows.iter().chain([&self.offset])
    }

    pub fn map(&self, change: impl Fn(&Poly) -> Poly) -> Self {
        Self {
            root: self.root,
            rows: self.rows.iter().map(&change).collect(),
            offset: change(&self.offset),
        }
    }

    pub fn is_beside(&self, other: &Self) -> bool {
        self.root == other.root && self.rows == other.rows
    }
}

impl Range {
    pub fn value(&self) -> Poly {
        Atom::Counter(self.counter).into()
    }

    pub fn holds(&self) -> Condition {
        let from = Condition::non_negative(self.value() - &self.lower);
        Condition::all([from, Condition::less(&self.value(), &self.upper)])
    }
}

impl Node {
    pub fn blocks(&self) -> &[Vec<Node>] {
        match &self.kind {
            Kind::Loop { body, .. } => std::slice::from_ref(body),
            Kind::Branch { sides, .. } => sides,
            _ => &[],
        }
    }

    pub fn blocks_mut(&mut self) -> &mut [Vec<Node>] {
        match &mut self.kind {
            Kind::Loop { body, .. } => std::slice::from_mut(body),
            Kind::Branch { sides, .. } => sides,
            _ => &mut [],
        }
    }

    pub fn access(&self) -> Option<&Access> {
        match &self.kind {
            Kind::Access(access) => Some(access),
            _ => None,
        }
    }

    /// Its own addresses, bounds or condition.
    pub fn polys(&self) -> Vec<&Poly> {
        match &self.kind {
            Kind::Access(access) => access.pointer.polys().collect(),
            Kind::Loop { ranges, .. } => ranges
                .iter()
                .flat_map(|range| [&range.lower, &range.upper])
                .collect(),
            Kind::Branch {
                test: Test::Symbolic(condition),
                ..
            } => condition.polys(),
            _ => Vec::new(),
        }
    }
}

/// The nodes and all within them, in source order.
pub fn all_nodes(nodes: &[Node]) -> Vec<&Node> {
    let mut all = Vec::new();
    for node in nodes {
        all.push(node);
        all.extend(node.blocks().iter().flat_map(|block| all_nodes(block)));
    }
    all
}

pub fn for_each_node(nodes: &mut [Node], visit: &mut impl FnMut(&mut Node)) {
    for node in nodes {
        visit(node);
        node.blocks_mut()
            .iter_mut()
            .for_each(|block| for_each_node(block, visit));
    }
}
