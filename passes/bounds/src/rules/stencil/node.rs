//! A statement, or one colour of a statement that updates a chequerboard.

use iolb_poly::graph::{FamilyId, Graph};
use iolb_poly::isl::{Affine, Result, Set};

/// The vertices of a family at which the coordinates in `axes` have an odd sum, or an even one.
/// Different nodes with the same `axes` have no vertex in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub family: FamilyId,
    pub axes: Axes,
    pub is_odd: bool,
}

/// A set of coordinates, as bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Axes(u64);

impl Axes {
    fn contains(self, axis: usize) -> bool {
        axis < 64 && self.0 >> axis & 1 == 1
    }

    /// Whether the entries on these axes have an odd sum.
    pub fn is_odd(self, vector: &[i64]) -> bool {
        let odd = (0..vector.len()).filter(|&axis| self.contains(axis) && vector[axis] % 2 != 0);
        odd.count() % 2 == 1
    }

    /// A guess at the axes whose parity decides where a statement reads itself.
    pub fn of_chequerboard(graph: &Graph, id: FamilyId) -> Result<Option<Self>> {
        let dims = graph.family(id).domain.dims();
        let parity = |row: &Affine| {
            let has_modulus = row.dims.iter().skip(2 * dims).any(|local| local.abs() == 2);
            let is_odd = |&at: &usize| (row.coefficient(at) ^ row.coefficient(dims + at)) & 1 == 1;
            let bits = (0..dims.min(64)).filter(is_odd).map(|axis| 1 << axis).sum();
            (has_modulus && bits != 0).then_some(Self(bits))
        };
        for edge in graph.family(id).edges().filter(|edge| edge.producer == id) {
            let pairs = edge.map.pairs()?;
            if pairs.most_locals()? > 0 {
                let pieces = pairs.pieces()?;
                let mut rows = pieces.iter().flat_map(|piece| &piece.equalities);
                return Ok(rows.find_map(parity));
            }
        }
        Ok(None)
    }
}

impl Node {
    /// The nodes into which `axes` cut a family. Without axes, that is the whole of it.
    pub fn all(family: FamilyId, axes: Axes) -> impl Iterator<Item = Self> {
        let colours = [false, true].map(|is_odd| Self {
            family,
            axes,
            is_odd,
        });
        (colours.into_iter()).filter(|node| !(node.is_whole() && node.is_odd))
    }

    pub fn is_whole(self) -> bool {
        self.axes == Axes::default()
    }

    /// The points of a set that have the node's colour.
    pub fn select(self, set: &Set) -> Result<Set> {
        if self.is_whole() {
            return Ok(set.clone());
        }
        let on_axes = (0..set.dims()).map(|axis| i64::from(self.axes.contains(axis)));
        let parity = Affine {
            constant: i64::from(self.is_odd),
            ..Affine::linear(on_axes.chain([-2]).collect())
        };
        set.intersect(&Set::satisfying(set.dims(), 1, vec![parity], Vec::new())?)
    }

    pub fn vertices(self, graph: &Graph) -> Result<Set> {
        self.select(&graph.family(self.family).domain)
    }
}
