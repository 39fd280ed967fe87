//! The nests of a model as layers, with those that are alike in one group.

use std::collections::HashMap;

use iolb_algebra::{BigInt, Point};
use iolb_poly::layer::Layer;
use iolb_tiling::{Advice, Loads, PieceAdvice, TileSizes};
use itertools::Itertools;
use num_traits::ToPrimitive;

use super::{Region, Report};
use crate::tuning::{MOST_NESTS, TYPICAL_CACHE, TYPICAL_SIZE};

/// Nests with the same operation, shapes and figures, and with names that differ only in numbers.
pub struct Group<'a> {
    /// In the order of the source.
    pub nests: Vec<&'a Region>,
    /// Of the sum of the bounds of all nests, from 0 to 1.
    pub share: f64,
}

impl Region {
    /// The least bytes that it loads and stores at the last level.
    pub fn traffic_at_least(&self) -> Option<BigInt> {
        Some(self.last_level()?.moved.bytes())
    }

    pub fn traffic_at_most(&self) -> Option<Loads> {
        self.last_level()?.traffic_at_most
    }
}

impl Report {
    /// Whether it has too many nests to say much of each.
    pub(crate) fn is_model(&self) -> bool {
        self.nests.len() > MOST_NESTS
    }

    /// `None` for a program that was not read from MLIR.
    pub(crate) fn layer(&self, nest: &Region) -> Option<&Layer> {
        self.tables.layers.get(&nest.origin.op)
    }

    /// The heaviest first.
    pub(crate) fn groups(&self) -> Vec<Group<'_>> {
        let (mut groups, mut positions) = (Vec::<Group>::new(), HashMap::new());
        for nest in &self.nests {
            let at = *positions.entry(self.likeness(nest)).or_insert(groups.len());
            if at == groups.len() {
                groups.push(Group {
                    nests: Vec::new(),
                    share: 0.0,
                });
            }
            groups[at].nests.push(nest);
            groups[at].share += self.weight(nest);
        }
        let total: f64 = groups.iter().map(|group| group.share).sum();
        for group in &mut groups {
            group.share = if total.is_normal() {
                group.share / total
            } else {
                0.0
            };
        }
        groups.sort_by(|a, b| b.share.total_cmp(&a.share));
        groups
    }

    fn likeness(&self, nest: &Region) -> impl Eq + std::hash::Hash {
        let layer = self.layer(nest).map(|layer| {
            let name = layer.name.as_deref().map(|name| {
                runs(name)
                    .map(|run| if is_number(run) { "" } else { run })
                    .collect_vec()
            });
            (
                name,
                &layer.operation,
                &layer.body,
                &layer.inputs,
                &layer.outputs,
            )
        });
        let at_most = nest.traffic_at_most().map(|it| (it.as_written, it.tiled));
        let verdict = nest.verdict.as_ref().map(|verdict| verdict.kind.name());
        let figures = (
            nest.traffic_at_least(),
            at_most,
            nest.operations.clone(),
            verdict,
        );
        (layer, self.show(&nest.bound.general.leading), figures)
    }

    fn weight(&self, nest: &Region) -> f64 {
        let typical = || Point {
            sizes: self
                .values
                .iter()
                .map(|value| value.unwrap_or(TYPICAL_SIZE))
                .collect(),
            cache: self.caches.last().copied().unwrap_or(TYPICAL_CACHE),
        };
        match self.function.last_level() {
            Some(_) => nest
                .traffic_at_least()
                .and_then(|bytes| bytes.to_f64())
                .unwrap_or(0.0),
            None => nest.bound.general.lower_bound.approx(&typical()).max(0.0),
        }
    }

    /// `layer*/q_proj` for layers with names, and otherwise where the first stands.
    pub(crate) fn name_of(&self, nests: &[&Region]) -> String {
        let names = nests
            .iter()
            .filter_map(|nest| self.layer(nest)?.name.as_deref());
        let mut names = names.map(|name| runs(name).collect_vec());
        let Some(mut pattern) = names.next() else {
            let first = nests.first().map(|nest| self.tables.place(nest.origin));
            return first.unwrap_or_default() + if nests.len() > 1 { ", ..." } else { "" };
        };
        for name in names {
            let differing = pattern
                .iter_mut()
                .zip(name)
                .filter(|(run, other)| *run != other);
            differing.for_each(|(run, _)| *run = "*");
        }
        pattern.concat()
    }

    /// The advice for a linalg operation with one entry for each of its dimensions, and any other
    /// as it is. `None` if it also reorders the loops around the operation, or is for a copy
    /// that nobody wrote.
    pub(crate) fn in_own_dimensions(&self, piece: &PieceAdvice) -> Option<PieceAdvice> {
        let layer = self.tables.layers.get(&piece.origin.op);
        let Some(dimensions) = layer.and_then(|layer| layer.dimensions) else {
            return (!self.tables.implicit.contains(&piece.origin.op)).then(|| piece.clone());
        };
        // The loops outside the band stay where they are, and go one step at a time.
        let outer = dimensions.checked_sub(piece.order.len())?;
        fn after<T: Clone>(count: usize, first: T, rest: &[T]) -> Vec<T> {
            [&vec![first; count][..], rest].concat()
        }
        Some(PieceAdvice {
            loops: (0..dimensions).map(|axis| format!("d{axis}")).collect(),
            order: (0..outer)
                .chain(piece.order.iter().map(|axis| outer + axis))
                .collect(),
            sizes: match &piece.sizes {
                TileSizes::Levels(levels) => {
                    TileSizes::Levels(levels.iter().map(|sizes| after(outer, 1, sizes)).collect())
                }
                TileSizes::Symbolic(sizes) => {
                    TileSizes::Symbolic(after(outer, "1".to_owned(), sizes))
                }
            },
            ..piece.clone()
        })
    }

    /// Puts all of `advice` [in the operations' own dimensions](Self::in_own_dimensions).
    pub(crate) fn fit_to_operations(&self, advice: &mut Advice) {
        for nest in &mut advice.nests {
            nest.pieces = Vec::from_iter(
                nest.pieces
                    .iter()
                    .filter_map(|it| self.in_own_dimensions(it)),
            );
        }
    }
}

/// A name in its numbers and what lies between them.
fn runs(name: &str) -> impl Iterator<Item = &str> {
    let runs = name
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.filter_map(|run| std::str::from_utf8(run).ok())
}

fn is_number(run: &str) -> bool {
    run.starts_with(|first: char| first.is_ascii_digit())
}
