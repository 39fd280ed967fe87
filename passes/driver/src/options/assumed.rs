//! Facts about sizes, such as `K < N`.

use iolb_algebra::Formula;
use iolb_poly::model::{Program, SizeId};
use itertools::Itertools;

use super::parameters::size_named;
use super::quantity;
use crate::error::{Result, error};

#[derive(Clone, Debug, Default)]
pub struct Assumed(Vec<Fact>);

/// Linear forms that are not negative, and the text that says so.
#[derive(Clone, Debug)]
struct Fact {
    text: String,
    forms: Vec<Vec<Term>>,
}

/// A multiple of a size, or else of 1.
type Term = (i64, Option<String>);

impl Assumed {
    /// Adds comparisons that commas separate.
    pub fn add_list(&mut self, list: &str) -> Result<()> {
        for text in list.split(',').map(str::trim) {
            let forms = comparison(text).ok_or_else(|| {
                error!("invalid assumption '{text}': expected a linear comparison, such as K < N or 2*K + 1 <= N")
            })?;
            let text = text.to_owned();
            self.0.push(Fact { text, forms });
        }
        Ok(())
    }

    /// Each fact must be about the sizes of some function.
    pub fn check(&self, programs: &[(&str, &Program)]) -> Result<()> {
        let applies = |fact: &Fact| programs.iter().any(|(_, it)| fact.formulas(it).is_some());
        match self.0.iter().find(|fact| !applies(fact)) {
            Some(Fact { text, .. }) => Err(error!(
                "no function has all the sizes in the assumption '{text}'"
            )),
            None => Ok(()),
        }
    }

    /// The facts about a function, as formulas that are not negative. They must allow its `values`.
    pub fn formulas(&self, program: &Program, values: &[Option<i64>]) -> Result<Vec<Formula>> {
        let facts = self.0.iter();
        let facts = facts.filter_map(|fact| Some((&fact.text, fact.formulas(program)?)));
        let (texts, formulas): (Vec<_>, Vec<_>) = facts.unzip();
        let formulas = formulas.concat();
        if iolb_bounds::can_meet(&formulas, values) {
            return Ok(formulas);
        }
        let given = program.sizes.iter().zip(values);
        let mut given =
            given.filter_map(|(size, at)| Some(format!(" and {}={}", size.name, (*at)?)));
        let (name, texts, given) = (&program.name, texts.iter().join(" and "), given.join(""));
        Err(error!("found no sizes of @{name} with {texts}{given}"))
    }
}

impl Fact {
    /// `None` if the function lacks one of its sizes.
    fn formulas(&self, program: &Program) -> Option<Vec<Formula>> {
        let term = |(factor, name): &Term| {
            let unit = match name {
                Some(name) => Formula::size(SizeId(size_named(program, name)?)),
                None => Formula::from(1),
            };
            Some(Formula::from(*factor) * unit)
        };
        (self.forms.iter().map(|form| form.iter().map(term).sum())).collect()
    }
}

fn comparison(text: &str) -> Option<Vec<Vec<Term>>> {
    let mut relations = ["<=", ">=", "==", "<", ">", "="].into_iter();
    let (relation, (left, right)) = relations.find_map(|it| Some((it, text.split_once(it)?)))?;
    let gap = (-i64::from(matches!(relation, "<" | ">")), None);
    let excess = |above, below| Some([sum(above, 1)?, sum(below, -1)?, vec![gap.clone()]].concat());
    match &relation[..1] {
        "<" => Some(vec![excess(right, left)?]),
        ">" => Some(vec![excess(left, right)?]),
        _ => Some(vec![excess(left, right)?, excess(right, left)?]),
    }
}

fn sum(text: &str, sign: i64) -> Option<Vec<Term>> {
    let text = text.trim().replace('-', "+-");
    let terms = text.strip_prefix('+').unwrap_or(&text).split('+');
    let signed = terms.map(|text| match text.strip_prefix('-') {
        Some(text) => product(text, -sign),
        None => product(text, sign),
    });
    signed.collect()
}

fn product(text: &str, sign: i64) -> Option<Term> {
    let is_name = |name: &str| {
        !name.is_empty()
            && name
                .chars()
                .all(|c| c.is_alphanumeric() || "_.$".contains(c))
    };
    let mut factors = text.split('*').map(str::trim);
    factors.try_fold((sign, None), |(factor, name), text| {
        let next = text.trim_start_matches('%');
        match quantity::size(text) {
            Some(number) => Some((factor.checked_mul(number)?, name)),
            None => (name.is_none() && is_name(next)).then(|| (factor, Some(next.to_owned()))),
        }
    })
}
