//! How many points fit in a segment: the inequality that a set of witnesses gives.

use std::cell::RefCell;
use std::collections::HashMap;

use iolb_algebra::{Formula, Rational, Subspace, ratio};
use iolb_poly::isl::Affine;
use itertools::Itertools;
use num_rational::Rational64;
use num_traits::Zero;

use super::exponents::{Exponents, HUGE_LOG, Problem};
use super::rank::conditions;

/// What a placement's witnesses say, without the graph.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Geometry {
    pub dims: usize,
    /// For each role.
    pub kernels: Vec<Subspace>,
    pub multiplicities: Vec<u32>,
    pub independent: Vec<Vec<bool>>,
}

/// A coordinate and the most values that it takes.
pub type Short = (usize, i64);

/// `|E| <= Π |φ_j(E)|^s_j · Π extent^s`, and `Σ weight_j·|φ_j(E)| <= K`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inequality {
    /// For each role, its projection. Roles with the same kernel share one.
    pub projection_of: Vec<usize>,
    /// Sets of roles that are pairwise independent: one for each share.
    pub cliques: Vec<Vec<usize>>,
    pub shorts: Vec<Short>,
    pub exponents: Exponents,
}

/// Solves each problem once: nests that are alike pose the same ones.
#[derive(Default)]
pub struct Solver(RefCell<HashMap<Question, Option<Inequality>>>);

/// The arguments of [`Geometry::solve`].
type Question = (Geometry, Vec<Short>, i64);

pub fn exact(value: Rational64) -> Rational {
    ratio(*value.numer(), *value.denom())
}

impl Geometry {
    /// The best that roles with these kernels could give.
    pub fn at_best(dims: usize, kernels: Vec<Subspace>) -> Self {
        let roles = kernels.len();
        let independent = (0..roles)
            .map(|a| (0..roles).map(|b| a != b).collect())
            .collect();
        Self {
            dims,
            kernels,
            multiplicities: vec![1; roles],
            independent,
        }
    }

    /// The maximal sets of pairwise independent roles.
    fn cliques(&self) -> Vec<Vec<usize>> {
        let roles = 0..self.kernels.len();
        let joins = |set: &[usize], role: usize| set.iter().all(|&a| self.independent[a][role]);
        let mut cliques: Vec<Vec<usize>> = vec![Vec::new()];
        for role in roles.clone() {
            let larger = cliques.iter().filter(|set| joins(set, role));
            let larger = larger
                .map(|set| [set.as_slice(), &[role]].concat())
                .collect_vec();
            cliques.extend(larger);
        }
        cliques.retain(|set| !roles.clone().any(|role| joins(set, role)));
        cliques
    }

    /// The capacity only weighs witnesses against short coordinates.
    fn solve(&self, shorts: &[Short], capacity: i64) -> Option<Inequality> {
        let mut kernels = self.kernels.iter().unique().cloned().collect_vec();
        let position = |kernel| kernels.iter().position(|known| known == kernel);
        let projection_of: Vec<usize> = self.kernels.iter().map(position).collect::<Option<_>>()?;
        let cliques = self.cliques();
        let inequalities = cliques.iter().map(|clique| {
            let mut row = vec![Rational64::zero(); kernels.len()];
            for &role in clique {
                row[projection_of[role]] += Rational64::new(1, self.multiplicities[role].into());
            }
            row
        });
        let inequalities = inequalities.collect();
        for &(axis, _) in shorts {
            kernels.push(Subspace::kernel(self.dims, [Affine::axis(axis).dims]).ok()?);
        }
        let extents = shorts.iter().map(|&(_, extent)| extent).collect();
        let log_capacity = if shorts.is_empty() {
            HUGE_LOG
        } else {
            (capacity as f64).ln()
        };
        let conditions = conditions(self.dims, &kernels)?;
        let exponents = Problem {
            conditions,
            inequalities,
            extents,
            log_capacity,
        }
        .solve()?;
        Some(Inequality {
            projection_of,
            cliques,
            shorts: shorts.to_vec(),
            exponents,
        })
    }
}

