//! Replacing an iterator by one of its values.

use super::{Atom, AtomId, Atoms, Poly, Test};

impl Atoms {
    pub fn substitute_in(&mut self, test: &Test, iterator: &Poly, value: &Poly) -> Option<Test> {
        Some(match test {
            Test::NonNegative(poly) => Test::NonNegative(self.substitute(poly, iterator, value)?),
            Test::Zero(poly) => Test::Zero(self.substitute(poly, iterator, value)?),
            Test::All(tests) => {
                let parts = tests
                    .iter()
                    .map(|test| self.substitute_in(test, iterator, value));
                Test::All(parts.collect::<Option<_>>()?)
            }
            Test::Not(test) => self.substitute_in(test, iterator, value)?.not(),
        })
    }

    pub fn substitute(&mut self, poly: &Poly, iterator: &Poly, value: &Poly) -> Option<Poly> {
        poly.terms()
            .try_fold(Poly::zero(), |sum, (monomial, factor)| {
                let term = monomial
                    .iter()
                    .try_fold(Poly::constant(factor)?, |term, &atom| {
                        term.times(&self.substitute_atom(atom, iterator, value)?)
                    });
                sum.plus(&term?)
            })
    }

    fn substitute_atom(&mut self, id: AtomId, iterator: &Poly, value: &Poly) -> Option<Poly> {
        let (unchanged, atom) = (Poly::atom(id), self[id].atom.clone());
        let operands = atom
            .operands()
            .iter()
            .map(|poly| self.substitute(poly, iterator, value));
        let operands: Vec<Poly> = operands.collect::<Option<_>>()?;
        match atom {
            Atom::FloorDiv(_, divisor) => Some(self.div_mod(&operands[0], divisor)?.0),
            Atom::Mod(_, divisor) => Some(self.div_mod(&operands[0], divisor)?.1),
            Atom::Min(_) => self.min(operands),
            Atom::Max(_) => self.max(operands),
            _ if unchanged == *iterator => Some(value.clone()),
            _ => Some(unchanged),
        }
    }
}
