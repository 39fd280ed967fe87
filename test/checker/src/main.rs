//! The `iolb-checker` command.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser};
use iolb_checker::{Audit, Data, Error, Module, Refuter, Result, Sizes};

/// Random programs that share one file.
const BATCH: usize = 50;

/// Plays pebble games to refute iolb's bounds. Exits with 1 on a finding and 2 on an error.
#[derive(Parser)]
#[command(version)]
enum Command {
    /// Check what iolb claims about the functions of some files.
    Refute {
        #[arg(required = true)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        effort: Effort,
        /// Fix a size, by name or by position.
        #[arg(long, value_name = "NAME=VALUE", value_parser = size, value_delimiter = ',')]
        param: Vec<(String, i64)>,
        /// Check only this cache size.
        #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
        cache_words: Option<u32>,
    },
    /// Check what iolb claims about random programs, numbered from --seed on.
    Fuzz {
        #[arg(long, default_value_t = 100)]
        count: u64,
        #[command(flatten)]
        effort: Effort,
    },
    /// Print the cheapest game found for each function of a file.
    Play {
        file: PathBuf,
        /// Give a size by position, such as arg0=48 or arg2.dim1=8.
        #[arg(long, value_name = "POSITION=VALUE", value_parser = size, value_delimiter = ',')]
        param: Vec<(String, i64)>,
        /// The words of fast memory.
        #[arg(long)]
        cache_words: usize,
        /// How many orders to try.
        #[arg(long, default_value_t = 100)]
        tries: usize,
    },
    /// Check that two files compute the same expression trees, at several sizes.
    Equivalent { before: PathBuf, after: PathBuf },
    /// Print random programs.
    Random {
        /// The number of the first.
        #[arg(long, default_value_t = 0)]
        seed: u64,
        #[arg(long, default_value_t = 1)]
        count: u64,
    },
    /// Print the MLIR of a sketch such as 'for i 0 N { y[i] += A[i,i] * x[i] ; }'.
    Sketch { sketch: String },
}

#[derive(Args)]
struct Effort {
    /// The program to check. iolb-opt must lie beside it.
    #[arg(long, default_value = "iolb")]
    iolb: PathBuf,
    /// Decides the sizes and caches that are tried.
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Lower the defaults of the next four flags, to about a quarter of the time.
    #[arg(long)]
    quick: bool,
    /// Choices of sizes for each function.
    #[arg(long, default_value_t = Refuter::new("").rounds, default_value_if("quick", "true", "3"))]
    rounds: usize,
    /// In how many of the rounds iolb is given the sizes.
    #[arg(long, default_value_t = Refuter::new("").rounds_with_sizes)]
    #[arg(default_value_if("quick", "true", "1"))]
    rounds_with_sizes: usize,
    /// Operations in a run. More allow larger sizes.
    #[arg(long, default_value_t = Refuter::new("").steps, default_value_if("quick", "true", "70000"))]
    steps: u64,
    /// Orders tried where a bound comes closest.
    #[arg(long, default_value_t = Refuter::new("").tries, default_value_if("quick", "true", "8"))]
    tries: usize,
}

impl From<Effort> for Refuter {
    fn from(effort: Effort) -> Self {
        Self {
            seed: effort.seed,
            rounds: effort.rounds,
            rounds_with_sizes: effort.rounds_with_sizes,
            steps: effort.steps,
            tries: effort.tries,
            ..Self::new(effort.iolb)
        }
    }
}

fn size(text: &str) -> Result<(String, i64), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected `=`")?;
    let value = value.parse().map_err(|_| "expected an integer")?;
    Ok((name.into(), value))
}

fn read(path: &Path) -> Result<String> {
    let explain = |error| Error::Tool(format!("cannot read {}: {error}", path.display()));
    std::fs::read_to_string(path).map_err(explain)
}

fn print(text: impl std::fmt::Display) -> Result<()> {
    Ok(write!(std::io::stdout(), "{text}")?)
}

/// Prints violations as they are found, and the totals at the end. True if all could be checked
/// and nothing was found.
fn tally(outcomes: impl Iterator<Item = Result<Audit>>) -> Result<bool> {
    let (mut total, mut violations) = (Audit::default(), 0);
    for outcome in outcomes {
        let mut audit = outcome?;
        for violation in audit.findings.drain(..) {
            print(format_args!("{violation}\n"))?;
            violations += 1;
        }
        total.add(audit);
    }
    print(format_args!("{total}violations: {violations}\n"))?;
    Ok(violations == 0 && total.summary.unchecked.is_empty())
}

fn fuzz(mut refuter: Refuter, count: u64) -> Result<bool> {
    let seeds = refuter.seed..refuter.seed.saturating_add(count);
    tally(seeds.clone().step_by(BATCH).map(|first| {
        let batch = (first..seeds.end).take(BATCH);
        refuter.seed = first;
        refuter.audit(&batch.map(iolb_checker::random_program).collect::<Vec<_>>())
    }))
}

fn play(file: &Path, sizes: &Sizes, cache_words: usize, tries: usize) -> Result<bool> {
    for function in Module::parse(&read(file)?)?.functions() {
        let graph = function.run(sizes, Data::Random(1), 50_000_000)?.graph();
        let outcome = match graph.best_game(cache_words, tries) {
            Some(game) => format!("{} loads by {}", game.loads, game.strategy),
            None => format!("no game with fewer than {} words", graph.least_cache()),
        };
        let (name, instances, inputs) = (function.name, graph.instances(), graph.inputs());
        print(format_args!(
            "@{name}: {instances} instances, {inputs} inputs, {outcome}\n"
        ))?;
    }
    Ok(true)
}

fn run(command: Command) -> Result<bool> {
    match command {
        Command::Refute {
            files,
            effort,
            param,
            cache_words,
        } => {
            let refuter = Refuter {
                sizes: param.into_iter().collect(),
                cache_words: cache_words.map(|words| words as usize),
                ..effort.into()
            };
            tally(files.iter().map(|file| refuter.audit(&[read(file)?])))
        }
        Command::Fuzz { count, effort } => fuzz(effort.into(), count),
        Command::Play {
            file,
            param,
            cache_words,
            tries,
        } => play(&file, &param.into_iter().collect(), cache_words, tries),
        Command::Equivalent { before, after } => {
            match iolb_checker::equivalent(&read(&before)?, &read(&after)?)? {
                Some(difference) => print(format_args!("{difference}\n")).map(|()| false),
                None => print("equivalent\n").map(|()| true),
            }
        }
        Command::Random { seed, count } => {
            let seeds = seed..seed.saturating_add(count);
            seeds
                .map(iolb_checker::random_program)
                .try_for_each(print)?;
            Ok(true)
        }
        Command::Sketch { sketch } => {
            print(iolb_checker::sketched_program("sketch", &sketch)).map(|()| true)
        }
    }
}

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(is_clean) => ExitCode::from(u8::from(!is_clean)),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
