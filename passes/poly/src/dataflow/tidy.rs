//! The same sets and functions in fewer pieces and without locals. Each is a guess that isl checks.

use std::collections::BTreeMap;

use crate::isl::{Affine, Error, Map, Piece, Result, Set};
use crate::steps::within_limits;

fn is_tidy(set: &Set) -> Result<bool> {
    Ok(set.piece_count() <= 1 && set.most_locals()? == 0)
}

/// `within`, if given, is a superset whose locals may stay.
pub(super) fn set(set: &Set, within: Option<&Set>) -> Result<Set> {
    if is_tidy(set)? {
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
    if is_tidy(set)? {
        return set.remove_redundancies().map(Some);
    }
    let mut pieces = Vec::new();
    for piece in set.split()? {
        if !piece.is_empty()? {
            pieces.push((bounds(&piece.remove_locals()?)?, piece));
        }
    }
    let mut hull = Piece {
        dims: set.dims(),
        inequalities: common_bounds(&pieces, set.dims())?,
        ..Piece::default()
    };
    let convex = |hull: &Piece| {
        let hull = Set::from_piece(hull)?;
        within
            .map_or(Ok(hull.clone()), |within| hull.intersect(within))?
            .remove_redundancies()
    };
    let mut excess = convex(&hull)?.subtract(set)?;
    if excess.is_empty()? {
        return convex(&hull).map(Some);
    }
    if set.most_locals()? == 0 {
        return Ok(None);
    }
    for bound in &mut hull.inequalities {
        tighten(bound, set, &mut excess)?;
    }
    let hull = convex(&hull)?;
    Ok((excess.is_empty()? && set.is_subset(&hull)?).then_some(hull))
}

/// Moves a bound up to the set's integer points, and takes what that cuts off out of `excess`.
fn tighten(bound: &mut Affine, set: &Set, excess: &mut Set) -> Result<()> {
    if let Some(slack @ 1..) = set.least(bound)? {
        bound.constant = bound.constant.checked_sub(slack).ok_or(Error::Overflow)?;
        *excess = excess.subtract(&violation(bound, set.dims())?)?;
    }
    Ok(())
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
    Set::from_piece(&Piece {
        dims,
        inequalities: vec![row],
        ..Piece::default()
    })
}

/// A function on part of `readers`, with one piece for each affine function that it is made of.
pub(super) fn function(map: &Map, readers: &Set) -> Result<Map> {
    let pairs = map.pairs()?;
    if pairs.most_locals()? == 0 {
        let simple = within_limits(pairs)?;
        if simple.piece_count() <= 1 {
            return Map::from_pairs(&simple, map.inputs());
        }
    }
    let mut result = Map::from_pairs(&Set::empty(map.inputs() + map.outputs())?, map.inputs())?;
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

/// The affine function of which `map` is a part, if there is one.
fn rule(map: &Map) -> Result<Option<Map>> {
    let hull = map.pairs()?.affine_hull()?.remove_locals()?;
    let hull = Map::from_pairs(&hull, map.inputs())?;
    Ok(hull.is_single_valued()?.then_some(hull))
}

/// Parts whose union is the map, each with the affine function that it follows if there is one.
fn rules(map: &Map) -> Result<Vec<(Option<Map>, Map)>> {
    if let Some(rule) = rule(map)? {
        return Ok(vec![(Some(rule), map.clone())]);
    }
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
