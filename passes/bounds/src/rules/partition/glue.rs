//! Gluing: one placement for statements that draw on the same values, or for a statement and its
//! mirror image. The result is only a proposal, whose witnesses are then checked like any others.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use iolb_algebra::Subspace;
use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Affine, Result, Set};
use itertools::Itertools;

use super::placement::{Member, Placement, Role};
use super::route::Route;
use super::witness::Witnessed;
use crate::search::Search;
use crate::tuning::{DIAGONAL_SHARE, MAX_PERMUTED};

/// A statement laid over the first of a group, with a route for each of that one's roles.
#[derive(Clone)]
pub struct Overlay {
    member: Member,
    routes: Vec<Rc<Route>>,
}

/// A statement together with its mirror image, if two of its operands read the same values.
///
/// The two must not overlap, so the diagonal goes, and a full square gains nothing.
pub fn mirror(search: &Search, single: &Witnessed) -> Result<Option<Placement>> {
    let placement = &single.placement;
    let is_broadcast = |role: usize| !placement.roles[role].is_chain();
    let mut pairs = (0..placement.roles.len())
        .filter(|&role| is_broadcast(role))
        .tuple_combinations();
    if pairs.all(|(a, b)| single.geometry.independent[a][b]) {
        return Ok(None);
    }
    let points = &placement.members[0].points;
    let Some(mut image) = overlays(placement, placement)
        .into_iter()
        .find(|o| !is_identity(&o.member.order))
    else {
        return Ok(None);
    };
    let diagonal = points.intersect(&points.apply(&image.member.place()?)?)?;
    if search.estimate(&diagonal)? > DIAGONAL_SHARE * search.estimate(points)? {
        return Ok(None);
    }
    let mut lead = placement.clone();
    lead.remove(&[(0, diagonal)])?;
    image.member.points = lead.members[0].points.clone();
    glue(&lead, &[image]).map(Some)
}

/// Placements for the groups of statements whose witnesses have vertices in common.
pub fn groups(singles: &[Placement]) -> Result<Vec<Placement>> {
    let used = singles.iter().map(Placement::vertices_by_role);
    let used: Vec<Vec<Vertices>> = used.try_collect()?;
    let mut waiting = sharers(&used)?;
    let mut placements = Vec::new();
    while !waiting.is_empty() {
        let first = waiting.remove(0);
        let lead = &singles[first];
        // By which of the lead's roles they share, and by the choice of overlay.
        let mut kinds: BTreeMap<(Vec<bool>, usize), Vec<Overlay>> = BTreeMap::new();
        let mut left = Vec::new();
        for other in waiting {
            let meets = |mine: &Vertices| -> Result<bool> {
                used[other]
                    .iter()
                    .try_fold(false, |met, theirs| Ok(met || !mine.is_disjoint(theirs)?))
            };
            let shared: Vec<bool> = used[first].iter().map(meets).try_collect()?;
            let options = if shared.contains(&true) {
                overlays(lead, &singles[other])
            } else {
                Vec::new()
            };
            if options.is_empty() {
                left.push(other);
            }
            for (choice, overlay) in options.into_iter().take(2).enumerate() {
                kinds
                    .entry((shared.clone(), choice))
                    .or_default()
                    .push(overlay);
            }
        }
        waiting = left;
        for ((_, choice), overlays) in kinds {
            if choice == 0 || overlays.len() == 1 {
                placements.push(glue(lead, &overlays)?);
            }
        }
    }
    Ok(placements)
}

/// Those who use a family in which the vertices of two users meet. It takes one pass, so that the
/// search for pairs is skipped where nothing is shared.
fn sharers(used: &[Vec<Vertices>]) -> Result<Vec<usize>> {
    let mut seen = Vertices::default();
    let mut is_shared: BTreeSet<FamilyId> = BTreeSet::new();
    for roles in used {
        for vertices in roles {
            is_shared.extend(vertices.intersect(&seen)?.iter().map(|(family, _)| family));
        }
        roles
            .iter()
            .try_for_each(|vertices| seen.extend(vertices))?;
    }
    let shares = |roles: &Vec<Vertices>| {
        roles
            .iter()
            .flat_map(Vertices::iter)
            .any(|(family, _)| is_shared.contains(&family))
    };
    Ok(used.iter().positions(shares).collect())
}

