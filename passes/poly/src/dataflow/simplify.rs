//! The same sets and functions in fewer pieces and without locals. Each is a guess that isl checks.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::residues::covers;
use crate::isl::{Affine, Error, Map, Result, Set};
use crate::limits;
use crate::steps::form::{self, Atom, Conjunction, Form};
use crate::steps::within_limits;

fn is_simple(set: &Set) -> Result<bool> {
    Ok(set.piece_count() <= 1 && set.most_locals()? == 0)
}

/// `within`, if given, is a superset whose locals may stay.
pub(super) fn set(set: &Set, within: Option<&Set>) -> Result<Set> {
    if is_simple(set)? {
        return set.remove_redundancies();
    }
    if set.most_locals()? == 0 {
        let set = within_limits(set.clone())?;
        return Ok(as_convex(&set, None)?.unwrap_or(set));
    }
    if let Some(convex) = as_convex(set, within)? {
        return Ok(convex);
    }
    let relaxed = within_limits(set.remove_locals()?)?;
    if relaxed.is_subset(set)? {
        return Ok(relaxed);
    }
    // The rim of a box is what a smaller box leaves of it.
    if let Some(within) = within
        && let Some(rest) = as_convex(&within.subtract(set)?, Some(within))?
    {
        return within_limits(within.subtract(&rest)?);
    }
    let mut result = Set::empty(set.dims())?;
    for piece in within_limits(set.clone())?.split()? {
        let relaxed = piece.remove_locals()?;
        result = result.union(if relaxed.is_subset(set)? {
            &relaxed
        } else {
            &piece
        })?;
    }
    result.coalesce()
}

/// The set as one piece with no locals, cut down to the superset `within`, if it is that.
pub(super) fn as_convex(set: &Set, within: Option<&Set>) -> Result<Option<Set>> {
    if is_simple(set)? {
        return set.remove_redundancies().map(Some);
    }
    let mut pieces = Vec::new();
    for piece in set.split()? {
        if !piece.is_empty()? {
            pieces.push((bounds(&piece.remove_locals()?)?, piece));
        }
    }
    let mut hull = common_bounds(&pieces, set.dims())?;
    let convex = |hull: &[Affine]| {
        let hull = Set::satisfying(set.dims(), 0, Vec::new(), hull.to_vec())?;
        within
            .map_or(Ok(hull.clone()), |within| hull.intersect(within))?
            .remove_redundancies()
    };
    let parts = pieces.iter().map(|(_, piece)| piece).collect_vec();
    let loose = convex(&hull)?;
    if covers(&parts, &loose)? {
        return Ok(Some(loose));
    }
    if set.most_locals()? == 0 {
        return Ok(None);
    }
    let mut moved = false;
    for bound in &mut hull {
        moved |= tighten(bound, set)?;
    }
    let tight = convex(&hull)?;
    Ok((moved && covers(&parts, &tight)? && set.is_subset(&tight)?).then_some(tight))
}

/// Like [`as_convex`], but a bound may use one of `quotients`, which are divisions of sizes, as in
/// `i < 4·⌊N/4⌋`.
pub(super) fn as_convex_with(set: &Set, quotients: &BTreeSet<Atom>) -> Result<Option<Set>> {
    let plain = as_convex(set, None)?;
    if plain.is_some() || quotients.is_empty() || set.most_locals()? == 0 {
        return Ok(plain);
    }
    let mut directions = BTreeSet::new();
    for piece in set.remove_locals()?.split()? {
        directions.extend(bounds(&piece)?.into_keys());
    }
    let mut within = Conjunction::default();
    for (direction, quotient) in directions.iter().cartesian_product(quotients) {
        if let Some(bound) = rounded_down(&Form::of_row(direction), quotient)?
            && let Some(least) =
                set.least(&form::function(set.dims(), std::slice::from_ref(&bound))?)?
        {
            within.non_negative.push(bound.plus(-least)?);
        }
    }
    let within = within.to_set(set.dims())?;
    match set.is_subset(&within)? {
        true => as_convex(set, Some(&within)),
        false => Ok(None),
    }
}

/// A bound on axes with `k·e` in it, with `k·d·⌊e/d⌋` in its place.
fn rounded_down(bound: &Form, quotient: &Atom) -> Result<Option<Form>> {
    let Atom::Floor(dividend, divisor) = quotient else {
        return Ok(None);
    };
    let ratio = |(size, term)| Some(bound.terms.get(size)? / term);
    let factor = dividend.terms.first_key_value().and_then(ratio);
    let (Some(factor), Some(_)) = (factor.filter(|&k| k != 0), bound.axes().next()) else {
        return Ok(None);
    };
    let remainder = (**dividend)
        .clone()
        .add(-divisor, &Form::of(quotient.clone()))?;
    bound.clone().add(-factor, &remainder).map(Some)
}

