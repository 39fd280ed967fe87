//! Proofs about integers at one place in the trace.

use std::collections::BTreeMap;

use iolb_poly::isl::{self, Set};
use itertools::Itertools;

use super::index::{Atom, AtomId, Atoms, Monomial, Poly, Range, Test};
use super::trace::{ScopeId, ScopeKind, Trace};
use super::tuning::PROOF_OPERATIONS;

impl Trace {
    /// Whether every one of `polys` is at least zero whenever `scope` runs. It may fail to see so.
    pub fn proves_non_negative(&self, polys: &[Poly], scope: ScopeId) -> bool {
        let mut open = Vec::new();
        for poly in polys {
            match self.atoms.range(poly) {
                range if range.is_negative() => return false,
                range if range.is_non_negative() => {}
                _ => open.push(Test::NonNegative(poly.clone())),
            }
        }
        open.is_empty() || self.proves(Test::All(open), scope)
    }

    /// Whether `test` holds whenever `scope` runs. It may fail to see so.
    pub fn proves(&self, test: Test, scope: ScopeId) -> bool {
        let counterexamples = self.set(test.not(), scope);
        isl::session(PROOF_OPERATIONS, || {
            Set::parse(&counterexamples)?.is_empty()
        }) == Ok(true)
    }

    /// Euclid's quotient and remainder as polynomials: `dividend = divisor·q + r`, with a proof that
    /// `0 ≤ r < divisor` in `scope`. No other pair of integers has both properties, so two accesses
    /// have the same `(q, r)` exactly when they have the same dividend.
    pub fn split(&self, dividend: &Poly, divisor: &Poly, scope: ScopeId) -> Option<(Poly, Poly)> {
        let (quotient, rest) = dividend.divide_terms(divisor)?;
        let guess = match (divisor.as_constant(), self.atoms.range(&rest).at_least) {
            (Some(divisor @ 1..), Some(low)) => low.div_euclid(divisor.into()).try_into().ok()?,
            _ => 0i64,
        };
        [0, -1, 1].into_iter().find_map(|shift| {
            let shift = guess.checked_add(shift)?;
            let rest = rest.minus(&divisor.scaled(shift)?)?;
            let room = divisor.minus(&rest)?.offset(-1)?;
            let quotient = quotient.offset(shift)?;
            self.proves_non_negative(&[rest.clone(), room], scope)
                .then_some((quotient, rest))
        })
    }

    /// The quotient, rounded down, and the remainder, for a divisor that need not be constant.
    pub fn div_mod(
        &mut self,
        dividend: &Poly,
        divisor: &Poly,
        at: ScopeId,
    ) -> Option<(Poly, Poly)> {
        match divisor.as_constant() {
            Some(divisor) => self.atoms.div_mod(dividend, divisor),
            None => self.split(dividend, divisor, at),
        }
    }

    /// A superset of the points of `scope` that pass `test`, in isl's notation.
    fn set(&self, test: Test, scope: ScopeId) -> String {
        let mut printer = Printer {
            atoms: &self.atoms,
            variables: BTreeMap::new(),
        };
        let mut constraints = vec![printer.test(&test)];
        for (id, scope) in self.enclosing(scope) {
            constraints.extend(self.condition(id).map(|test| printer.test(&test)));
            if let ScopeKind::Loop {
                iterator, bounds, ..
            } = &scope.kind
            {
                let [at, lower, upper] =
                    [iterator, &bounds.lower, &bounds.upper].map(|poly| printer.poly(poly));
                constraints.push(format!("{lower} <= {at} and {at} < {upper}"));
                if bounds.step > 1 {
                    constraints.push(format!("({at} - ({lower})) mod {} = 0", bounds.step));
                }
            }
        }
        for (name, range) in &printer.variables {
            constraints.extend(range.at_least.map(|low| format!("{name} >= {low}")));
            constraints.extend(range.at_most.map(|high| format!("{name} <= {high}")));
        }
        let names = printer.variables.keys().join(", ");
        format!("{{ [{names}] : {} }}", constraints.join(" and "))
    }
}

struct Printer<'a> {
    atoms: &'a Atoms,
    variables: BTreeMap<String, Range>,
}

impl Printer<'_> {
    fn test(&mut self, test: &Test) -> String {
        match test {
            Test::NonNegative(poly) => format!("{} >= 0", self.poly(poly)),
            Test::Zero(poly) => format!("{} = 0", self.poly(poly)),
            Test::All(tests) if tests.is_empty() => "0 = 0".to_owned(),
            Test::All(tests) => format!("({})", tests.iter().map(|t| self.test(t)).join(" and ")),
            Test::Not(test) => format!("(not ({}))", self.test(test)),
        }
    }

    fn poly(&mut self, poly: &Poly) -> String {
        let mut text = poly.constant_term().to_string();
        for (monomial, factor) in poly.terms().filter(|(monomial, _)| !monomial.is_empty()) {
            let sign = if factor < 0 { '-' } else { '+' };
            let term = match monomial[..] {
                [atom] => self.atom(atom),
                _ => self.variable(monomial),
            };
            text += &format!(" {sign} {}*{term}", factor.abs());
        }
        text
    }

    fn atom(&mut self, atom: AtomId) -> String {
        let info = &self.atoms[atom];
        let operands = info
            .atom
            .operands()
            .iter()
            .map(|poly| self.poly(poly))
            .join(", ");
        match info.atom {
            Atom::FloorDiv(_, divisor) => format!("floor(({operands})/{divisor})"),
            Atom::Mod(_, modulus) => format!("(({operands}) mod {modulus})"),
            Atom::Min(_) => format!("min({operands})"),
            Atom::Max(_) => format!("max({operands})"),
            _ => self.variable(&vec![atom]),
        }
    }

    /// A product becomes a variable of its own, which only adds points to the set.
    fn variable(&mut self, monomial: &Monomial) -> String {
        let name = monomial.iter().map(|atom| format!("x{}", atom.0)).join("");
        let range = monomial
            .iter()
            .map(|&atom| self.atoms[atom].range)
            .reduce(Range::times);
        self.variables
            .insert(name.clone(), range.unwrap_or_default());
        name
    }
}
