//! What the nests before a read have left in each buffer.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::search::{Latest, Search, Source, Window, Writer, may_meet};
use crate::isl::{Error, Map, Result, Set};
use crate::limits;
use crate::model::{BufferId, Program};
use crate::steps::{Step, within_limits};

const ANY_TIME: Window = Window {
    equal: 0,
    carried: false,
};
const TOO_MANY_WRITERS: Error =
    Error::Unsupported("more nests write parts of its buffer than the limit");

const TOO_MANY_UNRELATED: Error =
    Error::Unsupported("nests of unrelated sizes write its buffer, in more cases than the limit");

pub(super) struct History<'a, 'p> {
    program: &'a Program,
    steps: &'a [Step<'p>],
    /// Oldest first. Layers that a later one hides may be missing.
    layers: BTreeMap<BufferId, Vec<Layer>>,
}

/// The writes of one nest to one buffer.
struct Layer {
    /// Empty if the nest was past a limit: then it may have written anything.
    writers: Vec<Writer>,
    /// From each cell to the instance that wrote it last.
    last: OnceCell<Vec<(Writer, Map)>>,
}

impl<'a, 'p> History<'a, 'p> {
    pub fn new(program: &'a Program, steps: &'a [Step<'p>]) -> Self {
        Self {
            program,
            steps,
            layers: BTreeMap::new(),
        }
    }

    /// Adds a nest, and forgets the latest ones before it whose cells it overwrites.
    pub fn push(&mut self, buffer: BufferId, writers: Vec<Writer>) {
        let layers = self.layers.entry(buffer).or_default();
        let last = OnceCell::new();
        let new = Layer { writers, last };
        while (layers.last()).is_some_and(|old| new.hides(old, self.steps).unwrap_or(false)) {
            layers.pop();
        }
        layers.push(new);
    }

    /// Finishes a search that its own nest did not settle.
    pub fn complete(&self, search: &mut Search<'_, '_>) -> Result<()> {
        let buffer = search.read.buffer;
        let layers = self.layers.get(&buffer).into_iter().flatten().rev();
        let (mut compared, mut unrelated) = (0, 0);
        for (passed, layer) in layers.enumerate() {
            let (Some(remaining), false) = (&search.remaining, layer.writers.is_empty()) else {
                return Ok(());
            };
            if compared == limits::EARLIER_WRITERS || passed == limits::NEST_STATEMENTS {
                return Err(TOO_MANY_WRITERS);
            }
            let meets = |w: &Writer| may_meet(search.read, w.reference(self.steps), ANY_TIME);
            if !layer.writers.iter().any(meets) {
                continue;
            }
            if unrelated >= 2 && remaining.piece_count() > limits::OPEN_CASES {
                return Err(TOO_MANY_UNRELATED);
            }
            compared += 1;
            let sizes = remaining.size_count();
            let cells = search.read.map()?.intersect_domain(remaining)?;
            let mut winners = Vec::new();
            for (writer, last) in layer.last(self.steps)? {
                let map = cells.then(last)?;
                if !map.is_empty()? {
                    winners.push((*writer, map));
                }
            }
            search.settle(winners)?;
            let brought_sizes = |rest: &Set| rest.size_count() > sizes;
            unrelated += usize::from(search.remaining.as_ref().is_some_and(brought_sizes));
        }
        let holds_inputs = (self.program.buffers.get(buffer.0)).is_some_and(|b| b.holds_inputs);
        if let (Some(remaining), true) = (&search.remaining, holds_inputs) {
            let map = search.read.map()?.intersect_domain(remaining)?;
            search.flows.push((Source::Input(buffer), map));
        }
        Ok(())
    }
}

impl Layer {
    fn last(&self, steps: &[Step<'_>]) -> Result<&[(Writer, Map)]> {
        if let Some(last) = self.last.get() {
            return Ok(last);
        }
        let mut latest = Latest::new(steps);
        for &writer in self.writers.iter().rev() {
            latest.offer(writer, writer.reference(steps).map()?.reverse()?)?;
        }
        Ok(self.last.get_or_init(|| latest.winners))
    }

    fn hides(&self, old: &Self, steps: &[Step<'_>]) -> Result<bool> {
        if self.writers.is_empty() {
            return Ok(true);
        }
        let (Some(theirs), Some(ours)) = (old.cells(steps)?, self.cells(steps)?) else {
            return Ok(false);
        };
        theirs.is_subset(&ours)
    }

    fn cells(&self, steps: &[Step<'_>]) -> Result<Option<Set>> {
        let mut all: Option<Set> = None;
        for writer in &self.writers {
            let cells = writer.reference(steps).map()?.range()?;
            all = Some(match all {
                Some(all) => within_limits(all.union(&cells)?)?,
                None => cells,
            });
        }
        Ok(all)
    }
}
