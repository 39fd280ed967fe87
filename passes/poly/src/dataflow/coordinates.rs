//! Coordinates for one statement that do not depend on how its loops are written.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::labels::Labelled;
use super::{alignment, simplify};
use crate::isl::{Map, Result, Set};
use crate::steps::Scope;
use crate::steps::form::{Atom, Conjunction, Form, function};

/// Functions of a statement's iterators that are one-to-one on its domain, and the image.
pub(super) struct CoordinateChange {
    pub coordinates: Vec<Form>,
    pub image: Set,
}

/// The pairs of points of a set that the coordinates chosen so far do not tell apart.
///
/// Lemma: once every axis has been chosen or found determined, the only such pairs are equal
/// points, and so the chosen coordinates are one-to-one on the set.
pub(super) struct Collisions {
    pairs: Set,
    dims: usize,
}

impl Collisions {
    pub fn new(set: &Set) -> Result<Self> {
        let (pairs, dims) = (Map::between(set, set)?.pairs()?, set.dims());
        Ok(Self { pairs, dims })
    }

    fn gap(&self, form: &Form) -> Result<Form> {
        form.shifted(self.dims).add(-1, form)
    }

    /// Whether the coordinates chosen so far determine `form`. The pairs are symmetric, so one
    /// sign of the difference is enough.
    pub fn determine(&self, form: &Form) -> Result<bool> {
        let apart = Conjunction {
            zero: Vec::new(),
            non_negative: vec![self.gap(form)?.plus(-1)?],
        };
        (self.pairs.intersect(&apart.to_set(2 * self.dims)?)?).is_empty()
    }

    pub fn choose(&mut self, form: &Form) -> Result<()> {
        let alike = Conjunction {
            zero: vec![self.gap(form)?],
            non_negative: Vec::new(),
        };
        self.pairs = self.pairs.intersect(&alike.to_set(2 * self.dims)?)?;
        Ok(())
    }
}

/// One-to-one coordinates on a set: from `preferred`, and then from its axes, innermost first.
pub(super) fn independent(set: &Set, preferred: &[Form]) -> Result<Vec<Form>> {
    let mut collisions = Collisions::new(set)?;
    let mut chosen = Vec::new();
    let axes = (0..set.dims()).rev().map(Form::axis);
    for form in preferred.iter().cloned().chain(axes) {
        if !chosen.contains(&form) && !collisions.determine(&form)? {
            collisions.choose(&form)?;
            chosen.push(form);
        }
    }
    chosen.sort_by_key(|form| form.axes().max());
    Ok(chosen)
}

/// Better coordinates than the statement's iterators, if there are any.
pub(super) fn find(statement: &Labelled<'_, '_>) -> Result<Option<CoordinateChange>> {
    let domain = statement.step.domain();
    let subscripts: Vec<&Form> = statement.subscripts().map(|(_, form)| form).collect();
    let used: BTreeSet<usize> = subscripts.iter().flat_map(|form| form.axes()).collect();
    let compound = subscripts.iter().any(|form| is_compound(form));
    let plain: Vec<Form> = (0..domain.dims()).map(Form::axis).collect();
    let is_untiled = !compound && domain.dims() <= used.len() + 1 && has_unit_bounds(domain)?;
    let mut aligned = is_untiled.then(|| plain.clone());
    if alignment::hides_a_loop(&subscripts) {
        let preferred = [candidates(&subscripts), plain.clone()].concat();
        let unskewed = independent(domain, &preferred)?;
        if alignment::is_less_skewed(statement, &unskewed)? {
            aligned = Some(unskewed);
        }
    }
    if let Some(coordinates) = &mut aligned {
        alignment::follow_the_write(statement, coordinates);
    }
    if aligned.as_ref() == Some(&plain) {
        return Ok(None);
    }
    let by_axes = independent(domain, &[])?;
    let mut choices = vec![by_axes];
    if compound {
        let by_subscripts = independent(domain, &candidates(&subscripts))?;
        if by_subscripts.len() < choices[0].len() || by_subscripts.iter().any(Form::has_floor) {
            choices.insert(0, by_subscripts);
        }
    }
    choices.splice(0..0, aligned);
    for coordinates in choices {
        let change = match coordinates == plain {
            true => Some(CoordinateChange {
                coordinates,
                image: domain.clone(),
            }),
            false => dense(&statement.step.scope, coordinates)?,
        };
        if let Some(change) = change {
            let change = join_unused(&statement.step.scope, change, &used)?;
            return Ok((change.coordinates != plain).then_some(change));
        }
    }
    Ok(None)
}

