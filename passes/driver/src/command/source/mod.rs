//! C, C++, Fortran and LLVM IR as input. They are raised to MLIR, and read like any other.

mod values;
mod wording;

use std::path::{Path, PathBuf};

use iolb_bridge::input::{self, Contents};
use iolb_poly::kernel::Kernel;
use iolb_poly::model::Program;
use iolb_source::{Database, Language, RaisedFunction, Request};
use itertools::Itertools;

use super::{Arguments, Source};
use crate::error::{Error, Result, error};
use crate::render::phrases;
use crate::report::analyze_in;
use crate::{Options, Report};
pub use values::Flags;

/// What the command line says about source files.
pub struct Compiler {
    flags: Vec<String>,
    database: Option<Database>,
    functions: Vec<String>,
    values: Flags,
}

/// Each raised function, with a program that has all its parameters as sizes, flags included.
pub struct Raising(Vec<(RaisedFunction, Program)>);

pub fn is_source(path: &Path) -> bool {
    Language::of(path).is_some()
}

impl Compiler {
    pub fn new(arguments: &Arguments, paths: &[PathBuf], flags: Vec<String>) -> Result<Self> {
        if let Some(other) = paths
            .iter()
            .find(|path| arguments.emit_mlir && !is_source(path))
        {
            let other = other.display();
            return Err(error!(
                "--emit-mlir needs C, C++, Fortran or LLVM IR, and the extension of '{other}' is none of theirs"
            ));
        }
        let database = arguments.build_directory.as_deref().map(Database::read);
        Ok(Self {
            flags,
            database: database.transpose().map_err(Error)?,
            functions: arguments.function.clone(),
            values: arguments.sizes_and_flags()?.1,
        })
    }

    pub fn database_path(&self) -> Option<&PathBuf> {
        self.database.as_ref().map(Database::path)
    }

    pub(super) fn read(
        &self,
        path: &Path,
        name: String,
        bytes: &[u8],
        options: &Options,
    ) -> Result<Source> {
        let language = Language::of(path).unwrap_or(Language::C);
        let given = |function: &str, size: &str| {
            self.values.given(
                options,
                (&name, &values::program(function, [size], language)),
            )
        };
        let request = Request {
            path,
            name: &name,
            language,
            flags: &self.flags,
            database: self.database.as_ref(),
            functions: &self.functions,
            given: &given,
        };
        let raised =
            iolb_bridge::with_large_stack(|| iolb_source::raise(&request)).map_err(Error)?;
        let text = raised
            .functions
            .iter()
            .map(|function| &function.mlir)
            .join("");
        let read = input::read_kernels("the MLIR of --emit-mlir", text.as_bytes());
        let mut kernels = read
            .map_err(|why| error!("internal error in iolb on {name}: {why}"))?
            .kernels;
        let adapt = |(kernel, function): (&mut Kernel, RaisedFunction)| {
            wording::adapt(kernel, &function, &name, language);
            let all = values::with_parameters(&kernel.program, &function, language);
            (function, all)
        };
        let raising = Raising(
            kernels
                .iter_mut()
                .zip(raised.functions)
                .map(adapt)
                .collect(),
        );
        let source =
            (language != Language::Llvm).then(|| String::from_utf8_lossy(bytes).into_owned());
        Ok(Source {
            name,
            input: Contents {
                kernels,
                source,
                notes: raised.notes,
            },
            raising: Some(raising),
        })
    }

    /// Refuses values that a function's reading rules out, and gives products of sizes their values.
    pub(super) fn check(
        &self,
        functions: &[(&Source, &Kernel)],
        options: &mut Options,
    ) -> Result<()> {
        let located = functions
            .iter()
            .filter_map(|&(source, kernel)| Some((&*source.name, &raised(source, kernel)?.1)));
        self.values.check(located)?;
        for &(source, kernel) in functions {
            let Some((function, all)) = raised(source, kernel) else {
                continue;
            };
            if let Some(objection) = &function.objection {
                return Err(Error(objection.clone()));
            }
            values::multiply(options, (&source.name, all), function)?;
        }
        Ok(())
    }
}

fn raised<'a>(source: &'a Source, kernel: &Kernel) -> Option<&'a (RaisedFunction, Program)> {
    let mut functions = source.raising.iter().flat_map(|raising| &raising.0);
    functions.find(|(function, _)| function.name == kernel.program.name)
}

/// For a raised function, formulas are chosen for sizes that meet its assumptions.
pub(super) fn analyze(source: &Source, kernel: &Kernel, options: &Options) -> Result<Report> {
    let Some((function, _)) = raised(source, kernel) else {
        return analyze_in(&source.name, kernel, options);
    };
    let mut options = options.clone();
    function
        .relations
        .iter()
        .try_for_each(|relation| options.set("assume", relation))?;
    let mut report = analyze_in(&source.name, kernel, &options)?;
    wording::drop_repeats(&mut report.notes);
    Ok(report)
}

/// On standard error, for a format that has no place for them.
pub(super) fn say_premises<'a>(reports: impl Iterator<Item = &'a Report>) {
    for (report, premises) in
        reports.filter_map(|report| Some((report, phrases::premises(report)?)))
    {
        super::say("note", &error!("@{} assumes: {premises}", report.name));
    }
}

/// The program by which the names in `--param` are checked.
pub(super) fn with_all_parameters<'a>(source: &'a Source, kernel: &'a Kernel) -> &'a Program {
    raised(source, kernel).map_or(&kernel.program, |(_, all)| all)
}

/// One module for each file, which the command reads as it reads the file.
pub(super) fn mlir(functions: &[(&Source, &Kernel)]) -> String {
    let text = |&(source, kernel): &(&Source, &Kernel)| {
        let (function, _) = raised(source, kernel)?;
        let assumed = function
            .assumptions
            .iter()
            .map(|text| format!("// Assumes: {}\n", text.escape_debug()));
        Some({ assumed }.join("").replace("\\'", "'") + &function.mlir)
    };
    let files = functions.chunk_by(|(a, _), (b, _)| std::ptr::eq(*a, *b));
    files
        .map(|file| file.iter().filter_map(text).join("\n"))
        .join("// -----\n")
}
