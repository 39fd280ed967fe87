//! Expressions in the sizes, as a user would write them.

use itertools::Itertools;

use super::{Atom, Condition, Poly, SizeId};

/// Gives each size its name.
pub struct Words<'a>(pub &'a dyn Fn(SizeId) -> String);

impl Words<'_> {
    pub fn condition(&self, condition: &Condition) -> String {
        let each = |parts: &[Condition], word| {
            format!(
                "({})",
                parts.iter().map(|part| self.condition(part)).join(word)
            )
        };
        match condition {
            Condition::NonNegative(poly) => match sides(poly) {
                (above, below) if below.as_constant().is_some() => {
                    self.relation(&above, ">=", &below)
                }
                (above, below) if below.coefficient(&[]) == 1 => {
                    self.relation(&(below - 1), "<", &above)
                }
                (above, below) => self.relation(&below, "<=", &above),
            },
            Condition::Zero(poly) | Condition::NonZero(poly) => {
                let sign = if matches!(condition, Condition::Zero(_)) {
                    "="
                } else {
                    "!="
                };
                let (above, below) = sides(poly);
                self.relation(&above, sign, &below)
            }
            Condition::All(parts) => each(parts, " and "),
            Condition::Any(parts) => each(parts, " or "),
        }
    }

    fn relation(&self, left: &Poly, sign: &str, right: &Poly) -> String {
        format!("{} {sign} {}", self.poly(left), self.poly(right))
    }

    pub fn poly(&self, poly: &Poly) -> String {
        let mut terms = poly.terms().collect_vec();
        terms.sort_by_key(|(monomial, factor)| (monomial.is_empty(), *factor < 0));
        let term = |(monomial, factor): (&Vec<Atom>, i128)| {
            let number =
                (factor.abs() != 1 || monomial.is_empty()).then(|| factor.abs().to_string());
            let mut factors = number
                .into_iter()
                .chain(monomial.iter().map(|atom| self.atom(atom)));
            format!("{}{}", if factor < 0 { "-" } else { "" }, factors.join("*"))
        };
        match poly.is_zero() {
            true => "0".to_owned(),
            false => terms.into_iter().map(term).join(" + ").replace("+ -", "- "),
        }
    }

    fn atom(&self, atom: &Atom) -> String {
        let show = |poly| self.poly(poly);
        match atom {
            Atom::Size { id, .. } => self.0(*id),
            Atom::Counter(_) | Atom::Data(_) | Atom::Address(..) => "?".to_owned(),
            Atom::Floor(a, divisor) => format!("floor(({})/{divisor})", show(a)),
            Atom::Mod(a, modulus) => format!("mod({}, {modulus})", show(a)),
            Atom::Min(a, b) => format!("min({}, {})", show(a), show(b)),
            Atom::Max(a, b) => format!("max({}, {})", show(a), show(b)),
            Atom::Select(test, a, b) => {
                format!("({} ? {} : {})", self.condition(test), show(a), show(b))
            }
        }
    }
}

/// The positive terms, and the negative ones without their signs.
fn sides(poly: &Poly) -> (Poly, Poly) {
    let positive = poly.terms().filter(|(_, factor)| *factor > 0);
    let above = Poly::from_terms(positive.map(|(monomial, factor)| (monomial.clone(), factor)));
    let below = &above - poly;
    (above, below)
}
