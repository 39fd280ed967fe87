//! The dataflow graph: families of vertices, and the edges between them as integer maps.
//!
//! For every value of the sizes it is a subgraph of the true graph of statement instances.

use std::collections::BTreeMap;

use crate::isl::{Affine, Map, Result, Set};
use crate::model::{BufferId, Note, OpId, Origin};

/// An index into [`Graph::families`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FamilyId(pub usize);

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// The names of the sizes, indexed by `SizeId`.
    pub size_names: Vec<String>,
    /// Inputs first, then statements in the order of the source.
    pub families: Vec<Family>,
    /// The outermost loops, in the order of the source.
    pub nests: Vec<Origin>,
    /// What the dataflow analysis left out.
    pub notes: Vec<Note>,
    /// The smallest element, in bytes, among the buffers whose values have an outgoing edge.
    pub word_bytes: Option<u32>,
    /// The outermost loops that hold statements which are in no family, because their instances are
    /// past a limit; `None` stands for code outside all loops. Every other instance is in one
    /// family, with or without its edges, so that the families give the exact operation count.
    pub uncounted: Vec<Option<OpId>>,
    /// Affine functions of the sizes: the lengths of unrolled loops. Where one is negative, its
    /// clean-up loop still runs, which nobody means it to, and those instances may be missing.
    pub non_negative: Vec<Affine>,
    /// For the nests whose numbers make isl slow, about how many times longer an operation takes.
    pub slowdowns: BTreeMap<Option<OpId>, u64>,
}

/// Vertices that come from the same code or buffer, one for each point of `domain`.
///
/// The coordinates of a statement family are its loop iterators where those are independent, and
/// otherwise whatever describes its instances without redundancy (see [`crate::dataflow`]). Their
/// lexicographic order therefore need not be the order of execution.
#[derive(Clone, Debug)]
pub struct Family {
    /// The buffer's name for inputs, and `S0`, `S1` and so on for statements.
    pub name: String,
    pub kind: Kind,
    /// For inputs, exactly the cells that some edge reads.
    pub domain: Set,
    /// A name for each coordinate.
    pub axes: Vec<String>,
    /// The distinct values that each instance reads. Inputs have none.
    pub operands: Vec<Operand>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Input(BufferId),
    Statement {
        /// More than one if copies of a statement were rolled into one family.
        origins: Vec<Origin>,
        /// The outermost loop around it.
        nest: Option<OpId>,
        /// The write as text in terms of the axes, such as `C[i, j]`.
        writes: Option<String>,
        /// Arithmetic operations per instance.
        operations: u32,
    },
}

/// One read of a statement. Its edges have disjoint domains and different producers. Where none
/// applies, the value read is a constant or unknown.
#[derive(Clone, Debug)]
pub struct Operand {
    /// The read as text in terms of the axes, such as `A[i, k]`.
    pub text: String,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub producer: FamilyId,
    /// From the instance that reads to the one vertex that it reads. Not empty.
    pub map: Map,
}

/// A set of vertices of a graph.
#[derive(Clone, Debug, Default)]
pub struct Vertices(BTreeMap<FamilyId, Set>);

impl Graph {
    pub fn family(&self, id: FamilyId) -> &Family {
        &self.families[id.0]
    }

    pub fn ids(&self) -> impl Iterator<Item = FamilyId> + use<> {
        (0..self.families.len()).map(FamilyId)
    }

    pub fn statements(&self) -> impl Iterator<Item = FamilyId> {
        self.ids().filter(|&id| !self.family(id).is_input())
    }

    pub fn inputs(&self) -> impl Iterator<Item = FamilyId> {
        self.ids().filter(|&id| self.family(id).is_input())
    }
}

impl Family {
    pub fn is_input(&self) -> bool {
        matches!(self.kind, Kind::Input(_))
    }

    /// The outermost loop around a statement.
    pub fn nest(&self) -> Option<OpId> {
        match self.kind {
            Kind::Statement { nest, .. } => nest,
            Kind::Input(_) => None,
        }
    }

    pub fn origins(&self) -> &[Origin] {
        match &self.kind {
            Kind::Statement { origins, .. } => origins,
            Kind::Input(_) => &[],
        }
    }

    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.operands.iter().flat_map(|operand| &operand.edges)
    }
}

impl Vertices {
    pub fn of(family: FamilyId, set: Set) -> Self {
        Self(BTreeMap::from([(family, set)]))
    }

    pub fn get(&self, family: FamilyId) -> Option<&Set> {
        self.0.get(&family)
    }

    pub fn iter(&self) -> impl Iterator<Item = (FamilyId, &Set)> {
        self.0.iter().map(|(&family, set)| (family, set))
    }

    pub fn insert(&mut self, family: FamilyId, set: &Set) -> Result<()> {
        let merged = match self.0.get(&family) {
            Some(old) => old.union(set)?.coalesce()?,
            None => set.clone(),
        };
        self.0.insert(family, merged);
        Ok(())
    }

    pub fn extend(&mut self, other: &Self) -> Result<()> {
        other
            .iter()
            .try_for_each(|(family, set)| self.insert(family, set))
    }

    /// The vertices in both. Families with none in common are left out.
    pub fn intersect(&self, other: &Self) -> Result<Self> {
        let mut common = BTreeMap::new();
        for (family, set) in self.iter() {
            let Some(theirs) = other.get(family) else {
                continue;
            };
            let both = set.intersect(theirs)?;
            if !both.is_empty()? {
                common.insert(family, both);
            }
        }
        Ok(Self(common))
    }

    /// Whether no vertex is in both, for any value of the sizes.
    pub fn is_disjoint(&self, other: &Self) -> Result<bool> {
        Ok(self.intersect(other)?.0.is_empty())
    }
}
