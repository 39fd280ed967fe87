//! The choice of Brascamp-Lieb exponents, and of the weights that sum the projections.
//!
//! Floats guide the search. What it returns is rational, and checked exactly.

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, microlp, variable};
use itertools::Itertools;
use num_rational::Rational64;
use num_traits::{ToPrimitive, Zero};

use super::rank::Condition;
use crate::tuning::{EXPONENT_ROUNDS, MAX_DENOMINATOR};

/// Stands for `ln K` when only the sum of the exponents may decide.
pub const HUGE_LOG: f64 = 1e3;

/// Projections that witnesses bound come first, then those onto short coordinates.
pub struct Problem {
    pub conditions: Vec<Condition>,
    /// Each row `r` says `Σ r[j]·|φ_j(E)| <= K`, over the projections with witnesses.
    pub inequalities: Vec<Vec<Rational64>>,
    /// The extents of the short coordinates.
    pub extents: Vec<i64>,
    /// About what `ln K` will be.
    pub log_capacity: f64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exponents {
    /// One for each projection. They meet every condition.
    pub powers: Vec<Rational64>,
    /// The share of each inequality. None is negative, and they add up to 1.
    pub shares: Vec<Rational64>,
    /// The inequalities summed by their shares. Positive wherever the power is.
    pub weights: Vec<Rational64>,
}

impl Exponents {
    /// The power of `K` in `U`.
    pub fn sigma(&self) -> Rational64 {
        self.powers[..self.weights.len()].iter().sum()
    }
}

pub fn float(value: Rational64) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

impl Problem {
    /// Exponents that make `U` small. `ln U` is convex in them, so this walks from one corner of
    /// their polytope towards better ones (Frank-Wolfe), in steps that keep the fractions simple.
    pub fn solve(&self) -> Option<Exponents> {
        let count = self.inequalities.len() as i64;
        let even = vec![Rational64::new(1, count.max(1)); self.inequalities.len()];
        let witnessed = self.inequalities.first()?.len();
        let ones = vec![Rational64::from(1); witnessed + self.extents.len()];
        let mut best = self.with(ones, even);
        best.powers = self.corner(&self.gradient(&best))?;
        for _ in 0..EXPONENT_ROUNDS {
            let Some(better) = self.step(&best) else {
                break;
            };
            best = better;
        }
        let best = (self.improvement(&best, self.even(&best).into_iter())).unwrap_or(best);
        let best = self.reshare(best);
        self.is_sound(&best).then_some(best)
    }

    /// The least equal powers for the witnesses. Short steps do not get there among many of them.
    fn even(&self, like: &Exponents) -> Option<Exponents> {
        let witnessed = like.weights.len();
        let least = |condition: &Condition| {
            let ranks: i64 = condition.ranks[..witnessed].iter().sum();
            (ranks > 0).then(|| Rational64::new(condition.dim, ranks))
        };
        let least: Vec<_> = self.conditions.iter().map(least).collect::<Option<_>>()?;
        let mut powers = vec![least.into_iter().max()?; witnessed];
        powers.resize(like.powers.len(), Rational64::zero());
        is_simple(&powers).then(|| self.with(powers, like.shares.clone()))
    }

    fn is_sound(&self, exponents: &Exponents) -> bool {
        let Exponents {
            powers,
            shares,
            weights,
        } = exponents;
        let zero = Rational64::zero();
        self.conditions
            .iter()
            .all(|condition| condition.is_met_by(powers))
            && powers.iter().chain(shares).all(|&value| value >= zero)
            && shares.iter().sum::<Rational64>() == 1.into()
            && powers
                .iter()
                .zip(weights)
                .all(|(&power, &weight)| power == zero || weight > zero)
    }

    fn with(&self, powers: Vec<Rational64>, shares: Vec<Rational64>) -> Exponents {
        let rows = || self.inequalities.iter().zip(&shares);
        let column = |j| rows().map(|(row, share)| row[j] * share).sum();
        let weights = (0..self.inequalities[0].len()).map(column).collect();
        Exponents {
            powers,
            shares,
            weights,
        }
    }

    /// The logarithm of each projection's size in the largest segment, which is also the slope of
    /// `ln U`. A power of 0 counts as small, so that the slope is finite.
    fn gradient(&self, at: &Exponents) -> Vec<f64> {
        let sigma = float(at.sigma()).max(1.0);
        let witnessed = at.powers.iter().zip(&at.weights).map(|(&power, &weight)| {
            self.log_capacity + (float(power).max(0.02) / (sigma * float(weight).max(1e-9))).ln()
        });
        witnessed
            .chain(self.extents.iter().map(|&extent| (extent as f64).ln()))
            .collect()
    }

    fn log_size(&self, at: &Exponents) -> f64 {
        dot(&floats(&at.powers), &self.gradient(at))
    }

    fn step(&self, from: &Exponents) -> Option<Exponents> {
        let corner = self.corner(&self.gradient(from))?;
        let steps = [(1, 1), (1, 2), (1, 3), (2, 3), (1, 4), (3, 4)];
        let tries = steps.into_iter().map(|(numerator, denominator)| {
            let length = Rational64::new(numerator, denominator);
            let powers = from
                .powers
                .iter()
                .zip(&corner)
                .map(|(old, new)| old + (new - old) * length);
            Exponents {
                powers: powers.collect(),
                ..from.clone()
            }
        });
        self.improvement(from, tries.filter(|tried| is_simple(&tried.powers)))
    }

