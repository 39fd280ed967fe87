//! Affine forms as text.

use itertools::Itertools;

use crate::steps::form::{Atom, Form};

pub(super) fn axis_name(axes: &[String], axis: usize) -> String {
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
        let terms = form
            .terms
            .iter()
            .map(|(atom, &term)| (term, self.atom(atom)));
        let mut terms = terms.sorted_by_key(|(term, _)| *term < 0).collect_vec();
        let leads = form.constant > 0 && terms.first().is_some_and(|(term, _)| *term < 0);
        let at = if leads { 0 } else { terms.len() };
        terms.insert(at, (form.constant, String::new()));
        signed_sum(terms)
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

/// Coefficients and names as a sum, such as `2*i - j + 1`. A constant has the empty name.
pub fn signed_sum(terms: impl IntoIterator<Item = (i64, String)>) -> String {
    let mut text = String::new();
    for (coefficient, name) in terms.into_iter().filter(|term| term.0 != 0) {
        text += match (text.is_empty(), coefficient < 0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &match coefficient.unsigned_abs() {
            constant if name.is_empty() => constant.to_string(),
            1 => name,
            factor => format!("{factor}*{name}"),
        };
    }
    if text.is_empty() { "0".into() } else { text }
}
