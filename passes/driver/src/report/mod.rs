//! All that is known about one function, as plain data.

mod consistency;
mod coverage;
mod fusion;
mod inlining;
mod layers;
mod run;
mod simulation;
mod traffic;
mod verdict;

use iolb_algebra::{BigInt, Formula, Point, Rational};
use iolb_bounds::{Bound, Moved, OptionalOperations, Proof, Traffic};
use iolb_poly::kernel::SideTables;
use iolb_poly::model::{Note, Origin, Size};
use num_traits::Signed;

use crate::options::Rates;
pub(crate) use fusion::Fusion;
use iolb_tiling::internal::Plan;
use iolb_tiling::{Advice, Loads, NestAdvice, Simulation, TileSizes};
pub(crate) use layers::Group;
pub(crate) use run::{analyze_in, caches_of};
pub(crate) use traffic::{Evidence, Measure, Schedule};
pub(crate) use verdict::{Kind, SmallestCache, Verdict};

/// The bounds of one function, with tile advice. It prints as the `iolb` command's text.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) name: String,
    /// Empty if it is not known.
    pub(crate) file: String,
    pub(crate) tables: SideTables,
    pub(crate) status: Status,
    pub(crate) notes: Vec<Note>,
    /// What was done to the file before its analysis. These do not make the result partial.
    pub(crate) file_notes: Vec<String>,
    /// The sums without whose order the bound would be much lower.
    pub(crate) ordered_sums: Vec<Origin>,
    pub(crate) sizes: Vec<Size>,
    /// Indexed like `sizes`, as are the `values`.
    pub(crate) names: Vec<String>,
    pub(crate) values: Vec<Option<i64>>,
    pub(crate) word_bytes: u32,
    /// The words of each level of cache, smallest first.
    pub(crate) caches: Vec<i64>,
    pub(crate) rates: Rates,
    pub(crate) function: Region,
    pub(crate) nests: Vec<Region>,
    pub(crate) advice: Plan,
    /// Proofs for the function where its sizes compare otherwise.
    pub(crate) regimes: Vec<Proof>,
    /// Statements with reuse that no rule could use.
    pub(crate) unused_reuse: Vec<Origin>,
    /// The elementwise operations that the upper bound on traffic runs inside their consumers.
    pub(crate) inlined: usize,
    pub(crate) dataflow: Option<String>,
    pub(crate) explain: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Complete,
    /// Something was left out, so the bound may be weak and the operation count too low.
    Partial,
    /// Something was left out, and no load was proved.
    Skipped,
}

/// A function, or a nest run alone from an empty cache.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub origin: Origin,
    pub bound: Bound,
    pub traffic: Traffic,
    pub measure: Measure,
    /// Whether the counts cover all of its code.
    pub is_complete: bool,
    pub inputs: Option<BigInt>,
    /// Every run does at least this many.
    pub operations: Option<BigInt>,
    /// `None` too unless the region is complete.
    pub operations_at_most: Option<BigInt>,
    pub operations_at_most_formula: Option<Formula>,
    /// One for each cache, or none while a size is unknown.
    pub levels: Vec<Level>,
    /// Given a machine balance.
    pub verdict: Option<Verdict>,
}

/// What moves into and out of one level of cache.
#[derive(Clone, Debug)]
pub(crate) struct Level {
    pub cache_words: i64,
    /// The values that are loaded.
    pub at_least: BigInt,
    pub at_most: Option<Loads>,
    /// The least that is loaded and stored, with each value at its own width.
    pub moved: Moved,
    /// Bytes loaded plus bytes stored.
    pub traffic_at_most: Option<Loads>,
    pub simulation: Option<Simulation>,
    /// The words of the widest element. The upper bounds and the simulation count it as one.
    pub element_words: u32,
}