impl Solver {
    /// The inequality that suits a large `S`, with no short coordinate.
    pub fn plain(&self, geometry: &Geometry) -> Option<Inequality> {
        self.get(geometry, &[], 0).filter(Inequality::is_useful)
    }

    /// The inequality that suits about `capacity` words, if short coordinates help there.
    pub fn with_shorts(
        &self,
        geometry: &Geometry,
        extents: &[Short],
        capacity: i64,
    ) -> Option<Inequality> {
        let mut shorts = extents.to_vec();
        shorts.retain(|&(_, extent)| extent < capacity);
        shorts.sort_by_key(|&(_, extent)| extent);
        while !shorts.is_empty() {
            match self.get(geometry, &shorts, capacity) {
                Some(inequality) if inequality.is_useful() => {
                    return Some(inequality)
                        .filter(|inequality| inequality.used_shorts().next().is_some());
                }
                _ => shorts.pop(),
            };
        }
        None
    }

    fn get(&self, geometry: &Geometry, shorts: &[Short], capacity: i64) -> Option<Inequality> {
        let mut known = self.0.borrow_mut();
        let entry = known.entry((geometry.clone(), shorts.to_vec(), capacity));
        entry
            .or_insert_with(|| geometry.solve(shorts, capacity))
            .clone()
    }
}

impl Inequality {
    /// If `U` grows no faster than `K`, the bound is below the number of sources.
    fn is_useful(&self) -> bool {
        self.exponents.sigma() > 1.into()
    }

    /// The `T/S` at which `T/U` is greatest.
    pub fn best_stretch(&self) -> Rational64 {
        (self.exponents.sigma() - 1).recip()
    }

    /// Whether two inequalities for one geometry say the same.
    pub fn is_like(&self, other: &Self) -> bool {
        let witnessed = ..self.exponents.weights.len();
        self.exponents.powers[witnessed] == other.exponents.powers[witnessed]
            && self.exponents.weights == other.exponents.weights
            && self.used_shorts().eq(other.used_shorts())
    }

    /// Whether the inequality needs this role's witness.
    pub fn uses(&self, role: usize) -> bool {
        !self.exponents.powers[self.projection_of[role]].is_zero()
            && self.used_cliques().any(|(set, _)| set.contains(&role))
    }

    /// The cliques that have a share, with it.
    pub fn used_cliques(&self) -> impl Iterator<Item = (&Vec<usize>, &Rational64)> {
        let all = self.cliques.iter().zip(&self.exponents.shares);
        all.filter(|(_, share)| !share.is_zero())
    }

    /// The short coordinates that have an exponent, with it.
    pub fn used_shorts(&self) -> impl Iterator<Item = (Short, Rational64)> {
        let powers = &self.exponents.powers[self.exponents.weights.len()..];
        let all = self.shorts.iter().copied().zip(powers.iter().copied());
        all.filter(|(_, power)| !power.is_zero())
    }

    /// The most points in a segment that draws on `capacity` values.
    ///
    /// Under `Σ β_j·x_j <= K`, the product `Π x_j^s_j` is greatest at `x_j = K·s_j/(σ·β_j)`, where
    /// `σ = Σ s_j`, by the weighted inequality of means.
    pub fn points_at_most(&self, capacity: &Formula) -> Formula {
        let Exponents {
            powers, weights, ..
        } = &self.exponents;
        let sigma = self.exponents.sigma();
        let witnessed = powers
            .iter()
            .zip(weights)
            .filter(|(power, _)| !power.is_zero());
        let witnessed = witnessed.map(|(&power, weight)| {
            Formula::from(exact(power / (sigma * weight))).pow(&exact(power))
        });
        let short = self
            .used_shorts()
            .map(|((_, n), power)| Formula::from(n).pow(&exact(power)));
        witnessed.chain(short).product::<Formula>() * capacity.pow(&exact(sigma))
    }
}
