//! The dominant terms of a formula.

use std::sync::Arc;

use num_traits::One;

use crate::functions::{Extremum, undominated};
use crate::order::{Order, is_positive, order, order_of_product, top};
use crate::periodic::with_settled_top;
use crate::terms::{Atom, Exponent, Monomial, is_expanded};
use crate::{Formula, ratio};

/// How many terms of a binomial series are tried, in turn, while the top terms cancel.
const SERIES_LENGTHS: [i64; 3] = [1, 2, 4];

impl Formula {
    /// The dominant terms when `S` is large and the sizes, all of one order, are far larger: those
    /// of the highest degree in the sizes, and among them of the highest power of `S`.
    ///
    /// `floor(x)` counts as `x`, and `Max` and `Min` stay only where no argument dominates. If so
    /// much cancels that rounding decides, as in `N - 2*floor(N/2)`, the floors are kept.
    pub fn leading(&self) -> Self {
        // Rebuilding the atoms writes fractions out.
        let finished = |leading: Self| leading.replace(&|_| None).cancelled();
        // Unless the top terms cancel, the others need no expanding.
        let of_top = Expansion::of(&top(self), SERIES_LENGTHS[0]).leading();
        if let Some(leading) = of_top.filter(|leading| order(leading) == order(self)) {
            return finished(leading);
        }
        let mut error = None;
        for length in SERIES_LENGTHS {
            let expansion = Expansion::of(self, length);
            if let Some(leading) = expansion.leading() {
                return finished(leading);
            }
            error = expansion.error;
        }
        self.filter(|monomial, _| Some(Order::of(monomial)) >= error)
    }
}

/// `known + O(error)`.
#[derive(Default)]
struct Expansion {
    known: Formula,
    error: Option<Order>,
}

impl Expansion {
    fn exact(known: Formula) -> Self {
        Self { known, error: None }
    }

    fn leading(&self) -> Option<Formula> {
        (self.error.is_none() || order(&self.known) > self.error).then(|| top(&self.known))
    }

    /// The order of what the top terms leave out.
    fn remainder(&self) -> Option<Order> {
        order(&(&self.known - top(&self.known))).max(self.error)
    }

    fn of(formula: &Formula, length: i64) -> Self {
        let mut sum = Self::default();
        for (monomial, coefficient) in &formula.terms {
            let mut plain = Monomial::ONE;
            let mut nested = Vec::new();
            for (atom, exponent) in &monomial.0 {
                if atom.arguments().is_empty() {
                    plain.0.push((atom.clone(), *exponent));
                } else {
                    let power = Self::of_atom(atom, length).power(*exponent, length);
                    let unchanged = || Self::exact(Formula::atom_power(atom, *exponent));
                    nested.push(power.unwrap_or_else(unchanged));
                }
            }
            let plain = Self::exact(Formula::term(plain, coefficient.clone()));
            let term = nested.iter().fold(plain, |term, factor| term.times(factor));
            sum.known += term.known;
            sum.error = sum.error.max(term.error);
        }
        sum.known = with_settled_top(sum.known);
        sum
    }

    fn of_atom(atom: &Atom, length: i64) -> Self {
        match atom {
            Atom::Group(inner) => Self::of(inner, length),
            Atom::Max(arguments) => Self::of_extremum(Extremum::Max, arguments, length),
            Atom::Min(arguments) => Self::of_extremum(Extremum::Min, arguments, length),
            Atom::Floor(inner) => Self::of(inner, length).floor(inner),
            _ => Self::exact(Formula::atom(atom.clone())),
        }
    }

    /// The floor of `whole`, of which this is the expansion. What rounding takes off is kept as a
    /// bounded unknown, so that it cancels where it can.
    fn floor(mut self, whole: &Arc<Formula>) -> Self {
        let bounded = Some(Order::default());
        match self.leading().filter(|top| order(top) < bounded) {
            Some(vanishing) if is_positive(&vanishing) => Self::default(),
            Some(vanishing) if is_positive(&-&vanishing) => Self::exact(Formula::from(-1)),
            _ if self.error.is_none() && self.known.is_constant() => {
                Self::exact(self.known.floor())
            }
            _ => {
                self.known -= Formula::atom(Atom::Fraction(whole.clone()));
                self
            }
        }
    }

    /// An extremum moves by no more than its arguments do.
    fn of_extremum(extremum: Extremum, arguments: &[Formula], length: i64) -> Self {
        let arguments = arguments.iter().map(|a| Self::of(a, length)).collect();
        let mut kept = undominated(arguments, |a: &Self, b: &Self| {
            let excess = Self {
                known: extremum.excess(&a.known, &b.known),
                error: a.error.max(b.error),
            };
            excess.leading().is_some_and(|top| is_positive(&top))
        });
        if kept.len() == 1 {
            return kept.remove(0);
        }
        Self {
            known: extremum.of(kept.iter().map(|argument| top(&argument.known))),
            error: kept.iter().filter_map(Self::remainder).max(),
        }
    }

    fn times(&self, other: &Self) -> Self {
        let whole = order(&self.known).max(self.error);
        Self {
            known: &self.known * &other.known,
            error: order_of_product(whole, other.error)
                .max(order_of_product(self.error, order(&other.known))),
        }
    }

    /// By the binomial series `(top + rest)^p = top^p · Σ C(p, k)·(rest/top)^k`.
    fn power(self, exponent: Exponent, length: i64) -> Option<Self> {
        if is_expanded(exponent) {
            let one = Self::exact(Formula::from(1));
            return Some((0..*exponent.numer()).fold(one, |power, _| power.times(&self)));
        }
        let top = self.leading()?;
        let Some(top_order) = order(&top) else {
            return Some(Self::exact(top.power(exponent)));
        };
        let relative = |order: Order| order + top_order.times(-Exponent::one());
        let rest = &self.known - &top;
        let cut_off = order(&rest).map(|rest| relative(rest).times(length.into()));
        let (step, p) = (rest / &top, ratio(*exponent.numer(), *exponent.denom()));
        let (mut known, mut term) = (Formula::default(), power_at_large_sizes(&top, exponent));
        for k in 1..length {
            known += &term;
            term = (term * &step).scaled(&((&p - ratio(k - 1, 1)) / ratio(k, 1)));
        }
        let error = cut_off.max(self.error.map(relative));
        Some(Self {
            known: known + term,
            error: error.map(|error| error + top_order.times(exponent)),
        })
    }
}

/// Large sizes are positive, so that `sqrt(N**2)` is `N`.
fn power_at_large_sizes(base: &Formula, exponent: Exponent) -> Formula {
    match base.as_term() {
        Some((monomial, coefficient)) if is_positive(base) => (monomial.0.iter())
            .map(|(atom, inner)| Formula::nested_power(atom, *inner, exponent))
            .fold(
                Formula::from(coefficient.clone()).power(exponent),
                |a, b| a * b,
            ),
        _ => base.power(exponent),
    }
}
