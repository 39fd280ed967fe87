//! The loads of a function as written and as tiled, counted by running its accesses through a cache.

mod layout;
mod policy;
mod tiled;
mod trace;

use iolb_poly::kernel::Kernel;
use iolb_poly::model::Program;

use crate::advice::Advice;
use crate::nest::Source;
use crate::plan::Plan;
use crate::refusal::Refusal;
use layout::Layout;
use policy::{Lru, Optimal};
use trace::{Compiler, Instruction, Runner};

/// The longest trace that [`simulate`] runs.
pub const MAX_SIMULATED_ACCESSES: u64 = 1_000_000_000;
/// The most data. Each word costs the simulator eight bytes.
const MAX_SIMULATED_WORDS: u64 = 100_000_000;
const PROGRESS_INTERVAL: u64 = 1 << 20;

/// A fully associative cache. Every element takes one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SimulatedCache {
    pub words: u64,
    /// With lines of one word a store loads nothing. With longer ones it loads its line.
    pub line_words: u64,
}

/// Words loaded under each replacement policy. A scalar argument counts once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Traffic {
    pub lru: u64,
    pub optimal: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simulation {
    /// The length of the trace as written.
    pub accesses: u64,
    pub as_written: Traffic,
    /// `None` if the advice has no integer tile sizes.
    pub tiled: Option<Traffic>,
    /// Operations whose accesses are unknown, and are left out of the trace.
    pub skipped_operations: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SimulationError {
    #[error("the simulation needs a value for every size")]
    UnknownSize,
    #[error("the cache is smaller than one line")]
    NoLine,
    #[error(
        "the trace is longer than the limit of {MAX_SIMULATED_ACCESSES} accesses; scale down the \
         sizes, and the cache with them"
    )]
    TooManyAccesses,
    #[error(
        "the arrays are larger than the limit of {MAX_SIMULATED_WORDS} elements; scale down the \
         sizes, and the cache with them"
    )]
    TooMuchData,
    #[error("the advice cannot be applied: {0}")]
    Refused(#[from] Refusal),
}

/// Simulates `program` at `sizes`, indexed by `SizeId`, as written and with `advice` applied.
/// `progress` is told now and then how many accesses are done, out of about how many.
pub fn simulate(
    program: &Program,
    sizes: &[i64],
    advice: &Advice,
    cache: SimulatedCache,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<Simulation, SimulationError> {
    let tables = &Default::default();
    simulate_source(
        Source { program, tables },
        sizes,
        &advice.clone().into(),
        cache,
        progress,
    )
}

/// [`simulate`], for the advice of a kernel.
pub fn simulate_kernel(
    Kernel { program, tables }: &Kernel,
    sizes: &[i64],
    advice: &Plan,
    cache: SimulatedCache,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<Simulation, SimulationError> {
    simulate_source(Source { program, tables }, sizes, advice, cache, progress)
}

fn simulate_source(
    source: Source,
    sizes: &[i64],
    advice: &Plan,
    cache: SimulatedCache,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<Simulation, SimulationError> {
    let _span = tracing::debug_span!("simulation").entered();
    let Source { program, tables } = source;
    if sizes.len() < program.sizes.len() {
        return Err(SimulationError::UnknownSize);
    } else if cache.line_words == 0 || cache.words < cache.line_words {
        return Err(SimulationError::NoLine);
    } else if cache.line_words > MAX_SIMULATED_WORDS {
        return Err(SimulationError::TooMuchData);
    }
    let pieces = || advice.nests.iter().flat_map(|nest| &nest.pieces);
    let is_tiled = pieces().any(|piece| piece.tiling().is_some());
    let tiled = is_tiled
        .then(|| tiled::tiled(source, advice, &program.body))
        .transpose()?;
    let buffers = if tables.exact_buffers.is_empty() {
        &program.buffers
    } else {
        &tables.exact_buffers
    };
    let bodies = [&program.body[..], tiled.as_deref().unwrap_or_default()];
    let layout = Layout::new(buffers, bodies, sizes, cache.line_words)?;
    let compiler = Compiler {
        sizes,
        layout: &layout,
    };
    let work = |steps: &[Instruction], limit| {
        Runner::new(sizes)
            .work_at_most(steps, limit)
            .ok_or(SimulationError::TooManyAccesses)
    };
    let written = compiler.nodes(&program.body);
    let mut total = work(&written, MAX_SIMULATED_ACCESSES)?;
    let tiled = tiled.map(|nodes| compiler.nodes(&nodes));
    if let Some(tiled) = &tiled {
        // Hoisted loads and branches make this longer. Times must still fit in 32 bits.
        total += work(tiled, 4 * MAX_SIMULATED_ACCESSES)?;
    }
    let mut done = 0;
    let mut run = |steps: &[Instruction]| {
        let before = done;
        let traffic = count_loads(steps, sizes, &layout, cache, &mut || {
            done += 1;
            if done % PROGRESS_INTERVAL == 0 {
                progress(done, total);
            }
        });
        traffic
            .map(|traffic| (traffic, done - before))
            .ok_or(SimulationError::TooManyAccesses)
    };
    let (as_written, accesses) = run(&written)?;
    Ok(Simulation {
        accesses,
        as_written,
        tiled: tiled
            .map(|steps| run(&steps))
            .transpose()?
            .map(|(traffic, _)| traffic),
        skipped_operations: layout.clobbers,
    })
}

fn count_loads(
    steps: &[Instruction],
    sizes: &[i64],
    layout: &Layout,
    cache: SimulatedCache,
    tick: &mut impl FnMut(),
) -> Option<Traffic> {
    let line = cache.line_words;
    let (lines, capacity) = (
        (layout.words / line) as usize,
        (cache.words / line) as usize,
    );
    let (mut lru, mut optimal) = (Lru::new(lines, capacity), Optimal::new(lines, capacity));
    Runner::new(sizes).run(steps, &mut |address, reads| {
        let index = if line == 1 {
            address
        } else {
            address / line as usize
        };
        lru.touch(index, reads || line > 1);
        optimal.touch(index, reads || line > 1);
        tick();
    })?;
    Some(Traffic {
        lru: lru.loads * line + layout.scalar_inputs,
        optimal: optimal.loads * line + layout.scalar_inputs,
    })
}