/// Moves a bound up to the set's integer points, and says whether there was room.
fn tighten(bound: &mut Affine, set: &Set) -> Result<bool> {
    let function = Map::affine(set.dims(), std::slice::from_ref(bound))?;
    let slack = set.least(&function)?.unwrap_or(0);
    bound.constant = bound.constant.checked_sub(slack).ok_or(Error::Overflow)?;
    Ok(slack != 0)
}

/// Those bounds of the pieces that hold for every integer point of them all.
fn common_bounds(pieces: &[(BTreeMap<Affine, i64>, Set)], dims: usize) -> Result<Vec<Affine>> {
    let mut weakest = BTreeMap::<&Affine, i64>::new();
    for (direction, &constant) in pieces.iter().flat_map(|(bounds, _)| bounds) {
        let old = weakest.entry(direction).or_insert(constant);
        *old = constant.max(*old);
    }
    let mut common = Vec::new();
    'candidates: for (direction, constant) in weakest {
        let bound = Affine {
            constant,
            ..direction.clone()
        };
        for (_, piece) in pieces
            .iter()
            .filter(|(own, _)| !own.contains_key(direction))
        {
            if !piece.intersect(&violation(&bound, dims)?)?.is_empty()? {
                continue 'candidates;
            }
        }
        common.push(bound);
    }
    Ok(common)
}

/// The inequalities of a convex set with no locals: the least constant for each linear part.
fn bounds(convex: &Set) -> Result<BTreeMap<Affine, i64>> {
    let mut bounds = BTreeMap::new();
    for piece in convex.pieces()? {
        let reversed: Vec<Affine> = piece.equalities.iter().map(negated).collect();
        for mut row in (piece.inequalities.into_iter().chain(piece.equalities)).chain(reversed) {
            let constant = std::mem::take(&mut row.constant);
            let old = bounds.entry(row).or_insert(constant);
            *old = constant.min(*old);
        }
    }
    Ok(bounds)
}

fn negated(row: &Affine) -> Affine {
    Affine {
        constant: row.constant.saturating_neg(),
        sizes: row
            .sizes
            .iter()
            .map(|(&size, term)| (size, -term))
            .collect(),
        dims: row.dims.iter().map(|term| -term).collect(),
    }
}

fn violation(bound: &Affine, dims: usize) -> Result<Set> {
    let mut row = negated(bound);
    row.constant = row.constant.checked_sub(1).ok_or(Error::Overflow)?;
    Set::satisfying(dims, 0, Vec::new(), vec![row])
}

/// A function on part of `readers`, with one piece for each affine function that it is made of.
pub(super) fn function(map: &Map, readers: &Set) -> Result<Map> {
    let pairs = map.pairs()?;
    if pairs.most_locals()? == 0 {
        let simple = within_limits(pairs)?;
        // What isl leaves in many pieces has many cases, as where nests of unrelated sizes meet.
        if simple.piece_count() <= 1 || simple.piece_count() > limits::OPEN_CASES {
            return Map::from_pairs(&simple, map.inputs());
        }
    }
    let mut result = Map::empty(map.inputs(), map.outputs())?;
    let within = Some(readers).filter(|readers| readers.piece_count() == 1);
    for (rule, part) in rules(map)? {
        // The part is a subset of the rule, and the rule a function: they agree on its domain.
        result = result.union(&match rule {
            Some(rule) => rule.intersect_domain(&set(&part.domain()?, within)?)?,
            None => part,
        })?;
    }
    Map::from_pairs(&within_limits(result.pairs()?)?, map.inputs())
}

/// The affine function of which `map` is a part, if there is one. Never give it many pieces with
/// locals: isl gives each of them the locals of all.
fn rule(map: &Map) -> Result<Option<Map>> {
    let hull = map.pairs()?.affine_hull()?.remove_locals()?;
    let hull = Map::from_pairs(&hull, map.inputs())?;
    Ok(hull.is_single_valued()?.then_some(hull))
}

/// Parts whose union is the map, each with the affine function that it follows if there is one.
fn rules(map: &Map) -> Result<Vec<(Option<Map>, Map)>> {
    let mut pieces = Vec::new();
    for piece in map.split()? {
        if !piece.is_empty()? {
            let rule = rule(&piece)?;
            let equalities = match &rule {
                Some(rule) => rule.pairs()?.pieces()?.first().map(|p| p.equalities.len()),
                None => None,
            };
            pieces.push((equalities, rule, piece));
        }
    }
    // A thin piece fits many functions, so the thick ones choose first.
    pieces.sort_by_key(|(equalities, ..)| *equalities);
    let mut parts: Vec<(Option<Map>, Map)> = Vec::new();
    'pieces: for (_, own, piece) in pieces {
        for (common, part) in &mut parts {
            if let (Some(a), Some(b)) = (&own, &*common)
                && let Some(joint) = rule(&a.union(b)?)?
            {
                (*common, *part) = (Some(joint), part.union(&piece)?);
                continue 'pieces;
            }
        }
        parts.push((own, piece));
    }
    Ok(parts)
}
