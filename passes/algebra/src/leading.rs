//! The dominant terms of a formula.

use std::ops::Add;

use num_traits::{One, Signed, Zero};

use crate::functions::{Extremum, undominated};
use crate::monomial::{Atom, Exponent, Monomial, is_expanded};
use crate::{Formula, Rational, ratio};

/// How many terms of a binomial series are tried, in turn, while the top terms cancel.
const SERIES_LENGTHS: [i64; 3] = [1, 2, 4];

/// A rate of growth. The sizes outweigh any power of `S`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Order {
    sizes: Exponent,
    cache: Exponent,
}

impl Add for Order {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            sizes: self.sizes + other.sizes,
            cache: self.cache + other.cache,
        }
    }
}

impl Order {
    /// Read from the form, so too high if terms cancel inside an atom.
    pub fn of(monomial: &Monomial) -> Self {
        let orders = (monomial.0.iter()).map(|(atom, power)| Self::of_atom(atom).times(*power));
        orders.fold(Self::default(), Add::add)
    }

    fn of_atom(atom: &Atom) -> Self {
        let (sizes, cache) = match atom {
            Atom::Size(_) => (Exponent::one(), Exponent::zero()),
            Atom::Cache => (Exponent::zero(), Exponent::one()),
            _ => return (atom.arguments().iter().filter_map(order).max()).unwrap_or_default(),
        };
        Self { sizes, cache }
    }

    fn times(self, factor: Exponent) -> Self {
        Self {
            sizes: self.sizes * factor,
            cache: self.cache * factor,
        }
    }
}

/// `None`, which is below every order, for zero.
fn order(formula: &Formula) -> Option<Order> {
    formula.terms.keys().map(Order::of).max()
}

fn order_of_product(a: Option<Order>, b: Option<Order>) -> Option<Order> {
    Some(a? + b?)
}

fn top(formula: &Formula) -> Formula {
    let highest = order(formula);
    formula.filter(|monomial, _| Some(Order::of(monomial)) == highest)
}

/// Whether the form shows a positive value at large sizes.
fn is_positive(formula: &Formula) -> bool {
    let is_positive_atom = |atom: &Atom| match atom {
        Atom::Floor(_) => false,
        Atom::Max(arguments) => arguments.iter().any(is_positive),
        _ => atom.arguments().iter().all(is_positive),
    };
    let is_positive_term = |(monomial, coefficient): (&Monomial, &Rational)| {
        coefficient.is_positive() && monomial.0.iter().all(|(atom, _)| is_positive_atom(atom))
    };
    !formula.is_zero() && formula.terms.iter().all(is_positive_term)
}

impl Formula {
    /// The dominant terms when `S` is large and the sizes, all of one order, are far larger: those
    /// of the highest degree in the sizes, and among them of the highest power of `S`.
    ///
    /// `floor(x)` counts as `x`, and `Max` and `Min` stay only where no argument dominates. If so
    /// much cancels that rounding decides, as in `N - 2*floor(N/2)`, the terms involved are kept.
    pub fn leading(&self) -> Self {
        let mut error = None;
        for length in SERIES_LENGTHS {
            let expansion = Expansion::of(self, length);
            if let Some(leading) = expansion.leading() {
                return leading.cancelled();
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
        sum
    }

    fn of_atom(atom: &Atom, length: i64) -> Self {
        match atom {
            Atom::Group(inner) => Self::of(inner, length),
            Atom::Max(arguments) => Self::of_extremum(Extremum::Max, arguments, length),
            Atom::Min(arguments) => Self::of_extremum(Extremum::Min, arguments, length),
            Atom::Floor(inner) => {
                let (mut inner, bounded) = (Self::of(inner, length), Some(Order::default()));
                inner.error = inner.error.max(bounded);
                if order(&inner.known).max(inner.error) > bounded {
                    inner
                } else {
                    Self::exact(Formula::atom(atom.clone()))
                }
            }
            _ => Self::exact(Formula::atom(atom.clone())),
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
