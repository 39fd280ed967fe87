//! The `iolb` command.

mod arguments;
mod convert;
mod files;
mod html;
mod progress;
mod source;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use clap_complete::Shell;
use iolb_bridge::input::Contents;
use iolb_poly::kernel::Kernel;
use itertools::Itertools;
use rayon::prelude::*;

use crate::error::{Error, Result, error};

use crate::{Options, Report, host, render};
use arguments::{Arguments, Format, Generated};
use files::Output;
use progress::Meter;
use source::{Compiler, Raising};

/// An input, with its name.
struct Source {
    name: String,
    input: Contents,
    /// What was made of it, if it is source code.
    raising: Option<Raising>,
}

/// A function with its report.
struct Analysed<'a> {
    source: &'a Source,
    kernel: &'a Kernel,
    report: Report,
}

/// Runs the command on the arguments of this process.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    host::start_logging();
    match iolb_bridge::caught(|| run(&arguments)).unwrap_or_else(|panic| Err(error!("{panic}"))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            say("error", &error);
            ExitCode::FAILURE
        }
    }
}

fn say(severity: &str, message: &Error) {
    let lines = message.0.lines().map(render::printable).join("\n");
    // Nothing can be done about a closed standard error.
    let _ = writeln!(std::io::stderr(), "{severity}: {lines}");
}

fn run(arguments: &Arguments) -> Result<()> {
    if arguments.plugin_path {
        let path = host::plugin_path().map_err(Error)?;
        return Output::Standard.write(&[path.as_os_str().as_encoded_bytes(), b"\n"].concat());
    }
    if let Some(what) = arguments.generate {
        return Output::Standard.write(&generate(what));
    }
    let mut options = arguments.options()?;
    options
        .doubts
        .iter()
        .for_each(|doubt| say("warning", doubt));
    let (named, compiler_flags) = arguments.files_and_compiler_flags();
    let paths = files::inputs(&named)?;
    let compiler = Compiler::new(arguments, &paths, compiler_flags)?;
    let output = Output::new(
        arguments.output.as_deref(),
        paths
            .iter()
            .chain(&arguments.param_file)
            .chain(compiler.database_path()),
    )?;
    let sources = in_parallel("reading", &paths, |path| read(path, &compiler, &options))?;
    let selected = select(&sources, &arguments.function)?;
    check(&selected, arguments, &options)?;
    compiler.check(&selected, &mut options)?;
    for source in sources
        .iter()
        .filter(|source| source.input.kernels.is_empty())
    {
        let missing = if source.raising.is_some() {
            "loops"
        } else {
            "a body"
        };
        say(
            "warning",
            &error!("{} has no function with {missing}", source.name),
        );
    }
    if arguments.emit_mlir {
        return output.write(source::mlir(&selected).as_bytes());
    }
    let mut functions = in_parallel("analysing", &selected, |&(source, kernel)| {
        let mut report = source::analyze(source, kernel, &options)?;
        report.file_notes.clone_from(&source.input.notes);
        Ok(Analysed {
            source,
            kernel,
            report,
        })
    })?;
    if arguments.simulate {
        simulate(&mut functions, &options)?;
    }
    let reports = functions.iter().map(|function| &function.report);
    if arguments.dump_dataflow || arguments.format == Format::Csv {
        source::say_premises(reports.clone());
    }
    let text = match arguments.format {
        _ if arguments.dump_dataflow => dataflow(reports),
        Format::Text => text(reports, arguments),
        Format::Csv => render::csv(reports),
        Format::Transform => render::script(reports),
        Format::Json => render::json(reports),
        Format::Html => progress::during("plotting", 1, |_| html::page(&functions, &options)),
    };
    output.write(text.as_bytes())
}

/// A model's private functions are counted where they are called, and listed only on request.
fn text<'a>(reports: impl Iterator<Item = &'a Report>, arguments: &Arguments) -> String {
    let is_wanted = arguments.all || !arguments.function.is_empty();
    let (shown, helpers): (Vec<_>, Vec<_>) =
        reports.partition(|report| is_wanted || !report.tables.is_inlined);
    let texts = shown.into_iter().map(|report| render::Text {
        report,
        as_flags: true,
        lists_all: arguments.all,
    });
    let rest = (!helpers.is_empty()).then(|| {
        let count = helpers.len();
        format!("{count} private function(s) are counted in their callers; --all lists them too\n")
    });
    texts.map(|text| text.to_string()).chain(rest).join("\n")
}

