//! One analysis: from a program to its graph, the parts, their sums and what is concluded.

use std::collections::{BTreeMap, BTreeSet};

use iolb_poly::count::count;
use iolb_poly::dataflow::{self, Provenance};
use iolb_poly::graph::{FamilyId, Graph};
use iolb_poly::model::{OpId, Origin, Program};
use iolb_poly::sums;
use itertools::Itertools;

use crate::candidates::Candidates;
use crate::conclusion::Conclusion;
use crate::displaced::Displaced;
use crate::guides::{self, Guides};
use crate::optional::OptionalOperations;
use crate::part::Part;
use crate::places::Places;
use crate::proof::Bound;
use crate::reductions::{Freed, Freedom, Sums};
use crate::request::{Analysis, Request};
use crate::search::Search;
use crate::subgraph::{Instances, Subgraph};
use crate::traffic::{Outputs, Scales, Traffic};
use crate::widths::Widths;
use crate::{combine, constants, order, reuse};

/// The size of a word where no value is read.
const DEFAULT_WORD_BYTES: u32 = 8;

/// What an analysis is for, beside the formulas.
#[derive(Clone, Copy, Default)]
pub struct Purpose {
    /// Whether enough sizes are known for bytes and stores.
    pub numbers: bool,
    /// Whether to find out what the bound owes to the order of sums.
    pub order: bool,
}

/// The graph as it is written, and all that is counted on it.
struct Prover<'a> {
    program: &'a Program,
    request: &'a Request,
    provenance: &'a [Provenance],
    displaced: Displaced,
    counting: Search<'a>,
    instances: Instances,
    nests: Vec<Subgraph>,
    word_bytes: u32,
}

/// What the rules find in one graph.
struct Found {
    parts: Vec<Part>,
    /// Those that the function adds up.
    sums: Choices,
    unused_reuse: Vec<Origin>,
}

/// Must run in an isl session.
pub fn prove(program: &Program, request: &Request, purpose: Purpose) -> Analysis {
    let (displaced, undisturbed) = Displaced::split(program, &request.tables);
    let (mut graph, provenance) = dataflow::build_traced(&undisturbed);
    constants::drop_their_edges(&mut graph, program);
    let _span = tracing::info_span!("bounds").entered();
    let counting = Search::new(&graph, Vec::new());
    let mut prover = Prover {
        program,
        request,
        provenance: &provenance,
        instances: instances(&counting, graph.statements()),
        counting,
        displaced,
        nests: Vec::new(),
        word_bytes: graph.word_bytes.unwrap_or(DEFAULT_WORD_BYTES).max(1),
    };
    let (freed, widths) = prover.freed(match request.reassociate {
        true => Freedom::Everywhere,
        false => Freedom::WhereTheIrSays,
    });
    let guides = prover.guides(&widths);
    prover.counting.guides.clone_from(&guides.points);
    prover.nests = prover.nest_subgraphs();
    let mut analysis = prover.conclude(&freed, &widths, &guides, purpose);
    let notes = program.notes.iter().chain(&freed.graph.notes).cloned();
    let notes = notes.chain(prover.counting.notes()).chain(analysis.notes);
    analysis.notes = notes.sorted().dedup().collect();
    analysis.word_bytes = prover.word_bytes;
    analysis.cache_words = request.cache.map(|cache| cache.words(prover.word_bytes));
    analysis.dataflow = request.dump_dataflow.then(|| graph.to_dot(&program.name));
    analysis
}

fn instances(search: &Search, statements: impl Iterator<Item = FamilyId>) -> Instances {
    let counted = |id| {
        Some((
            id,
            search.tally(id, 1, || count(&search.graph.family(id).domain))?,
        ))
    };
    statements.filter_map(counted).collect()
}

