//! From the places of some blocks to directives that tile them.

use iolb_poly::model::Expr;
use iolb_poly::steps::Piecewise;
use itertools::Itertools;

use super::axes::Axes;
use super::benefit::Guess;
use super::operands::{Arrangement, Operands};
use super::places::Places;
use super::sizes::best_tiles;
use crate::band::{Member, Place, Tiling};
use crate::cache::Machine;
use crate::cost::paths;
use crate::dependence::Dependences;
use crate::directive::{Directive, Placement};
use crate::group::Group;
use crate::nest::BlockId;
use crate::schedule::Schedule;
use crate::tuning::LARGE;

pub(super) struct Proposal<'a> {
    dependences: &'a Dependences<'a>,
    guess: &'a Guess<'a>,
    pub places: Places,
    outer: usize,
    /// The places, and last the order of the blocks.
    members: Vec<Member>,
    heavy: Vec<BlockId>,
    /// The axes along which a busy block moves. The others only order the blocks.
    loops: Vec<usize>,
    /// The axes along which some dependence runs backwards, with that last one.
    backwards: Vec<usize>,
}

impl<'a> Proposal<'a> {
    /// `None` if the places are no legal order.
    pub fn new(
        dependences: &'a Dependences<'a>,
        guess: &'a Guess<'a>,
        places: Places,
        outer: usize,
    ) -> Option<Self> {
        let member = |(&block, own): (&BlockId, &Vec<Piecewise>)| {
            let last = Piecewise::constant(block.0 as i64);
            Member {
                block,
                places: own.iter().cloned().chain([last]).map(Place::At).collect(),
            }
        };
        let (members, heavy) = (
            places.iter().map(member).collect_vec(),
            guess.heavy(&places.keys().copied().collect_vec()),
        );
        let axes = Axes {
            dependences,
            members: &members,
            outer,
        };
        let varies = |&axis: &usize| {
            heavy
                .iter()
                .any(|block| places[block][axis].axes().any(|depth| depth >= outer))
        };
        let loops = (0..axes.count() - 1).filter(varies).collect();
        let mut backwards = Vec::new();
        for axis in 0..axes.count() {
            backwards.extend(axes.reversed_along(&[axis]).ok()?.map(|_| axis));
        }
        tracing::trace!(outer, ?loops, ?backwards, places = ?placement(outer, &places).places.iter().map(|(_, own)| {
            own.iter().map(|place| crate::directive::spell(place, &|at| format!("i{at}"), &|size| format!("s{}", size.0))).join(" ")
        }).collect_vec());
        Some(Self {
            dependences,
            guess,
            places,
            outer,
            members,
            heavy,
            loops,
            backwards,
        })
    }

