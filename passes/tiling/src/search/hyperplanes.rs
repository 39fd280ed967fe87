//! Skewed and fused axes, chosen as in Pluto (Bondhugula et al., PLDI 2008): as many as possible
//! along which no dependence runs backwards, each with few dependences that spread along it.
//!
//! Pluto and isl solve an integer program for each axis, and the numbers in isl's cuts can grow
//! without limit in a few steps. This tries small coefficients instead, within a budget, and finds
//! the shifts as longest paths.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_integer::Integer;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::generators::{Generator, combined};
use crate::tuning::{MAX_SHIFT, MAX_SLOPE, SCHEDULER_BUDGET};

/// Pairs of instances of two statements. The target's coordinates follow the source's.
#[derive(Clone)]
pub(super) struct Edge {
    pub source: usize,
    pub target: usize,
    /// Otherwise the pairs only share data, and should be close.
    pub is_ordered: bool,
    pub generators: Vec<Generator>,
}

/// The place of a statement on an axis.
#[derive(Clone)]
pub(super) struct Row {
    pub slopes: Vec<i128>,
    pub shift: i128,
}

/// The axes of statements with these numbers of loops. Where they end, source order must follow.
pub(super) fn axes(depths: &[usize], edges: Vec<Edge>) -> Vec<Vec<Row>> {
    let mut scheduler = Scheduler {
        depths,
        rows: vec![Vec::new(); depths.len()],
        bases: vec![Vec::new(); depths.len()],
    };
    scheduler.schedule(&(0..depths.len()).collect_vec(), edges);
    scheduler.rows
}

struct Scheduler<'a> {
    depths: &'a [usize],
    rows: Vec<Vec<Row>>,
    /// The independent slopes of each statement, in echelon form.
    bases: Vec<Vec<Vec<i128>>>,
}

impl Edge {
    /// The distance along the slopes, times the weight, at each generator.
    fn distances(&self, source: &[i128], target: &[i128]) -> impl Iterator<Item = (i128, i128)> {
        self.generators.iter().map(move |it| {
            let slopes = source.iter().map(|it| -it).chain(target.iter().copied());
            let terms = slopes.zip(&it.coordinates).map(|(a, b)| a * b);
            (terms.sum(), it.weight)
        })
    }

    /// The least shift of the target against the source, and whether the distance varies. `None`
    /// if no small shift keeps the order.
    fn demand(&self, source: &[i128], target: &[i128]) -> Option<(Option<i128>, bool)> {
        let (mut least, mut varies) = (None::<i128>, false);
        for (distance, weight) in self.distances(source, target) {
            if weight == 0 {
                (distance >= 0 || !self.is_ordered).then_some(())?;
                varies |= distance != 0;
            } else {
                let distance = Integer::div_ceil(&distance, &weight);
                varies |= least.is_some_and(|least| least != distance);
                least = Some(least.map_or(distance, |least| least.min(distance)));
            }
        }
        let shift = least.filter(|_| self.is_ordered).map(|least| -least);
        (shift <= Some(MAX_SHIFT)).then_some((shift, varies))
    }

    /// The pairs at one place on the axis. No distance is negative, so they are a face.
    fn tied(mut self, source: &Row, target: &Row) -> Option<Self> {
        let distances = self.distances(&source.slopes, &target.slopes).collect_vec();
        let mut ties = distances
            .into_iter()
            .map(|(distance, weight)| distance + weight * (target.shift - source.shift) == 0);
        self.generators.retain(|_| ties.next() == Some(true));
        (self.is_ordered && self.generators.iter().any(|it| it.weight > 0)).then_some(self)
    }
}

