//! Advice for a whole function, as plain data.

use std::fmt;

use iolb_poly::model::{Loop, Node, Note, OpId, Origin, Program};
use itertools::Itertools;

use crate::cache::Caches;
use crate::choose::{Choice, choose};
use crate::geometry::Geometry;
use crate::nest::Nest;
use crate::path::{Path, paths};
use crate::plan::{Band, Refusal, Tiling, as_written};
use crate::traffic::loads_at_most;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Advice {
    /// One for each outermost loop, in the order of the source.
    pub nests: Vec<NestAdvice>,
    /// For the whole function, like [`NestAdvice::loads`].
    pub loads: Vec<Loads>,
}

/// Upper bounds on the words that a cache with optimal replacement and lines of one word loads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Loads {
    pub as_written: u128,
    /// The same as `as_written` where there is no advice.
    pub tiled: u128,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NestAdvice {
    /// The outermost loop.
    pub origin: Origin,
    pub pieces: Vec<PieceAdvice>,
    /// Why there are no pieces.
    pub missed: Option<String>,
    /// One for each of [`Caches::levels`]. Empty if a size or the effect of some code is unknown.
    pub loads: Vec<Loads>,
}

/// How to tile a band: the loop at `origin` and some loops around it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PieceAdvice {
    pub origin: Origin,
    /// The names of the band's loops, the outermost first.
    pub loops: Vec<String>,
    /// As in [`Tiling::order`].
    pub order: Vec<usize>,
    pub sizes: TileSizes,
    /// With symbolic sizes, the leading term of the loads of one iteration.
    pub loads_per_iteration: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TileSizes {
    /// As in [`Tiling::levels`].
    Levels(Vec<Vec<u64>>),
    /// Formulas in `S`, in SymPy syntax.
    Symbolic(Vec<String>),
}

/// Chooses a loop order and tile sizes for each nest. `sizes` is indexed by `SizeId`, and may be
/// short. The advice is legal at all sizes, and tuned for those that are given.
pub fn advise(program: &Program, caches: &Caches, sizes: &[Option<i64>]) -> Advice {
    let _span = tracing::debug_span!("tile advice").entered();
    let outer = outer_nodes(&program.body);
    let mut notes = program.notes.iter().collect_vec();
    notes.sort_by_key(|note| note.origin.op);
    let mut total = vec![Loads::default(); caches.levels.len()];
    let mut nests = Vec::new();
    for (at, node) in outer.iter().enumerate() {
        let loads = match node {
            Node::Loop(root) => {
                let end = outer.get(at + 1).map(|next| origin(next).op);
                let note = first_note(&notes, root.origin.op, end);
                let nest = advise_nest(program, root, note, caches, sizes);
                let loads = nest.loads.clone();
                nests.push(nest);
                loads
            }
            Node::Statement(statement) => {
                let reads = statement.must_read.len() as u128;
                vec![
                    Loads {
                        as_written: reads,
                        tiled: reads
                    };
                    total.len()
                ]
            }
            Node::Branch(_) | Node::Clobber(_) => Vec::new(),
        };
        let sums = total.iter().zip(loads).map(|(a, b)| {
            Some(Loads {
                as_written: a.as_written.checked_add(b.as_written)?,
                tiled: a.tiled.checked_add(b.tiled)?,
            })
        });
        total = sums.collect::<Option<_>>().unwrap_or_default();
    }
    if !notes.is_empty() {
        total.clear();
    }
    Advice {
        nests,
        loads: total,
    }
}

/// The nodes in no loop, with branches replaced by both their bodies.
fn outer_nodes(body: &[Node]) -> Vec<&Node> {
    let (mut found, mut pending) = (Vec::new(), body.iter().rev().collect_vec());
    while let Some(node) = pending.pop() {
        match node {
            Node::Branch(branch) => {
                pending.extend(branch.then_body.iter().chain(&branch.else_body).rev())
            }
            _ => found.push(node),
        }
    }
    found
}

fn origin(node: &Node) -> Origin {
    match node {
        Node::Loop(inner) => inner.origin,
        Node::Branch(inner) => inner.origin,
        Node::Statement(inner) => inner.origin,
        Node::Clobber(inner) => inner.origin,
    }
}

fn first_note<'a>(sorted: &[&'a Note], start: OpId, end: Option<OpId>) -> Option<&'a Note> {
    let note = *sorted.get(sorted.partition_point(|note| note.origin.op < start))?;
    end.is_none_or(|end| end <= start || note.origin.op < end)
        .then_some(note)
}

