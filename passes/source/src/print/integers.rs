//! Polynomials and conditions as operations on indices.

use itertools::Itertools;

use super::Printer;
use crate::ir::Type;
use crate::symbolic::{Atom, Condition, Poly, SizeId};

impl Printer<'_> {
    pub(super) fn input(&mut self, id: SizeId, ty: Type) -> String {
        let sizes = &self.subject.known.sizes;
        if !self.indices.contains(&id) && sizes[id].fixed.is_none() {
            self.inputs.insert(id);
            return format!("%{}", sizes[id].name);
        }
        match ty {
            Type::TRUTH => self.condition(&Condition::zero(sizes.poly(id)).not()),
            _ => self.integer(&sizes.poly(id), ty),
        }
    }

    pub(super) fn integer(&mut self, poly: &Poly, ty: Type) -> String {
        let unused = 128 - ty.bits().unwrap_or(64).min(64);
        if let Some(value) = poly.as_constant() {
            return self.define(&format!(
                "arith.constant {} : {ty}",
                (value << unused) >> unused
            ));
        }
        let index = self.index(poly);
        self.define(&format!("arith.index_cast {index} : index to {ty}"))
    }

    pub(super) fn index(&mut self, poly: &Poly) -> String {
        if let Some(name) = self.regions.iter().find_map(|region| region.get(poly)) {
            return name.clone();
        }
        let name = match (poly.as_constant(), poly.as_atom()) {
            _ if !poly.is_small() => self.poison("index"),
            (Some(value), _) => self.define(&format!("arith.constant {value} : index")),
            (_, Some(atom)) if !matches!(atom, Atom::Floor(..) | Atom::Mod(..)) => self.atom(atom),
            _ => {
                let mut operands = Vec::new();
                let expression = self.expression(poly, &mut operands);
                let dimensions = (0..operands.len()).map(|at| format!("d{at}")).join(", ");
                let map = format!("affine_map<({dimensions}) -> ({expression})>");
                self.define(&format!("affine.apply {map}({})", operands.join(", ")))
            }
        };
        if let Some(region) = self.regions.last_mut() {
            region.insert(poly.clone(), name.clone());
        }
        name
    }

    /// An affine expression in `operands`, to which it adds what it needs.
    fn expression(&mut self, poly: &Poly, operands: &mut Vec<String>) -> String {
        let mut terms = Vec::new();
        for (monomial, factor) in poly.variable_terms() {
            let term = match &monomial[..] {
                [Atom::Floor(inner, by)] => {
                    format!("(({}) floordiv {by})", self.expression(inner, operands))
                }
                [Atom::Mod(inner, by)] => {
                    format!("(({}) mod {by})", self.expression(inner, operands))
                }
                _ => {
                    let name = self.product(monomial);
                    let known = operands.iter().position(|other| *other == name);
                    operands.extend(known.is_none().then_some(name));
                    format!("d{}", known.unwrap_or(operands.len() - 1))
                }
            };
            terms.push(if factor == 1 {
                term
            } else {
                format!("{term} * {factor}")
            });
        }
        let constant = poly.coefficient(&[]);
        terms.extend((constant != 0 || terms.is_empty()).then(|| constant.to_string()));
        terms.join(" + ").replace("+ -", "- ")
    }

    fn product(&mut self, factors: &[Atom]) -> String {
        let names = factors
            .iter()
            .map(|atom| self.index(&atom.clone().into()))
            .collect_vec();
        let product = names
            .into_iter()
            .reduce(|a, b| self.define(&format!("arith.muli {a}, {b} : index")));
        product.unwrap_or_default()
    }

    fn atom(&mut self, atom: &Atom) -> String {
        let (operation, test, a, b) = match atom {
            Atom::Size { id, .. } => {
                self.indices.insert(*id);
                return format!("%{}", self.subject.known.sizes[*id].name);
            }
            Atom::Counter(counter) if let Some(name) = self.temps.get(counter) => {
                return name.clone();
            }
            Atom::Data(temp) if self.temps.contains_key(temp) => {
                let value = self.value(*temp);
                return self.define(&format!(
                    "arith.index_cast {value} : {} to index",
                    self.ty(*temp)
                ));
            }
            Atom::Min(a, b) => ("minsi", None, a, b),
            Atom::Max(a, b) => ("maxsi", None, a, b),
            Atom::Select(test, a, b) => ("select", Some(self.condition(test)), a, b),
            _ => return self.poison("index"),
        };
        let operands = test
            .into_iter()
            .chain([self.index(a), self.index(b)])
            .join(", ");
        self.define(&format!("arith.{operation} {operands} : index"))
    }

    pub(super) fn condition(&mut self, condition: &Condition) -> String {
        let (predicate, poly) = match condition {
            Condition::NonNegative(poly) => ("sge", poly),
            Condition::Zero(poly) => ("eq", poly),
            Condition::NonZero(poly) => ("ne", poly),
            Condition::All(parts) => return self.connect(parts, "andi", true),
            Condition::Any(parts) => return self.connect(parts, "ori", false),
        };
        let (value, zero) = (self.index(poly), self.index(&Poly::default()));
        self.define(&format!("arith.cmpi {predicate}, {value}, {zero} : index"))
    }

    fn connect(&mut self, parts: &[Condition], operation: &str, of_none: bool) -> String {
        let names = parts.iter().map(|part| self.condition(part)).collect_vec();
        let whole = names
            .into_iter()
            .reduce(|a, b| self.define(&format!("arith.{operation} {a}, {b} : i1")));
        whole.unwrap_or_else(|| self.define(&format!("arith.constant {of_none}")))
    }
}
