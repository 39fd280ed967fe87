//! Formulas as SymPy text and as MathML.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;
use num_bigint::BigInt;
use num_traits::{One, Signed};

use crate::order::Order;
use crate::terms::{Atom, Exponent, Monomial};
use crate::{Formula, Rational};

impl Formula {
    /// SymPy syntax, dominant terms first. `names` is indexed by size; a size past its end is
    /// called `s0`, `s1` and so on.
    pub fn display(&self, names: &[String]) -> String {
        let notation = Notation::SymPy;
        Printer { notation, names }.sum(self)
    }

    /// A MathML `<math>` element, laid out like [`Formula::display`].
    pub fn mathml(&self, names: &[String]) -> String {
        let notation = Notation::MathMl;
        format!("<math>{}</math>", Printer { notation, names }.sum(self))
    }
}

/// Decides the order of terms and factors.
struct Printer<'a> {
    notation: Notation,
    names: &'a [String],
}

impl Printer<'_> {
    fn sum(&self, formula: &Formula) -> String {
        if formula.is_zero() {
            return self.notation.number(0);
        }
        let terms = formula
            .terms
            .iter()
            .sorted_by_cached_key(|&(monomial, coefficient)| {
                let variables =
                    (monomial.0.iter()).filter(|(atom, _)| !matches!(atom, Atom::Number(_)));
                let powers = variables.map(|(atom, power)| (atom, Reverse(power)));
                let order = Reverse(Order::of(monomial));
                (order, coefficient.is_negative(), powers.collect_vec())
            });
        let signed = terms.enumerate().map(|(at, (monomial, coefficient))| {
            let sign = self.notation.sign(coefficient.is_negative(), at == 0);
            format!("{sign}{}", self.magnitude(monomial, coefficient))
        });
        self.notation.row(signed.collect())
    }

    fn magnitude(&self, monomial: &Monomial, coefficient: &Rational) -> String {
        let number = |n: &BigInt| (!n.is_one()).then(|| self.notation.number(n));
        let mut above = Vec::from_iter(number(&coefficient.numer().abs()));
        let mut below = Vec::from_iter(number(coefficient.denom()));
        for (exponent, base) in radicals(monomial) {
            above.push(self.notation.power(self.notation.number(base), exponent));
        }
        for (atom, exponent) in &monomial.0 {
            if !matches!(atom, Atom::Number(_)) {
                let side = if exponent.is_positive() {
                    &mut above
                } else {
                    &mut below
                };
                side.push(self.power(atom, exponent.abs()));
            }
        }
        if above.is_empty() {
            above.push(self.notation.number(1));
        }
        self.notation.fraction(&above, &below)
    }

    fn power(&self, atom: &Atom, exponent: Exponent) -> String {
        let notation = self.notation;
        // A constant argument reads best first: `Max(0, N - 1)`.
        let arguments = (atom.arguments().iter()).sorted_by_key(|argument| !argument.is_constant());
        let arguments = arguments.map(|argument| self.sum(argument)).collect_vec();
        let base = match atom {
            Atom::Number(base) => notation.number(base),
            Atom::Size(size) => match self.names.get(size.0) {
                Some(name) => notation.name(name),
                None => notation.name(&format!("s{}", size.0)),
            },
            Atom::Cache => notation.name("S"),
            Atom::Floor(_) => notation.floor(&arguments[0]),
            Atom::Fraction(_) => notation.call("frac", &arguments),
            Atom::Max(_) => notation.call("Max", &arguments),
            Atom::Min(_) => notation.call("Min", &arguments),
            Atom::Group(_) if exponent == Exponent::new(1, 2) => arguments[0].clone(),
            Atom::Group(_) => notation.parentheses(&arguments[0]),
        };
        notation.power(base, exponent)
    }
}

