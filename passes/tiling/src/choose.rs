//! The schedule of one nest, or of several that are fused.

use std::collections::BTreeSet;

use iolb_poly::model::{Node, Origin};
use itertools::Itertools;

use crate::advice::{PieceAdvice, TileSizes};
use crate::cache::Caches;
use crate::cost::{Path, paths};
use crate::dependence::Dependences;
use crate::directive::Directive;
use crate::distribute::schedule;
use crate::nest::{Nest, Source};
use crate::plan::{self, Detail};
use crate::refusal::Refusal;
use crate::schedule::times;
use crate::search::{self, Candidate, Goal};
use crate::storage::expansions;
use crate::temporaries::{mark_webs, may_expand, movable};
use crate::tuning::SIMPLICITY;

#[derive(Clone, Copy)]
pub(crate) struct Chooser<'a> {
    pub source: Source<'a>,
    pub caches: &'a Caches,
    pub sizes: &'a [Option<i64>],
}

#[derive(Default)]
pub(crate) struct Choice {
    pub pieces: Vec<(PieceAdvice, Option<Detail>)>,
    /// Why there are none.
    pub missed: Option<String>,
    /// The new schedule, if there is one and all sizes are known.
    pub paths: Option<Vec<Path>>,
    /// An estimate for the new schedule, or else for the old one.
    pub misses: f64,
    /// Whether another search is not worth its time.
    is_final: bool,
}

impl Chooser<'_> {
    /// `nodes` are the program's loops at `roots`, which touch at most `words` elements.
    pub fn choose(self, roots: &[Origin], nodes: &[Node], words: u128) -> Choice {
        let chosen = self.source.region(roots, nodes).and_then(|region| {
            let mut nest = movable(self.source, &region, false)?;
            if region.exact.is_empty() {
                self.check_results(nodes)?;
            }
            let machine = &self.caches.machine(nest.word_bytes());
            let goal = Goal {
                machine,
                sizes: self.sizes,
                may_place: !region.exact.is_empty(),
                must_fuse: roots.len() > 1,
                fits: machine
                    .levels
                    .first()
                    .is_some_and(|&cache| words <= cache.into()),
            };
            let plain = self.search(&mut nest, roots, goal, false);
            if plain.is_final || !may_expand(&nest, &region) {
                return Ok(plain);
            }
            let expanded = movable(self.source, &region, true)
                .ok()
                .filter(|nest| plan::expansion(nest).is_some());
            let expanded = expanded.map(|mut nest| self.search(&mut nest, roots, goal, true));
            Ok(expanded
                .filter(|new| !new.pieces.is_empty() && SIMPLICITY * new.misses < plain.misses)
                .unwrap_or(plain))
        });
        chosen.unwrap_or_else(Choice::from)
    }

    fn search(self, nest: &mut Nest, roots: &[Origin], goal: Goal, expand: bool) -> Choice {
        if goal.machine.levels.is_empty() {
            return self
                .symbolic(nest, goal, expand)
                .unwrap_or_else(Choice::from);
        }
        mark_webs(nest);
        let found = match search::numeric(nest, goal) {
            Ok(found) => found,
            Err(refusal) => return refusal.into(),
        };
        let Candidate {
            mut directives,
            misses,
            ..
        } = match found.best {
            Ok(best) => best,
            Err(refusal) => {
                return Choice {
                    misses: found.as_written,
                    is_final: found.is_final,
                    ..refusal.into()
                };
            }
        };
        for directive in &mut directives {
            (directive.expand, directive.fuse) = (expand, roots.len() - 1);
            directive.tiling.at = if roots.len() > 1 {
                roots[0]
            } else {
                directive.tiling.at
            };
        }
        Choice {
            paths: self.paths(nest, &directives),
            pieces: directives
                .into_iter()
                .filter_map(|directive| plan::piece(self.source, nest, roots, directive))
                .collect(),
            missed: None,
            misses,
            is_final: found.is_final,
        }
    }

    /// With nothing to count, the tiles with more axes are taken to be the better ones.
    fn symbolic(self, nest: &Nest, goal: Goal, expand: bool) -> Result<Choice, Refusal> {
        let piece = |(band, tile): (_, search::SymbolicTile)| {
            let (loops, at) = (plan::loop_names(nest, band), nest[band.innermost].origin);
            let directive = Directive {
                expand,
                ..crate::Tiling {
                    at,
                    order: tile.order.clone(),
                    levels: Vec::new(),
                }
                .into()
            };
            let piece = PieceAdvice {
                origin: at,
                loops,
                order: tile.order,
                sizes: TileSizes::Symbolic(tile.sizes),
                loads_per_iteration: Some(tile.loads_per_iteration),
            };
            (
                piece,
                expand.then(|| Detail {
                    directive,
                    steps: plan::expansion(nest).into_iter().collect(),
                }),
            )
        };
        let pieces = search::symbolic(nest, goal)?
            .into_iter()
            .map(piece)
            .collect_vec();
        let widest = pieces
            .iter()
            .map(|(piece, _)| piece.loops.len())
            .max()
            .unwrap_or(0);
        let is_final = nest.block_ids().all(|block| nest[block].depth() <= widest);
        Ok(Choice {
            pieces,
            misses: 0.5f64.powi(widest as i32),
            is_final,
            ..Choice::default()
        })
    }

    fn paths(self, nest: &Nest, directives: &[Directive]) -> Option<Vec<Path>> {
        let schedule = schedule(&Dependences::new(nest), directives).ok()?;
        let storage = expansions(nest, &times(&schedule)).ok()?;
        paths(nest, &schedule, Some(&storage), &|size| {
            *self.sizes.get(size.0)?
        })
    }

    /// A tiled nest only computes what it stores, so each value of a plain program must be used.
    fn check_results(self, nodes: &[Node]) -> Result<(), Refusal> {
        let statements = || {
            nodes
                .iter()
                .flat_map(|node| node.walk(|_| true))
                .filter_map(|node| match node {
                    Node::Statement(statement) => Some(statement),
                    _ => None,
                })
        };
        let read: BTreeSet<_> = statements()
            .flat_map(|statement| &statement.must_read)
            .map(|read| read.buffer)
            .collect();
        let is_used = |buffer: iolb_poly::model::BufferId| {
            read.contains(&buffer) || !self.source.program.buffers[buffer.0].is_register
        };
        let is_needed = |it: &&iolb_poly::model::Statement| {
            it.write
                .as_ref()
                .map_or(it.must_read.is_empty(), |write| is_used(write.buffer))
        };
        match statements().find(|statement| !is_needed(statement)) {
            Some(unused) => {
                let at = self.source.tables.place(unused.origin);
                Err(Refusal::new(
                    unused.origin,
                    format!("a value at {at} leaves the nest or is unused; keep it in memory"),
                ))
            }
            None => Ok(()),
        }
    }
}

impl From<Refusal> for Choice {
    fn from(refusal: Refusal) -> Self {
        Self {
            missed: Some(refusal.message),
            misses: f64::INFINITY,
            ..Self::default()
        }
    }
}
