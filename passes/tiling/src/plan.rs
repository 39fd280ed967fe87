//! Advice, with all that the released [`Advice`] has no field for.

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

use iolb_poly::model::{Expr, OpId, Origin, Size};
use itertools::Itertools;

use crate::advice::{Advice, Loads, PieceAdvice, TileSizes};
use crate::band::Band;
use crate::directive::{Directive, spell};
use crate::nest::{BlockId, Holds, Nest, Source};

/// The name of an axis that only orders the blocks.
const BLOCKS: &str = "(blocks)";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    pub advice: Advice,
    /// By the origin of their pieces: the directives that say more than a piece does.
    pub details: BTreeMap<OpId, Detail>,
    /// Like the loads of `advice`, but the bytes that are loaded and stored. `None` is the function.
    pub traffic: BTreeMap<Option<OpId>, Vec<Loads>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Detail {
    pub directive: Directive,
    /// What is done before the tiling, such as `skew` or `expand s`.
    pub steps: Vec<String>,
}

impl Deref for Plan {
    type Target = Advice;

    fn deref(&self) -> &Advice {
        &self.advice
    }
}

impl DerefMut for Plan {
    fn deref_mut(&mut self) -> &mut Advice {
        &mut self.advice
    }
}

impl From<Advice> for Plan {
    fn from(advice: Advice) -> Self {
        Self {
            advice,
            ..Self::default()
        }
    }
}

impl Plan {
    /// Whether the piece tiles the loops as they are, so that any tiler can apply it.
    pub fn is_plain(&self, piece: &PieceAdvice) -> bool {
        !self.details.contains_key(&piece.origin.op)
    }

    /// `None` if the sizes are symbolic.
    pub fn directive(&self, piece: &PieceAdvice) -> Option<Directive> {
        let plain = piece.tiling()?.into();
        Some(
            self.details
                .get(&piece.origin.op)
                .map_or(plain, |detail| detail.directive.clone()),
        )
    }

    /// The piece in words.
    pub fn describe(&self, piece: &PieceAdvice) -> String {
        let (Some(detail), TileSizes::Levels(levels)) =
            (self.details.get(&piece.origin.op), &piece.sizes)
        else {
            let steps = self
                .details
                .get(&piece.origin.op)
                .map(|detail| detail.steps.join("; "));
            return steps.into_iter().chain([piece.to_string()]).join("; then ");
        };
        // The axes that only order the blocks are left to the attribute.
        let shown = piece
            .loops
            .iter()
            .positions(|name| name != BLOCKS)
            .collect_vec();
        let tiles = PieceAdvice {
            loops: shown
                .iter()
                .map(|&axis| piece.loops[axis].clone())
                .collect(),
            order: piece
                .order
                .iter()
                .filter_map(|axis| shown.binary_search(axis).ok())
                .collect(),
            sizes: TileSizes::Levels(
                levels
                    .iter()
                    .map(|level| shown.iter().map(|&axis| level[axis]).collect())
                    .collect(),
            ),
            ..piece.clone()
        };
        let steps = Some(detail.steps.join("; ")).filter(|steps| !steps.is_empty());
        steps.into_iter().chain([tiles.to_string()]).join("; then ")
    }

    /// The blocks of a piece with their places, as its attribute spells them.
    pub fn places(&self, piece: &PieceAdvice, sizes: &[Size]) -> Option<Vec<String>> {
        let placement = self
            .details
            .get(&piece.origin.op)?
            .directive
            .placement
            .as_ref()?;
        Some(placement.lines(sizes))
    }
}

/// A directive for the nests at `roots` as a piece, and what else there is to say of it.
pub(crate) fn piece(
    source: Source,
    nest: &Nest,
    roots: &[Origin],
    directive: Directive,
) -> Option<(PieceAdvice, Option<Detail>)> {
    let (tiling, placement) = (&directive.tiling, directive.placement.as_ref());
    let band = tiling
        .band(nest, placement.map(|placement| placement.outer))
        .ok()?;
    let mut piece = PieceAdvice {
        origin: tiling.at,
        loops: Vec::new(),
        order: tiling.order.clone(),
        sizes: TileSizes::Levels(tiling.levels.clone()),
        loads_per_iteration: None,
    };
    let mut steps = Vec::from_iter(expansion(nest).filter(|_| directive.expand));
    let Some(placement) = placement else {
        piece.loops = loop_names(nest, band);
        return Some((
            piece,
            directive.expand.then_some(Detail { directive, steps }),
        ));
    };
    let blocks = placement.places.iter().map(|&(block, _)| BlockId(block));
    let deepest = blocks.clone().map(|block| nest[block].depth()).max()?;
    let (main, places) = placement
        .places
        .iter()
        .find(|(block, _)| nest[BlockId(*block)].depth() == deepest)?;
    let iterator = |depth: usize| nest[nest.loops(BlockId(*main))[depth]].name.clone();
    let name = |place: &Expr| match place.depth() {
        0 => BLOCKS.into(),
        _ => spell(place, &iterator, &|size| {
            source.program.sizes[size.0].name.clone()
        }),
    };
    piece.loops = places.iter().map(name).collect();
    let list = |origins: &[Origin]| origins.iter().map(|&at| source.tables.place(at)).join(", ");
    let innermost = blocks
        .filter_map(|block| nest.loops(block).get(deepest - 1))
        .dedup()
        .map(|&id| nest[id].origin)
        .collect_vec();
    if roots.len() > 1 {
        steps.push(format!("fuse the nests at {}", list(roots)));
    } else if innermost.len() > 1 {
        steps.push(format!("fuse the loops at {}", list(&innermost)));
    }
    let is_skewed = |place: &Expr| place.iterators().unique().count() > 1;
    steps.extend(places.iter().any(is_skewed).then(|| "skew".into()));
    Some((piece, Some(Detail { directive, steps })))
}

pub(crate) fn loop_names(nest: &Nest, band: Band) -> Vec<String> {
    band.loops(nest)
        .iter()
        .map(|&id| nest[id].name.clone())
        .collect()
}

pub(crate) fn expansion(nest: &Nest) -> Option<String> {
    let in_memory = nest
        .temporaries
        .values()
        .filter(|it| matches!(it.holds, Holds::Memory(_)));
    let names = in_memory.map(|it| &it.name).unique().join(", ");
    (!names.is_empty()).then(|| format!("expand {names}"))
}