    fn axes(&self) -> Axes<'_> {
        Axes {
            dependences: self.dependences,
            members: &self.members,
            outer: self.outer,
        }
    }

    fn width(&self) -> usize {
        self.axes().count() - 1
    }

    /// How many axes come before the first that cannot be tiled, if loops follow that one.
    pub fn outer_band(&self) -> Option<usize> {
        let &count = self.backwards.first()?;
        let tileable = self.loops.partition_point(|&axis| axis < count);
        (2..self.loops.len()).contains(&tileable).then_some(count)
    }

    /// The same band with the axes that renew a temporary first, where they are not.
    pub fn renewing_first(&self) -> Option<Places> {
        let (renewing, _) = self.axes().of_temporaries();
        let band = self.backwards.first().copied().unwrap_or(self.width());
        let order = (0..self.width())
            .sorted_by_key(|axis| *axis >= band || !renewing.contains(axis))
            .collect_vec();
        let permuted = |own: &Vec<Piecewise>| order.iter().map(|&axis| own[axis].clone()).collect();
        (!order.is_sorted()).then(|| {
            self.places
                .iter()
                .map(|(&block, own)| (block, permuted(own)))
                .collect()
        })
    }

    /// Ways to tile the axes, the more desirable first.
    pub fn directives(&self, machine: &Machine) -> Vec<Directive> {
        let (axes, (renewing, inner)) = (self.axes(), self.axes().of_temporaries());
        let Some(mut operands) = self.operands() else {
            return Vec::new();
        };
        operands.renewing = self.among_loops(&renewing);
        let mut found = Vec::new();
        let carried = [true, false].map(|prefer_outer| {
            axes.sequential(&self.backwards, prefer_outer)
                .ok()
                .flatten()
        });
        for sequential in carried
            .iter()
            .flatten()
            .map(|axes| axes.iter().copied().chain(inner).collect_vec())
            .dedup_by(|a, b| self.among_loops(a) == self.among_loops(b))
        {
            let arrangements =
                operands.arrangements(&self.among_loops(&sequential), machine.levels[0] as f64);
            if let Some(fused) = self.interleaved(&operands, &arrangements, &sequential, machine) {
                found.extend(self.apart(&fused, &sequential).into_iter().chain([fused]));
            }
        }
        // An axis that carries the others' dependences can still be tiled, if the order within stays.
        if carried.iter().flatten().any(|axes| {
            let is_carrier =
                |axis: &&usize| !self.backwards.contains(axis) && self.loops.contains(axis);
            axes.iter()
                .chain(&inner)
                .unique()
                .filter(is_carrier)
                .count()
                > 1
        }) {
            found.extend(self.in_order(&operands, machine));
        }
        found
    }

    fn among_loops(&self, axes: &[usize]) -> Vec<usize> {
        self.loops
            .iter()
            .positions(|axis| axes.contains(axis))
            .collect()
    }

    /// The best tiles, with no place yet for the axes that only order the blocks.
    fn tiles(
        &self,
        operands: &Operands,
        arrangements: &[Arrangement],
        machine: &Machine,
    ) -> Option<Directive> {
        let (order, levels) = best_tiles(operands, arrangements, machine)?;
        let widened = |sizes: Vec<u64>| {
            (0..self.width())
                .map(|axis| self.loops.binary_search(&axis).map_or(0, |at| sizes[at]))
                .collect()
        };
        Some(self.directive(
            &self.places,
            order.iter().map(|&at| self.loops[at]).collect(),
            levels.into_iter().map(widened).collect(),
        ))
    }

    /// An axis that only orders the blocks goes with the next one that keeps its order.
    fn interleaved(
        &self,
        operands: &Operands,
        arrangements: &[Arrangement],
        sequential: &[usize],
        machine: &Machine,
    ) -> Option<Directive> {
        let mut directive = self.tiles(operands, arrangements, machine)?;
        let Tiling { order, levels, .. } = &mut directive.tiling;
        for axis in (0..self.width()).filter(|axis| !self.loops.contains(axis)) {
            let next = self
                .loops
                .iter()
                .copied()
                .find(|&next| next > axis && sequential.contains(&next));
            let position = next.and_then(|next| order.iter().position(|&other| other == next));
            order.insert(position.unwrap_or(order.len()), axis);
            levels
                .iter_mut()
                .for_each(|level| level[axis] = next.map_or(0, |next| level[next].min(1)));
        }
        Some(directive)
    }

    fn in_order(&self, operands: &Operands, machine: &Machine) -> Option<Directive> {
        let is_band = self.backwards.first() > self.loops.last();
        let permutable = is_band && machine.is_processor;
        let arrangements = operands.in_order(&self.among_loops(&self.backwards), permutable);
        let mut directive = self.tiles(operands, &arrangements, machine)?;
        let (&streamed, free) = directive.tiling.order.split_last()?;
        let first = if permutable { free } else { &[] };
        let others = first.iter().copied().chain(0..self.width()).unique();
        directive.tiling.order = others
            .filter(|&axis| axis != streamed)
            .chain([streamed])
            .collect();
        Some(directive)
    }

    /// The same tiles with a loop nest for each block inside the streamed loops, if that is legal.
    /// Each can then vectorise, and needs no guards.
    fn apart(&self, fused: &Directive, sequential: &[usize]) -> Option<Directive> {
        let (mut apart, width, innermost) =
            (fused.clone(), self.width(), fused.tiling.levels.last()?);
        let (outside, inside): (Vec<usize>, Vec<usize>) = fused
            .tiling
            .order
            .iter()
            .partition(|&&axis| innermost[axis] == 1);
        let is_ordered = |axis: &usize| sequential.contains(axis) || !self.loops.contains(axis);
        let is_needed =
            self.heavy.len() > 1 && outside.iter().all(|axis| self.loops.contains(axis));
        let order = outside
            .into_iter()
            .chain([width])
            .chain(inside.into_iter().filter(is_ordered))
            .collect_vec();
        (is_needed && self.axes().reversed_along(&order).ok()?.is_none()).then_some(())?;
        apart.tiling.order.push(width);
        apart
            .tiling
            .levels
            .iter_mut()
            .for_each(|level| level.push(0));
        *apart.tiling.levels.last_mut()?.last_mut()? = 1;
        for (block, places) in &mut apart.placement.as_mut()?.places {
            places.push(Expr::Constant(*block as i64));
        }
        Some(apart)
    }

    /// It stands at the innermost loop of the first busy block.
    fn directive(&self, places: &Places, order: Vec<usize>, levels: Vec<Vec<u64>>) -> Directive {
        let nest = self.dependences.nest;
        let at = nest
            .loops(self.heavy[0])
            .last()
            .map_or(nest.origin, |&id| nest[id].origin);
        Directive {
            placement: Some(placement(self.outer, places)),
            ..Tiling { at, order, levels }.into()
        }
    }

    /// What the busy blocks touch along the loops.
    fn operands(&self) -> Option<Operands> {
        let (nest, heavy, count) = (self.dependences.nest, &self.heavy, self.loops.len());
        let own = heavy.iter().map(|block| {
            (
                *block,
                self.loops
                    .iter()
                    .map(|&axis| self.places[block][axis].clone())
                    .collect(),
            )
        });
        let points = self.directive(&own.collect(), (0..count).collect(), vec![vec![1; count]]);
        let inside = Group::new(nest, &points).ok()?.tiled(nest, heavy).ok()?;
        let schedule = (0..self.outer).rfold(inside, |body, depth| {
            vec![Schedule::source_loop(heavy, depth, body)]
        });
        let mut paths = paths(nest, &schedule, None, &self.guess.at(LARGE))?;
        // A temporary that lives within one point needs no room in a tile.
        let deepest = heavy.iter().map(|&block| nest[block].depth()).max()?;
        let is_fleeting = |buffer| {
            nest.temporaries
                .get(&buffer)
                .is_some_and(|it| it.depth == deepest)
        };
        paths
            .iter_mut()
            .for_each(|path| path.references.retain(|it| !is_fleeting(it.buffer)));
        Some(Operands::new(
            &paths.iter().collect_vec(),
            self.outer..self.outer + count,
        ))
    }
}

fn placement(outer: usize, places: &Places) -> Placement {
    let places = places
        .iter()
        .map(|(block, own)| (block.0, own.iter().map(Piecewise::to_expr).collect()));
    Placement {
        outer,
        places: places.collect(),
    }
}