/// The radicand for each exponent, so that `sqrt(2)*sqrt(3)` reads `sqrt(6)`.
fn radicals(monomial: &Monomial) -> BTreeMap<Exponent, BigInt> {
    let mut radicals = BTreeMap::new();
    for (atom, exponent) in &monomial.0 {
        if let Atom::Number(base) = atom {
            *radicals.entry(*exponent).or_insert_with(BigInt::one) *= &**base;
        }
    }
    radicals
}

/// Spells the parts. In MathML, every part but a sign is a single element.
#[derive(Clone, Copy)]
enum Notation {
    SymPy,
    MathMl,
}

impl Notation {
    fn number(self, value: impl std::fmt::Display) -> String {
        match self {
            Self::SymPy => value.to_string(),
            Self::MathMl => format!("<mn>{value}</mn>"),
        }
    }

    fn name(self, name: &str) -> String {
        match self {
            Self::SymPy => name.to_owned(),
            Self::MathMl => {
                let name = name.replace('&', "&amp;").replace('"', "&quot;");
                format!(
                    "<mi>{}</mi>",
                    name.replace('<', "&lt;").replace('>', "&gt;")
                )
            }
        }
    }

    fn sign(self, is_negative: bool, is_first: bool) -> &'static str {
        match (self, is_negative, is_first) {
            (_, false, true) => "",
            (Self::SymPy, false, false) => " + ",
            (Self::SymPy, true, true) => "-",
            (Self::SymPy, true, false) => " - ",
            (Self::MathMl, false, false) => "<mo>+</mo>",
            (Self::MathMl, true, _) => "<mo>−</mo>",
        }
    }

    fn row(self, parts: String) -> String {
        match self {
            Self::SymPy => parts,
            Self::MathMl => format!("<mrow>{parts}</mrow>"),
        }
    }

    fn product(self, factors: &[String]) -> String {
        match (self, factors) {
            (_, [only]) => only.clone(),
            (Self::SymPy, _) => factors.join("*"),
            (Self::MathMl, _) => self.row(factors.join("<mo>·</mo>")),
        }
    }

    fn fraction(self, above: &[String], below: &[String]) -> String {
        let (numerator, denominator) = (self.product(above), self.product(below));
        match (self, below.len()) {
            (_, 0) => numerator,
            (Self::SymPy, 1) => format!("{numerator}/{denominator}"),
            (Self::SymPy, _) => format!("{numerator}/({denominator})"),
            (Self::MathMl, _) => format!("<mfrac>{numerator}{denominator}</mfrac>"),
        }
    }

    fn power(self, base: String, exponent: Exponent) -> String {
        match (self, *exponent.numer(), *exponent.denom()) {
            (_, 1, 1) => base,
            (Self::SymPy, 1, 2) => format!("sqrt({base})"),
            (Self::SymPy, p, 1) => format!("{base}**{p}"),
            (Self::SymPy, p, q) => format!("{base}**({p}/{q})"),
            (Self::MathMl, 1, 2) => format!("<msqrt>{base}</msqrt>"),
            (Self::MathMl, p, 1) => format!("<msup>{base}<mn>{p}</mn></msup>"),
            (Self::MathMl, p, q) => {
                format!("<msup>{base}<mrow><mn>{p}</mn><mo>/</mo><mn>{q}</mn></mrow></msup>")
            }
        }
    }

    fn parentheses(self, inner: &str) -> String {
        match self {
            Self::SymPy => format!("({inner})"),
            Self::MathMl => format!("<mrow><mo>(</mo>{inner}<mo>)</mo></mrow>"),
        }
    }

    fn floor(self, inner: &str) -> String {
        match self {
            Self::SymPy => format!("floor({inner})"),
            Self::MathMl => format!("<mrow><mo>⌊</mo>{inner}<mo>⌋</mo></mrow>"),
        }
    }

    fn call(self, function: &str, arguments: &[String]) -> String {
        let (function, comma) = match self {
            Self::SymPy => (function.to_owned(), ", "),
            Self::MathMl => (self.name(&function.to_lowercase()), "<mo>,</mo>"),
        };
        self.row(function + &self.parentheses(&arguments.join(comma)))
    }
}
