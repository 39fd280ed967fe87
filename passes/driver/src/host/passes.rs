//! The two passes.

use iolb_bridge::Scope;
use iolb_bridge::pass::{Pass, PassOption, Settings};
use iolb_poly::model::Program;

use crate::render::{Text, annotations};
use crate::report::analyze_in;
use crate::{Error, Options};

const WITHOUT_NAMES: &str = "; it is ignored, because the source that names the sizes is missing or \
                             has changed; give sizes by position";

pub static BOUNDS: Pass = Pass {
    argument: "iolb-bounds",
    name: "IolbBounds",
    description: "Prove a lower bound on the loads of each function, and advise tile sizes",
    options: &[
        value(
            "cache-size",
            "Size of each cache level, such as 32KiB,1MiB, or host",
        ),
        value("cache-words", "Size of each cache level in words"),
        value("params", "Values of sizes, such as N=1024,arg1=64"),
        value("assume", "Facts about sizes, such as K<N"),
        value("line-size", "Size of a cache line in bytes"),
        value(
            "machine-balance",
            "Operations that the machine does per word moved",
        ),
        value("peak-rate", "Operations per second, with bandwidth"),
        value("bandwidth", "Bytes per second, with peak-rate"),
        flag("loads-only", "Judge by the loads alone, without the stores"),
        flag("reassociate", "Let every sum take its terms in any order"),
        flag("all", "Print every nest, however many there are"),
        flag("print", "Print the bounds to standard error"),
        flag(
            "explain",
            "Print the bounds and their proofs to standard error",
        ),
    ],
    rewrites: false,
    check: |settings| parse(settings).map(drop).map_err(|error| error.0),
    run: |scope, settings| bounds(scope, settings).map_err(|error| error.0),
};

pub static TILE: Pass = Pass {
    argument: "iolb-tile",
    name: "IolbTile",
    description: "Tile loop nests as their iolb.tile attributes say",
    options: &[],
    rewrites: true,
    check: |_| Ok(()),
    run: tile,
};

const fn value(name: &'static str, description: &'static str) -> PassOption {
    PassOption {
        name,
        description,
        is_flag: false,
    }
}

const fn flag(name: &'static str, description: &'static str) -> PassOption {
    PassOption {
        name,
        description,
        is_flag: true,
    }
}

/// The options of the analysis, whether to print its results, and whether to list all nests there.
fn parse(settings: &Settings) -> Result<(Options, bool, bool), Error> {
    let (mut options, mut prints, mut lists_all) = (Options::default(), false, false);
    for (key, value) in settings {
        match key.as_str() {
            "print" => prints = true,
            "all" => (prints, lists_all) = (true, true),
            "explain" => (prints, options.explain) = (true, true),
            _ => options.set(key, value)?,
        }
    }
    options.regimes = prints;
    options.check_machine()?;
    Ok((options, prints, lists_all))
}

/// Nothing is written until every function has been analysed, so an error leaves the IR as it was.
fn bounds(scope: &Scope, settings: &Settings) -> Result<(), Error> {
    let (options, prints, lists_all) = parse(settings)?;
    for doubt in &options.doubts {
        scope.warn(&format!("{}: {doubt}", BOUNDS.argument));
    }
    let kernels = scope
        .functions()
        .map(|function, ()| (function.file(), function.kernel()));
    let located = kernels
        .values()
        .map(|(file, kernel)| (file.as_str(), &kernel.program));
    check_parameters(scope, &options, &located.collect::<Vec<_>>())?;
    let results = kernels.map(|_, (file, kernel)| {
        let report = analyze_in(&file, &kernel, &options)?;
        let text = Text {
            report: &report,
            as_flags: false,
            lists_all,
        };
        Ok::<_, Error>((annotations(&report), prints.then(|| text.to_string())))
    });
    if let Some(error) = results.values().find_map(|result| result.as_ref().err()) {
        return Err(error.clone());
    }
    results.map(|function, result| {
        if let Ok((annotations, text)) = result {
            function.annotate(&annotations);
            text.inspect(|text| function.print(text));
        }
    });
    Ok(())
}

/// A pass that meets a module's functions one by one cannot tell whether another one knows a
/// parameter. It warns, and only where a size is left without a value. Nor can a pass without the
/// source tell whether a name is wrong.
fn check_parameters(
    scope: &Scope,
    options: &Options,
    programs: &[(&str, &Program)],
) -> Result<(), Error> {
    let Err(unknown) = options.check(programs.iter().copied()) else {
        return Ok(());
    };
    let has_names = scope.has_names();
    let warn = || {
        let advice = if has_names { "" } else { WITHOUT_NAMES };
        scope.warn(&format!("{}: {unknown}{advice}", BOUNDS.argument));
    };
    match programs {
        [] => {}
        &[program] if scope.is_one_of_several() => {
            if options.parameters.values(program)?.contains(&None) {
                warn();
            }
        }
        _ if !has_names => {
            options.parameters.by_position().check(programs)?;
            warn();
        }
        _ => return Err(unknown),
    }
    Ok(())
}

fn tile(scope: &Scope, _: &Settings) -> Result<(), String> {
    scope.functions().map(|function, ()| function.tile());
    Ok(())
}
