//! Polynomials and tests as the model's expressions.

use std::collections::HashMap;

use iolb_poly::model::{Condition, Expr, SizeId};

use crate::extract::index::{Atom, AtomId, Atoms, Monomial, Poly, Test};

/// Lists the sizes as they come into use.
pub struct Exprs<'a> {
    atoms: &'a Atoms,
    /// Indexed by [`SizeId`]: one size atom, or a product of several.
    pub sizes: Vec<Monomial>,
    ids: HashMap<Monomial, SizeId>,
}

impl<'a> Exprs<'a> {
    pub fn new(atoms: &'a Atoms, sizes: Vec<Monomial>) -> Self {
        let ids = sizes.iter().cloned().zip((0..).map(SizeId)).collect();
        Self { atoms, sizes, ids }
    }

    /// `poly` must be affine. `lanes` gives the position along each axis of a vector.
    pub fn expr(&mut self, poly: &Poly, lanes: &[Expr]) -> Expr {
        let mut terms = Vec::new();
        for (monomial, factor) in poly.terms().filter(|(monomial, _)| !monomial.is_empty()) {
            let term = match monomial[..] {
                [atom] => self.atom(atom, lanes),
                _ => self.size(monomial),
            };
            terms.push(if factor == 1 {
                term
            } else {
                Expr::Scaled(factor, Box::new(term))
            });
        }
        if terms.is_empty() || poly.constant_term() != 0 {
            terms.push(Expr::Constant(poly.constant_term()));
        }
        only(terms).unwrap_or_else(Expr::Sum)
    }

    /// An extent, if it can be written in the sizes that are in use already.
    pub fn extent(&mut self, poly: &Poly) -> Option<Expr> {
        (!self.atoms.varies(poly) && self.is_listed(poly)).then(|| self.expr(poly, &[]))
    }

    pub fn condition(&mut self, test: &Test, lanes: &[Expr]) -> Condition {
        match test {
            Test::NonNegative(poly) => Condition::NonNegative(self.expr(poly, lanes)),
            Test::Zero(poly) => Condition::Zero(self.expr(poly, lanes)),
            Test::All(tests) => {
                let parts = tests
                    .iter()
                    .map(|test| self.condition(test, lanes))
                    .collect();
                only(parts).unwrap_or_else(Condition::All)
            }
            Test::Not(test) => Condition::Not(Box::new(self.condition(test, lanes))),
        }
    }

    pub fn facts(&self) -> Vec<Condition> {
        let is_non_negative = |product: &Monomial| {
            product
                .iter()
                .all(|&atom| self.atoms[atom].range.is_non_negative())
        };
        let sizes = self
            .sizes
            .iter()
            .zip(0..)
            .filter(|(product, _)| is_non_negative(product));
        sizes
            .map(|(_, id)| Condition::NonNegative(Expr::Size(SizeId(id))))
            .collect()
    }

    fn is_listed(&self, poly: &Poly) -> bool {
        poly.terms().all(|(monomial, _)| match monomial[..] {
            [] => true,
            [atom] if !matches!(self.atoms[atom].atom, Atom::Size(_)) => self.atoms[atom]
                .atom
                .operands()
                .iter()
                .all(|operand| self.is_listed(operand)),
            _ => self.ids.contains_key(monomial),
        })
    }

    fn atom(&mut self, atom: AtomId, lanes: &[Expr]) -> Expr {
        let atoms = self.atoms;
        let mut all = |polys: &[Poly]| polys.iter().map(|poly| self.expr(poly, lanes)).collect();
        match &atoms[atom].atom {
            Atom::Min(operands) => Expr::Min(all(operands)),
            Atom::Max(operands) => Expr::Max(all(operands)),
            Atom::Size(_) => self.size(&vec![atom]),
            Atom::Iterator { depth, .. } => Expr::Iterator(*depth),
            Atom::Lane { axis, .. } => lanes[*axis].clone(),
            Atom::FloorDiv(poly, by) => Expr::FloorDiv(Box::new(self.expr(poly, lanes)), *by),
            Atom::Mod(poly, by) => Expr::Mod(Box::new(self.expr(poly, lanes)), *by),
        }
    }

    fn size(&mut self, product: &Monomial) -> Expr {
        Expr::Size(*self.ids.entry(product.clone()).or_insert_with(|| {
            self.sizes.push(product.clone());
            SizeId(self.sizes.len() - 1)
        }))
    }
}

fn only<T>(items: Vec<T>) -> Result<T, Vec<T>> {
    <[T; 1]>::try_from(items).map(|[item]| item)
}