impl Scheduler<'_> {
    fn schedule(&mut self, statements: &[usize], edges: Vec<Edge>) {
        let (hulls, mut left) = (hulls(&edges), edges);
        let mut has_axis = false;
        while let Some(rows) = self.next_axis(statements, &hulls) {
            let tied = |edge: Edge| {
                let (source, target) = (&rows[&edge.source], &rows[&edge.target]);
                edge.tied(source, target)
            };
            left = left.into_iter().filter_map(tied).collect();
            for (statement, row) in rows {
                let reduced = self.reduced(statement, &row.slopes);
                self.bases[statement].extend(reduced);
                self.rows[statement].push(row);
            }
            has_axis = true;
        }
        if has_axis {
            return self.schedule(statements, left);
        }
        let cycles = ordered_cycles(statements, &left);
        for (shift, cycle) in (0..).zip(&cycles).filter(|_| cycles.len() > 1) {
            for &statement in cycle {
                let slopes = vec![0; self.depths[statement]];
                self.rows[statement].push(Row { slopes, shift });
            }
            let is_inside =
                |edge: &&Edge| cycle.contains(&edge.source) && cycle.contains(&edge.target);
            self.schedule(cycle, left.iter().filter(is_inside).cloned().collect());
        }
    }

    /// What the slopes add to those that the statement has, if anything.
    fn reduced(&self, statement: usize, slopes: &[i128]) -> Option<Vec<i128>> {
        let mut rest = slopes.to_vec();
        for known in &self.bases[statement] {
            let pivot = known.iter().position(|&it| it != 0)?;
            rest = combined(known[pivot], &rest, rest[pivot], known)?;
        }
        rest.iter().any(|&it| it != 0).then_some(rest)
    }

    /// It is a new direction for the statements that have the most left.
    fn next_axis(&self, statements: &[usize], edges: &[Edge]) -> Option<BTreeMap<usize, Row>> {
        let open = |&statement: &usize| self.depths[statement] - self.bases[statement].len();
        let most = statements.iter().map(open).max().filter(|&most| most > 0)?;
        // A bad choice shows soonest if each statement is tied to those before it.
        let (mut order, mut rest) = (Vec::new(), statements.to_vec());
        while let Some(next) = rest.iter().rev().copied().max_by_key(|&statement| {
            let own = edges
                .iter()
                .filter(|it| (it.source == statement) != (it.target == statement));
            let tied = own
                .clone()
                .filter(|it| order.contains(&it.source) || order.contains(&it.target));
            (tied.count(), open(&statement), own.count())
        }) {
            rest.retain(|&other| other != next);
            order.push(next);
        }
        let options = |statement: usize| {
            let is_own = |edge: &&Edge| edge.source == statement && edge.target == statement;
            let priced = small_slopes(self.depths[statement]).filter_map(|slopes| {
                let is_new = self.reduced(statement, &slopes).is_some();
                (is_new || open(&statement) < most).then_some(())?;
                let mut cost = slopes.iter().sum::<i128>();
                for edge in edges.iter().filter(is_own) {
                    let (shift, varies) = edge.demand(&slopes, &slopes)?;
                    (shift <= Some(0)).then_some(())?;
                    cost += SPREAD * i128::from(varies);
                }
                Some((cost, slopes))
            });
            (statement, priced.sorted_by_key(|it| it.0).collect())
        };
        let mut search = Search {
            options: order.into_iter().map(options).collect(),
            edges,
            steps: SCHEDULER_BUDGET,
            best: None,
        };
        search.extend(&Partial::default());
        search.best.map(|best| best.rows)
    }
}

/// The cost of a distance that varies, against 1 for each unit of slope.
const SPREAD: i128 = 4 * MAX_SLOPE;

/// Branch and bound over the slopes of one statement after another.
struct Search<'a> {
    options: Vec<(usize, Vec<Priced>)>,
    edges: &'a [Edge],
    steps: usize,
    best: Option<Partial>,
}

type Priced = (i128, Vec<i128>);

#[derive(Clone, Default)]
struct Partial {
    rows: BTreeMap<usize, Row>,
    /// The source, the target, and the least difference of their shifts.
    demands: Vec<(usize, usize, i128)>,
    cost: i128,
}

