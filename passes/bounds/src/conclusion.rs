//! From the chosen parts to the formulas that a user sees.

use std::collections::BTreeSet;

use iolb_algebra::{Formula, Point, ratio};
use iolb_poly::graph::{Graph, Kind};
use itertools::Itertools;

use crate::optional::OptionalOperations;
use crate::part::Part;
use crate::places::Places;
use crate::proof::{Proof, ProofPart, Step};
use crate::search::Search;
use crate::subgraph::Subgraph;
use crate::tuning::NEGLIGIBLE;

/// The proof for a subgraph, given one sum of `parts` for each guide.
pub struct Conclusion<'a> {
    pub search: &'a Search<'a>,
    pub subgraph: &'a Subgraph,
    pub optional: &'a OptionalOperations,
    pub parts: &'a [Part],
    pub sums: Vec<BTreeSet<usize>>,
    /// How many of the guides do not depend on the request.
    pub standard_guides: usize,
    pub word_bytes: u32,
}

impl Conclusion<'_> {
    /// With `explain`, it has its steps in words.
    pub fn proof(&self, explain: Option<&Places>) -> Proof {
        let graph = self.search.graph;
        let inputs = self.subgraph.input_total();
        let sums = self.useful_sums(&inputs);
        let used = sums
            .iter()
            .copied()
            .flatten()
            .copied()
            .sorted()
            .dedup()
            .collect_vec();
        let mut assumptions = self.subgraph.assumptions.clone();
        let of_parts = used.iter().map(|&at| &self.parts[at].assumptions);
        for needed in of_parts.chain(self.optional.assumptions()) {
            assumptions.extend(needed);
        }
        let leading = self.leading(&inputs, &sums);
        let renumber =
            |sum: &BTreeSet<usize>| sum.iter().flat_map(|at| used.binary_search(at)).collect();
        let input_counts = self.subgraph.inputs.iter();
        Proof {
            assumptions,
            lower_bound: &inputs + self.best_sum(&sums),
            intensity: self.intensity(&leading),
            leading,
            inputs,
            operations: self.subgraph.operations.clone(),
            input_counts: input_counts
                .map(|(id, n)| (input_name(graph, *id), n.clone()))
                .collect(),
            parts: used
                .iter()
                .map(|&at| written_out(graph, &self.parts[at], self.word_bytes, explain))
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
        let reloads = |&at: &usize| at_least_zero(&self.parts[at]);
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
    /// what rests on one vanishes in that limit; it leads all the same if it does at a real cache,
    /// and then keeps the `S` that cancels it in a larger one.
    fn leading(&self, inputs: &Formula, useful: &[&BTreeSet<usize>]) -> Formula {
        let guides = &self.search.guides;
        let best_parts = |guide: &Point| {
            let best = useful
                .iter()
                .max_by(|a, b| self.worth(a, guide).total_cmp(&self.worth(b, guide)));
            let parts = best
                .into_iter()
                .copied()
                .flatten()
                .map(|&at| &self.parts[at]);
            parts.filter(|part| part.worth(guide) > 0.0).collect_vec()
        };
        let huge = &guides[0];
        let mut in_the_limit: Option<(f64, Formula)> = None;
        for cache in guides[..self.standard_guides]
            .iter()
            .map(|guide| guide.cache)
        {
            let guide = Point {
                cache,
                ..huge.clone()
            };
            let main_terms =
                |parts: &[&Part]| -> Formula { parts.iter().map(|part| part.leading_term()).sum() };
            let (by_cache, fixed): (Vec<_>, Vec<_>) =
                (best_parts(&guide).into_iter()).partition(|part| part.leading_term().has_cache());
            let by_cache = dominant(&main_terms(&by_cache), &guide);
            let term = dominant(&(inputs + main_terms(&fixed)), &guide);
            let worth = term.approx(&guide);
            if by_cache.approx(&guide) > worth.max(0.0) {
                return by_cache;
            }
            if in_the_limit
                .as_ref()
                .is_none_or(|&(known, _)| worth > 1.01 * known)
            {
                let (passing, lasting): (Vec<_>, Vec<_>) = fixed
                    .into_iter()
                    .partition(|part| is_cancelled_by_cache(part));
                let lasting = dominant(&(inputs + main_terms(&lasting)), &guide);
                let matters = |part: &&Part| part.worth(&guide) > NEGLIGIBLE * worth;
                let passing: Formula = passing.into_iter().filter(matters).map(at_least_zero).sum();
                in_the_limit = Some((worth, lasting + passing));
            }
        }
        in_the_limit.unwrap_or_default().1
    }

    fn intensity(&self, leading: &Formula) -> Option<Formula> {
        if leading.is_zero() {
            return None;
        }
        let at_most = &self.subgraph.operations + self.optional.formula();
        let operations = dominant(&at_most, &self.search.guides[0]);
        // If the two are proportional, every choice of sizes gives the same quotient.
        let at_ones = |formula: &Formula| formula.substitute(|_| Some(1.into()));
        let inverse = |formula: &Formula| formula.pow(&ratio(-1, 1));
        let quotient = (!at_ones(leading).is_zero())
            .then(|| at_ones(&operations) * inverse(&at_ones(leading)));
        let quotient = quotient.filter(|quotient| quotient * leading == operations);
        Some(quotient.unwrap_or_else(|| operations * inverse(leading)))
    }
}

/// The leading terms, unless they are not positive because some size takes work away as it grows.
fn dominant(formula: &Formula, guide: &Point) -> Formula {
    let leading = formula.leading();
    match leading.approx(guide) <= 0.0 && formula.approx(guide) > 0.0 {
        true => formula.clone(),
        false => leading,
    }
}

fn at_least_zero(part: &Part) -> Formula {
    Formula::max([Formula::default(), part.reloads.clone()])
}

/// Whether a large `S` cancels a part's main term, however large the sizes are.
fn is_cancelled_by_cache(part: &Part) -> bool {
    part.reloads.leading().has_cache()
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

/// How a part is counted if its values do not take one word each.
fn width(part: &Part, word_bytes: u32) -> Option<Step> {
    let (bits, count) = (part.bits, part.per_word);
    let text = match count {
        _ if bits == 8 * word_bytes => return None,
        1 => format!(
            "these values take at least {bits} bits each, so for the numbers with a cache of B bytes, \
             S is floor(8*B/{bits})"
        ),
        _ => format!("values of {bits} bit(s) may be packed, so S above stands for {count}*S"),
    };
    Some(Step::new("width", text))
}

fn written_out(graph: &Graph, part: &Part, word_bytes: u32, explain: Option<&Places>) -> ProofPart {
    let origins = part
        .statements
        .iter()
        .flat_map(|&id| graph.family(id).origins());
    let steps = |places: &Places| match part.lemma.explain(&places.graph) {
        Ok(steps) => (steps.into_iter())
            .map(|step| Step::new(step.topic, places.named(step.text)))
            .chain(width(part, word_bytes))
            .collect(),
        Err(error) => vec![Step::new(
            "missing",
            format!("the steps could not be written out: {error}"),
        )],
    };
    ProofPart {
        rule: part.lemma.rule(),
        origins: origins.copied().sorted().collect(),
        reloads: part.reloads.clone(),
        main_term: part.main_term(),
        steps: explain.map(steps).unwrap_or_default(),
    }
}
