//! From the chosen parts to the formulas that a user sees.

use std::collections::BTreeSet;

use iolb_algebra::{Formula, Point, ratio};
use iolb_poly::graph::{Graph, Kind};
use itertools::Itertools;

use crate::candidates::NEGLIGIBLE;
use crate::part::Part;
use crate::proof::{Proof, ProofPart, Step};
use crate::scope::Scope;
use crate::search::Search;

/// The proof for a scope, given one sum of `parts` for each guide.
pub struct Conclusion<'a> {
    pub search: &'a Search<'a>,
    pub scope: &'a Scope,
    pub parts: &'a [Part],
    pub sums: Vec<BTreeSet<usize>>,
    /// How many of the guides do not depend on the request.
    pub standard_guides: usize,
}

impl Conclusion<'_> {
    pub fn proof(&self, explain: bool) -> Proof {
        let graph = self.search.graph;
        let inputs = self.scope.input_total();
        let sums = self.useful_sums(&inputs);
        let used = sums
            .iter()
            .copied()
            .flatten()
            .copied()
            .sorted()
            .dedup()
            .collect_vec();
        let mut assumptions = self.scope.assumptions.clone();
        used.iter()
            .for_each(|&at| assumptions.extend(&self.parts[at].assumptions));
        let leading = self.leading(&inputs, &sums);
        let renumber =
            |sum: &BTreeSet<usize>| sum.iter().flat_map(|at| used.binary_search(at)).collect();
        let input_counts = self.scope.inputs.iter();
        Proof {
            assumptions,
            lower_bound: &inputs + self.best_sum(&sums),
            intensity: self.intensity(&leading),
            leading,
            inputs,
            operations: self.scope.operations.clone(),
            input_counts: input_counts
                .map(|(id, n)| (input_name(graph, *id), n.clone()))
                .collect(),
            parts: used
                .iter()
                .map(|&at| written_out(graph, &self.parts[at], explain))
                .collect(),
            sums: sums.iter().copied().map(renumber).collect(),
        }
    }

    fn worth(&self, sum: &BTreeSet<usize>, guide: &Point) -> f64 {
        sum.iter().map(|&at| self.parts[at].worth(guide)).sum()
    }

    /// The sums that beat the earlier ones at their own guide.
    fn useful_sums(&self, inputs: &Formula) -> Vec<&BTreeSet<usize>> {
        let mut useful: Vec<&BTreeSet<usize>> = Vec::new();
        for (sum, guide) in self.sums.iter().zip(&self.search.guides) {
            let known = useful
                .iter()
                .map(|sum| self.worth(sum, guide))
                .fold(0.0, f64::max);
            let gain = self.worth(sum, guide) - known;
            if gain > 0.1 * NEGLIGIBLE * (known + inputs.approx(guide).max(0.0)) {
                useful.retain(|earlier| !earlier.is_subset(sum));
                useful.push(sum);
            }
        }
        useful
    }

    /// The greatest of the sums, with the parts that all have in front.
    fn best_sum(&self, sums: &[&BTreeSet<usize>]) -> Formula {
        let reloads =
            |&at: &usize| Formula::max([Formula::default(), self.parts[at].reloads.clone()]);
        let Some(first) = sums.first() else {
            return Formula::default();
        };
        let is_common = |at: &&usize| sums.iter().all(|sum| sum.contains(at));
        let rest = sums
            .iter()
            .map(|sum| sum.iter().filter(|at| !is_common(at)).map(reloads).sum());
        first.iter().filter(is_common).map(reloads).sum::<Formula>() + Formula::max(rest)
    }

    /// The dominant term for a large `S` and far larger sizes. A constant extent does not grow, so
    /// what rests on one vanishes in that limit; it leads all the same if it does at a real cache.
    fn leading(&self, inputs: &Formula, useful: &[&BTreeSet<usize>]) -> Formula {
        let guides = &self.search.guides;
        let main_terms = |guide: &Point| {
            let best = useful
                .iter()
                .max_by(|a, b| self.worth(a, guide).total_cmp(&self.worth(b, guide)));
            let parts = best
                .into_iter()
                .copied()
                .flatten()
                .map(|&at| &self.parts[at]);
            let parts = parts.filter(|part| part.worth(guide) > 0.0);
            parts.map(|part| part.lemma.leading_term()).collect_vec()
        };
        let huge = &guides[0];
        let mut in_the_limit = None;
        for cache in guides[..self.standard_guides]
            .iter()
            .map(|guide| guide.cache)
        {
            let guide = Point {
                cache,
                ..huge.clone()
            };
            let (by_cache, fixed): (Vec<_>, Vec<_>) =
                main_terms(&guide).into_iter().partition(Formula::has_cache);
            let by_cache = by_cache.into_iter().sum::<Formula>().leading();
            let fixed = (inputs + fixed.into_iter().sum::<Formula>()).leading();
            if by_cache.approx(&guide) > fixed.approx(&guide) {
                return by_cache;
            }
            let known: &mut Formula = in_the_limit.get_or_insert(fixed.clone());
            if fixed.approx(&guide) > 1.01 * known.approx(&guide) {
                *known = fixed;
            }
        }
        in_the_limit.unwrap_or_default()
    }

    fn intensity(&self, leading: &Formula) -> Option<Formula> {
        if leading.is_zero() {
            return None;
        }
        let operations = self.scope.operations.leading();
        // If the two are proportional, every choice of sizes gives the same quotient.
        let at_ones = |formula: &Formula| formula.substitute(|_| Some(1.into()));
        let inverse = |formula: &Formula| formula.pow(&ratio(-1, 1));
        let quotient = (!at_ones(leading).is_zero())
            .then(|| at_ones(&operations) * inverse(&at_ones(leading)));
        let quotient = quotient.filter(|quotient| quotient * leading == operations);
        Some(quotient.unwrap_or_else(|| operations * inverse(leading)))
    }
}

fn input_name(graph: &Graph, id: iolb_poly::graph::FamilyId) -> String {
    let family = graph.family(id);
    match &family.kind {
        Kind::Statement {
            writes: Some(writes),
            ..
        } => format!("{writes} from {}", family.name),
        _ => family.name.clone(),
    }
}

fn written_out(graph: &Graph, part: &Part, explain: bool) -> ProofPart {
    let origins = part
        .statements
        .iter()
        .flat_map(|&id| graph.family(id).origins());
    let failure = |error| {
        vec![Step::new(
            "missing",
            format!("the steps could not be written out: {error}"),
        )]
    };
    ProofPart {
        rule: part.lemma.rule(),
        origins: origins.copied().sorted().collect(),
        reloads: part.reloads.clone(),
        main_term: part.lemma.main_term(),
        steps: if explain {
            part.lemma.explain(graph).unwrap_or_else(failure)
        } else {
            Vec::new()
        },
    }
}
