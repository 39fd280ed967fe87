//! Coordinates that follow the subscripts where a loop is skewed, shifted or reversed.

use itertools::Itertools;

use super::labels::Labelled;
use crate::isl::{Result, Set};
use crate::steps::form::{Atom, Form, function};

/// Whether some loop is in a subscript, but never alone.
pub(super) fn hides_a_loop(subscripts: &[&Form]) -> bool {
    !subscripts.iter().any(|form| form.has_floor())
        && subscripts.iter().any(|form| has_hidden(form, subscripts))
}

fn has_hidden(form: &Form, subscripts: &[&Form]) -> bool {
    (form.axes()).any(|axis| !subscripts.iter().any(|other| other.axes().eq([axis])))
}

/// Whether the domain is simpler in these coordinates. If they uncover a loop of the write, as
/// simple is enough.
pub(super) fn is_less_skewed(statement: &Labelled<'_, '_>, coordinates: &[Form]) -> Result<bool> {
    let domain = statement.step.domain();
    let image = domain.apply(&function(domain.dims(), coordinates)?)?;
    let Some((before, after)) = terms(domain)?.zip(terms(&image)?) else {
        return Ok(false);
    };
    let subscripts = statement.subscripts().map(|(_, form)| form).collect_vec();
    let is_written = written(statement).any(|form| has_hidden(form, &subscripts));
    Ok(coordinates.len() == domain.dims() && (after < before || (after == before && is_written)))
}

/// Moves or reflects each coordinate that is a loop to match the written cell, if the statement
/// reads some array at several places, so that it matters how those lie to one another. A
/// recurrence keeps its direction. The coordinates stay one-to-one.
pub(super) fn follow_the_write(statement: &Labelled<'_, '_>, coordinates: &mut [Form]) {
    let [Some(write), reads @ ..] = &statement.labels[..] else {
        return;
    };
    let forms = |label: usize| (statement.subscripts()).filter(move |((at, _), _)| *at == label);
    let forms = |label: usize| forms(label).map(|(_, form)| form).collect_vec();
    let reads = (1..)
        .zip(reads)
        .filter_map(|(at, read)| Some((read.as_ref()?.buffer, forms(at))));
    let reads = reads
        .filter(|read| *read != (write.buffer, forms(0)))
        .collect_vec();
    let mut pairs = reads.iter().tuple_combinations();
    if !pairs.any(|(a, b)| a.0 == b.0 && a.1 != b.1) {
        return;
    }
    let may_recur =
        (reads.iter()).any(|(buffer, forms)| *buffer == write.buffer || forms.is_empty());
    for form in written(statement).filter(|form| !form.has_floor()) {
        let Ok(axis) = form.axes().exactly_one() else {
            continue;
        };
        let mut alone = statement
            .subscripts()
            .filter(|(_, it)| it.axes().eq([axis]));
        let fits = match form.terms.get(&Atom::Axis(axis)) {
            Some(1) => form.terms.len() > 1 || alone.all(|(_, other)| other == form),
            Some(-1) => !may_recur,
            _ => false,
        };
        if let Some(own) = (coordinates.iter_mut()).find(|own| fits && **own == Form::axis(axis)) {
            *own = form.clone();
        }
    }
}

fn written<'a>(statement: &Labelled<'a, '_>) -> impl Iterator<Item = &'a Form> {
    let all = statement.subscripts();
    all.filter_map(|((label, _), form)| (label == 0).then_some(form))
}

/// How many times the coordinates occur in the bounds of a set, if it is convex and dense.
fn terms(set: &Set) -> Result<Option<usize>> {
    let [piece] = &set.remove_redundancies()?.pieces()?[..] else {
        return Ok(None);
    };
    let terms = piece.inequalities.iter().flat_map(|row| &row.dims);
    let is_dense = piece.locals == 0 && piece.equalities.is_empty();
    Ok(is_dense.then(|| terms.filter(|&&term| term != 0).count()))
}
