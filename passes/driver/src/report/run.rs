//! From a program and options to a report.

use std::collections::BTreeSet;

use iolb_bounds::{Analysis, Bound, Cache, OptionalOperations, Request};
use iolb_bridge::{caught, with_large_stack};
use iolb_poly::kernel::{Kernel, SideTables};
use iolb_poly::model::{Note, OpId, Origin, Program, SizeId};

use super::{Level, Measure, Region, Report, advice_at, coverage};
use crate::Options;
use crate::error::{Result, error};
use iolb_tiling::internal::Plan;
use iolb_tiling::{Caches, Capacity, Loads};

/// Analyses a function of the named file. Parameters that it does not have are ignored.
pub fn analyze_in(file: &str, kernel: &Kernel, options: &Options) -> Result<Report> {
    let program = &kernel.program;
    let _span = tracing::info_span!("function", name = program.name).entered();
    let values = options.parameters.values((file, program))?;
    let mut request = Request::default();
    request.sizes = values.clone();
    request.cache = options.caches.last().copied();
    request.other_caches = options.caches.iter().rev().skip(1).copied().collect();
    request.tables = kernel.tables.clone();
    request.assumed = options.assumed.formulas(program, &values)?;
    request.regimes = options.regimes;
    request.reassociate = options.reassociate;
    request.explain = options.explain;
    request.dump_dataflow = options.dump_dataflow;
    let mut analysis = guarded(program, "function skipped", || {
        iolb_bounds::analyze(program, &request)
    })
    .unwrap_or_else(|note| nothing_proved(program, note));

    let caches = caches_of(options.caches.iter().copied(), options.line_bytes());
    let is_exact = analysis.notes.is_empty() && kernel.tables.data_addressed.is_empty();
    let inputs = |nest: Option<OpId>| {
        let of_nest = |op| Some(&analysis.nests.iter().find(|(origin, _)| origin.op == op)?.1);
        let bound = nest.map_or(Some(&analysis.function), of_nest)?;
        u128::try_from(bound.inputs().filter(|_| is_exact)?).ok()
    };
    let advice = guarded(program, "no tile advice", || {
        iolb_tiling::internal::advise_kernel(
            kernel,
            &caches,
            &with_any_shifts(program, &values),
            &inputs,
        )
    });
    let advice = advice.unwrap_or_else(|note| {
        analysis.notes.push(note);
        Plan::default()
    });
    let sizes = with_any_shifts(program, &values);
    let mut report = assemble(file, kernel, options, values, analysis, advice)?;
    if let Err(note) = guarded(program, "no fused schedule", || {
        report.try_inlining(kernel, &caches, &sizes)
    }) {
        report.tables.cautions.push(note);
    }
    Ok(report)
}

/// The values of the sizes, with 0 for those that are unknown and change no schedule's loads.
fn with_any_shifts(program: &Program, values: &[Option<i64>]) -> Vec<Option<i64>> {
    let any = |size| program.is_only_shifted_by(SizeId(size)).then_some(0);
    let values = values.iter().enumerate();
    values
        .map(|(size, value)| value.or_else(|| any(size)))
        .collect()
}

/// The caches as the tiler takes them.
pub fn caches_of(levels: impl IntoIterator<Item = Cache>, line_bytes: Option<i64>) -> Caches {
    let capacity = |cache| match cache {
        Cache::Words(words) => Capacity::Words(words.unsigned_abs()),
        Cache::Bytes(bytes) => Capacity::Bytes(bytes.unsigned_abs()),
    };
    Caches {
        levels: levels.into_iter().map(capacity).collect(),
        line_bytes: line_bytes.map(i64::unsigned_abs),
    }
}

/// Turns a panic into a note at the function.
fn guarded<T>(
    program: &Program,
    outcome: &str,
    work: impl FnOnce() -> T,
) -> std::result::Result<T, Note> {
    caught(|| with_large_stack(work)).map_err(|panic| Note {
        origin: program.origin,
        message: format!("{panic}; {outcome}"),
    })
}

fn nothing_proved(program: &Program, why: Note) -> Analysis {
    let mut analysis = Analysis::default();
    analysis.notes = program.notes.iter().cloned().chain([why]).collect();
    let elements = program.buffers.iter().map(|buffer| buffer.element_bytes);
    analysis.word_bytes = elements.min().unwrap_or(1);
    analysis
}