/// How to tile one band of loops.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tiling {
    /// The line of the band's innermost loop, or 0 if it is unknown.
    pub line: u32,
    /// The names of the loops, outermost first, as they are written.
    pub loops: Vec<String>,
    /// The advised order, outermost first, as indices into `loops`.
    pub order: Vec<usize>,
    /// For each level of tiles, outermost first, the size along each of `loops`. 0 is the whole loop.
    pub sizes: Vec<Vec<u64>>,
}

impl Report {
    /// The function's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether all of the function was understood. If not, the bound still holds but may be weak.
    pub fn is_complete(&self) -> bool {
        self.status == Status::Complete
    }

    /// The dominant term of the bound, in SymPy syntax. `S` is the number of words in the cache.
    pub fn leading_term(&self) -> String {
        self.show(&self.function.bound.general.leading)
    }

    /// No schedule loads fewer words into the largest cache. `None` until it and all sizes are
    /// known. A larger number than `u128::MAX` is given as that.
    pub fn loads(&self) -> Option<u128> {
        Some(u128::try_from(&self.function.last_level()?.at_least).unwrap_or(u128::MAX))
    }

    /// The advised tilings, in source order. Empty until the cache is known. Advice that also
    /// skews, fuses or expands is left out; `--iolb-tile` applies that.
    pub fn tilings(&self) -> Vec<Tiling> {
        let pieces = self.advice.nests.iter().flat_map(|nest| &nest.pieces);
        let tilings = pieces
            .filter(|piece| self.advice.is_plain(piece))
            .filter_map(|piece| match &piece.sizes {
                TileSizes::Levels(sizes) => Some(Tiling {
                    line: piece.origin.line,
                    loops: piece.loops.clone(),
                    order: piece.order.clone(),
                    sizes: sizes.clone(),
                }),
                TileSizes::Symbolic(_) => None,
            });
        tilings.collect()
    }

    pub(crate) fn show(&self, formula: &Formula) -> String {
        formula.display(&self.names)
    }

    /// The file that a location points into. Empty if it is not known.
    pub(crate) fn file_of(&self, origin: Origin) -> &str {
        self.tables
            .files
            .get(&origin.op)
            .map_or(&self.file, |file| file)
    }

    /// `file:line:column`, or as much of it as is known.
    pub(crate) fn location(&self, origin: Origin) -> String {
        match (self.file_of(origin), origin.line) {
            ("", 0) => origin.to_string(),
            (file, 0) => format!("{file}: {origin}"),
            ("", line) => format!("{line}:{}", origin.column),
            (file, line) => format!("{file}:{line}:{}", origin.column),
        }
    }

    /// Each note, with its location.
    pub(crate) fn located_notes(&self) -> impl Iterator<Item = (String, &str)> {
        let of_file = self
            .file_notes
            .iter()
            .map(|note| (self.file.clone(), note.as_str()));
        of_file.chain(
            (self.notes.iter().chain(&self.tables.cautions))
                .map(|note| (self.location(note.origin), &*note.message)),
        )
    }

    /// The names of the sizes that have no value.
    pub(crate) fn unknown_sizes(&self) -> impl Iterator<Item = &str> {
        let sizes = self.names.iter().zip(&self.values);
        sizes
            .filter(|(_, value)| value.is_none())
            .map(|(name, _)| name.as_str())
    }

    pub(crate) fn bytes(&self, words: &BigInt) -> BigInt {
        words * self.word_bytes
    }

    /// The least time that the transfers of the largest cache take.
    pub(crate) fn transfer_seconds(&self, region: &Region) -> Option<Rational> {
        let words = quotient(&region.least_bytes()?, &region.measure.balance_bytes.into())?;
        Some(words / self.rates.words_per_second.as_ref()?)
    }

    /// The least time that the operations take at the peak rate.
    pub(crate) fn compute_seconds(&self, region: &Region) -> Option<Rational> {
        Some(self.rates.peak_rate()?.recip() * region.operations.as_ref()?)
    }

