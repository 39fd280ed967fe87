//! One analysis: from a program to its graph, the parts, their sums and what is concluded.

use std::cell::OnceCell;

use iolb_poly::dataflow::{self, Provenance};
use iolb_poly::graph::Graph;
use iolb_poly::model::{Origin, Program};
use iolb_poly::sums;
use itertools::Itertools;

use crate::conclusion::Conclusion;
use crate::displaced::Displaced;
use crate::findings::{Choices, Findings};
use crate::guides::{self, Guides};
use crate::optional::OptionalOperations;
use crate::places::Places;
use crate::proof::Bound;
use crate::reductions::{Freed, Freedom, Sums};
use crate::request::{Analysis, Request};
use crate::search::Search;
use crate::subgraph::{self, Instances, Subgraph};
use crate::traffic::{Outputs, Scales, Traffic};
use crate::widths::Widths;
use crate::{combine, constants, order};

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
    graph: &'a Graph,
    provenance: &'a [Provenance],
    instances: Instances,
    function: Subgraph,
    nests: Vec<Subgraph>,
}

/// Must run in an isl session.
pub fn prove(program: &Program, request: &Request, purpose: Purpose) -> Analysis {
    let (displaced, undisturbed) = Displaced::split(program, &request.tables);
    let (mut graph, provenance) = dataflow::build_traced(&undisturbed);
    constants::drop_their_edges(&mut graph, program);
    let _span = tracing::info_span!("bounds").entered();
    let mut counting = Search::new(&graph, Vec::new());
    let mut prover = Prover {
        program,
        request,
        graph: &graph,
        provenance: &provenance,
        instances: subgraph::instances(&counting, graph.statements()),
        function: Subgraph::default(),
        nests: Vec::new(),
    };
    let (freed, widths) = prover.freed(match request.reassociate {
        true => Freedom::Everywhere,
        false => Freedom::WhereTheIrSays,
    });
    let guides = prover.guides(&widths);
    counting.guides.clone_from(&guides.points);
    prover.count(&counting, &displaced);
    let analysis = prover.conclude((&freed, &widths), &guides, purpose);
    let notes = program.notes.iter().chain(&freed.graph.notes).cloned();
    let notes = notes.chain(counting.notes()).chain(analysis.notes);
    Analysis {
        notes: notes.sorted().dedup().collect(),
        word_bytes: widths.word_bytes,
        main_bytes: (prover.function).main_bytes(program, &graph, &guides.points[guides.telling]),
        cache_words: request.cache.map(|cache| cache.words(widths.word_bytes)),
        dataflow: request.dump_dataflow.then(|| graph.to_dot(&program.name)),
        ..analysis
    }
}

