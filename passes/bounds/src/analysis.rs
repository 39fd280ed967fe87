//! The entry point: from a program to its bounds.

use std::collections::BTreeMap;

use iolb_algebra::Formula;
use iolb_poly::count::count;
use iolb_poly::graph::Graph;
use iolb_poly::kernel::SideTables;
use iolb_poly::model::{Note, Origin, Program, SizeId};
use iolb_poly::{dataflow, isl, limits};
use itertools::Itertools;

use crate::candidates::Candidates;
use crate::combine::Sum;
use crate::conclusion::Conclusion;
use crate::displaced::Displaced;
use crate::optional::OptionalOperations;
use crate::places::Places;
use crate::proof::{Bound, Proof};
use crate::search::Search;
use crate::subgraph::{Instances, Subgraph};
use crate::{constants, guides, regimes, reuse};

/// The size of a word where no value is read.
const DEFAULT_WORD_BYTES: u32 = 8;

/// The capacity of the fast memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cache {
    Words(i64),
    Bytes(i64),
}

/// What is known about the run, and what to report. The default knows nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// Values of the sizes, indexed like `Program::sizes`. It may be shorter.
    pub sizes: Vec<Option<i64>>,
    pub cache: Option<Cache>,
    /// Whether to write out the steps of each proof.
    pub explain: bool,
    /// Whether to write the dataflow graph in Graphviz's language.
    pub dump_dataflow: bool,
    /// Further caches, at each of which the bound is to be as good as if it were the only one.
    #[doc(hidden)]
    pub other_caches: Vec<Cache>,
    #[doc(hidden)]
    pub tables: SideTables,
    /// Linear formulas in the sizes that are not negative. They choose the regime of the formulas.
    #[doc(hidden)]
    pub assumed: Vec<Formula>,
    /// Whether to look for [`Analysis::regimes`].
    #[doc(hidden)]
    pub regimes: bool,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Analysis {
    pub function: Bound,
    /// The outermost loops, in the order of the source.
    pub nests: Vec<(Origin, Bound)>,
    /// Why the bound may be weak, the program's own notes included.
    pub notes: Vec<Note>,
    /// The bytes of a word: the smallest element among the values that are read.
    pub word_bytes: u32,
    /// The requested cache in words.
    pub cache_words: Option<i64>,
    pub dataflow: Option<String>,
    #[doc(hidden)]
    pub optional_operations: OptionalOperations,
    /// Proofs for the function with other leading terms, for sizes that compare otherwise.
    #[doc(hidden)]
    pub regimes: Vec<Proof>,
    /// Statements with reuse that no rule could use.
    #[doc(hidden)]
    pub unused_reuse: Vec<Origin>,
}

/// Proves lower bounds on the loads of a function and of each of its outermost loops.
///
/// It never fails. What it cannot do within its limits weakens the bound and leaves a note.
pub fn analyze(program: &Program, request: &Request) -> Analysis {
    let mut analysis = analyze_for_one_cache(program, request);
    // Another cache would steer the search elsewhere, so each has a search of its own.
    let has_numbers = analysis.function.sizes.is_some();
    for &cache in request.other_caches.iter().filter(|_| has_numbers) {
        let request = Request {
            cache: Some(cache),
            dump_dataflow: false,
            ..request.clone()
        };
        analysis.add_cache(analyze_for_one_cache(program, &request));
    }
    if request.regimes && !has_numbers {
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
        is_possible.then(|| analyze_once(program, &request).function.general)
    };
    let others = regimes::opposites(proof, &given)
        .into_iter()
        .filter_map(prove);
    let others = others.filter(|other| other.leading != proof.leading && !other.leading.is_zero());
    others.unique_by(|other| other.leading.clone()).collect()
}

