//! Rolling the copies of a statement back into one family.
//!
//! Lemma: if each statement is placed one-to-one and no two images meet, the union of the images
//! names each instance once. Which statements are tried together is only a matter of taste.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;
use num_integer::Integer;

use super::combination::independent_of_earlier;
use super::coordinates::{Collisions, independent};
use super::labels::Labelled;
use super::simplify;
use crate::isl::{Result, Set};
use crate::model::BufferId;
use crate::steps::Code;
use crate::steps::facts::Facts;
use crate::steps::form::{Form, function};

type Copies<'c, 'a, 'p> = Vec<&'c Labelled<'a, 'p>>;

/// One coordinate, as a function of the iterators of each copy.
pub(super) type Coordinate = Vec<Form>;

pub(super) struct Rolled {
    pub coordinates: Vec<Coordinate>,
    pub domain: Set,
    pub sane_sizes_only: bool,
}

/// Groups the statements that do as many operations on the same buffers. A value that only passes
/// through registers matches any buffer.
pub(super) fn look_alikes<'c, 'a, 'p>(all: &'c [Labelled<'a, 'p>]) -> Vec<Copies<'c, 'a, 'p>> {
    let mut groups = BTreeMap::<_, Vec<(Vec<Option<BufferId>>, Copies)>>::new();
    for statement in all {
        let Code::Statement(code) = statement.step.code else {
            continue;
        };
        let buffers = || statement.labels.iter().map(|label| label.map(|l| l.buffer));
        let key = (code.operations, code.write.is_some(), code.must_read.len());
        let peers = groups.entry(key).or_default();
        let fits = |known: &[Option<BufferId>]| {
            let mut both = known
                .iter()
                .zip(buffers())
                .filter_map(|(a, b)| a.zip(b))
                .peekable();
            both.peek().is_some() && both.all(|(a, b)| a == b)
        };
        match peers.iter_mut().find(|(known, _)| fits(known)) {
            Some((known, copies)) => {
                (known.iter_mut().zip(buffers())).for_each(|(old, new)| *old = old.or(new));
                copies.push(statement);
            }
            None => peers.push((buffers().collect(), vec![statement])),
        }
    }
    let groups = groups.into_values().flatten();
    groups.map(|(_, copies)| copies).collect()
}

/// Splits a group by its buffers, and by which subscripts move together and how far apart.
pub(super) fn by_pattern<'c, 'a, 'p>(group: &[&'c Labelled<'a, 'p>]) -> Vec<Copies<'c, 'a, 'p>> {
    let mut parts = BTreeMap::<_, Copies>::new();
    for &statement in group {
        let mut first = BTreeMap::new();
        let pattern = statement.subscripts().map(|(slot, form)| {
            let (leader, start) = *first.entry(&form.terms).or_insert((slot, form.constant));
            (!form.terms.is_empty()).then(|| (slot, leader, form.constant.wrapping_sub(start)))
        });
        let pattern = pattern.collect_vec();
        let buffers = statement.labels.iter().map(|label| label.map(|l| l.buffer));
        parts
            .entry((buffers.collect_vec(), pattern))
            .or_default()
            .push(statement);
    }
    parts.into_values().collect()
}

/// Common coordinates in which the copies make up one convex set, if there are any.
pub(super) fn roll(copies: &[&Labelled<'_, '_>], sane_sizes: &Facts) -> Result<Option<Rolled>> {
    let mut coordinates = from_subscripts(copies)?;
    if !complete(copies, &mut coordinates)? {
        return Ok(None);
    }
    let mut coordinates = coordinates.into_iter().map(without_stride).collect_vec();
    coordinates.sort_by_key(|forms| forms.iter().filter_map(|f| f.axes().max()).max().ok_or(()));
    let Some(union) = disjoint_union(copies, &coordinates)? else {
        return Ok(None);
    };
    let sane_sizes_only = !sane_sizes.is_empty() && union.most_locals()? > 0;
    let union = match sane_sizes_only {
        true => sane_sizes.restrict(union, &[])?,
        false => union,
    };
    let quotients = copies[0].step.scope.size_quotients();
    let Some(mut domain) = simplify::as_convex_with(&union, &quotients)? else {
        return Ok(None);
    };
    if domain.is_empty()? {
        return Ok(None);
    }
    let kept = independent(&domain, &[])?;
    if kept.len() < coordinates.len() {
        domain = simplify::set(&domain.apply(&function(domain.dims(), &kept)?)?, None)?;
        let axes = kept.iter().flat_map(Form::axes);
        coordinates = axes.map(|axis| coordinates[axis].clone()).collect();
    }
    Ok(Some(Rolled {
        coordinates,
        domain,
        sane_sizes_only,
    }))
}