fn assemble(
    file: &str,
    Kernel { program, tables }: &Kernel,
    options: &Options,
    values: Vec<Option<i64>>,
    analysis: Analysis,
    advice: Plan,
) -> Result<Report> {
    let word_bytes = analysis.word_bytes.max(1);
    let words = |&cache| words_of(cache, word_bytes, program);
    let caches = options
        .caches
        .iter()
        .map(words)
        .collect::<Result<Vec<_>>>()?;
    // One narrow value must not change what a given balance means.
    let main_bytes = analysis
        .main_bytes
        .filter(|_| !options.machine.implies_balance());
    let balance_bytes = main_bytes.unwrap_or(word_bytes);
    let rates = options.machine.rates(balance_bytes);
    let element_words =
        coverage::widest_read(program).map_or(1, |bytes| bytes.div_ceil(word_bytes).max(1));
    let measure = Measure {
        word_bytes,
        balance_bytes,
        counts_stores: !options.loads_only,
        is_in_words: matches!(options.caches[..], [Cache::Words(_), ..]),
    };
    let region = |origin: Origin,
                  bound: Bound,
                  is_complete,
                  at_most: &[Loads],
                  optional: &OptionalOperations| {
        let nest = (origin != program.origin).then_some(origin.op);
        let traffic = analysis.traffic.get(&nest).cloned().unwrap_or_default();
        let level = |(index, (&cache, &cache_words)): (usize, _)| {
            let moved = traffic.at(&bound, Some(cache))?;
            Some(Level {
                cache_words,
                at_least: moved.loaded.values.clone(),
                at_most: at_most.get(index).filter(|_| is_complete).copied(),
                moved,
                traffic_at_most: advice
                    .traffic
                    .get(&nest)
                    .and_then(|all| all.get(index))
                    .filter(|_| is_complete)
                    .copied(),
                simulation: None,
                element_words,
            })
        };
        let levels: Option<_> = options
            .caches
            .iter()
            .zip(&caches)
            .enumerate()
            .map(level)
            .collect();
        let levels = levels.unwrap_or_default();
        Region::new(
            origin,
            (bound, traffic),
            measure,
            optional,
            is_complete,
            levels,
        )
    };

    let (optional, is_complete) = (&analysis.optional_operations, analysis.notes.is_empty());
    let function = region(
        program.origin,
        analysis.function,
        is_complete,
        &advice.loads,
        optional,
    );
    // The analysis may give up on more than the operation at which it says so.
    let expected = BTreeSet::from_iter(&program.notes);
    let gave_up = analysis.notes.iter().any(|note| !expected.contains(note));
    let whole = coverage::whole_nests(program);
    let nest = |(origin, bound): (Origin, _)| {
        let at_most = advice_at(&advice, origin).map_or(&[][..], |nest| &nest.loads);
        let is_whole = is_complete || !gave_up && whole.contains(&origin);
        region(
            origin,
            bound,
            is_whole,
            at_most,
            &optional.within(origin.op),
        )
    };
    let is_written = |(origin, _): &(Origin, _)| !tables.implicit.contains(&origin.op);
    let mut report = Report {
        name: program.name.clone(),
        file: file.to_owned(),
        tables: tables.clone(),
        status: function.status(),
        nests: analysis
            .nests
            .into_iter()
            .filter(is_written)
            .map(nest)
            .collect(),
        notes: analysis.notes,
        file_notes: packing_note(program, tables),
        ordered_sums: analysis.ordered_sums,
        sizes: program.sizes.clone(),
        names: program.sizes.iter().map(|size| size.name.clone()).collect(),
        values,
        word_bytes,
        caches,
        rates,
        function,
        advice,
        regimes: analysis.regimes,
        unused_reuse: analysis.unused_reuse,
        inlined: 0,
        dataflow: analysis.dataflow,
        explain: options.explain,
    };
    report.drop_low_upper_bounds();
    report.judge();
    Ok(report)
}

/// A program without side tables cannot tell `i4` from `i8`.
fn packing_note(program: &Program, tables: &SideTables) -> Vec<String> {
    let has_bytes = program.buffers.iter().any(|it| it.element_bytes == 1);
    let note = "each element is taken to fill whole bytes; packed ones can move less";
    Vec::from_iter((has_bytes && tables.sums.is_none()).then(|| note.to_owned()))
}

fn words_of(cache: Cache, word_bytes: u32, program: &Program) -> Result<i64> {
    match cache {
        Cache::Words(words) => Ok(words),
        Cache::Bytes(bytes) if bytes >= word_bytes.into() => Ok(bytes / i64::from(word_bytes)),
        Cache::Bytes(bytes) => Err(error!(
            "a cache size of {bytes} bytes is less than one word of @{}, which has {word_bytes}",
            program.name
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Status;

    #[test]
    fn a_panic_becomes_a_skipped_function() {
        let program = Program::default();
        let note = guarded(&program, "function skipped", || panic!("broken")).unwrap_err();
        let analysis = nothing_proved(&program, note);
        let options = Options::default();
        let report = assemble(
            "k.mlir",
            &program.into(),
            &options,
            Vec::new(),
            analysis,
            Plan::default(),
        );
        let report = report.unwrap();
        assert_eq!(report.status, Status::Skipped);
        assert!(
            report
                .to_string()
                .contains("internal error in iolb: broken; function skipped")
        );
    }
}