    fn improvement(
        &self,
        on: &Exponents,
        tries: impl Iterator<Item = Exponents>,
    ) -> Option<Exponents> {
        let mut best = (self.log_size(on) - 1e-3, None);
        for tried in tries {
            let size = self.log_size(&tried);
            if size < best.0 {
                best = (size - 1e-9, Some(tried));
            }
        }
        best.1
    }

    /// Better shares for given powers: the fixed point of a multiplicative update, rounded.
    fn reshare(&self, from: Exponents) -> Exponents {
        if self.inequalities.len() == 1 {
            return from;
        }
        let rows: Vec<_> = self.inequalities.iter().map(|row| floats(row)).collect();
        let mut shares = floats(&from.shares);
        for _ in 0..64 {
            let weight = |j: usize| dot(&rows.iter().map(|row| row[j]).collect_vec(), &shares);
            let pull: Vec<f64> = (0..from.weights.len())
                .map(|j| float(from.powers[j]) / (float(from.sigma()) * weight(j)).max(1e-12))
                .collect();
            for (share, row) in shares.iter_mut().zip(&rows) {
                *share *= dot(row, &pull);
            }
        }
        let rounded = (1..=MAX_DENOMINATOR).filter_map(|scale| {
            let parts = shares
                .iter()
                .map(|share| (share * scale as f64).round() as i64)
                .collect_vec();
            let total: i64 = parts.iter().sum();
            let shares = parts.iter().map(|&part| Rational64::new(part, total));
            (total > 0).then(|| self.with(from.powers.clone(), shares.collect()))
        });
        self.improvement(&from, rounded).unwrap_or(from)
    }

    /// The corner of the polytope of exponents that has the least cost.
    fn corner(&self, costs: &[f64]) -> Option<Vec<Rational64>> {
        let mut variables = ProblemVariables::new();
        let powers = variables.add_vector(variable().min(0).max(1), costs.len());
        let weighted = |factors: &mut dyn Iterator<Item = f64>| -> Expression {
            powers
                .iter()
                .zip(factors)
                .map(|(&power, factor)| power * factor)
                .sum()
        };
        let objective = weighted(&mut costs.iter().map(|cost| cost.max(1e-3)));
        let mut model = variables.minimise(objective).using(microlp);
        for condition in &self.conditions {
            let total = weighted(&mut condition.ranks.iter().map(|&rank| rank as f64));
            model.add_constraint(total.geq(condition.dim as f64));
        }
        let solution = model.solve().ok()?;
        let values = powers
            .iter()
            .map(|&power| solution.value(power))
            .collect_vec();
        let scale = (1..=MAX_DENOMINATOR).find(|&scale| {
            values
                .iter()
                .map(|value| value * scale as f64)
                .all(|x| (x - x.round()).abs() < 1e-4)
        });
        // Rounding up keeps every condition.
        let scale = scale.unwrap_or(MAX_DENOMINATOR);
        let round_up =
            |value: &f64| Rational64::new((value * scale as f64 - 1e-4).ceil() as i64, scale);
        Some(values.iter().map(round_up).collect())
    }
}

fn floats(values: &[Rational64]) -> Vec<f64> {
    values.iter().copied().map(float).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn is_simple(powers: &[Rational64]) -> bool {
    powers
        .iter()
        .fold(1, |common, power| num_integer::lcm(common, *power.denom()))
        <= MAX_DENOMINATOR
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fractions(values: &[(i64, i64)]) -> Vec<Rational64> {
        values.iter().map(|&(p, q)| Rational64::new(p, q)).collect()
    }

    fn condition(ranks: &[i64], dim: i64) -> Condition {
        Condition {
            ranks: ranks.to_vec(),
            dim,
        }
    }

    #[test]
    fn the_convex_step_leaves_the_corners() {
        // Three directions in a plane: any exponents with sum 2 do, and the even ones are best.
        let conditions = vec![
            condition(&[0, 1, 1], 1),
            condition(&[1, 0, 1], 1),
            condition(&[1, 1, 0], 1),
            condition(&[1, 1, 1], 2),
        ];
        let inequalities = vec![fractions(&[(1, 1); 3])];
        let problem = Problem {
            conditions,
            inequalities,
            extents: vec![],
            log_capacity: HUGE_LOG,
        };
        assert_eq!(problem.solve().unwrap().powers, fractions(&[(2, 3); 3]));
    }

    #[test]
    fn shares_follow_the_exponents() {
        let conditions = vec![condition(&[2, 0], 1), condition(&[0, 1], 1)];
        let inequalities = vec![fractions(&[(1, 1), (0, 1)]), fractions(&[(0, 1), (1, 1)])];
        let problem = Problem {
            conditions,
            inequalities,
            extents: vec![],
            log_capacity: HUGE_LOG,
        };
        assert_eq!(
            problem.solve().unwrap().shares,
            fractions(&[(1, 3), (2, 3)])
        );
    }
}
