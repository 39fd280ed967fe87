//! The partition bound: a segment of a game can only compute as many instances as its projections
//! allow.
//!
//! [`route`] and [`fields`] propose paths and [`glue`] proposes placements; none is trusted. [`witness`] checks
//! them on the graph, [`inequality`] bounds a segment with them, and [`bound`] the loads.

mod bound;
mod exponents;
mod fields;
mod glue;
mod inequality;
mod kernels;
mod lemma;
mod placement;
mod rank;
mod route;
mod witness;

use std::cmp::Reverse;
use std::rc::Rc;

use iolb_algebra::{Point, Subspace};
use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Result, Set};
use itertools::Itertools;

use self::bound::Partition;
use self::inequality::{Geometry, Solver};
use self::placement::{Placement, Role};
use self::route::Route;
use self::witness::Witnessed;
use crate::links::graph::LinkGraph;
use crate::part::Part;
use crate::search::Search;
use crate::tuning::{MAX_ROLES, MAX_SPLITS, MAX_THROUGH, SERVED_SHARE};

/// Finds partition bounds in one graph.
pub struct Partitioner<'a> {
    search: &'a Search<'a>,
    solver: Solver,
}

/// The bounds of a statement.
#[derive(Default)]
pub struct Found {
    pub parts: Vec<Part>,
    /// The placements behind them, which may be glued to others.
    singles: Vec<Placement>,
}

/// About the most that the rule proves for `instances` points in `dims` dimensions.
pub fn at_best(dims: usize, instances: f64, guide: &Point) -> f64 {
    if dims < 2 {
        return 0.0;
    }
    2.0 * dims as f64 * instances / (guide.cache as f64).powf(1.0 / (dims - 1) as f64)
}

impl<'a> Partitioner<'a> {
    pub fn new(search: &'a Search<'a>) -> Self {
        Self {
            search,
            solver: Solver::default(),
        }
    }

    /// Bounds for one statement that charge none of `avoid`.
    pub fn statement(&self, family: FamilyId, avoid: &Vertices) -> Found {
        let _span = tracing::debug_span!(
            "partition",
            statement = self.search.graph.family(family).name
        )
        .entered();
        let mut found = Found::default();
        let domain = &self.search.graph.family(family).domain;
        self.search.attempt(family, || {
            self.cell(family, domain, avoid, MAX_SPLITS, &mut found)
        });
        found
    }

    /// In each nest, bounds for the statement that reads the most fields, from all their chains.
    pub fn fields(&self, links: &LinkGraph) -> Vec<Part> {
        let graph = self.search.graph;
        let mut found = Found::default();
        for (_, nest) in &graph.statements().chunk_by(|&id| graph.family(id).nest()) {
            let counted = nest.map(|id| (fields::count(links, id), Reverse(id)));
            if let Some((count @ 2.., Reverse(family))) = counted.max() {
                let work = || self.with_fields(links, family, &mut found);
                self.search.tally(family, count, work);
            }
        }
        found.parts
    }

    fn with_fields(&self, links: &LinkGraph, family: FamilyId, found: &mut Found) -> Result<()> {
        let domain = &self.search.graph.family(family).domain;
        let mut routes = fields::routes(links, family)?;
        routes.extend(route::routes(self.search, family, domain, 0)?);
        let (points, serving, _) = self.served(domain, routes, &Vertices::default())?;
        // With no more routes than dimensions, the other search does as well.
        if serving.len() > domain.dims() {
            let roles = select_roles(domain.dims(), &serving, 0);
            self.single(Placement::single(family, points, roles), found)?;
        }
        Ok(())
    }

    /// Bounds for groups of statements whose own bounds may not be added.
    pub fn glued(&self, found: &[Found]) -> Vec<Part> {
        let _span = tracing::debug_span!("glue").entered();
        let singles = found
            .iter()
            .flat_map(|found| &found.singles)
            .cloned()
            .collect_vec();
        let [first, _, ..] = &singles[..] else {
            return Vec::new();
        };
        let (search, statements) = (self.search, singles.len());
        let groups = search.tally(first.members[0].family, statements, || {
            glue::groups(&singles)
        });
        let parts = groups.into_iter().flatten().filter_map(|group| {
            search.tally(group.members[0].family, group.members.len(), || {
                self.parts(&witness::check(search, group)?)
            })
        });
        parts.flatten().collect()
    }

    /// Bounds some instances of a statement. If a route serves only part of them, it also bounds
    /// that part and the rest on their own.
    fn cell(
        &self,
        family: FamilyId,
        cell: &Set,
        avoid: &Vertices,
        splits: usize,
        found: &mut Found,
    ) -> Result<()> {
        let routes = route::routes(self.search, family, cell, MAX_THROUGH)?;
        if routes.len() < 2 {
            return Ok(());
        }
        let (points, serving, partial) = self.served(cell, routes, avoid)?;
        for roles in self.role_options(cell.dims(), &serving) {
            self.single(Placement::single(family, points.clone(), roles), found)?;
        }
        if let (Some(served), 1..) = (partial, splits) {
            for half in [cell.intersect(&served)?, cell.subtract(&served)?] {
                self.cell(family, &half.coalesce()?, avoid, splits - 1, found)?;
            }
        }
        Ok(())
    }

