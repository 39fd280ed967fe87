//! The entry point: from a program to its bounds.

use std::collections::BTreeMap;

use iolb_algebra::Formula;
use iolb_poly::model::{OpId, Program, SizeId};
use iolb_poly::{isl, limits};
use itertools::Itertools;

use crate::proof::{Bound, Proof};
use crate::prover::{Purpose, prove};
use crate::regimes;
use crate::request::{Analysis, Request};
use crate::traffic::Traffic;

/// Proves lower bounds on the loads of a function and of each of its outermost loops.
///
/// It never fails. What it cannot do within its limits weakens the bound and leaves a note.
pub fn analyze(program: &Program, request: &Request) -> Analysis {
    let mut analysis = analyze_for_one_cache(program, request, true);
    // Another cache would steer the search elsewhere, so each has a search of its own.
    let has_numbers = analysis.function.sizes.is_some();
    for &cache in request.other_caches.iter().filter(|_| has_numbers) {
        let request = Request {
            cache: Some(cache),
            dump_dataflow: false,
            ..request.clone()
        };
        analysis.add_cache(analyze_for_one_cache(program, &request, false));
    }
    // Each regime is another search, and one that has met its limits would only do so again.
    let gave_up = (analysis.notes.iter()).any(|note| !program.notes.contains(note));
    if request.regimes && !has_numbers && !gave_up {
        analysis.regimes = other_regimes(program, request, &analysis.function.general);
    }
    analysis
}

/// A proof for the opposite of each comparison that `proof` assumes, if it leads with another term.
fn other_regimes(program: &Program, request: &Request, proof: &Proof) -> Vec<Proof> {
    let mut given = request.sizes.clone();
    given.resize(program.sizes.len(), None);
    let prove = |opposite: Formula| {
        let mut request = request.clone();
        (request.explain, request.dump_dataflow) = (false, false);
        request.assumed.push(opposite);
        let is_possible = regimes::can_meet(&request.assumed, &given);
        is_possible.then(|| {
            analyze_once(program, &request, Purpose::default())
                .function
                .general
        })
    };
    let others = regimes::opposites(proof, &given)
        .into_iter()
        .filter_map(prove);
    let others = others.filter(|other| other.leading != proof.leading && !other.leading.is_zero());
    others.unique_by(|other| other.leading.clone()).collect()
}

fn analyze_for_one_cache(program: &Program, request: &Request, order: bool) -> Analysis {
    let given = |size: usize| request.sizes.get(size).copied().flatten();
    let all = 0..program.sizes.len();
    let unknown = all
        .clone()
        .filter(|&size| given(size).is_none())
        .map(SizeId)
        .collect_vec();
    let numbers = !unknown.iter().any(|&size| program.is_steered_by(size));
    let mut analysis = analyze_once(program, request, Purpose { numbers, order });
    let needs_unknown = |analysis: &Analysis| {
        let mut proofs = analysis.bounds().map(|bound| &bound.general);
        proofs.any(|proof| unknown.iter().any(|&size| proof.depends_on(size)))
    };
    if !numbers || needs_unknown(&analysis) {
        return analysis;
    }
    if unknown.len() < all.len() {
        let _span = tracing::info_span!("at_sizes").entered();
        let request = Request {
            dump_dataflow: false,
            assumed: Vec::new(),
            ..request.clone()
        };
        let purpose = Purpose {
            numbers,
            order: false,
        };
        let fixed = analyze_once(&program.at_sizes(&request.sizes), &request, purpose);
        if needs_unknown(&fixed) {
            return analysis;
        }
        analysis.add_at_sizes(fixed);
    }
    // No formula has a size that is still unknown, so any value will do for it.
    let sizes = all.map(|size| given(size).unwrap_or(0)).collect_vec();
    let nests = analysis.nests.iter_mut().map(|(_, bound)| bound);
    for bound in nests.chain([&mut analysis.function]) {
        bound.sizes = Some(sizes.clone());
    }
    analysis
}

impl Analysis {
    fn bounds(&self) -> impl Iterator<Item = &Bound> {
        let nests = self.nests.iter().map(|(_, bound)| bound);
        nests.chain([&self.function])
    }

    fn add_traffic(&mut self, other: BTreeMap<Option<OpId>, Traffic>) {
        for (region, other) in other {
            if let Some(own) = self.traffic.get_mut(&region) {
                own.absorb(other);
            }
        }
    }

    /// Takes in the analysis of the same program for another cache.
    fn add_cache(&mut self, other: Analysis) {
        let Some(words) = other.cache_words else {
            return;
        };
        self.add_traffic(other.traffic);
        self.function.improve_at(words, other.function);
        for ((_, bound), (_, other)) in self.nests.iter_mut().zip(other.nests) {
            bound.improve_at(words, other);
        }
    }

    /// Takes in the analysis of the same program with constants for its sizes. The smaller of the
    /// two words is sound for both.
    fn add_at_sizes(&mut self, fixed: Analysis) {
        (self.unused_reuse).retain(|origin| fixed.unused_reuse.contains(origin));
        self.add_traffic(fixed.traffic);
        self.function.at_sizes = Some(fixed.function.general);
        let mut nests: BTreeMap<_, _> = fixed.nests.into_iter().collect();
        for (origin, bound) in &mut self.nests {
            bound.at_sizes = Some(nests.remove(origin).unwrap_or_default().general);
        }
        if fixed.word_bytes < self.word_bytes {
            (self.word_bytes, self.cache_words) = (fixed.word_bytes, fixed.cache_words);
        }
        let notes = self.notes.drain(..).chain(fixed.notes);
        self.notes = notes.sorted().dedup().collect();
    }
}

fn analyze_once(program: &Program, request: &Request, purpose: Purpose) -> Analysis {
    isl::session(2 * limits::FUNCTION_OPERATIONS, || {
        prove(program, request, purpose)
    })
}