fn advise_nest(
    program: &Program,
    root: &Loop,
    note: Option<&Note>,
    caches: &Caches,
    sizes: &[Option<i64>],
) -> NestAdvice {
    let mut advice = NestAdvice {
        origin: root.origin,
        pieces: Vec::new(),
        missed: None,
        loads: Vec::new(),
    };
    let nest = match note {
        Some(Note { origin, .. }) => Err(Refusal::new(
            *origin,
            format!("the effect of {origin} is not known exactly"),
        )),
        None => Nest::new(program, root),
    };
    let nest = match nest {
        Ok(nest) => nest,
        Err(refusal) => {
            advice.missed = Some(refusal.message);
            return advice;
        }
    };
    let mut tiled = None;
    match choose(&nest, &caches.machine(nest.word_bytes()), sizes) {
        Ok(Choice::Numeric(tilings, paths)) => {
            advice.pieces = tilings
                .into_iter()
                .filter_map(|t| PieceAdvice::numeric(&nest, t))
                .collect();
            tiled = Some(paths);
        }
        Ok(Choice::Symbolic(tiles)) => {
            advice.pieces = (tiles.into_iter())
                .map(|(band, tile)| PieceAdvice {
                    loads_per_iteration: Some(tile.loads_per_iteration),
                    ..PieceAdvice::new(&nest, band, tile.order, TileSizes::Symbolic(tile.sizes))
                })
                .collect();
        }
        Err(refusal) => advice.missed = Some(refusal.message),
    }
    advice.loads = loads(&nest, tiled.as_deref(), caches, sizes).unwrap_or_default();
    advice
}

fn loads(
    nest: &Nest,
    tiled: Option<&[Path]>,
    caches: &Caches,
    sizes: &[Option<i64>],
) -> Option<Vec<Loads>> {
    caches.levels.first()?;
    let geometry = Geometry::new(nest, &|size| *sizes.get(size.0)?)?;
    let written = paths(nest, &as_written(nest), false);
    (caches.levels.iter())
        .map(|level| {
            let at_most = |paths| loads_at_most(&geometry, paths, level.words(nest.word_bytes()));
            let as_written = at_most(&written)?;
            let tiled = tiled.map_or(Some(as_written), at_most)?;
            Some(Loads { as_written, tiled })
        })
        .collect()
}

impl PieceAdvice {
    fn new(nest: &Nest, band: Band, order: Vec<usize>, sizes: TileSizes) -> Self {
        Self {
            origin: nest[band.innermost].source.origin,
            loops: band
                .loops(nest)
                .iter()
                .map(|&id| nest[id].source.name.clone())
                .collect(),
            order,
            sizes,
            loads_per_iteration: None,
        }
    }

    fn numeric(nest: &Nest, tiling: Tiling) -> Option<Self> {
        let band = tiling.band(nest).ok()?;
        Some(Self::new(
            nest,
            band,
            tiling.order,
            TileSizes::Levels(tiling.levels),
        ))
    }

    /// What to pass to [`crate::rewrite`], unless the sizes are symbolic.
    pub fn tiling(&self) -> Option<Tiling> {
        match &self.sizes {
            TileSizes::Levels(levels) => Some(Tiling {
                at: self.origin,
                order: self.order.clone(),
                levels: levels.clone(),
            }),
            TileSizes::Symbolic(_) => None,
        }
    }
}

impl fmt::Display for TileSizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn level<T: ToString>(sizes: &[T]) -> String {
            let size = |size: String| if size == "0" { "all".into() } else { size };
            sizes.iter().map(T::to_string).map(size).join(" x ")
        }
        match self {
            Self::Levels(levels) => {
                f.write_str(&levels.iter().map(|sizes| level(sizes)).join(", then "))
            }
            Self::Symbolic(sizes) => f.write_str(&level(sizes)),
        }
    }
}

impl fmt::Display for PieceAdvice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = self
            .order
            .iter()
            .filter_map(|&axis| self.loops.get(axis))
            .join(", ");
        write!(
            f,
            "tile ({}) by {}, in the order ({order})",
            self.loops.join(", "),
            self.sizes
        )?;
        match &self.loads_per_iteration {
            Some(loads) => write!(f, "; loads per iteration: about {loads}"),
            None => Ok(()),
        }
    }
}