/// The ways to order the coordinates of `other` so that it has every projection of `lead`. The
/// best matches come first.
fn overlays(lead: &Placement, other: &Placement) -> Vec<Overlay> {
    if lead.axes != other.axes {
        return Vec::new();
    }
    let mut found = Vec::new();
    for order in orders(lead.axes) {
        let placed = |role: &Role| {
            let rows = role.kernel.basis().iter();
            let rows = rows.map(|row| order.iter().map(|&axis| row[axis]).collect_vec());
            Some((
                Subspace::span(lead.axes, rows).ok()?,
                Rc::clone(&role.routes[0]),
            ))
        };
        let mut free = other.roles.iter().filter_map(placed).collect_vec();
        let routes = lead.roles.iter().map(|role| {
            let fitting = free.iter().positions(|(kernel, _)| *kernel == role.kernel);
            let best = fitting.min_by_key(|&at| mismatch(&free[at].1, &role.routes[0]))?;
            Some(free.remove(best).1)
        });
        if let Some(routes) = routes.collect::<Option<Vec<_>>>() {
            found.push(Overlay {
                member: Member {
                    order,
                    ..other.members[0].clone()
                },
                routes,
            });
        }
    }
    found.sort_by_key(|overlay| {
        let pairs = overlay.routes.iter().zip(&lead.roles);
        pairs
            .map(|(route, role)| mismatch(route, &role.routes[0]))
            .sum::<usize>()
    });
    found
}

/// How poorly two routes suit one role: best if they are as long, and read one family in one way.
fn mismatch(a: &Route, b: &Route) -> usize {
    let reads = |route: &Route| (route.ends[0].producer, route.is_chain);
    usize::from(reads(a) != reads(b)) + 2 * usize::from(a.through.len() != b.through.len())
}

fn is_identity(order: &[usize]) -> bool {
    order.iter().copied().eq(0..order.len())
}

/// Permutations to try, the identity first.
fn orders(axes: usize) -> Vec<Vec<usize>> {
    if axes <= MAX_PERMUTED {
        return (0..axes).permutations(axes).collect();
    }
    let swaps = (0..axes).tuple_combinations().map(|(a, b)| {
        let mut order = (0..axes).collect_vec();
        order.swap(a, b);
        order
    });
    std::iter::once((0..axes).collect()).chain(swaps).collect()
}

/// Puts the overlays beside the lead. If their images overlap, the member's number becomes one more
/// coordinate, which each projection keeps unless the members share its values.
fn glue(lead: &Placement, overlays: &[Overlay]) -> Result<Placement> {
    let mut glued = lead.clone();
    for overlay in overlays {
        glued.members.push(overlay.member.clone());
        for (role, route) in glued.roles.iter_mut().zip(&overlay.routes) {
            role.routes.push(Rc::clone(route));
        }
    }
    glued.is_stacked = images_overlap(&glued)?;
    if glued.is_stacked {
        let along_stack = Affine::axis(glued.axes).dims;
        for at in 0..glued.roles.len() {
            let is_shared = members_share(&glued, &glued.roles[at])?;
            let role = &mut glued.roles[at];
            let rows = role
                .kernel
                .basis()
                .iter()
                .chain(is_shared.then_some(&along_stack));
            role.kernel = Subspace::span(along_stack.len(), rows)?;
            role.is_apart = !is_shared;
        }
    }
    Ok(glued)
}

fn images_overlap(placement: &Placement) -> Result<bool> {
    let mut taken = Set::empty(placement.axes)?;
    for member in &placement.members {
        let image = member.points.apply(&member.place()?)?;
        if !image.is_disjoint(&taken)? {
            return Ok(true);
        }
        taken = taken.union(&image)?.coalesce()?;
    }
    Ok(false)
}

fn members_share(placement: &Placement, role: &Role) -> Result<bool> {
    let mut seen = Vertices::default();
    for (member, route) in placement.members.iter().zip(&role.routes) {
        let vertices = route.vertices(&member.points)?;
        if !vertices.is_disjoint(&seen)? {
            return Ok(true);
        }
        seen.extend(&vertices)?;
    }
    Ok(false)
}
