//! Advises each nest of a function, and bounds its loads from above.

use iolb_poly::isl;
use iolb_poly::kernel::Kernel;
use iolb_poly::model::{Node, Note, OpId, Program};
use itertools::Itertools;

use crate::advice::{Advice, Loads, NestAdvice, PieceAdvice, TileSizes};
use crate::blocks::Registers;
use crate::cache::Caches;
use crate::choose::{Choice, choose};
use crate::geometry::Geometry;
use crate::nest::{Nest, Source};
use crate::path::{Path, paths_as_written};
use crate::refusal::Refusal;
use crate::traffic::{footprint, loads_at_most};
use crate::tuning::ADVICE_BUDGET;

/// The exact number of inputs of a nest or, for `None`, of the function, where it is known.
pub type Inputs<'a> = &'a (dyn Fn(Option<OpId>) -> Option<u128> + Sync);

/// Chooses a loop order and tile sizes for each nest. `sizes` is indexed by `SizeId`, and may be
/// short. The advice is legal at all sizes, and tuned for those that are given.
pub fn advise(program: &Program, caches: &Caches, sizes: &[Option<i64>]) -> Advice {
    let source = Source {
        program,
        tables: &Default::default(),
    };
    Advisor {
        source,
        caches,
        sizes,
        inputs: &|_| None,
    }
    .function()
}

/// [`advise`], but only where the advice can be applied.
pub fn advise_kernel(
    Kernel { program, tables }: &Kernel,
    caches: &Caches,
    sizes: &[Option<i64>],
    inputs: Inputs,
) -> Advice {
    Advisor {
        source: Source { program, tables },
        caches,
        sizes,
        inputs,
    }
    .function()
}

struct Advisor<'a> {
    source: Source<'a>,
    caches: &'a Caches,
    sizes: &'a [Option<i64>],
    inputs: Inputs<'a>,
}

