//! The constraints of one convex piece as chains of comparisons.

use std::ops::Range;

use itertools::Itertools;

use super::names::Names;
use crate::isl::{Error, Piece, Result};
use crate::steps::form::{Atom, Form};

pub(super) struct Constraints<'a> {
    names: &'a Names<'a>,
    zero: Vec<Form>,
    non_negative: Vec<Form>,
    /// Locals that are no known division.
    unknown: Vec<usize>,
}

/// `sides[0] <= sides[1] <= …`, with `<` at the links that are strict.
struct Chain {
    sides: Vec<Form>,
    strict: Vec<bool>,
}

fn coefficient(form: &Form, axis: usize) -> i64 {
    form.terms.get(&Atom::Axis(axis)).copied().unwrap_or(0)
}

/// `form` with `value` in place of an axis that is in none of its divisions.
fn replace(form: &mut Form, axis: usize, value: &Form) -> Result<()> {
    if let Some(term) = form.terms.remove(&Atom::Axis(axis)) {
        *form = std::mem::take(form).add(term, value)?;
    }
    Ok(())
}

impl<'a> Constraints<'a> {
    pub fn new(piece: &Piece, names: &'a Names<'a>) -> Result<Self> {
        let mut constraints = Self {
            names,
            zero: piece.equalities.iter().map(Form::of_row).collect(),
            non_negative: piece.inequalities.iter().map(Form::of_row).collect(),
            unknown: Vec::new(),
        };
        for local in piece.dims..piece.dims + piece.locals {
            if constraints.eliminate(local)?.is_none() {
                constraints.unknown.push(local);
            }
        }
        Ok(constraints)
    }

    /// The values of these axes in terms of earlier ones, where the constraints give them.
    pub fn solve(&mut self, axes: Range<usize>) -> Result<Vec<Form>> {
        let value = |axis| Ok(self.eliminate(axis)?.unwrap_or(Form::axis(axis)));
        axes.map(value).collect::<std::result::Result<_, Error>>()
    }

    /// Replaces an axis by its value in terms of earlier ones, if the constraints plainly give it.
    fn eliminate(&mut self, axis: usize) -> Result<Option<Form>> {
        let atom = Atom::Axis(axis);
        let divided = |form: &Form| {
            let inside =
                |term: &Atom| matches!(term, Atom::Floor(f, _) if f.atoms().contains(&atom));
            form.terms.keys().any(inside)
        };
        if self.zero.iter().chain(&self.non_negative).any(divided) {
            return Ok(None);
        }
        let Some(value) = self.definition(axis)? else {
            return Ok(None);
        };
        for form in self.zero.iter_mut().chain(&mut self.non_negative) {
            replace(form, axis, &value)?;
        }
        self.zero.retain(|form| *form != Form::default());
        self.non_negative.retain(|form| !is_remainder_bound(form));
        Ok(Some(value))
    }

    /// From `d·x = e`, or from `0 <= e − d·x <= c` with `c < d`, it follows that `x = ⌊e/d⌋`.
    fn definition(&self, axis: usize) -> Result<Option<Form>> {
        let ends_here = |form: &&Form| form.axes().max() == Some(axis);
        let mut remainders = Vec::new();
        for form in self.zero.iter().filter(ends_here) {
            remainders.push(form.times(-coefficient(form, axis).signum())?);
        }
        for form in self.non_negative.iter().filter(ends_here) {
            let divisor = -coefficient(form, axis);
            let closes = |other: &Form| {
                let width = form.clone().add(1, other);
                width.is_ok_and(|width| width.terms.is_empty() && width.constant < divisor)
            };
            if divisor > 0 && self.non_negative.iter().any(closes) {
                remainders.push(form.clone());
            }
        }
        let Some(mut dividend) = remainders.into_iter().next() else {
            return Ok(None);
        };
        let divisor = -dividend.terms.remove(&Atom::Axis(axis)).unwrap_or(0);
        Ok(dividend.floor(divisor).ok())
    }

    pub fn text(&self) -> String {
        let equalities = self.zero.iter().map(|form| self.equality(form));
        let chains = chains(&self.non_negative)
            .into_iter()
            .map(|chain| self.chain(&chain));
        let text = equalities.chain(chains).join(" and ");
        let locals = self
            .unknown
            .iter()
            .map(|&local| self.names.form(&Form::axis(local)));
        match (text.is_empty(), self.unknown.is_empty()) {
            (true, _) => "true".to_owned(),
            (false, true) => text,
            (false, false) => format!("for some {}: {text}", locals.format(", ")),
        }
    }

