//! Statement instances placed one-to-one in Z^d, with a route for each projection.

use std::rc::Rc;

use iolb_algebra::Subspace;
use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Affine, Map, Piece, Result, Set};

use super::route::Route;
use crate::search::Search;

/// The images of the members are disjoint, so no two of their points share a place.
#[derive(Clone)]
pub struct Placement {
    /// The coordinates that the statements have.
    pub axes: usize,
    /// Whether one more coordinate, the member's number, keeps the members apart.
    pub is_stacked: bool,
    pub members: Vec<Member>,
    pub roles: Vec<Role>,
}

/// Instances of one statement. A mirror image is a second member with the same instances.
#[derive(Clone)]
pub struct Member {
    pub family: FamilyId,
    pub points: Set,
    /// A permutation: coordinate `i` of a place is coordinate `order[i]` of the instance.
    pub order: Vec<usize>,
}

/// Some points of a placement: sets of instances, each after the number of its member.
pub type Points = Vec<(usize, Set)>;

/// A projection, and the routes that are to witness it.
#[derive(Clone)]
pub struct Role {
    pub kernel: Subspace,
    /// One for each member.
    pub routes: Vec<Rc<Route>>,
    /// Whether it is known that no vertex lies on the paths of two members.
    pub is_apart: bool,
}

impl Member {
    /// The rows of a linear map on places, as a function on this member's instances.
    pub fn pull_back(&self, rows: &[Vec<i64>], number: usize) -> Result<Map> {
        let axes = self.order.len();
        let forms = rows.iter().map(|row| {
            let mut form = Affine::linear(vec![0; axes]);
            for (&axis, &coefficient) in self.order.iter().zip(row) {
                form.dims[axis] = coefficient;
            }
            form.constant = row
                .get(axes)
                .map_or(0, |&coefficient| coefficient * number as i64);
            form
        });
        Map::affine(axes, &forms.collect::<Vec<_>>())
    }

    /// From instances to places, without the member's number.
    pub fn place(&self) -> Result<Map> {
        let forms: Vec<Affine> = self.order.iter().map(|&axis| Affine::axis(axis)).collect();
        Map::affine(self.order.len(), &forms)
    }
}

impl Placement {
    pub fn dims(&self) -> usize {
        self.axes + usize::from(self.is_stacked)
    }

    /// About how many points there are.
    pub fn estimate(&self, search: &Search) -> Result<f64> {
        self.members
            .iter()
            .map(|member| search.estimate(&member.points))
            .sum()
    }

    /// The vertices on the paths of a role.
    pub fn vertices(&self, role: &Role) -> Result<Vertices> {
        let mut vertices = Vertices::default();
        for (member, route) in self.members.iter().zip(&role.routes) {
            vertices.extend(&route.vertices(&member.points)?)?;
        }
        Ok(vertices)
    }

    /// The points whose path in `role` has one of `vertices`.
    pub fn touching(&self, role: &Role, vertices: &Vertices) -> Result<Points> {
        let routes = self.members.iter().zip(&role.routes).enumerate();
        routes
            .filter(|(_, (_, route))| route.legs().any(|leg| vertices.get(leg.producer).is_some()))
            .map(|(number, (member, route))| {
                Ok((number, route.touching(&member.points, vertices)?))
            })
            .collect()
    }

    pub fn remove(&mut self, points: &[(usize, Set)]) -> Result<()> {
        for (number, gone) in points {
            let member = &mut self.members[*number];
            member.points = member.points.subtract(gone)?.coalesce()?;
        }
        Ok(())
    }

    /// For each coordinate, a number of values that it never exceeds, if there is one.
    pub fn extents(&self) -> Result<Vec<Option<i64>>> {
        let mut ranges = vec![Some((i128::MAX, i128::MIN)); self.axes];
        for member in &self.members {
            for piece in member.points.pieces()? {
                let bounds = constant_bounds(&piece);
                for (range, &axis) in ranges.iter_mut().zip(&member.order) {
                    *range = range
                        .zip(bounds[axis].0.zip(bounds[axis].1))
                        .map(|((low, high), (least, most))| (low.min(least), high.max(most)));
                }
            }
        }
        let extent = |(low, high): (i128, i128)| i64::try_from(high.checked_sub(low)? + 1).ok();
        let extents = ranges
            .into_iter()
            .map(|range| range.and_then(extent).filter(|&n| n >= 1));
        let stack = self.is_stacked.then_some(Some(self.members.len() as i64));
        Ok(extents.chain(stack).collect())
    }
}

type Bounds = (Option<i128>, Option<i128>);

/// Bounds on each variable of a piece that hold for all sizes, by propagating intervals.
fn constant_bounds(piece: &Piece) -> Vec<Bounds> {
    let variables = piece.dims + piece.locals;
    let rows = (piece.inequalities.iter().map(|row| (row, 1)))
        .chain(
            piece
                .equalities
                .iter()
                .flat_map(|row| [(row, 1), (row, -1)]),
        )
        .filter(|(row, _)| row.sizes.is_empty());
    let mut bounds: Vec<Bounds> = vec![(None, None); variables];
    for _ in 0..variables {
        let before = bounds.clone();
        for (row, sign) in rows.clone() {
            let coefficient = |axis| sign * i128::from(row.coefficient(axis));
            for axis in (0..variables).filter(|&axis| coefficient(axis) != 0) {
                let mut others = (0..variables).filter(|&other| other != axis);
                let most = others.try_fold(sign * i128::from(row.constant), |sum, other| {
                    let value = match coefficient(other) {
                        0 => 0,
                        1.. => bounds[other].1?,
                        _ => bounds[other].0?,
                    };
                    sum.checked_add(coefficient(other).checked_mul(value)?)
                });
                // coefficient·x + most >= 0
                let Some(limit) = most.map(|most| most.div_euclid(coefficient(axis).abs())) else {
                    continue;
                };
                let (low, high) = &mut bounds[axis];
                if coefficient(axis) > 0 {
                    *low = (*low).max(limit.checked_neg());
                } else {
                    *high = Some(high.map_or(limit, |high| high.min(limit)));
                }
            }
        }
        if bounds == before {
            break;
        }
    }
    bounds
}
