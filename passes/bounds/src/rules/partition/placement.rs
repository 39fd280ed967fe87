//! Statement instances placed one-to-one in Z^d, with a route for each projection.

use std::rc::Rc;

use iolb_algebra::Subspace;
use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Affine, Map, Result, Set};

use super::route::Route;

use crate::intervals::IntervalBox;
use crate::relations::projection;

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

impl Role {
    /// Whether the route of the first member is a chain.
    pub fn is_chain(&self) -> bool {
        self.routes[0].is_chain
    }

    /// The rows of `φ`.
    pub fn projection(&self) -> Result<Vec<Vec<i64>>> {
        Ok(self.kernel.orthogonal()?.basis().to_vec())
    }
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
        projection(self.order.len(), self.order.iter().copied())
    }
}

impl Placement {
    /// Instances of one statement, each at its own coordinates.
    pub fn single(family: FamilyId, points: Set, roles: Vec<Role>) -> Self {
        let axes = points.dims();
        let order = (0..axes).collect();
        Self {
            axes,
            is_stacked: false,
            members: vec![Member {
                family,
                points,
                order,
            }],
            roles,
        }
    }

    pub fn dims(&self) -> usize {
        self.axes + usize::from(self.is_stacked)
    }

    /// The vertices on the paths of each role.
    pub fn vertices_by_role(&self) -> Result<Vec<Vertices>> {
        self.roles.iter().map(|role| self.vertices(role)).collect()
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

    /// The coordinates that take a bounded number of values, each with that bound.
    pub fn extents(&self) -> Result<Vec<(usize, i64)>> {
        let mut boxes = Vec::new();
        for member in &self.members {
            for piece in member.points.pieces()? {
                let bounds = IntervalBox::for_all_sizes(&piece);
                boxes.extend(bounds.map(|bounds| bounds.select(member.order.iter().copied())));
            }
        }
        let hull = boxes.into_iter().reduce(IntervalBox::hull);
        let extents = (0..self.axes).filter_map(|axis| Some((axis, hull.as_ref()?.extent(axis)?)));
        let stack = (self.axes, self.members.len() as i64);
        Ok(extents.chain(self.is_stacked.then_some(stack)).collect())
    }
}