fn analyze_for_one_cache(program: &Program, request: &Request) -> Analysis {
    let mut analysis = analyze_once(program, request);
    let given = |size: usize| request.sizes.get(size).copied().flatten();
    let all = 0..program.sizes.len();
    let unknown = all
        .clone()
        .filter(|&size| given(size).is_none())
        .map(SizeId)
        .collect_vec();
    let needs_unknown = |analysis: &Analysis| {
        let mut proofs = analysis.bounds().map(|bound| &bound.general);
        proofs.any(|proof| unknown.iter().any(|&size| proof.depends_on(size)))
    };
    if unknown.iter().any(|&size| program.is_steered_by(size)) || needs_unknown(&analysis) {
        return analysis;
    }
    if unknown.len() < all.len() {
        let _span = tracing::info_span!("at_sizes").entered();
        let request = Request {
            dump_dataflow: false,
            assumed: Vec::new(),
            ..request.clone()
        };
        let fixed = analyze_once(&program.at_sizes(&request.sizes), &request);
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

    /// Takes in the analysis of the same program for another cache.
    fn add_cache(&mut self, other: Analysis) {
        let Some(words) = other.cache_words else {
            return;
        };
        self.function.improve_at(words, other.function);
        for ((_, bound), (_, other)) in self.nests.iter_mut().zip(other.nests) {
            bound.improve_at(words, other);
        }
    }

    /// Takes in the analysis of the same program with constants for its sizes. The smaller of the
    /// two words is sound for both.
    fn add_at_sizes(&mut self, fixed: Analysis) {
        (self.unused_reuse).retain(|origin| fixed.unused_reuse.contains(origin));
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

fn analyze_once(program: &Program, request: &Request) -> Analysis {
    isl::session(2 * limits::FUNCTION_OPERATIONS, || {
        let (displaced, undisturbed) = Displaced::split(program, &request.tables);
        let mut graph = dataflow::build(&undisturbed);
        constants::drop_their_edges(&mut graph, program);
        let word_bytes = graph.word_bytes.unwrap_or(DEFAULT_WORD_BYTES).max(1);
        let cache_words = request.cache.map(|cache| match cache {
            Cache::Words(words) => words,
            Cache::Bytes(bytes) => bytes / i64::from(word_bytes),
        });
        let mut analysis = prove(
            program,
            (&graph, &displaced),
            request,
            cache_words.filter(|&words| words >= 1),
        );
        let notes = program.notes.iter().chain(&graph.notes).cloned();
        Analysis {
            notes: notes
                .chain(analysis.notes.drain(..))
                .sorted()
                .dedup()
                .collect(),
            word_bytes,
            cache_words,
            dataflow: request.dump_dataflow.then(|| graph.to_dot(&program.name)),
            ..analysis
        }
    })
}

/// The bounds of the function and of each nest, and the notes of the search.
fn prove(
    program: &Program,
    (graph, displaced): (&Graph, &Displaced),
    request: &Request,
    cache: Option<i64>,
) -> Analysis {
    let _span = tracing::info_span!("bounds").entered();
    let mut search = Search::new(graph, Vec::new());
    let counted = |id| Some((id, search.tally(id, 1, || count(&graph.family(id).domain))?));
    let instances: Instances = graph.statements().filter_map(counted).collect();
    let guides = guides::choose(
        graph,
        &instances.values().collect_vec(),
        &request.sizes,
        &request.assumed,
        cache,
    );
    search.guides = guides.points;
    let mut notes = Vec::new();
    let optional_operations = OptionalOperations::count(program, &search.guides[0], &mut notes);

    let statements = graph
        .statements()
        .into_group_map_by(|&id| graph.family(id).nest());
    let nest_subgraph = |nest: &Origin| {
        let statements = statements
            .get(&Some(nest.op))
            .map_or(&[][..], Vec::as_slice);
        let subgraph = Subgraph::nest(&search, &instances, nest.op, statements);
        displaced.deduct(subgraph, &search, &instances)
    };
    let nests = graph.nests.iter().map(nest_subgraph).collect_vec();
    let mut candidates = Candidates::find(&search, &instances, &nests);

    let unused_reuse = reuse::unused(&search, &instances, &nests, &candidates.bounded);

    let _span = tracing::info_span!("combination").entered();
    let sums = search.guides.iter().map(|guide| {
        let all = (0..candidates.parts.len()).collect_vec();
        let mut sum = Sum::greedy(&search, &candidates.parts, &all, guide);
        sum.add_remainders(&search, &mut candidates, guide);
        sum.parts
    });
    let sums = sums.collect();
    let parts = &candidates.parts;
    let places = request.explain.then(|| Places::new(graph, &request.tables));
    let conclude = |subgraph: &Subgraph, sums| {
        let standard_guides = guides.standard;
        let optional = match subgraph.nest {
            Some(nest) => &optional_operations.within(nest),
            None => &optional_operations,
        };
        let conclusion = Conclusion {
            search: &search,
            optional,
            subgraph,
            parts,
            sums,
            standard_guides,
        };
        Bound {
            general: conclusion.proof(places.as_ref()),
            ..Bound::default()
        }
    };
    let whole = displaced.deduct(Subgraph::function(&search, &instances), &search, &instances);
    let function = conclude(&whole, sums);
    let within = (0..parts.len()).into_group_map_by(|&at| parts[at].nest(graph));
    let nest_proof = |subgraph: &Subgraph| {
        let among = within.get(&subgraph.nest).map_or(&[][..], Vec::as_slice);
        let sums = search
            .guides
            .iter()
            .map(|guide| Sum::greedy(&search, parts, among, guide).parts);
        conclude(subgraph, sums.collect())
    };
    let nests = graph
        .nests
        .iter()
        .copied()
        .zip(nests.iter().map(nest_proof))
        .collect();
    notes.extend(search.notes());
    Analysis {
        function,
        nests,
        notes,
        optional_operations,
        unused_reuse,
        ..Analysis::default()
    }
}