/// Whether a subscript may join several loops into one, or cut one into several.
fn is_compound(form: &Form) -> bool {
    let is_scaled = |(atom, term): (&Atom, &i64)| matches!(atom, Atom::Axis(_)) && term.abs() > 1;
    match form.has_floor() {
        true => form.axes().next().is_some(),
        false => form.axes().count() > 1 && form.terms.iter().any(is_scaled),
    }
}

/// Whether a set is convex, with no equality and no coefficient beyond ±1: no tile is in it.
fn has_unit_bounds(set: &Set) -> Result<bool> {
    let [piece] = &set.pieces()?[..] else {
        return Ok(set.dims() == 0);
    };
    let mut terms = piece.inequalities.iter().flat_map(|row| &row.dims);
    Ok(piece.locals == 0 && piece.equalities.is_empty() && terms.all(|term| term.abs() <= 1))
}

/// The distinct subscripts without their strides, simplest first.
fn candidates(subscripts: &[&Form]) -> Vec<Form> {
    let simplified = subscripts.iter().filter_map(|&form| {
        match (form.axes().collect_vec().as_slice(), form.has_floor()) {
            ([], _) => None,
            (&[only], false) => Some(Form::axis(only)),
            _ => Some(form.clone().shrunk(form.gcd_with(0))),
        }
    });
    let mut forms: Vec<Form> = simplified.collect();
    forms.sort_by_key(|form| (form.has_floor(), form.terms.len()));
    let mut seen = BTreeSet::new();
    forms.retain(|form| seen.insert(form.terms.clone()));
    forms
}

/// The change to these coordinates, unless its image has holes that the domain has not.
fn dense(scope: &Scope<'_>, coordinates: Vec<Form>) -> Result<Option<CoordinateChange>> {
    let domain = &scope.domain;
    let image = domain.apply(&function(domain.dims(), &coordinates)?)?;
    if let Some(image) = simplify::as_convex_with(&image, &scope.size_quotients())? {
        return Ok(Some(CoordinateChange { coordinates, image }));
    }
    let image = simplify::set(&image, None)?;
    let is_dense = image.most_locals()? <= domain.most_locals()?;
    Ok(is_dense.then_some(CoordinateChange { coordinates, image }))
}

/// Joins neighbouring coordinates that occur in no subscript, as those of a tiled time loop.
///
/// Lemma: if `b` takes at most `n` consecutive values, then `n·a + b` determines `a` and `b`.
fn join_unused(
    scope: &Scope<'_>,
    mut change: CoordinateChange,
    used: &BTreeSet<usize>,
) -> Result<CoordinateChange> {
    let is_unused = |form: &Form| form.axes().all(|axis| !used.contains(&axis));
    let unused: Vec<usize> = change.coordinates.iter().positions(is_unused).collect();
    let mut joined = 0;
    for (&outer, &inner) in unused.iter().tuple_windows() {
        let (outer, inner) = (outer - joined, inner - joined);
        let range = change.image.constant_range(inner)?;
        let Some(extent) = range.and_then(|(low, high)| high.checked_sub(low)?.checked_add(1))
        else {
            continue;
        };
        let mut coordinates = change.coordinates.clone();
        coordinates[inner] = (coordinates[inner].clone()).add(extent, &coordinates[outer])?;
        coordinates.remove(outer);
        if let Some(better) = dense(scope, coordinates)? {
            (change, joined) = (better, joined + 1);
        }
    }
    Ok(change)
}