/// The results in the order of the items, or the first error in that order.
fn in_parallel<'a, T: Sync, U: Send>(
    doing: &str,
    items: &'a [T],
    work: impl Fn(&'a T) -> Result<U> + Send + Sync,
) -> Result<Vec<U>> {
    progress::during(doing, items.len(), |finish_one| match items {
        [only] => Ok(vec![work(only)?]),
        _ => (items.par_iter().with_max_len(1).map(work))
            .inspect(|_| finish_one())
            .collect::<Vec<_>>()
            .into_iter()
            .collect(),
    })
}

fn read(path: &Path, compiler: &Compiler, options: &Options) -> Result<Source> {
    let (name, bytes) = files::read(path)?;
    if source::is_source(path) {
        return compiler.read(path, name, &bytes, options);
    }
    let input = convert::read(path, &name, &bytes)?;
    Ok(Source {
        name,
        input,
        raising: None,
    })
}

/// The functions with these names, or all if there is no name.
fn select<'a>(sources: &'a [Source], names: &[String]) -> Result<Vec<(&'a Source, &'a Kernel)>> {
    let kernels = |source: &'a Source| {
        source
            .input
            .kernels
            .iter()
            .map(move |kernel| (source, kernel))
    };
    let mut functions = sources.iter().flat_map(kernels).collect_vec();
    let names = names
        .iter()
        .map(|name| name.trim_start_matches('@'))
        .collect_vec();
    let known = functions
        .iter()
        .map(|(_, kernel)| kernel.program.name.as_str())
        .unique()
        .collect_vec();
    match names.iter().find(|name| !known.contains(name)) {
        Some(name) if known.is_empty() => Err(error!(
            "unknown function '{name}': the input has none with a body"
        )),
        Some(name) => Err(error!(
            "unknown function '{name}': the known ones are {}",
            crate::error::list(&known)
        )),
        None => {
            functions.retain(|(_, kernel)| {
                names.is_empty() || names.contains(&kernel.program.name.as_str())
            });
            Ok(functions)
        }
    }
}

fn check(functions: &[(&Source, &Kernel)], arguments: &Arguments, options: &Options) -> Result<()> {
    let located = || {
        functions.iter().map(|&(source, kernel)| {
            (
                source.name.as_str(),
                source::with_all_parameters(source, kernel),
            )
        })
    };
    if let Some(table) = &arguments.param_file
        && !located().any(|function| options.parameters.has_row_for(function))
    {
        return Err(error!(
            "no row of {} names one of these functions or files",
            table.display()
        ));
    }
    options.check(located())?;
    located().try_for_each(|function| options.parameters.values(function).map(drop))
}

/// A function that cannot be simulated gets a warning, unless none can.
fn simulate(functions: &mut [Analysed], options: &Options) -> Result<()> {
    let run = |Analysed { kernel, report, .. }: &mut Analysed| {
        let mut meter = Meter::new(&kernel.program.name);
        report
            .simulate(kernel, options, &mut |done, total| {
                meter.update(done, total)
            })
            .err()
    };
    let refusals = functions.iter_mut().filter_map(run).collect_vec();
    match refusals.first() {
        Some(first) if refusals.len() == functions.len() => return Err(first.clone()),
        _ => refusals.iter().for_each(|refusal| say("warning", refusal)),
    }
    Ok(())
}

/// The graphs, one after another. The notes go to standard error.
fn dataflow<'a>(reports: impl Iterator<Item = &'a Report>) -> String {
    let mut graphs = String::new();
    for report in reports {
        for (location, note) in report.located_notes() {
            say("note", &error!("{location}: {note}"));
        }
        graphs.extend(
            report
                .dataflow
                .iter()
                .flat_map(|graph| [graph.trim_end(), "\n"]),
        );
    }
    graphs
}

fn generate(what: Generated) -> Vec<u8> {
    let (mut command, mut text) = (Arguments::command(), Vec::new());
    let shell = match what {
        Generated::Bash => Shell::Bash,
        Generated::Zsh => Shell::Zsh,
        Generated::Fish => Shell::Fish,
        Generated::Man => {
            clap_mangen::Man::new(command)
                .render(&mut text)
                .expect("writing to memory succeeds");
            return text;
        }
    };
    clap_complete::generate(shell, &mut command, "iolb", &mut text);
    text
}