    /// The routes that serve most of a cell, after the points that they all serve. Last come the
    /// points of a route that serves only a part.
    fn served(
        &self,
        cell: &Set,
        routes: Vec<Rc<Route>>,
        avoid: &Vertices,
    ) -> Result<(Set, Vec<Rc<Route>>, Option<Set>)> {
        let whole = self.search.estimate(cell)?;
        let (mut points, mut serving, mut partial) = (cell.clone(), Vec::new(), None);
        for route in routes {
            let blocked = route.touching(cell, avoid)?;
            let served = route.defined()?.subtract(&blocked)?;
            let share = self.search.estimate(&served)? / whole;
            if share >= SERVED_SHARE {
                points = points.intersect(&served)?.coalesce()?;
                serving.push(route);
            } else if share >= 1.0 - SERVED_SHARE {
                partial.get_or_insert(served);
            }
        }
        Ok((points, serving, partial))
    }

    /// Roles with each reduction taken over all its loops, which has the fewest sources, and over
    /// fewer loops wherever that gives a higher power of `S`.
    fn role_options(&self, dims: usize, routes: &[Rc<Route>]) -> Vec<Vec<Role>> {
        let levels = routes
            .iter()
            .map(|route| route.kernels.len())
            .max()
            .unwrap_or(0);
        let mut options = Vec::new();
        let mut least_sigma = None;
        for fewer in 0..levels {
            let roles = select_roles(dims, routes, fewer);
            let kernels = roles.iter().map(|role| role.kernel.clone()).collect();
            let sigma = self
                .solver
                .plain(&Geometry::at_best(dims, kernels))
                .map(|s| s.exponents.sigma());
            let is_better =
                sigma.is_some_and(|sigma| least_sigma.is_none_or(|least| sigma < least));
            if is_better {
                least_sigma = sigma;
            }
            // With no plain inequality, short coordinates may still give one.
            if roles.len() >= 2 && (is_better || fewer == 0) {
                options.push(roles);
            }
        }
        options
    }

    fn single(&self, placement: Placement, found: &mut Found) -> Result<()> {
        let witnessed = witness::check(self.search, placement)?;
        let parts = self.parts(&witnessed)?;
        if parts.is_empty() {
            return Ok(());
        }
        found.parts.extend(parts);
        if witnessed.relays.is_none() {
            found.singles.push(witnessed.placement.clone());
        }
        // Only a chain may go on along another point's route, or it could stop at that point's relay.
        let is_pure = |role: &Role| role.routes.iter().map(|route| route.is_chain).all_equal();
        if let Some(mirrored) = glue::mirror(self.search, &witnessed)?
            && (witnessed.relays.is_none() || mirrored.roles.iter().all(is_pure))
        {
            let mirrored = witness::check_beside(self.search, mirrored, witnessed.relays.clone())?;
            found.parts.extend(self.parts(&mirrored)?);
        }
        Ok(())
    }

    /// The bounds that suit some guide.
    fn parts(&self, witnessed: &Rc<Witnessed>) -> Result<Vec<Part>> {
        let (geometry, extents) = (&witnessed.geometry, witnessed.placement.extents()?);
        let mut found = Vec::from_iter(self.solver.plain(geometry));
        for guide in &self.search.guides {
            let capacity = guide.cache.saturating_mul(3);
            let inequality = self.solver.with_shorts(geometry, &extents, capacity);
            found.extend(
                inequality
                    .filter(|inequality| !found.iter().any(|known| known.is_like(inequality))),
            );
        }
        let mut parts = Vec::new();
        for inequality in found {
            parts.extend(Partition::parts(self.search, witnessed, inequality)?);
        }
        Ok(parts)
    }
}

/// As many routes as keep the lattice of their kernels finite. Chains all meet each other, so one
/// counts only if it runs in a new direction.
fn select_roles(dims: usize, routes: &[Rc<Route>], fewer: usize) -> Vec<Role> {
    let mut roles: Vec<Role> = Vec::new();
    let mut chained = Subspace::zero(dims);
    for route in routes {
        let kernel = route.kernel(fewer).clone();
        if roles.len() == MAX_ROLES || (route.is_chain && chained.contains(&kernel) != Ok(false)) {
            continue;
        }
        let kernels = roles
            .iter()
            .map(|role| &role.kernel)
            .chain([&kernel])
            .unique()
            .cloned()
            .collect_vec();
        // Three subspaces generate at most 28.
        if kernels.len() > 3 && rank::conditions(dims, &kernels).is_none() {
            continue;
        }
        if route.is_chain {
            chained = chained
                .sum(&kernel)
                .unwrap_or_else(|_| Subspace::full(dims));
        }
        roles.push(Role {
            kernel,
            routes: vec![Rc::clone(route)],
            is_apart: false,
        });
    }
    roles
}
