//! Sets, maps and graphs as text for people.

mod constraints;
mod dot;

use itertools::Itertools;

use crate::graph::{FamilyId, Graph};
use crate::isl::{Map, Result, Set};
use crate::steps::form::{Atom, Form};
use constraints::Constraints;

/// The constraints of a set, such as `0 <= k < j < i < N`. `sizes` is indexed by `SizeId`.
pub fn set(set: &Set, sizes: &[String], axes: &[String]) -> Result<String> {
    let size_name = |size: usize| sizes.get(size).map(String::as_str);
    let names = Names::new(&size_name, axes);
    let pieces = set.remove_redundancies()?.explicit_pieces()?;
    let texts = (pieces.iter()).map(|piece| Ok(Constraints::new(piece, &names)?.text()));
    Ok(alternatives(texts.collect::<Result<_>>()?))
}

/// The outputs of a map and where they apply, such as `S1[i, j, k - 1] if k >= 1`.
///
/// `context` is a superset of the map's domain. What it implies is left unsaid.
pub fn map(
    map: &Map,
    context: &Set,
    sizes: &[String],
    axes: &[String],
    target: &str,
) -> Result<String> {
    let size_name = |size: usize| sizes.get(size).map(String::as_str);
    let inputs = map.inputs();
    let mut all_axes: Vec<String> = (0..inputs).map(|axis| axis_name(axes, axis)).collect();
    all_axes.extend((0..map.outputs()).map(|axis| format!("y{axis}")));
    let names = Names::new(&size_name, &all_axes);
    let mut cases = Vec::new();
    for piece in map.gist_domain(context)?.pairs()?.explicit_pieces()? {
        let mut constraints = Constraints::new(&piece, &names)?;
        let outputs = constraints.solve(inputs..piece.dims)?;
        let outputs = outputs.iter().map(|form| names.form(form)).join(", ");
        cases.push(match constraints.text().as_str() {
            "true" => format!("{target}[{outputs}]"),
            condition => format!("{target}[{outputs}] if {condition}"),
        });
    }
    Ok(match cases.is_empty() {
        true => "nothing".to_owned(),
        false => cases.join("; "),
    })
}

impl Graph {
    /// The constraints of a set of a family's vertices, in the names of its axes and the sizes.
    pub fn set_text(&self, family: FamilyId, vertices: &Set) -> Result<String> {
        set(vertices, &self.size_names, &self.family(family).axes)
    }

    /// Where a map leads from a vertex of one family, as in `S1[i, j, k - 1] if k >= 1`.
    pub fn map_text(&self, from: FamilyId, to: FamilyId, edge: &Map) -> Result<String> {
        let (from, to) = (self.family(from), self.family(to));
        map(edge, &from.domain, &self.size_names, &from.axes, &to.name)
    }
}

fn alternatives(texts: Vec<String>) -> String {
    match &texts[..] {
        [] => "false".to_owned(),
        [only] => only.clone(),
        _ => texts.iter().map(|text| format!("({text})")).join(" or "),
    }
}

fn axis_name(axes: &[String], axis: usize) -> String {
    (axes.get(axis).cloned()).unwrap_or_else(|| format!("x{axis}"))
}

pub(crate) struct Names<'a> {
    size: &'a dyn Fn(usize) -> Option<&'a str>,
    axes: &'a [String],
}

impl<'a> Names<'a> {
    pub fn new(size: &'a dyn Fn(usize) -> Option<&'a str>, axes: &'a [String]) -> Self {
        Self { size, axes }
    }

    /// Positive terms first, as in `N - i - 1`.
    pub fn form(&self, form: &Form) -> String {
        let terms = form.terms.iter().map(|(atom, &term)| match term.abs() {
            1 => (term < 0, self.atom(atom)),
            factor => (term < 0, format!("{factor}*{}", self.atom(atom))),
        });
        let mut terms = terms
            .sorted_by_key(|(is_negative, _)| *is_negative)
            .collect_vec();
        if form.constant != 0 || terms.is_empty() {
            let leads = form.constant > 0 && terms.first().is_some_and(|(negative, _)| *negative);
            let constant = (form.constant < 0, form.constant.abs().to_string());
            terms.insert(if leads { 0 } else { terms.len() }, constant);
        }
        let mut text = String::new();
        for (is_negative, term) in terms {
            text += match (text.is_empty(), is_negative) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &term;
        }
        text
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Axis(axis) => axis_name(self.axes, *axis),
            Atom::Size(size) => (self.size)(size.0).map_or(format!("s{}", size.0), str::to_owned),
            Atom::Floor(inner, divisor) => match self.form(inner) {
                sum if sum.contains(' ') => format!("floor(({sum})/{divisor})"),
                term => format!("floor({term}/{divisor})"),
            },
        }
    }
}