impl Search<'_> {
    fn extend(&mut self, partial: &Partial) {
        let Some(((statement, options), later)) = self.options[partial.rows.len()..].split_first()
        else {
            self.best = Some(partial.clone());
            return;
        };
        let cheapest = |(_, options): &(usize, Vec<Priced>)| Some(options.first()?.0);
        let Some(rest) = later.iter().map(cheapest).sum::<Option<i128>>() else {
            return;
        };
        let is_promising =
            |best: &Option<Partial>, cost| best.as_ref().is_none_or(|best| cost + rest < best.cost);
        let Some(steps) = self.steps.checked_sub(options.len()) else {
            return;
        };
        let longer = options
            .iter()
            .take_while(|option| is_promising(&self.best, partial.cost + option.0))
            .filter_map(|option| partial.with(*statement, option, self.edges));
        let longer = longer.sorted_by_key(|it| it.cost);
        self.steps = steps;
        for longer in longer {
            if is_promising(&self.best, longer.cost) {
                self.extend(&longer);
            }
        }
    }
}

impl Partial {
    fn with(&self, statement: usize, (cost, slopes): &Priced, edges: &[Edge]) -> Option<Self> {
        let (mut cost, mut demands) = (self.cost + cost, Vec::new());
        let known = |other| self.rows.get(&other).map(|row: &Row| &row.slopes);
        for edge in edges {
            let ends = match (known(edge.source), known(edge.target)) {
                (Some(source), None) if edge.target == statement => (source, slopes),
                (None, Some(target)) if edge.source == statement => (slopes, target),
                _ => continue,
            };
            let (shift, varies) = edge.demand(ends.0, ends.1)?;
            demands.extend(shift.map(|shift| (edge.source, edge.target, shift)));
            cost += SPREAD * i128::from(varies);
        }
        demands.extend(&self.demands);
        let (mut rows, slopes) = (self.rows.clone(), slopes.clone());
        rows.insert(statement, Row { slopes, shift: 0 });
        for _ in 0..=rows.len() {
            let mut is_settled = true;
            for &(source, target, gap) in &demands {
                let least = rows[&source].shift + gap;
                let shift = &mut rows.get_mut(&target)?.shift;
                is_settled &= *shift >= least;
                *shift = least.max(*shift);
            }
            if is_settled {
                return Some(Self {
                    rows,
                    demands,
                    cost,
                });
            }
        }
        None
    }
}

/// Any small slope along the first loop, which is time in a stencil, plus at most two other loops.
/// Among equals, outer loops come first.
fn small_slopes(depth: usize) -> impl Iterator<Item = Vec<i128>> {
    let others = (0..=2).flat_map(move |count| (1..depth).combinations(count));
    let firsts = (0..=if depth > 0 { MAX_SLOPE } else { 0 }).rev();
    firsts
        .cartesian_product(others)
        .map(move |(first, others)| {
            let slope = |axis| match axis {
                0 => first,
                _ => i128::from(others.contains(&axis)),
            };
            (0..depth).map(slope).collect()
        })
}

/// One edge for each pair of statements.
fn hulls(edges: &[Edge]) -> Vec<Edge> {
    let mut hulls = BTreeMap::<_, Vec<Generator>>::new();
    for edge in edges {
        let hull = hulls.entry((edge.source, edge.target, edge.is_ordered));
        hull.or_default().extend(edge.generators.iter().cloned());
    }
    let edge = |((source, target, is_ordered), all): (_, Vec<Generator>)| Edge {
        source,
        target,
        is_ordered,
        generators: all.into_iter().sorted().dedup().collect(),
    };
    hulls.into_iter().map(edge).collect()
}

fn ordered_cycles(statements: &[usize], edges: &[Edge]) -> Vec<Vec<usize>> {
    let mut graph = DiGraphMap::<usize, ()>::new();
    for &statement in statements {
        graph.add_node(statement);
    }
    // The components come after all that they reach, so the edges point to what must come first.
    for edge in edges.iter().filter(|edge| edge.is_ordered) {
        graph.add_edge(edge.target, edge.source, ());
    }
    let sorted = |cycle: Vec<usize>| cycle.into_iter().sorted().collect();
    tarjan_scc(&graph).into_iter().map(sorted).collect()
}