    /// Gives the function and each nest its verdict.
    fn judge(&mut self) {
        for region in std::iter::once(&mut self.function).chain(&mut self.nests) {
            region.verdict = Verdict::of(region, &self.rates);
        }
    }

    pub(crate) fn advice_for(&self, nest: &Region) -> Option<&NestAdvice> {
        advice_at(&self.advice, nest.origin)
    }
}

fn advice_at(advice: &Advice, origin: Origin) -> Option<&NestAdvice> {
    advice.nests.iter().find(|nest| nest.origin == origin)
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Complete => "complete",
            Self::Partial => "partial",
            Self::Skipped => "skipped",
        }
    }
}

impl Region {
    fn new(
        origin: Origin,
        (bound, traffic): (Bound, Traffic),
        measure: Measure,
        optional: &OptionalOperations,
        is_complete: bool,
        levels: Vec<Level>,
    ) -> Self {
        let operations = bound.operations();
        let known = operations
            .as_ref()
            .zip(bound.sizes.as_ref())
            .filter(|_| is_complete);
        let formula = is_complete.then(|| &bound.general.operations + optional.formula());
        Self {
            origin,
            is_complete,
            inputs: bound.inputs(),
            operations_at_most: known.map(|(certain, sizes)| certain + optional.at(sizes)),
            operations_at_most_formula: formula,
            operations,
            levels,
            verdict: None,
            traffic,
            measure,
            bound,
        }
    }

    /// The level that is filled from memory, about which the short answer speaks.
    pub fn last_level(&self) -> Option<&Level> {
        self.levels.last()
    }

    /// At most this many operations per word, in the code that was understood, if it loads at least
    /// `loads`.
    pub fn intensity(&self, loads: &BigInt) -> Option<Rational> {
        quotient(
            self.operations_at_most
                .as_ref()
                .or(self.operations.as_ref())?,
            loads,
        )
    }

    /// The proof for the given sizes, unless the general one gives the number too.
    pub fn proof_at_sizes(&self) -> Option<&Proof> {
        let general = &self.bound.general;
        let number = self
            .last_level()
            .and_then(|level| self.bound.loads(level.cache_words));
        let is_needed = number.is_none() || self.value_in(general, &general.lower_bound) != number;
        self.bound.at_sizes.as_ref().filter(|_| is_needed)
    }

    /// The value of a formula of the proof at the given sizes and cache, where the proof applies.
    pub fn value_in(&self, proof: &Proof, formula: &Formula) -> Option<BigInt> {
        let point = Point {
            sizes: self.bound.sizes.clone()?,
            cache: self.last_level()?.cache_words,
        };
        formula
            .ceil_at(&point)
            .filter(|_| proof.assumptions.holds_at(&point))
    }

    /// Whether the two have the same formulas, as a function and its only nest often do.
    pub fn has_bound_of(&self, other: &Self) -> bool {
        let at_sizes = |region: &Self| Some(region.bound.at_sizes.as_ref()?.lower_bound.clone());
        self.bound.general.lower_bound == other.bound.general.lower_bound
            && at_sizes(self) == at_sizes(other)
    }

    /// Whether no load is proved.
    pub fn has_no_bound(&self) -> bool {
        let mut proofs = std::iter::once(&self.bound.general).chain(&self.bound.at_sizes);
        proofs.all(|proof| proof.lower_bound.is_zero())
    }

    pub fn status(&self) -> Status {
        match self.is_complete {
            true => Status::Complete,
            false if self.has_no_bound() => Status::Skipped,
            false => Status::Partial,
        }
    }
}

impl Level {
    /// How many times the minimum `loads` is.
    pub fn over_minimum(&self, loads: impl Into<BigInt>) -> Option<Rational> {
        quotient(&loads.into(), &self.at_least)
    }
}

fn quotient(above: &BigInt, below: &BigInt) -> Option<Rational> {
    below
        .is_positive()
        .then(|| Rational::new(above.clone(), below.clone()))
}