    fn equality(&self, form: &Form) -> String {
        let subject = form.axes().max().map(Atom::Axis);
        let term = subject.and_then(|atom| form.terms.get(&atom));
        let sign = term
            .or(form.terms.values().next())
            .map_or(1, |term| term.signum());
        let (low, high) = sides(&form.times(sign).unwrap_or_else(|_| form.clone()), true);
        format!("{} = {}", self.names.form(&high), self.names.form(&low))
    }

    fn chain(&self, chain: &Chain) -> String {
        let side = |at: usize| self.names.form(&chain.sides[at]);
        if let ([low, _], [strict]) = (&chain.sides[..], &chain.strict[..])
            && low.terms.is_empty()
        {
            return format!(
                "{} {} {}",
                side(1),
                if *strict { ">" } else { ">=" },
                side(0)
            );
        }
        let links = chain.strict.iter().enumerate();
        links.fold(side(0), |text, (at, &strict)| {
            format!(
                "{text} {} {}",
                if strict { "<" } else { "<=" },
                side(at + 1)
            )
        })
    }
}

/// Whether `form >= 0` always holds, because it is a constant or bounds a remainder.
fn is_remainder_bound(form: &Form) -> bool {
    let holds = |rest: Result<Form>| rest.is_ok_and(|r| r.terms.is_empty() && r.constant >= 0);
    let by_division = |(atom, &term): (&Atom, &i64)| {
        let Atom::Floor(inner, divisor) = atom else {
            return false;
        };
        let remainder = (**inner).clone().add(-divisor, &Form::of(atom.clone()));
        holds(remainder.and_then(|remainder| match term < 0 {
            true => form.clone().add(-1, &remainder),
            false => form.clone().add(1, &remainder)?.plus(1 - divisor),
        }))
    };
    holds(Ok(form.clone())) || form.terms.iter().any(by_division)
}

/// Forms with positive coefficients such that `form = high − low`.
fn sides(form: &Form, constant_is_low: bool) -> (Form, Form) {
    let side = |sign: i64, has_constant: bool| Form {
        constant: if has_constant {
            sign * form.constant
        } else {
            0
        },
        terms: (form.terms.iter())
            .filter(|(_, term)| term.signum() == sign)
            .map(|(atom, term)| (atom.clone(), term.abs()))
            .collect(),
    };
    (side(-1, constant_is_low), side(1, !constant_is_low))
}

/// One comparison. The constant goes to the side that has not the last axis.
fn link(form: &Form) -> Chain {
    let subject = form.axes().max().map(|axis| coefficient(form, axis));
    let is_lower_bound = subject.map_or(form.terms.values().any(|&term| term > 0), |term| term > 0);
    let both_sides = form
        .terms
        .values()
        .map(|term| term.signum())
        .dedup()
        .count()
        > 1;
    let strict = match is_lower_bound {
        true => both_sides && form.constant == -1,
        false => (form.constant < 0 || !both_sides) && form.constant < i64::MAX,
    };
    let mut slack = form.clone();
    slack.constant += i64::from(strict);
    let (low, high) = sides(&slack, is_lower_bound);
    Chain {
        sides: vec![low, high],
        strict: vec![strict],
    }
}

/// Joins comparisons that share a side with an axis in it, or failing that with a size.
fn chains(non_negative: &[Form]) -> Vec<Chain> {
    let sorted = non_negative
        .iter()
        .sorted_by_key(|form| form.axes().max().ok_or(()));
    let mut chains = sorted.map(link).collect_vec();
    loop {
        let meet = |&(a, b): &(usize, usize)| {
            let joint = &chains[b].sides[0];
            a != b && !joint.terms.is_empty() && chains[a].sides.last() == Some(joint)
        };
        let Some((a, b)) = (0..chains.len())
            .cartesian_product(0..chains.len())
            .find(meet)
        else {
            return chains;
        };
        let tail = chains.remove(b);
        let head = &mut chains[a - usize::from(b < a)];
        head.sides.extend(tail.sides.into_iter().skip(1));
        head.strict.extend(tail.strict);
    }
}
