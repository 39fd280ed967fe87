//! The families of one nest: their statements, coordinates and names.

use std::ops::Range;

use itertools::Itertools;

use super::labels::{self, Labelled};
use super::roll::{self, Coordinate, of_copy};
use super::span::Span;
use super::{Notes, chart};
use crate::isl::{Error, Map, Result, Set, attempt};
use crate::model::Program;
use crate::print::Names;
use crate::steps::Step;
use crate::steps::facts::Facts;
use crate::steps::form::{Atom, Form, function};

pub(super) struct Shape {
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
pub(super) fn shapes(
    program: &Program,
    steps: &[Step<'_>],
    nest: Range<usize>,
    sane_sizes: &Facts,
    budget: u64,
    notes: &mut Notes,
) -> Vec<Shape> {
    let _span = tracing::debug_span!("coordinates").entered();
    let statements = labels::vertices(program, steps, nest);
    let mut report = |step: &Step<'_>, error: Error| {
        notes.add(step, "this statement keeps its loops as written", &error);
        None
    };
    let mut shapes = Vec::new();
    let mut pending = roll::look_alikes(&statements);
    while let Some(copies) = pending.pop() {
        let shape = attempt(budget, || match copies[..] {
            [only] => charted(program, only),
            _ => rolled(program, &copies, sane_sizes),
        });
        match (
            shape.unwrap_or_else(|e| report(copies[0].step, e)),
            &copies[..],
        ) {
            (Some(shape), _) => shapes.push(shape),
            (None, [only]) => shapes.push(plain(program, only)),
            (None, _) => match roll::by_pattern(&copies) {
                parts if parts.len() > 1 => pending.extend(parts),
                _ => pending.extend(copies.into_iter().map(|copy| vec![copy])),
            },
        }
    }
    shapes.sort_by_key(|shape| shape.members[0].step);
    shapes
}

fn plain(program: &Program, statement: &Labelled<'_, '_>) -> Shape {
    let members = vec![Member {
        step: statement.at,
        chart: None,
    }];
    let (domain, axes) = (statement.step.domain().clone(), plain_axes(statement.step));
    named(program, &[statement], members, domain, axes, |forms| {
        forms[0].cloned()
    })
}

fn charted(program: &Program, statement: &Labelled<'_, '_>) -> Result<Option<Shape>> {
    let Some(chart) = chart::find(statement)? else {
        return Ok(None);
    };
    let coordinates = chart.coordinates.into_iter().map(|form| vec![form]);
    placed(
        program,
        &[statement],
        &coordinates.collect_vec(),
        chart.image,
    )
    .map(Some)
}

fn rolled(program: &Program, copies: &[&Labelled<'_, '_>], sane: &Facts) -> Result<Option<Shape>> {
    let Some(rolled) = roll::roll(copies, sane)? else {
        return Ok(None);
    };
    Ok(Some(Shape {
        sane_sizes_only: rolled.sane_sizes_only,
        ..placed(program, copies, &rolled.coordinates, rolled.domain)?
    }))
}

fn placed(
    program: &Program,
    copies: &[&Labelled<'_, '_>],
    coordinates: &[Coordinate],
    domain: Set,
) -> Result<Shape> {
    let member = |(at, copy): (usize, &&Labelled<'_, '_>)| {
        let chart = function(copy.step.depth(), &of_copy(coordinates, at))?;
        let (step, chart) = (copy.at, Some(chart));
        Ok(Member { step, chart })
    };
    let members = copies
        .iter()
        .enumerate()
        .map(member)
        .try_collect::<_, _, Error>()?;
    let loop_name = |forms: &Coordinate| {
        let mut names = (copies.iter().zip(forms))
            .filter_map(|(copy, form)| Some(&copy.step.scope.loops[form.axes().max()?].name));
        names.next().map_or("u", String::as_str).to_owned()
    };
    let axes = distinct(coordinates.iter().map(loop_name));
    let fixed: Vec<_> = (copies.iter().map(|c| c.step.domain().plainly_fixed())).try_collect()?;
    Ok(named(program, copies, members, domain, axes, |forms| {
        let known = forms.iter().positions(Option::is_some).collect_vec();
        let mut span = Span::default();
        for coordinate in coordinates {
            span.push(&known.iter().map(|&at| &coordinate[at]).collect_vec());
        }
        let forms = forms.iter().flatten().copied().collect_vec();
        span.express(&forms).or_else(|| {
            let forms = forms
                .iter()
                .zip(&known)
                .map(|(form, &at)| substituted(form, &fixed[at]));
            span.express(&forms.collect::<Option<Vec<_>>>()?.iter().collect_vec())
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
) -> Shape {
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
    Shape {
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
