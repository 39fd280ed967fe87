//! The upper bounds of a nest or function, as written and as scheduled.

use iolb_poly::isl;
use iolb_poly::model::Node;

use crate::advice::Loads;
use crate::blocks::Registers;
use crate::cache::{Caches, Capacity};
use crate::cost::{Moved, Path, Unit, Upper, paths_as_written, words_touched};
use crate::nest::Source;
use crate::temporaries::mark_webs;
use crate::tuning::ADVICE_BUDGET;

/// Some code in a fixed order.
#[derive(Clone, Default)]
pub(crate) struct Code {
    pub paths: Vec<Path>,
    /// The most SSA values that are in the cache beside what the paths touch.
    held: u64,
    /// What is loaded and stored beside that, in elements.
    loads: u64,
    stores: u64,
    /// The bytes of the widest element.
    widest: u32,
}

/// For each cache, what is moved as written and as scheduled.
pub(crate) type Bounds = Option<Vec<[Moved; 2]>>;

impl Code {
    /// A nest, or a statement outside all loops, with its SSA values. `None` if a size or the
    /// effect of some code is unknown.
    pub fn as_written(
        source: Source,
        nodes: &[Node],
        sizes: &[Option<i64>],
    ) -> Option<(Self, Registers)> {
        isl::session(ADVICE_BUDGET, || {
            let mut nest = source.as_written(nodes).ok()?;
            mark_webs(&mut nest);
            let (registers, widest) = (nest.registers, nest.widest);
            let paths = paths_as_written(&nest, None, &|size| *sizes.get(size.0)?)?;
            // One word takes each new result, and any value that is computed here may be needed later.
            let stores =
                registers.scalars.saturating_sub(registers.arguments) + u64::from(nest.has_results);
            Some((
                Self {
                    paths,
                    held: registers.scalars + 1,
                    loads: registers.incoming,
                    stores,
                    widest,
                },
                registers,
            ))
        })
    }

    /// The same code in another order. Within its blocks, vectors must stay in the cache.
    pub fn reordered(&self, paths: Vec<Path>, lanes: u64) -> Self {
        let more = |words: u64| words.saturating_add(lanes);
        Self {
            paths,
            held: more(self.held),
            loads: more(self.loads),
            stores: more(self.stores),
            widest: self.widest,
        }
    }

    pub fn then(mut self, next: &Self) -> Self {
        self.paths.extend_from_slice(&next.paths);
        Self {
            paths: self.paths,
            held: self.held.max(next.held),
            loads: self.loads.saturating_add(next.loads),
            stores: self.stores.saturating_add(next.stores),
            widest: self.widest.max(next.widest),
        }
    }

    /// The two interleaved, which needs the SSA values of both.
    pub fn beside(self, next: &Self) -> Self {
        Self {
            held: self.held.saturating_add(next.held),
            ..self.then(next)
        }
    }

    /// At least the elements that it touches.
    pub fn words(&self) -> u128 {
        words_touched(&self.paths, |_| true).saturating_add(self.held.into())
    }

    /// For each cache, `None` if a block does not fit in one.
    pub fn moved(&self, caches: &Caches) -> Option<Vec<Moved>> {
        let (upper, widest) = (Upper::new(&self.paths), u64::from(self.widest));
        let beside = Moved {
            loads: self.loads.into(),
            traffic: (u128::from(self.loads) + u128::from(self.stores)) * u128::from(widest),
        };
        let moved = |level: &Capacity| match *level {
            Capacity::Words(words) => upper.moved(words.checked_sub(self.held)?, Unit::Elements),
            Capacity::Bytes(bytes) => upper.moved(
                bytes.checked_sub(self.held.checked_mul(widest)?)?,
                Unit::Bytes,
            ),
        };
        caches
            .levels
            .iter()
            .map(|level| Some(moved(level)?.plus(beside)))
            .collect()
    }

    pub fn fits(&self, level: Capacity) -> bool {
        self.words() <= level.words(self.widest.max(1).into()).into()
    }

    /// What it moves with room for all: its inputs, and each cell that it writes.
    pub fn when_it_fits(&self, inputs: u128) -> Moved {
        let stores = words_touched(&self.paths, |reference| reference.writes)
            .saturating_add(self.stores.into());
        Moved {
            loads: inputs,
            traffic: inputs
                .saturating_add(stores)
                .saturating_mul(self.widest.into()),
        }
    }

    pub fn may_carry_over(&self, caches: &Caches) -> bool {
        let largest = caches.levels.iter().map(|level| level.words(1)).max();
        largest.is_some_and(|elements| Upper::may_carry_over(&self.paths, elements))
    }
}

/// One measure of some bounds. Empty if there are none, or one is too large to state.
pub(crate) fn as_loads(bounds: &Bounds, measure: fn(Moved) -> u128) -> Vec<Loads> {
    let loads = bounds.iter().flatten().map(|moved| {
        let [as_written, tiled] = moved.map(measure);
        (as_written.max(tiled) < u128::MAX).then_some(Loads { as_written, tiled })
    });
    loads.collect::<Option<_>>().unwrap_or_default()
}
