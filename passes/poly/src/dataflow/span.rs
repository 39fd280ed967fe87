//! Linear dependence between subscripts, taken across the copies of a statement.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

use crate::steps::form::{Atom, Form};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    /// A coefficient, or with `None` the constant, in one copy.
    Term(usize, Option<Atom>),
    /// How much of a generator has been added, which a row carries along.
    Share(Option<Atom>),
}

type Vector = BTreeMap<Key, BigRational>;

/// The affine functions of some coordinates and of the sizes. Each has one form in each copy.
#[derive(Default)]
pub(super) struct Span {
    /// By their first key, which none of them shares.
    rows: BTreeMap<Key, Vector>,
    coordinates: usize,
}

fn vector(forms: &[&Form]) -> Vector {
    let entries = forms.iter().enumerate().flat_map(|(copy, form)| {
        let terms = form.terms.iter().map(|(atom, &n)| (Some(atom.clone()), n));
        let nonzero = terms
            .chain([(None, form.constant)])
            .filter(|&(_, n)| n != 0);
        nonzero.map(move |(atom, n)| (Key::Term(copy, atom), BigRational::from_integer(n.into())))
    });
    entries.collect()
}

impl Span {
    /// Adds a coordinate, unless it is a function of the others.
    pub fn insert(&mut self, forms: &[&Form]) -> bool {
        self.include_offsets(forms);
        let is_new = self.generate(forms, Some(Atom::Axis(self.coordinates)));
        self.coordinates += usize::from(is_new);
        is_new
    }

    /// Adds a coordinate that has its number even if it is a function of the others.
    pub fn push(&mut self, forms: &[&Form]) {
        if !self.insert(forms) {
            self.coordinates += 1;
        }
    }

    /// The same function in terms of the coordinates, if it has integer coefficients there.
    pub fn express(&mut self, forms: &[&Form]) -> Option<Form> {
        self.include_offsets(forms);
        let mut result = Form::default();
        for (key, share) in self.reduce(vector(forms)) {
            let (Key::Share(atom), true) = (key, share.is_integer()) else {
                return None;
            };
            let factor = share.to_integer().to_i64()?.checked_neg()?;
            result = match atom {
                Some(atom) => result.add(factor, &Form::of(atom)),
                None => result.plus(factor),
            }
            .ok()?;
        }
        Some(result)
    }

    /// Makes sure that 1 and the sizes in `forms` are generators.
    fn include_offsets(&mut self, forms: &[&Form]) {
        let one = Form {
            constant: 1,
            ..Form::default()
        };
        self.generate(&vec![&one; forms.len()], None);
        for atom in forms[0].terms.keys().filter(|a| matches!(a, Atom::Size(_))) {
            let size = Form::of(atom.clone());
            self.generate(&vec![&size; forms.len()], Some(atom.clone()));
        }
    }

    fn generate(&mut self, forms: &[&Form], name: Option<Atom>) -> bool {
        let mut row = self.reduce(vector(forms));
        let Some(pivot @ Key::Term(..)) = row.keys().next().cloned() else {
            return false;
        };
        row.insert(Key::Share(name), BigRational::from_integer(1.into()));
        self.rows.insert(pivot, row);
        true
    }

    fn reduce(&self, mut vector: Vector) -> Vector {
        for (pivot, row) in &self.rows {
            let Some(factor) = vector.get(pivot).map(|entry| entry / &row[pivot]) else {
                continue;
            };
            for (key, entry) in row {
                *vector.entry(key.clone()).or_default() -= &factor * entry;
            }
            vector.retain(|_, entry| !entry.is_zero());
        }
        vector
    }
}