impl Prover<'_> {
    fn freed(&self, freedom: Freedom) -> (Freed, Widths) {
        let (tables, implied) = (&self.request.tables, OnceCell::new());
        let table = (tables.sums.as_ref())
            .unwrap_or_else(|| implied.get_or_init(|| sums::implied_by(self.program)));
        let freed = Freed::new(
            self.graph,
            &Sums::new(self.graph, self.provenance, table, freedom),
        );
        let widths = Widths::new(self.program, tables, self.provenance, &freed);
        (freed, widths)
    }

    fn guides(&self, widths: &Widths) -> Guides {
        let (request, counts) = (self.request, self.instances.values().collect_vec());
        let words = request.cache.map(|cache| cache.words(widths.word_bytes));
        let words = words.filter(|&words| words >= 1);
        let mut guides =
            guides::choose(self.graph, &counts, &request.sizes, &request.assumed, words);
        let fits = request
            .cache
            .into_iter()
            .cartesian_product(widths.distinct());
        guides.add_caches(fits.map(|(cache, bits)| cache.values(bits, widths.word_bytes)));
        guides
    }

    /// Counts the inputs and operations of the function and of each nest.
    fn count(&mut self, search: &Search, displaced: &Displaced) {
        let (graph, instances) = (self.graph, &self.instances);
        let statements = (graph.statements()).into_group_map_by(|&id| graph.family(id).nest());
        let subgraph = |nest: &Origin| {
            let own = statements
                .get(&Some(nest.op))
                .map_or(&[][..], Vec::as_slice);
            displaced.deduct(
                Subgraph::nest(search, instances, nest.op, own),
                search,
                instances,
            )
        };
        self.nests = graph.nests.iter().map(subgraph).collect();
        self.function = displaced.deduct(Subgraph::function(search, instances), search, instances);
    }

    fn find(&self, search: &Search, model: (&Freed, &Widths)) -> Findings {
        Findings::new(
            search,
            model,
            (&self.instances, &self.nests),
            self.request.cache,
        )
    }

    fn scales<'s>(&'s self, search: &'s Search<'s>, widths: &'s Widths) -> Scales<'s> {
        let (program, tables) = (self.program, &self.request.tables);
        Scales {
            program,
            tables,
            provenance: self.provenance,
            search,
            widths,
            outputs: Outputs::new(program, tables, self.graph, self.provenance),
        }
    }

    fn conclude(
        &self,
        (freed, widths): (&Freed, &Widths),
        guides: &Guides,
        purpose: Purpose,
    ) -> Analysis {
        let (request, search) = (
            self.request,
            Search::new(&freed.graph, guides.points.clone()),
        );
        let mut analysis = Analysis::default();
        let optional =
            OptionalOperations::count(self.program, &guides.points[0], &mut analysis.notes);
        let found = self.find(&search, (freed, widths));
        let places = request
            .explain
            .then(|| Places::new(&freed.graph, &request.tables));
        let scales = purpose.numbers.then(|| self.scales(&search, widths));
        let mut conclude = |subgraph: &Subgraph, among: &[usize], sums: Choices| {
            let tally = scales.as_ref().map(|scales| {
                scales.tally(
                    subgraph,
                    &found.parts,
                    &found.with_sums_in_bits(&search, among, &sums),
                )
            });
            (analysis.traffic).insert(subgraph.nest, Traffic::new(tally, widths, &request.sizes));
            let conclusion = Conclusion {
                search: &search,
                optional: &subgraph
                    .nest
                    .map_or(optional.clone(), |op| optional.within(op)),
                subgraph,
                parts: &found.parts,
                sums,
                standard_guides: guides.standard,
                word_bytes: widths.word_bytes,
            };
            Bound {
                general: conclusion.proof(places.as_ref()),
                ..Bound::default()
            }
        };
        let all = (0..found.parts.len()).collect_vec();
        analysis.function = conclude(&self.function, &all, found.sums.clone());
        // Run alone, a nest never joins the partial sums of a reduction that ends after it.
        let within = all.into_iter().into_group_map_by(|&at| {
            let part = &found.parts[at];
            part.nest(&freed.graph).filter(|&nest| {
                part.charged.iter().all(|(id, _)| {
                    !freed.running.contains_key(&id) || freed.graph.family(id).nest() == Some(nest)
                })
            })
        });
        let nests = self.nests.iter().map(|nest| {
            let among = within.get(&nest.nest).map_or(&[][..], Vec::as_slice);
            conclude(nest, among, combine::each(&search, &found.parts, among))
        });
        analysis.nests = self.graph.nests.iter().copied().zip(nests).collect();
        analysis.notes.extend(search.notes());
        // Without a table, nothing tells a sum from any other statement.
        if purpose.order && !request.reassociate && request.tables.sums.is_some() {
            analysis.ordered_sums = self.ordered_sums(&found, guides);
        }
        Analysis {
            optional_operations: optional,
            unused_reuse: found.unused_reuse,
            ..analysis
        }
    }

    /// The sums without whose order the bound would be much lower.
    fn ordered_sums(&self, found: &Findings, guides: &Guides) -> Vec<Origin> {
        let ordered = order::Proved::new(&self.function, found, guides);
        if !ordered.may_rest_on_order() {
            return Vec::new();
        }
        let (freed, widths) = self.freed(Freedom::Everywhere);
        if !ordered.follows_any(&freed.chains) {
            return Vec::new();
        }
        let search = Search::new(&freed.graph, guides.points.clone());
        let free = self.find(&search, (&freed, &widths));
        ordered.sums_that_matter(&order::Proved::new(&self.function, &free, guides), &freed)
    }
}