impl Advisor<'_> {
    fn function(&self) -> Advice {
        let _span = tracing::debug_span!("tile advice").entered();
        let program = self.source.program;
        let is_branch = |node: &Node| matches!(node, Node::Branch(_));
        let outer = program
            .body
            .iter()
            .flat_map(|node| node.walk(is_branch))
            .filter(|node| !is_branch(node));
        // A loop and the loops over the lanes of the vectors that it carries are one nest.
        let is_loop = |node: &Node| matches!(node, Node::Loop(_));
        let outer = outer.cloned().collect_vec();
        let outer = outer
            .chunk_by(|a, b| is_loop(a) && is_loop(b) && a.origin() == b.origin())
            .collect_vec();
        let notes = program
            .notes
            .iter()
            .sorted_by_key(|note| note.origin.op)
            .collect_vec();
        let mut total = vec![Loads::default(); self.caches.levels.len()];
        let (mut nests, mut words) = (Vec::new(), 0u128);
        for (at, nodes) in outer.iter().enumerate() {
            let (loads, footprint) = match &nodes[0] {
                Node::Loop(root) => {
                    let note = first_note(
                        &notes,
                        root.origin.op,
                        outer.get(at + 1).map(|next| next[0].origin().op),
                    );
                    let (nest, footprint) = isl::session(ADVICE_BUDGET, || self.nest(nodes, note));
                    let loads = nest.loads.clone();
                    nests.push(nest);
                    (loads, footprint)
                }
                Node::Statement(statement) => {
                    let reads = statement.must_read.len() as u128;
                    (
                        vec![
                            Loads {
                                as_written: reads,
                                tiled: reads
                            };
                            total.len()
                        ],
                        reads + 1,
                    )
                }
                Node::Branch(_) | Node::Clobber(_) => (Vec::new(), 0),
            };
            let sums = total.iter().zip(loads).map(|(a, b)| {
                Some(Loads {
                    as_written: a.as_written.checked_add(b.as_written)?,
                    tiled: a.tiled.checked_add(b.tiled)?,
                })
            });
            total = sums.collect::<Option<_>>().unwrap_or_default();
            words = words.saturating_add(footprint);
        }
        if !notes.is_empty() {
            total.clear();
        }
        let widest = program
            .buffers
            .iter()
            .map(|buffer| buffer.element_bytes)
            .max();
        self.where_all_fits(&mut total, None, words, widest.unwrap_or(1).max(1).into());
        Advice {
            nests,
            loads: total,
        }
    }

    /// Also at least the words that it touches.
    fn nest(&self, root: &[Node], note: Option<&Note>) -> (NestAdvice, u128) {
        let mut advice = NestAdvice {
            origin: root[0].origin(),
            pieces: Vec::new(),
            missed: None,
            loads: Vec::new(),
        };
        if let Some(note) = note {
            advice.missed = Some(self.source.inexact(note.origin).message);
            return (advice, 0);
        }
        let written = self
            .caches
            .levels
            .first()
            .and_then(|_| self.source.as_written(root).ok());
        let geometry = written.as_ref().and_then(|nest| self.geometry(nest));
        let words = geometry.as_ref().map_or(u128::MAX, |geometry| {
            footprint(geometry, &paths_as_written(geometry.nest))
        });
        let tiled = self.tile(root, words, &mut advice.pieces);
        let tiled = tiled.unwrap_or_else(|refusal| {
            advice.missed = Some(refusal.message);
            None
        });
        if let Some(written) = &geometry {
            advice.loads = self.loads(written, tiled).unwrap_or_default();
            self.where_all_fits(
                &mut advice.loads,
                Some(root[0].origin().op),
                words,
                written.nest.word_bytes(),
            );
        }
        (advice, words)
    }

    /// Fills in the pieces, and returns their schedule if they have sizes.
    fn tile<'a>(
        &'a self,
        root: &'a [Node],
        words: u128,
        pieces: &mut Vec<PieceAdvice>,
    ) -> Result<Option<(Nest<'a>, Vec<Path>)>, Refusal> {
        let nest = self.source.movable(root)?;
        if !self.source.tables.exact_nests.contains_key(&nest.origin.op) {
            self.check_results(root)?;
        }
        let machine = self.caches.machine(nest.word_bytes());
        let fits = machine
            .levels
            .first()
            .is_some_and(|&cache| words <= cache.into());
        match choose(&nest, &machine, self.sizes, fits)? {
            Choice::Numeric(tilings, paths) => {
                pieces.extend(
                    tilings
                        .into_iter()
                        .filter_map(|tiling| PieceAdvice::numeric(&nest, tiling)),
                );
                Ok(Some((nest, paths)))
            }
            Choice::Symbolic(tiles) => {
                pieces.extend(tiles.into_iter().map(|(band, tile)| PieceAdvice {
                    loads_per_iteration: Some(tile.loads_per_iteration),
                    ..PieceAdvice::new(&nest, band, tile.order, TileSizes::Symbolic(tile.sizes))
                }));
                Ok(None)
            }
        }
    }

    /// A tiled nest only computes what it stores, so each value of a plain program must be used.
    fn check_results(&self, root: &[Node]) -> Result<(), Refusal> {
        let statements = || {
            root.iter()
                .flat_map(|node| node.walk(|_| true))
                .filter_map(|node| match node {
                    Node::Statement(statement) => Some(statement),
                    _ => None,
                })
        };
        let read = statements()
            .flat_map(|statement| &statement.must_read)
            .map(|read| read.buffer)
            .collect_vec();
        let leaves = |buffer: iolb_poly::model::BufferId| {
            self.source.program.buffers[buffer.0].is_register && !read.contains(&buffer)
        };
        match statements().find(|statement| {
            statement
                .write
                .as_ref()
                .is_none_or(|write| leaves(write.buffer))
        }) {
            Some(at) => Err(Refusal::new(
                at.origin,
                format!(
                    "a value at {} leaves the nest or is unused; keep it in memory",
                    at.origin
                ),
            )),
            None => Ok(()),
        }
    }

    fn geometry<'a>(&self, nest: &'a Nest<'a>) -> Option<Geometry<'a>> {
        Geometry::new(nest, &|size| *self.sizes.get(size.0)?)
    }

    fn loads(&self, written: &Geometry, tiled: Option<(Nest, Vec<Path>)>) -> Option<Vec<Loads>> {
        let (nest, paths) = (written.nest, paths_as_written(written.nest));
        let tiled = match &tiled {
            Some((moved, paths)) => Some((self.geometry(moved)?, paths)),
            None => None,
        };
        let loads = self.caches.levels.iter().map(|level| {
            let words = level.words(nest.word_bytes());
            // As written, vectors are arrays. Within a tile's blocks they must stay in the cache.
            let as_written = loads_at_most(
                written,
                &paths,
                Registers {
                    lanes: 0,
                    ..nest.registers
                },
                words,
            )?;
            let tiled = tiled.as_ref().map_or(Some(as_written), |(moved, paths)| {
                loads_at_most(moved, paths, nest.registers, words)
            })?;
            Some(Loads { as_written, tiled })
        });
        loads.collect()
    }

    /// A cache that holds all the data loads each input once, in any order.
    fn where_all_fits(
        &self,
        loads: &mut [Loads],
        nest: Option<OpId>,
        words: u128,
        word_bytes: u64,
    ) {
        for (loads, level) in loads.iter_mut().zip(&self.caches.levels) {
            if let (Some(inputs), true) =
                ((self.inputs)(nest), words <= level.words(word_bytes).into())
            {
                let tiled = if loads.tiled == loads.as_written {
                    inputs
                } else {
                    loads.tiled
                };
                *loads = Loads {
                    as_written: inputs,
                    tiled,
                };
            }
        }
    }
}

fn first_note<'a>(sorted: &[&'a Note], start: OpId, end: Option<OpId>) -> Option<&'a Note> {
    let note = *sorted.get(sorted.partition_point(|note| note.origin.op < start))?;
    end.is_none_or(|end| end <= start || note.origin.op < end)
        .then_some(note)
}
