//! The sources of every read, with aliases resolved.

use std::collections::BTreeMap;
use std::ops::Range;

use super::history::History;
use super::notes::{DROPPED, Notes};
use super::search::{Flows, Search, Source, Writer};
use crate::isl::{Error, Map, Result, attempt, ensure_budget};
use crate::limits;
use crate::model::{BufferId, Program, Role};
use crate::steps::Step;
use crate::steps::piecewise::TOO_MANY_PIECES;

pub(super) struct Dataflow<'a, 'p> {
    steps: &'a [Step<'p>],
    history: History<'a, 'p>,
    /// By step and read.
    flows: Vec<Vec<Flows>>,
    progress: Vec<Progress>,
}

/// How far the aliases among a step's sources are replaced by what they name.
#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Pending,
    Started,
    Resolved,
}

impl<'a, 'p> Dataflow<'a, 'p> {
    pub fn new(program: &'a Program, steps: &'a [Step<'p>]) -> Self {
        Self {
            steps,
            history: History::new(program, steps),
            flows: vec![Vec::new(); steps.len()],
            progress: vec![Progress::Pending; steps.len()],
        }
    }

    /// The flows of each read of a step. Their sources are inputs and vertices.
    pub fn reads(&self, step: usize) -> &[Flows] {
        &self.flows[step]
    }

    /// Analyses the next steps: one outermost loop, or steps outside all loops. `budget` is
    /// for each read.
    pub fn analyse(&mut self, range: Range<usize>, budget: u64, notes: &mut Notes) {
        let _span = tracing::debug_span!("last_writers").entered();
        if self.steps[range.start].depth() == 0 {
            (range.clone()).for_each(|at| self.search_nest(at..at + 1, budget, notes));
        } else {
            self.search_nest(range.clone(), budget, notes);
        }
        range.for_each(|at| self.resolve(at, 0, notes));
    }

    /// Passes over the next steps as if they could write anything to their buffers.
    pub fn skip(&mut self, range: Range<usize>) {
        for buffer in self.writers(range).into_keys() {
            self.history.push(buffer, Vec::new());
        }
    }

    fn writers(&self, range: Range<usize>) -> BTreeMap<BufferId, Vec<Writer>> {
        let mut writers = BTreeMap::<_, Vec<_>>::new();
        for step in range {
            for (write, reference) in self.steps[step].writes.iter().enumerate() {
                let list = writers.entry(reference.buffer).or_default();
                list.push(Writer { step, write });
            }
        }
        writers
    }

    fn search_nest(&mut self, range: Range<usize>, budget: u64, notes: &mut Notes) {
        let writers = self.writers(range.clone());
        for at in range.filter(|&at| self.steps[at].role().is_some()) {
            let reads = &self.steps[at].reads;
            let mut found: Vec<Flows> = Vec::new();
            for (index, read) in reads.iter().enumerate() {
                let twin = (reads[..index].iter())
                    .position(|old| old.buffer == read.buffer && old.subscripts == read.subscripts);
                if twin.is_some() || !read.is_exact {
                    found.push(twin.map_or(Vec::new(), |twin| found[twin].clone()));
                    continue;
                }
                let mut search = Search::new(self.steps, at, read);
                let outcome = attempt(budget, || {
                    ensure_budget()?;
                    search.in_nest(writers.get(&read.buffer).map_or(&[], Vec::as_slice))?;
                    self.history.complete(&mut search)
                });
                if let Err(error) = outcome {
                    notes.add(&self.steps[at], DROPPED, &error);
                }
                found.push(search.flows);
            }
            self.flows[at] = found;
        }
        for (buffer, writers) in writers {
            self.history.push(buffer, writers);
        }
    }

    fn resolve(&mut self, at: usize, chain: usize, notes: &mut Notes) {
        if self.progress[at] != Progress::Pending || chain > limits::ALIAS_CHAIN {
            return;
        }
        self.progress[at] = Progress::Started;
        let mut reads = std::mem::take(&mut self.flows[at]);
        for flows in &mut reads {
            for (source, map) in std::mem::take(flows) {
                match source {
                    Source::Step(alias) if self.steps[alias].role() == Some(Role::Alias) => {
                        self.resolve(alias, chain + 1, notes);
                        if let Err(error) = self.look_through(alias, &map, flows) {
                            notes.add(&self.steps[at], DROPPED, &error);
                        }
                    }
                    _ => flows.push((source, map)),
                }
            }
        }
        self.flows[at] = reads;
        self.progress[at] = Progress::Resolved;
    }

    /// Adds to `flows` the sources of the instances of an alias that `map` leads to.
    fn look_through(&self, alias: usize, map: &Map, flows: &mut Flows) -> Result<()> {
        if self.progress[alias] != Progress::Resolved {
            return Err(Error::Unsupported(
                "they are handed on unchanged from one iteration to the next",
            ));
        }
        for (source, onward) in self.flows[alias].first().into_iter().flatten() {
            if flows.len().max(map.piece_count() * onward.piece_count()) > limits::PIECES {
                return Err(TOO_MANY_PIECES);
            }
            let through = map.then(onward)?;
            if !through.is_empty()? {
                flows.push((*source, through));
            }
        }
        Ok(())
    }
}