impl Prover<'_> {
    fn graph(&self) -> &Graph {
        self.counting.graph
    }

    fn freed(&self, freedom: Freedom) -> (Freed, Widths) {
        let (tables, implied) = (&self.request.tables, std::cell::OnceCell::new());
        let table = (tables.sums.as_ref())
            .unwrap_or_else(|| implied.get_or_init(|| sums::implied_by(self.program)));
        let sums = Sums::new(self.graph(), self.provenance, table, freedom);
        let freed = Freed::new(self.graph(), &sums);
        let widths = Widths::new(self.program, tables, self.provenance, &freed);
        (freed, widths)
    }

    fn guides(&self, widths: &Widths) -> Guides {
        let cache = self.request.cache;
        let words = cache.map(|cache| cache.words(self.word_bytes));
        let counts = self.instances.values().collect_vec();
        let words = words.filter(|&words| words >= 1);
        let mut guides = guides::choose(
            self.graph(),
            &counts,
            &self.request.sizes,
            &self.request.assumed,
            words,
        );
        let fits = |cache: crate::Cache| {
            widths
                .distinct()
                .into_iter()
                .map(move |it| cache.values(it))
        };
        guides.add_caches(cache.into_iter().flat_map(fits));
        guides
    }

    fn nest_subgraphs(&self) -> Vec<Subgraph> {
        let graph = self.graph();
        let statements = (graph.statements()).into_group_map_by(|&id| graph.family(id).nest());
        let subgraph = |nest: &Origin| {
            let own = statements
                .get(&Some(nest.op))
                .map_or(&[][..], Vec::as_slice);
            let nest = Subgraph::nest(&self.counting, &self.instances, nest.op, own);
            self.displaced.deduct(nest, &self.counting, &self.instances)
        };
        graph.nests.iter().map(subgraph).collect()
    }

    fn search(&self, search: &Search, freed: &Freed, widths: &Widths) -> Found {
        let mut statements = instances(search, freed.terms.iter().copied());
        let unsplit = self
            .instances
            .iter()
            .filter(|(id, _)| !freed.chains.contains(id));
        statements.extend(unsplit.map(|(&id, count)| (id, count.clone())));
        let mut candidates = Candidates::new(search, &freed.weightless, widths);
        candidates.find(&statements, &self.nests);
        let unused_reuse = reuse::unused(search, &statements, &self.nests, &candidates.bounded);
        let _span = tracing::info_span!("combination").entered();
        let sums = combine::with_remainders(search, &mut candidates);
        Found {
            parts: candidates.parts,
            sums,
            unused_reuse,
        }
    }

    fn conclude(
        &self,
        freed: &Freed,
        widths: &Widths,
        guides: &Guides,
        purpose: Purpose,
    ) -> Analysis {
        let (program, request) = (self.program, self.request);
        let search = Search::new(&freed.graph, guides.points.clone());
        let mut analysis = Analysis::default();
        let optional = OptionalOperations::count(program, &guides.points[0], &mut analysis.notes);
        let Found {
            parts,
            sums,
            unused_reuse,
        } = self.search(&search, freed, widths);
        let function = Subgraph::function(&self.counting, &self.instances);
        let function = self
            .displaced
            .deduct(function, &self.counting, &self.instances);
        if purpose.order && !request.reassociate {
            analysis.ordered_sums = self.ordered_sums(&function, &parts, &sums, guides);
        }
        let places = request
            .explain
            .then(|| Places::new(&freed.graph, &request.tables));
        let scales = purpose.numbers.then(|| Scales {
            program,
            tables: &request.tables,
            provenance: self.provenance,
            search: &search,
            widths,
            outputs: Outputs::new(program, &request.tables, self.graph(), self.provenance),
            word_bytes: self.word_bytes,
        });
        let weighed = combine::in_bits(&parts, widths, request.cache, self.word_bytes);
        let least_bits = widths
            .distinct()
            .first()
            .copied()
            .unwrap_or(8 * self.word_bytes);
        let mut conclude = |subgraph: &Subgraph, among: &[usize], sums: Choices| {
            let tally = scales.as_ref().map(|scales| {
                let by_bits = weighed
                    .iter()
                    .flat_map(|parts| combine::each(&search, parts, among));
                scales.tally(subgraph, &parts, &by_bits.chain(sums.clone()).collect_vec())
            });
            let traffic = Traffic::new(tally, least_bits, self.word_bytes, &request.sizes);
            analysis.traffic.insert(subgraph.nest, traffic);
            let conclusion = Conclusion {
                search: &search,
                optional: &subgraph
                    .nest
                    .map_or(optional.clone(), |op| optional.within(op)),
                subgraph,
                parts: &parts,
                sums,
                standard_guides: guides.standard,
            };
            Bound {
                general: conclusion.proof(places.as_ref()),
                ..Bound::default()
            }
        };
        let function = conclude(&function, &(0..parts.len()).collect_vec(), sums);
        let within: BTreeMap<Option<OpId>, _> = ((0..parts.len())
            .into_group_map_by(|&at| parts[at].nest(&freed.graph))
            .into_iter())
        .collect();
        let nests = self.nests.iter().map(|subgraph| {
            let among = within.get(&subgraph.nest).map_or(&[][..], Vec::as_slice);
            conclude(subgraph, among, combine::each(&search, &parts, among))
        });
        let nests = self.graph().nests.iter().copied().zip(nests).collect();
        analysis.notes.extend(search.notes());
        Analysis {
            function,
            nests,
            optional_operations: optional,
            unused_reuse,
            ..analysis
        }
    }

    /// The sums without whose order the bound would be much lower.
    fn ordered_sums(
        &self,
        function: &Subgraph,
        parts: &[Part],
        sums: &Choices,
        guides: &Guides,
    ) -> Vec<Origin> {
        let ordered = order::Proved::new(function, parts, sums, guides);
        if !ordered.may_rest_on_order() {
            return Vec::new();
        }
        let (freed, widths) = self.freed(Freedom::Everywhere);
        if !ordered.follows_any(&freed.chains) {
            return Vec::new();
        }
        let search = Search::new(&freed.graph, guides.points.clone());
        let Found { parts, sums, .. } = self.search(&search, &freed, &widths);
        ordered.sums_that_matter(&order::Proved::new(function, &parts, &sums, guides), &freed)
    }
}

/// For each guide, the indices of some parts.
type Choices = Vec<BTreeSet<usize>>;
