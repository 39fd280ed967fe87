//! Sums and products of polynomials.

use std::ops::{Add, Mul, Neg, Sub};

use itertools::Itertools;

use super::Poly;

fn sum(a: &Poly, b: &Poly) -> Poly {
    let terms = a.terms().chain(b.terms());
    Poly::from_terms(terms.map(|(monomial, factor)| (monomial.clone(), factor)))
}

fn product(a: &Poly, b: &Poly) -> Poly {
    let pairs = a.terms().cartesian_product(b.terms().collect_vec());
    Poly::from_terms(pairs.map(|((first, x), (second, y))| {
        (
            first.iter().merge(second).cloned().collect(),
            x.saturating_mul(y),
        )
    }))
}

/// An operator for a polynomial or a reference on the left, and a reference or constant on the right.
macro_rules! operator {
    ($name:ident, $method:ident, $body:expr) => {
        operator!($name, $method, $body, Poly);
        operator!($name, $method, $body, &Poly);
    };
    ($name:ident, $method:ident, $body:expr, $left:ty) => {
        impl $name<&Poly> for $left {
            type Output = Poly;
            fn $method(self, other: &Poly) -> Poly {
                $body(&self, other)
            }
        }
        impl $name<i128> for $left {
            type Output = Poly;
            fn $method(self, other: i128) -> Poly {
                $body(&self, &Poly::from(other))
            }
        }
    };
}

fn difference(a: &Poly, b: &Poly) -> Poly {
    sum(a, &-b)
}

operator!(Add, add, sum);
operator!(Sub, sub, difference);
operator!(Mul, mul, product);

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        Poly::from_terms(
            self.terms()
                .map(|(monomial, factor)| (monomial.clone(), -factor)),
        )
    }
}
