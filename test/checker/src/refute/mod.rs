//! Tries to refute what the `iolb` command claims.

mod audit;
mod batch;
mod case;
mod claims;
mod judge;
mod model;
mod question;
mod round;
mod samples;
mod summary;
mod tiler;

use std::path::PathBuf;

use fastrand::Rng;

use crate::{Error, Module, Result, Sizes};
pub use audit::{Audit, Finding, Flaw};
use batch::Batch;
use case::Case;
use claims::Claims;
use model::Model;
use question::Question;
use round::Round;
use samples::Shape;
pub use summary::{Fault, Sharpness, Summary, Violation};

/// Whom to check, and how hard. The same settings give the same outcome.
#[derive(Clone)]
pub struct Refuter {
    /// The `iolb` program.
    pub iolb: PathBuf,
    pub seed: u64,
    /// How many choices of sizes each function is run at. Long, thin and tiny ones take turns.
    pub rounds: usize,
    /// In how many of those rounds `iolb` is asked again, with the sizes and a cache.
    pub rounds_with_sizes: usize,
    /// The operations that a run may take. This decides how long the sizes are.
    pub steps: u64,
    /// The orders tried at the cache size where the bound comes closest.
    pub tries: usize,
    /// Sizes that are not to be chosen, by name or position.
    pub sizes: Sizes,
    /// If given, the only cache size to check.
    pub cache_words: Option<usize>,
    /// Changes each function's JSON before it is checked, to show that a fault would be caught.
    pub tamper: Option<fn(&mut serde_json::Value)>,
}

/// Which claims are judged.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    LowerEnd,
    Everything,
}

impl Refuter {
    pub fn new(iolb: impl Into<PathBuf>) -> Self {
        Self {
            iolb: iolb.into(),
            seed: 0,
            rounds: 8,
            rounds_with_sizes: 3,
            steps: 300_000,
            tries: 24,
            sizes: Sizes::new(),
            cache_words: None,
            tamper: None,
        }
    }

    /// Checks the lower bounds and the counts of every function of the MLIR texts, which must be
    /// able to share a file.
    pub fn check(&self, sources: &[String]) -> Result<Summary> {
        Ok(self.judge(sources, Scope::LowerEnd)?.into_summary())
    }

    /// As [`Self::check`], but for all that `iolb` prints. `iolb-opt` must lie beside it.
    #[doc(hidden)]
    pub fn audit(&self, sources: &[String]) -> Result<Audit> {
        self.judge(sources, Scope::Everything)
    }

    fn judge(&self, sources: &[String], scope: Scope) -> Result<Audit> {
        let batch = Batch {
            refuter: self,
            sources,
        };
        let module = Module::parse(&batch.text(|_| true))?;
        let mut audit = Audit::default();
        let mut cases = self.cases(&batch, &module, &mut audit)?;
        let mut rng = Rng::with_seed(self.seed);
        for round in 0..self.rounds {
            let (shape, seed) = (Shape::of_round(round, self.seed), rng.u64(..));
            let has_sizes = round < self.rounds_with_sizes && shape != Shape::Degenerate;
            let round = Round {
                batch: &batch,
                scope,
                shape,
                model: match scope {
                    Scope::LowerEnd => Model::default(),
                    Scope::Everything => Model::of_round(round, self.seed),
                },
                seed,
                cache: has_sizes.then_some(shape.cache(&mut rng)),
            };
            round.play(&mut cases, &mut audit);
        }
        let unchecked = cases.iter().filter_map(Case::why_unchecked);
        audit.summary.unchecked.extend(unchecked);
        for finding in &mut audit.findings {
            let source = batch.source_of(module.function(&finding.function)?);
            finding.program = sources[source].clone();
        }
        Ok(audit)
    }

    fn cases<'a>(
        &self,
        batch: &Batch,
        module: &'a Module,
        audit: &mut Audit,
    ) -> Result<Vec<Case<'a>>> {
        let subjects = module.functions().map(|at| (at, batch.source_of(at)));
        let mut questions: Vec<_> = subjects.map(Question::general).collect();
        let mut cases = Vec::new();
        for (answer, question) in batch.ask(&mut questions).into_iter().zip(&questions) {
            if let Some(general) = accept(answer, question, audit) {
                let status = general.whole.status.clone();
                *audit.summary.statuses.entry(status).or_default() += 1;
                match general.computed_size() {
                    Some(size) => audit.summary.unchecked.push(format!(
                        "@{}: the size {size} is no argument or extent",
                        general.name
                    )),
                    None => cases.push(Case::new(self, question.subject, general)),
                }
            }
        }
        let is_known = |name: &String| {
            let is_it = |at: &claims::Parameter| at.name == *name || at.source == *name;
            let mut parameters = cases.iter().flat_map(|case| &case.general.parameters);
            name.starts_with("arg") || cases.is_empty() || parameters.any(is_it)
        };
        match self.sizes.keys().find(|name| !is_known(name)) {
            Some(name) => Err(Error::Syntax(format!("no size is called {name}"))),
            None => Ok(cases),
        }
    }
}

/// The answer to a question, unless `iolb` failed to give one.
fn accept(answer: Result<Claims>, question: &Question, audit: &mut Audit) -> Option<Claims> {
    audit.checks.entry(Flaw::Failure).or_default().checks += 1;
    let failure = match &answer {
        Ok(claims) => claims.internal_error().cloned(),
        Err(error) => Some(error.to_string()),
    };
    if let Some(failure) = failure {
        audit.report(Finding {
            flaw: Flaw::Failure,
            function: question.subject.0.name.into(),
            sizes: question.sizes.clone(),
            evidence: format!("{failure}\n  asked with: {}", question.flags().join(" ")),
            program: String::new(),
        });
    }
    answer.ok()
}
