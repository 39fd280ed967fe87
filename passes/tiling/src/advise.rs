//! Advises each nest of a function, and bounds what it moves from above.

use iolb_poly::isl;
use iolb_poly::kernel::Kernel;
use iolb_poly::model::{Node, Note, OpId, Origin, Program};
use itertools::{Itertools, izip};

use crate::advice::{Advice, NestAdvice};
use crate::blocks::Registers;
use crate::cache::Caches;
use crate::choose::{Choice, Chooser};
use crate::cost::Moved;
use crate::nest::Source;
use crate::plan::Plan;
use crate::tuning::{ADVICE_BUDGET, MAX_FUNCTION_BLOCKS, MAX_FUSED_NESTS, MAX_FUSIONS, SIMPLICITY};
use crate::upper::{Bounds, Code, as_loads};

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
        chooser: Chooser {
            source,
            caches,
            sizes,
        },
        inputs: &|_| None,
    }
    .function()
    .advice
}

/// [`advise`], with all that our own rewrite can do, and only where it can.
pub fn advise_kernel(
    Kernel { program, tables }: &Kernel,
    caches: &Caches,
    sizes: &[Option<i64>],
    inputs: Inputs,
) -> Plan {
    let source = Source { program, tables };
    Advisor {
        chooser: Chooser {
            source,
            caches,
            sizes,
        },
        inputs,
    }
    .function()
}

struct Advisor<'a> {
    chooser: Chooser<'a>,
    inputs: Inputs<'a>,
}

/// A nest, or a statement outside all loops.
struct Item {
    origin: Origin,
    written: Option<(Code, Registers)>,
    /// `None` for a statement.
    choice: Option<Choice>,
    /// The first item of those that it is fused with, which has the choice for all.
    leader: usize,
}

