//! The families of one nest: their statements, coordinates and names.

use std::ops::Range;

use itertools::Itertools;

use super::combination::express_last;
use super::coordinates;
use super::labels::{self, Labelled};
use super::notes::Notes;
use super::roll::{self, Coordinate, of_copy};
use crate::isl::{Error, Map, Result, Set, attempt};
use crate::model::Program;
use crate::print::Names;
use crate::steps::Step;
use crate::steps::facts::Facts;
use crate::steps::form::{Atom, Form, function};

pub(super) struct Layout {
    pub members: Vec<Member>,
    pub domain: Set,
    /// Whether `domain` leaves out the sizes at which an unrolled loop has a negative length.
    pub sane_sizes_only: bool,
    pub axes: Vec<String>,
    pub write: Option<String>,
    pub reads: Vec<String>,
}

pub(super) struct Member {
    pub step: usize,
    /// From the step's coordinates to the family's. `None` if they are the same.
    pub chart: Option<Map>,
}

/// In the order of the source. Every vertex of the nest is a member of one.
pub(super) fn families(
    program: &Program,
    steps: &[Step<'_>],
    nest: Range<usize>,
    sane_sizes: &Facts,
    budget: u64,
    notes: &mut Notes,
) -> Vec<Layout> {
    let _span = tracing::debug_span!("coordinates").entered();
    let statements = labels::vertices(program, steps, nest);
    let mut report = |step: &Step<'_>, error: Error| {
        notes.add(step, "this statement keeps its loops as written", &error);
        None
    };
    let mut layouts = Vec::new();
    let mut pending = roll::look_alikes(&statements);
    while let Some(copies) = pending.pop() {
        let layout = attempt(budget, || match copies[..] {
            [only] => in_own_coordinates(program, only),
            _ => rolled(program, &copies, sane_sizes),
        });
        let layout = layout.unwrap_or_else(|error| report(copies[0].step, error));
        match (layout, &copies[..]) {
            (Some(layout), _) => layouts.push(layout),
            (None, [only]) => layouts.push(plain(program, only)),
            (None, _) => match roll::by_pattern(&copies) {
                parts if parts.len() > 1 => pending.extend(parts),
                _ => pending.extend(copies.into_iter().map(|copy| vec![copy])),
            },
        }
    }
    layouts.sort_by_key(|layout| layout.members[0].step);
    layouts
}

fn plain(program: &Program, statement: &Labelled<'_, '_>) -> Layout {
    let members = vec![Member {
        step: statement.at,
        chart: None,
    }];
    let (domain, axes) = (statement.step.domain().clone(), plain_axes(statement.step));
    named(program, &[statement], members, domain, axes, |forms| {
        forms[0].cloned()
    })
}

fn in_own_coordinates(program: &Program, statement: &Labelled<'_, '_>) -> Result<Option<Layout>> {
    let Some(change) = coordinates::find(statement)? else {
        return Ok(None);
    };
    let coordinates: Vec<_> = change.coordinates.into_iter().map(|f| vec![f]).collect();
    placed(program, &[statement], &coordinates, change.image).map(Some)
}

fn rolled(program: &Program, copies: &[&Labelled<'_, '_>], sane: &Facts) -> Result<Option<Layout>> {
    let Some(rolled) = roll::roll(copies, sane)? else {
        return Ok(None);
    };
    Ok(Some(Layout {
        sane_sizes_only: rolled.sane_sizes_only,
        ..placed(program, copies, &rolled.coordinates, rolled.domain)?
    }))
}

fn placed(
    program: &Program,
    copies: &[&Labelled<'_, '_>],
    coordinates: &[Coordinate],
    domain: Set,
) -> Result<Layout> {
    let mut members = Vec::new();
    for (at, copy) in copies.iter().enumerate() {
        let chart = function(copy.step.depth(), &of_copy(coordinates, at))?;
        let (step, chart) = (copy.at, Some(chart));
        members.push(Member { step, chart });
    }
    let loop_name = |forms: &Coordinate| {
        let mut names = (copies.iter().zip(forms))
            .filter_map(|(copy, form)| Some(&copy.step.scope.loops[form.axes().max()?].name));
        names.next().map_or("u", String::as_str).to_owned()
    };
    let axes = distinct(coordinates.iter().map(loop_name));
    let fixed: Vec<_> = (copies.iter().map(|c| c.step.domain().plainly_fixed())).try_collect()?;
    Ok(named(program, copies, members, domain, axes, |forms| {
        let known = forms.iter().positions(Option::is_some).collect_vec();
        let express = |target: Vec<&Form>| {
            let on_known = coordinates
                .iter()
                .map(|forms| known.iter().map(|&at| &forms[at]).collect());
            express_last(&on_known.chain([target]).collect_vec())
        };
        express(forms.iter().flatten().copied().collect()).or_else(|| {
            let forms = known.iter().map(|&at| substituted(forms[at]?, &fixed[at]));
            express(forms.collect::<Option<Vec<_>>>()?.iter().collect())
        })
    }))
}

/// The subscript with values in place of some axes.
fn substituted(form: &Form, fixed: &[(usize, i64)]) -> Option<Form> {
    fixed
        .iter()
        .try_fold(form.clone(), |mut form, &(axis, value)| {
            let term = form.terms.remove(&Atom::Axis(axis)).unwrap_or(0);
            form.plus(term.checked_mul(value)?).ok()
        })
}

/// `express` gives a subscript in terms of the axes. Where it cannot, the text has a `?`.
fn named(
    program: &Program,
    copies: &[&Labelled<'_, '_>],
    members: Vec<Member>,
    domain: Set,
    axes: Vec<String>,
    mut express: impl FnMut(&[Option<&Form>]) -> Option<Form>,
) -> Layout {
    let size_name = |size: usize| program.sizes.get(size).map(|size| size.name.as_str());
    let names = Names::new(&size_name, &axes);
    let step = copies[0].step;
    let accesses = std::iter::once(step.writes.first()).chain(step.reads.iter().map(Some));
    let texts = accesses.enumerate().map(|(position, access)| {
        let label = copies
            .iter()
            .find_map(|copy| copy.labels[position])
            .or(access)?;
        let name = &program.buffers.get(label.buffer.0)?.name;
        let subscript = |dim| {
            let forms = copies.iter().map(|copy| copy.subscript(position, dim));
            let form = Some(forms.collect_vec()).filter(|forms| forms.iter().any(Option::is_some));
            let form = form.and_then(|forms| express(&forms));
            form.map_or("?".to_owned(), |form| names.form(&form))
        };
        Some(match label.subscripts.len() {
            0 => name.clone(),
            rank => format!("{name}[{}]", (0..rank).map(subscript).join(", ")),
        })
    });
    let mut texts = texts.collect_vec().into_iter();
    Layout {
        members,
        domain,
        sane_sizes_only: false,
        write: texts.next().flatten(),
        reads: texts.map(Option::unwrap_or_default).collect(),
        axes,
    }
}

pub(super) fn plain_axes(step: &Step<'_>) -> Vec<String> {
    distinct(step.scope.loops.iter().map(|inner| inner.name.clone()))
}

/// The names, with a prime added to one that is taken.
fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut result = Vec::new();
    for mut name in names {
        while result.contains(&name) {
            name.push('\'');
        }
        result.push(name);
    }
    result
}
