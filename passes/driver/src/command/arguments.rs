//! The flags of the command.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Parser, ValueEnum, ValueHint};

use super::source::{self, Flags};
use crate::Options;
use crate::error::{Result, error};

const EXAMPLES: &str = "\
Examples:
  iolb gemm.mlir
  iolb gemm.c -- -Iinclude -DTILE=32
  iolb gemm.mlir --cache-size 32KiB --param NI=1000,NJ=1100,NK=1200 --machine-balance 8
  iolb *.mlir --cache-size host --param-file sizes.tsv --format html -o report.html";

/// Proves how little data the loop nests of an MLIR, C, C++ or Fortran file can move
///
/// For each function, iolb gives a number of loads that no schedule can beat, advises tile sizes,
/// and says whether the function is memory-bound.
#[derive(Debug, Parser)]
#[command(name = "iolb", version, after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Arguments {
    /// MLIR text or bytecode, or C, C++, Fortran or LLVM IR by its extension; `-` or no file reads
    /// MLIR from standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,

    /// For the compiler of source files, such as -Iinclude -DN=8
    #[arg(last = true, value_name = "COMPILER FLAGS")]
    after_dashes: Vec<OsString>,

    /// Take each source file's flags from the compile_commands.json in this directory
    #[arg(short = 'p', value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub build_directory: Option<PathBuf>,

    /// Accepted as by mlir-opt; a file of several test cases is split without it too
    #[arg(long)]
    split_input_file: bool,

    /// Analyse only this function; may be repeated
    #[arg(long, value_name = "NAME")]
    pub function: Vec<String>,

    /// The value of a size, by name or position (N=1024, arg2.dim1=64); gemm:N=1024 holds for one
    /// function or file; may be repeated
    #[arg(long, value_name = "NAME=VALUE", alias = "params")]
    param: Vec<String>,

    /// A fact about sizes, such as 'K < N', which chooses among the formulas; may be repeated
    #[arg(long, value_name = "COMPARISON")]
    assume: Vec<String>,

    /// Read sizes from rows of a function or file, then NAME=VALUE,..., or from a spreadsheet's CSV
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub param_file: Option<PathBuf>,

    /// The cache in bytes (32KiB), several levels (32KiB,1MiB), or `host` for this machine's
    #[arg(
        long,
        value_name = "SIZE",
        allow_hyphen_values = true,
        help_heading = "Machine"
    )]
    cache_size: Vec<String>,

    /// The cache in words, or several levels
    #[arg(long, value_name = "WORDS", help_heading = "Machine")]
    cache_words: Vec<String>,

    /// The bytes of a cache line, for advice and simulation
    #[arg(long, value_name = "SIZE", help_heading = "Machine")]
    line_size: Option<String>,

    /// Operations that the machine can do per word that it moves; gives a verdict
    #[arg(long, value_name = "OPERATIONS", help_heading = "Machine")]
    machine_balance: Option<String>,

    /// Operations per second (100GFLOP/s); with --bandwidth, gives a verdict
    #[arg(long, value_name = "RATE", help_heading = "Machine")]
    peak_rate: Option<String>,

    /// Bytes per second into the largest cache (25GB/s); gives the least transfer time
    #[arg(long, value_name = "RATE", help_heading = "Machine")]
    bandwidth: Option<String>,

    /// Judge by the loads alone, as the IOLB paper does, and not by loads plus stores
    #[arg(long, help_heading = "Model")]
    loads_only: bool,

    /// Let every sum take its terms in any order, not only those that the IR leaves free
    #[arg(long, help_heading = "Model")]
    reassociate: bool,

    /// The form of the report
    #[arg(long, value_enum, default_value_t = Format::Text, help_heading = "Output")]
    pub format: Format,

    /// Write to this file, which is replaced only when the new one is complete
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    pub output: Option<PathBuf>,

    /// List every nest and function in the text, however many there are
    #[arg(long, help_heading = "Output")]
    pub all: bool,

    /// Print the complete formula and its proof
    #[arg(long, help_heading = "Output")]
    explain: bool,

    /// Count the loads as written and as tiled, under LRU and optimal replacement
    #[arg(long, help_heading = "Output")]
    pub simulate: bool,

    /// Write the dataflow graph for Graphviz, in place of the report
    #[arg(long, conflicts_with_all = ["format", "explain", "simulate"], help_heading = "Output")]
    pub dump_dataflow: bool,

    /// Write the MLIR that is made of source files, in place of the report
    #[arg(long, conflicts_with_all = ["format", "explain", "simulate", "dump_dataflow"], help_heading = "Output")]
    pub emit_mlir: bool,

    /// Print where the plugin for mlir-opt is
    #[arg(long, exclusive = true)]
    pub plugin_path: bool,

    /// Write the manual page or a shell's completions
    #[arg(long, value_enum, hide = true, exclusive = true)]
    pub generate: Option<Generated>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Html,
    /// One row for each nest
    Csv,
    /// A script with which mlir-opt tiles the linalg operations as advised
    Transform,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Generated {
    Man,
    Bash,
    Zsh,
    Fish,
}

impl Arguments {
    /// What follows `--` is for the compiler if a source file precedes it, and otherwise more files.
    pub fn files_and_compiler_flags(&self) -> (Vec<PathBuf>, Vec<String>) {
        let (mut files, rest) = (self.files.clone(), self.after_dashes.iter());
        if files.iter().any(|file| source::is_source(file)) {
            return (
                files,
                rest.map(|flag| flag.to_string_lossy().into_owned())
                    .collect(),
            );
        }
        files.extend(rest.map(PathBuf::from));
        (files, Vec::new())
    }

    /// The lists of `--param`, without the letters and real numbers, which only source code can take.
    pub fn sizes_and_flags(&self) -> Result<(Vec<String>, Flags)> {
        match self
            .files_and_compiler_flags()
            .0
            .iter()
            .any(|file| source::is_source(file))
        {
            true => Flags::take_from(&self.param),
            false => Ok((self.param.clone(), Flags::default())),
        }
    }

    pub fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        let (sizes, _) = self.sizes_and_flags()?;
        let settings = [
            ("params", &sizes[..]),
            ("assume", &self.assume),
            ("cache-size", &self.cache_size),
            ("cache-words", &self.cache_words),
            ("line-size", self.line_size.as_slice()),
            ("machine-balance", self.machine_balance.as_slice()),
            ("peak-rate", self.peak_rate.as_slice()),
            ("bandwidth", self.bandwidth.as_slice()),
        ];
        for (key, values) in settings {
            values
                .iter()
                .try_for_each(|value| options.set(key, value))?;
        }
        if let Some(path) = &self.param_file {
            let name = path.display().to_string();
            let table =
                std::fs::read(path).map_err(|why| super::files::failure("read", &name, &why))?;
            options.parameters.add_table(&name, &table)?;
        }
        if self.simulate && options.caches.is_empty() {
            return Err(error!(
                "--simulate needs a cache; add --cache-size or --cache-words"
            ));
        }
        if self.format == Format::Transform && (options.caches.is_empty() || self.files.len() > 1) {
            return Err(error!(
                "--format transform needs one file, and a cache; add --cache-size or --cache-words"
            ));
        }
        options.explain = self.explain || matches!(self.format, Format::Json | Format::Html);
        options.regimes = true;
        (options.loads_only, options.reassociate) = (self.loads_only, self.reassociate);
        options.dump_dataflow = self.dump_dataflow;
        options.check_machine()?;
        Ok(options)
    }
}