/// The simplest subscripts of which all that the copies have in common are functions.
fn from_subscripts(copies: &[&Labelled<'_, '_>]) -> Result<Vec<Coordinate>> {
    let across = |((position, dim), _)| -> Option<Vec<&Form>> {
        (copies.iter().map(|copy| copy.subscript(position, dim))).collect()
    };
    let mut subscripts = copies[0].subscripts().filter_map(across).collect_vec();
    subscripts.sort_by_key(|forms| forms.iter().map(|form| form.terms.len()).sum::<usize>());
    let owned = |at: usize| subscripts[at].iter().copied().cloned().collect();
    let kept = independent_of_earlier(&subscripts)?;
    Ok(kept.into_iter().map(owned).collect())
}

/// Adds iterators until the coordinates are one-to-one on each copy, and says whether that worked.
///
/// Lemma: an iterator is a nonzero multiple of its axis plus a function of outer axes. So, from the
/// outside in, each axis is determined: by its iterator, or by the coordinates chosen before.
fn complete(copies: &[&Labelled<'_, '_>], coordinates: &mut Vec<Coordinate>) -> Result<bool> {
    let mut collisions = Vec::new();
    for (at, copy) in copies.iter().enumerate() {
        let mut own = Collisions::new(copy.step.domain())?;
        coordinates
            .iter()
            .try_for_each(|forms| own.choose(&forms[at]))?;
        collisions.push(own);
    }
    let deepest = copies.iter().map(|copy| copy.step.depth()).max();
    for depth in (0..deepest.unwrap_or(0)).rev() {
        let axis = Form::axis(depth);
        let mut open = false;
        for (copy, own) in copies.iter().zip(&collisions) {
            open = open || (depth < copy.step.depth() && !own.determine(&axis)?);
        }
        if !open {
            continue;
        }
        let Some(forms) = iterator(copies, coordinates, depth) else {
            return Ok(false);
        };
        for (form, own) in forms.iter().zip(&mut collisions) {
            own.choose(form)?;
        }
        coordinates.push(forms);
    }
    Ok(true)
}

/// The iterator at `depth`. Copies that nothing else tells apart take the values within its step.
fn iterator(
    copies: &[&Labelled<'_, '_>],
    coordinates: &[Coordinate],
    depth: usize,
) -> Option<Coordinate> {
    let mut twins = BTreeMap::new();
    let value = |(at, copy): (usize, &&Labelled<'_, '_>)| {
        let scope = &copy.step.scope;
        let position = coordinates.iter().map(|forms| &forms[at]).collect_vec();
        let seen = twins
            .entry((Rc::as_ptr(scope).addr(), position))
            .or_insert(-1);
        *seen += 1;
        let offset = *seen % scope.loops.get(depth)?.step;
        scope.iterators[depth].form()?.clone().plus(offset).ok()
    };
    copies.iter().enumerate().map(value).collect()
}

fn without_stride(forms: Coordinate) -> Coordinate {
    let first = forms[0].constant;
    let stride = forms.iter().fold(0, |stride, form| {
        let gap = form
            .constant
            .checked_sub(first)
            .filter(|&gap| gap != i64::MIN);
        form.gcd_with(stride).gcd(&gap.unwrap_or(1))
    });
    forms
        .into_iter()
        .map(|form| form.shrunk(stride.max(1)))
        .collect()
}

pub(super) fn of_copy(coordinates: &[Coordinate], at: usize) -> Vec<Form> {
    coordinates.iter().map(|forms| forms[at].clone()).collect()
}

fn disjoint_union(copies: &[&Labelled<'_, '_>], coordinates: &[Coordinate]) -> Result<Option<Set>> {
    let mut union = Set::empty(coordinates.len())?;
    for (at, copy) in copies.iter().enumerate() {
        let chart = function(copy.step.depth(), &of_copy(coordinates, at))?;
        let image = copy.step.domain().apply(&chart)?;
        if !union.is_disjoint(&image)? {
            return Ok(None);
        }
        union = union.union(&image)?;
        if union.most_locals()? == 0 {
            union = union.coalesce()?;
        }
    }
    Ok(Some(union))
}
