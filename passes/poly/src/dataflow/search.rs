//! The search for the write whose value a read gets.
//!
//! It goes back in time from the read: through the same iteration of the innermost loop, then that
//! loop's earlier iterations, and so on outwards. It stops once every instance has its writer.

use itertools::Itertools;

use crate::isl::{Map, Result, Set};
use crate::model::BufferId;
use crate::steps::form::{Atom, Form};
use crate::steps::{Reference, Step, within_limits};

/// One write of one step, by their positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Writer {
    pub step: usize,
    pub write: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    Input(BufferId),
    Step(usize),
}

/// For each source of a read, the function from the instances that read to those that they read.
pub(super) type Flows = Vec<(Source, Map)>;

/// Which instances of a writer are looked at: those that agree with the reader on `equal` loops
/// and, if `carried`, are in an earlier iteration of the next.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub equal: usize,
    pub carried: bool,
}

pub(super) struct Search<'a, 'p> {
    steps: &'a [Step<'p>],
    reader: usize,
    pub read: &'a Reference,
    /// The instances whose writer is not known yet, if there are any.
    pub remaining: Option<Set>,
    /// Exact at every stage, so that a search which fails may keep them.
    pub flows: Flows,
}

impl Writer {
    pub fn reference<'a>(self, steps: &'a [Step<'_>]) -> &'a Reference {
        &steps[self.step].writes[self.write]
    }
}

impl<'a, 'p> Search<'a, 'p> {
    pub fn new(steps: &'a [Step<'p>], reader: usize, read: &'a Reference) -> Self {
        Self {
            steps,
            reader,
            read,
            remaining: Some(steps[reader].domain().clone()),
            flows: Vec::new(),
        }
    }

    /// Searches the reader's own nest, where `writers` write the buffer.
    pub fn in_nest(&mut self, writers: &[Writer]) -> Result<()> {
        let (steps, at) = (self.steps, self.reader);
        let shared = |writer: &Writer| steps[writer.step].common_depth(&steps[at]);
        for level in (1..=steps[at].depth()).rev() {
            let before = (writers.iter().rev()).filter(|w| w.step < at && shared(w) == level);
            // Writers in one inner loop compete. Otherwise the later in the source wins.
            let inner_loop = |writer: &&Writer| match steps[writer.step].scope.loops.get(level) {
                Some(&inner) => Ok(std::ptr::from_ref(inner)),
                None => Err(**writer),
            };
            for (_, rivals) in &before.chunk_by(inner_loop) {
                let (equal, carried) = (level, false);
                self.among(rivals.copied(), Window { equal, carried })?;
                if self.remaining.is_none() {
                    return Ok(());
                }
            }
            let inside = writers.iter().rev().filter(|w| shared(w) >= level);
            let (equal, carried) = (level - 1, true);
            self.among(inside.copied(), Window { equal, carried })?;
        }
        Ok(())
    }

    /// Settles the instances for which one of `writers`, given last first, writes the cell within
    /// the window.
    pub fn among(&mut self, writers: impl Iterator<Item = Writer>, window: Window) -> Result<()> {
        let Some(remaining) = self.remaining.clone() else {
            return Ok(());
        };
        let mut latest = Latest::new(self.steps);
        for writer in writers {
            let write = writer.reference(self.steps);
            if !may_meet(self.read, write, window) {
                continue;
            }
            if self.always_reads(writer, window) {
                self.remaining = None;
                if write.is_exact {
                    let (depth, kept) = (remaining.dims(), window.equal);
                    let map = remaining.identity()?.project_outputs(kept, depth - kept)?;
                    self.flows.push((Source::Step(writer.step), map));
                }
                return Ok(());
            }
            let earlier = (self.read.map()?.then(&write.map()?.reverse()?)?)
                .equal_on(window.equal, window.carried)?
                .intersect_domain(&remaining)?;
            latest.offer(writer, earlier)?;
        }
        self.settle(latest.winners)
    }

    /// Whether the writer, which has no rival, writes the very cell earlier in each iteration.
    fn always_reads(&self, writer: Writer, window: Window) -> bool {
        let step = &self.steps[writer.step];
        !window.carried
            && step.depth() == window.equal
            && step.surrounds(&self.steps[self.reader])
            && writer.reference(self.steps).subscripts == self.read.subscripts
    }

    /// Records the last writers of some remaining instances. A may-write gives no flow.
    pub fn settle(&mut self, winners: Vec<(Writer, Map)>) -> Result<()> {
        for (writer, map) in winners {
            if writer.reference(self.steps).is_exact {
                self.flows.push((Source::Step(writer.step), map.clone()));
            }
            if let Some(remaining) = self.remaining.take() {
                let rest = remaining.subtract(&map.domain()?)?;
                if !rest.is_empty()? {
                    self.remaining = Some(within_limits(rest)?);
                }
            }
        }
        Ok(())
    }
}

/// False only if the subscripts show that no write in the window touches the cell that is read.
pub(super) fn may_meet(read: &Reference, write: &Reference, window: Window) -> bool {
    let mut pairs = read.subscripts.iter().zip(&write.subscripts);
    pairs.all(|(read, write)| {
        let forms = (read.as_ref().and_then(|value| value.form()))
            .zip(write.as_ref().and_then(|value| value.form()));
        forms.is_none_or(|(read, write)| may_be_equal(read, write, window))
    })
}

fn may_be_equal(read: &Form, write: &Form, window: Window) -> bool {
    if read.terms != write.terms || read.has_floor() {
        return true;
    }
    let gap = i128::from(write.constant) - i128::from(read.constant);
    let innermost = read
        .terms
        .iter()
        .rev()
        .find_map(|(atom, &term)| match atom {
            Atom::Axis(axis) => Some((*axis, i128::from(term))),
            _ => None,
        });
    match innermost {
        Some((axis, term)) if axis == window.equal && window.carried => {
            gap % term == 0 && gap / term > 0
        }
        Some((axis, _)) if axis >= window.equal => gap % i128::from(read.gcd_with(0)) == 0,
        _ => gap == 0,
    }
}

/// For each point, the last of the instances that were offered for it.
pub(super) struct Latest<'a, 'p> {
    steps: &'a [Step<'p>],
    /// Functions with disjoint domains.
    pub winners: Vec<(Writer, Map)>,
}

impl<'a, 'p> Latest<'a, 'p> {
    pub fn new(steps: &'a [Step<'p>]) -> Self {
        let winners = Vec::new();
        Self { steps, winners }
    }

    /// `writer` is not later in the source than any before it, so it loses ties.
    pub fn offer(&mut self, writer: Writer, instances: Map) -> Result<()> {
        if instances.is_empty()? {
            return Ok(());
        }
        let mut last = instances.last_outputs()?;
        let mut winners = Vec::new();
        for (rival, mut theirs) in std::mem::take(&mut self.winners) {
            let contested = last.domain()?.intersect(&theirs.domain()?)?;
            if !contested.is_empty()? {
                let shared = self.steps[writer.step].common_depth(&self.steps[rival.step]);
                let won = last.where_greater(&theirs, shared)?;
                if won.is_empty()? {
                    last = last.subtract_domain(&contested)?;
                } else {
                    theirs = theirs.subtract_domain(&won)?.coalesce()?;
                    last = last.subtract_domain(&theirs.domain()?)?.coalesce()?;
                }
            }
            if !theirs.is_empty()? {
                winners.push((rival, theirs));
            }
        }
        if !last.is_empty()? {
            winners.push((writer, last));
        }
        self.winners = winners;
        Ok(())
    }
}