impl Advisor<'_> {
    fn function(&self) -> Plan {
        let _span = tracing::debug_span!("tile advice").entered();
        let (program, mut plan) = (self.chooser.source.program, Plan::default());
        let mut items = self.items();
        self.fuse(&mut items);
        let mut total: Bounds = program
            .notes
            .is_empty()
            .then(|| vec![Default::default(); self.chooser.caches.levels.len()]);
        let mut whole = Some([Code::default(), Code::default()]);
        for group in items.chunk_by(|a, b| a.leader == b.leader) {
            let (codes, alone) = (
                self.codes(group),
                group.iter().map(|item| self.moved(item)).collect_vec(),
            );
            let tiled =
                (!group[0].is_kept()).then(|| codes.as_ref()?[1].moved(self.chooser.caches));
            let written = alone
                .iter()
                .cloned()
                .reduce(|a, b| Some(izip!(a?, b?).map(|(a, b)| a.plus(b)).collect()))
                .flatten();
            let bounds = paired(written.clone(), tiled.unwrap_or(written));
            total = total.zip(bounds.clone()).map(|(a, b)| {
                izip!(a, b)
                    .map(|(a, b)| [0, 1].map(|at| a[at].plus(b[at])))
                    .collect()
            });
            whole = whole
                .zip(codes)
                .map(|([a, b], [c, d])| [a.then(&c), b.then(&d)]);
            for (item, alone) in group.iter().zip(alone) {
                // A nest that is fused has no schedule of its own.
                let own = if group.len() == 1 {
                    bounds.clone()
                } else {
                    paired(alone.clone(), alone)
                };
                self.record(&mut plan, item, &group[0], own);
            }
        }
        let is_kept = items.iter().all(Item::is_kept);
        if let (Some(total), Some(whole)) = (&mut total, &whole) {
            self.carry_over(total, whole, is_kept);
            self.where_all_fits(total, None, &whole[0], is_kept);
        }
        plan.advice.loads = as_loads(&total, |moved| moved.loads);
        plan.traffic
            .insert(None, as_loads(&total, |moved| moved.traffic));
        plan
    }

    fn items(&self) -> Vec<Item> {
        let Chooser {
            source,
            caches,
            sizes,
        } = self.chooser;
        let is_branch = |node: &Node| matches!(node, Node::Branch(_));
        let is_loop = |node: &Node| matches!(node, Node::Loop(_));
        let outer = source
            .program
            .body
            .iter()
            .flat_map(|node| node.walk(is_branch));
        let outer = outer.filter(|node| !is_branch(node)).cloned().collect_vec();
        // A loop and the loops over the lanes of the vectors that it carries are one nest.
        let outer = outer
            .chunk_by(|a, b| is_loop(a) && is_loop(b) && a.origin() == b.origin())
            .collect_vec();
        let notes = source
            .program
            .notes
            .iter()
            .sorted_by_key(|note| note.origin.op)
            .collect_vec();
        let item = |(at, nodes): (usize, &&[Node])| {
            let origin = nodes[0].origin();
            let note = first_note(
                &notes,
                origin.op,
                outer.get(at + 1).map(|next| next[0].origin().op),
            );
            let written = (note.is_none() && !caches.levels.is_empty())
                .then(|| Code::as_written(source, nodes, sizes))
                .flatten();
            let words = written.as_ref().map_or(u128::MAX, |(code, _)| code.words());
            let choice = is_loop(&nodes[0]).then(|| match note {
                Some(note) => source.inexact(note.origin).into(),
                None => isl::session(ADVICE_BUDGET, || {
                    self.chooser.choose(&[origin], nodes, words)
                }),
            });
            Item {
                origin,
                written,
                choice,
                leader: at,
            }
        };
        outer.iter().enumerate().map(item).collect()
    }

    /// Adds each nest to the group before it for as long as that saves misses.
    fn fuse(&self, items: &mut [Item]) {
        let (tables, mut attempts) = (self.chooser.source.tables, 0);
        let misses = |item: &Item| {
            item.choice
                .as_ref()
                .map_or(f64::INFINITY, |choice| choice.misses)
        };
        for next in 1..items.len() {
            let first = items[next - 1].leader;
            let follows = matches!(tables.exact_nests.get(&items[next].origin.op), Some(Ok(nest)) if nest.follows == Some(items[next - 1].origin.op));
            let apart = misses(&items[first]) + misses(&items[next]);
            let Some([before, own]) = self
                .codes(&items[first..next])
                .zip(self.codes(&items[next..=next]))
                .map(|([a, _], [b, _])| [a, b])
            else {
                continue;
            };
            // At best, fusion saves one pass over the data that the two have in common.
            let (each, both) = (
                before.words().saturating_add(own.words()),
                before.then(&own).words(),
            );
            let may_gain = SIMPLICITY * (apart - each.saturating_sub(both) as f64) < apart;
            if !(follows && may_gain && next - first < MAX_FUSED_NESTS && attempts < MAX_FUSIONS) {
                continue;
            }
            attempts += 1;
            let roots = items[first..=next]
                .iter()
                .map(|item| item.origin)
                .collect_vec();
            let fused = isl::session(ADVICE_BUDGET, || self.chooser.choose(&roots, &[], both));
            if !fused.pieces.is_empty() && SIMPLICITY * fused.misses < apart {
                items[first].choice = Some(fused);
                (items[next].choice, items[next].leader) = (Some(Choice::default()), first);
            }
        }
    }

    /// A group as written and as scheduled.
    fn codes(&self, group: &[Item]) -> Option<[Code; 2]> {
        let written: Vec<_> = group
            .iter()
            .map(|item| item.written.as_ref())
            .collect::<Option<_>>()?;
        let join = |join: fn(Code, &Code) -> Code| {
            written[1..]
                .iter()
                .fold(written[0].0.clone(), |all, (code, _)| join(all, code))
        };
        let lanes = written.iter().fold(0, |lanes: u64, (_, registers)| {
            lanes.saturating_add(registers.lanes)
        });
        let tiled = match &group[0].choice {
            Some(choice) if !choice.pieces.is_empty() => {
                join(Code::beside).reordered(choice.paths.clone()?, lanes)
            }
            _ => join(Code::then),
        };
        Some([join(Code::then), tiled])
    }

    fn moved(&self, item: &Item) -> Option<Vec<Moved>> {
        item.written.as_ref()?.0.moved(self.chooser.caches)
    }

    fn record(&self, plan: &mut Plan, item: &Item, leader: &Item, mut bounds: Bounds) {
        let Some(choice) = &item.choice else {
            return;
        };
        if let (Some(bounds), Some((code, _))) = (&mut bounds, &item.written) {
            self.where_all_fits(bounds, Some(item.origin.op), code, item.is_kept());
        }
        let fused = || {
            format!(
                "it is fused with the nest at {}",
                self.chooser.source.tables.place(leader.origin)
            )
        };
        plan.details.extend(
            choice
                .pieces
                .iter()
                .filter_map(|(piece, detail)| Some((piece.origin.op, detail.clone()?))),
        );
        plan.traffic.insert(
            Some(item.origin.op),
            as_loads(&bounds, |moved| moved.traffic),
        );
        plan.advice.nests.push(NestAdvice {
            origin: item.origin,
            pieces: choice
                .pieces
                .iter()
                .map(|(piece, _)| piece.clone())
                .collect(),
            missed: choice
                .missed
                .clone()
                .or_else(|| choice.pieces.is_empty().then(fused)),
            loads: as_loads(&bounds, |moved| moved.loads),
        });
    }

    /// Credits the arrays that stay in the cache from one nest to the next.
    fn carry_over(&self, total: &mut [[Moved; 2]], whole: &[Code; 2], is_kept: bool) {
        let caches = self.chooser.caches;
        let moved = |code: &Code| {
            (code.paths.len() <= MAX_FUNCTION_BLOCKS && code.may_carry_over(caches))
                .then(|| code.moved(caches))
                .flatten()
        };
        let written = moved(&whole[0]);
        let tiled = if is_kept {
            written.clone()
        } else {
            moved(&whole[1])
        };
        for (at, moved) in [written, tiled].into_iter().enumerate() {
            total
                .iter_mut()
                .zip(moved.into_iter().flatten())
                .for_each(|(total, moved)| total[at] = total[at].least(moved));
        }
    }

    /// A cache that holds all the data loads each input once.
    fn where_all_fits(
        &self,
        bounds: &mut [[Moved; 2]],
        nest: Option<OpId>,
        code: &Code,
        is_kept: bool,
    ) {
        for (bounds, &level) in bounds.iter_mut().zip(&self.chooser.caches.levels) {
            if let Some(inputs) = code.fits(level).then(|| (self.inputs)(nest)).flatten() {
                let fitting = code.when_it_fits(inputs);
                bounds[..if is_kept { 2 } else { 1 }]
                    .iter_mut()
                    .for_each(|moved| *moved = moved.least(fitting));
            }
        }
    }
}

impl Item {
    /// Whether it runs as it is written.
    fn is_kept(&self) -> bool {
        self.choice
            .as_ref()
            .is_none_or(|choice| choice.pieces.is_empty())
    }
}

fn paired(written: Option<Vec<Moved>>, tiled: Option<Vec<Moved>>) -> Bounds {
    Some(izip!(written?, tiled?).map(<[Moved; 2]>::from).collect())
}

fn first_note<'a>(sorted: &[&'a Note], start: OpId, end: Option<OpId>) -> Option<&'a Note> {
    let note = *sorted.get(sorted.partition_point(|note| note.origin.op < start))?;
    end.is_none_or(|end| end <= start || note.origin.op < end)
        .then_some(note)
}
