//! `floor`, `Max` and `Min`.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_traits::Signed;

use crate::terms::Atom;
use crate::{Formula, Point};

/// Arguments are compared in pairs up to this many.
const MAX_COMPARED: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extremum {
    Max,
    Min,
}

impl Formula {
    /// The greatest of the formulas, or zero if there are none.
    pub fn max(formulas: impl IntoIterator<Item = Formula>) -> Self {
        Extremum::Max.of(formulas)
    }

    /// The least of the formulas, or zero if there are none.
    pub fn min(formulas: impl IntoIterator<Item = Formula>) -> Self {
        Extremum::Min.of(formulas)
    }

    /// The greatest integer that is not above the value.
    pub fn floor(&self) -> Self {
        let integer = self.filter(|m, c| !m.is_one() && c.is_integer() && m.is_always_integer());
        let integer = integer + Self::from(self.constant().floor());
        let rest = self - &integer;
        let known = rest.constant_enclosure().map(|value| value.floor());
        match known.and_then(|floor| floor.exact()) {
            Some(floor) => integer + Self::from(floor),
            None => integer + Self::atom(Atom::Floor(Arc::new(rest))),
        }
    }

    /// `x − floor(x)`, written out.
    pub(crate) fn fraction(&self) -> Self {
        self - self.floor()
    }

    fn constant_enclosure(&self) -> Option<crate::interval::Interval> {
        let anywhere = Point::default();
        self.is_constant().then(|| self.enclosure(&anywhere))?
    }

    /// Whether the form, or the value of a constant, shows that no value is negative.
    pub(crate) fn is_known_nonnegative(&self) -> bool {
        self.is_never_negative()
            || (self.constant_enclosure()).is_some_and(|value| !value.low.is_negative())
    }
}

impl Extremum {
    pub fn of(self, formulas: impl IntoIterator<Item = Formula>) -> Formula {
        let (numbers, mut others): (Vec<_>, Vec<_>) =
            (self.flatten(formulas).into_iter()).partition(|f| f.as_rational().is_some());
        let covers = |a: &Formula, b: &Formula| self.excess(a, b).is_known_nonnegative();
        others.extend(undominated(numbers, covers));
        if others.len() <= MAX_COMPARED {
            others = undominated(others, covers);
        }
        if others.len() <= 1 {
            return others.pop().unwrap_or_default();
        }
        others.sort();
        Formula::atom(match self {
            Self::Max => Atom::Max(others.into()),
            Self::Min => Atom::Min(others.into()),
        })
    }

    /// Positive where `a` is chosen over `b`.
    pub fn excess(self, a: &Formula, b: &Formula) -> Formula {
        match self {
            Self::Max => a - b,
            Self::Min => b - a,
        }
    }

    fn flatten(self, formulas: impl IntoIterator<Item = Formula>) -> BTreeSet<Formula> {
        let mut flat = BTreeSet::new();
        for formula in formulas {
            match (self, formula.as_atom()) {
                (Self::Max, Some(Atom::Max(inner))) | (Self::Min, Some(Atom::Min(inner))) => {
                    flat.extend(inner.iter().cloned());
                }
                _ => drop(flat.insert(formula)),
            }
        }
        flat
    }
}

/// Drops the items that a remaining one covers.
pub(crate) fn undominated<T>(items: Vec<T>, covers: impl Fn(&T, &T) -> bool) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.iter().any(|other| covers(other, &item)) {
            kept.retain(|other| !covers(&item, other));
            kept.push(item);
        }
    }
    kept
}
