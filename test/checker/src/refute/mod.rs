//! Tries to refute what the `iolb` command claims.

mod batch;
mod claims;
mod judge;
mod samples;
mod summary;

use std::path::PathBuf;

use fastrand::Rng;

use crate::{Data, Error, Module, Result, Run, Sizes};
use batch::{Batch, Subject};
use claims::Claims;
use judge::Judge;
use samples::{AMPLE_CACHE, OVERDRAFT, Shape};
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

/// A function under test, and what `iolb` says about it when given no sizes.
struct Case<'a> {
    subject: Subject<'a>,
    general: Claims,
    /// The sizes to choose.
    free: Vec<String>,
    fixed: Sizes,
    /// Those at which it has been checked.
    checked: Vec<Sizes>,
    obstacle: Option<Error>,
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

    /// Checks every function of the MLIR texts, which must be able to share a file.
    pub fn check(&self, sources: &[String]) -> Result<Summary> {
        let batch = Batch {
            refuter: self,
            sources,
        };
        let module = Module::parse(&batch.text(|_| true))?;
        let mut summary = Summary::default();
        let mut cases = self.cases(&batch, &module, &mut summary)?;
        let mut rng = Rng::with_seed(self.seed);
        for round in 0..self.rounds {
            self.round(round, &batch, &mut cases, &mut rng, &mut summary);
        }
        for case in cases.iter().filter(|case| case.checked.is_empty()) {
            let obstacle = case.obstacle.as_ref().map(Error::to_string);
            let (name, obstacle) = (&case.general.name, obstacle.unwrap_or_default());
            summary.unchecked.push(format!("@{name}: {obstacle}"));
        }
        for violation in &mut summary.violations {
            let source = batch.source_of(module.function(&violation.function)?);
            violation.program = sources[source].clone();
        }
        Ok(summary)
    }

    fn cases<'a>(
        &self,
        batch: &Batch,
        module: &'a Module,
        summary: &mut Summary,
    ) -> Result<Vec<Case<'a>>> {
        let subjects = module.functions().map(|at| (at, batch.source_of(at)));
        let questions: Vec<_> = subjects.map(|subject| (subject, Sizes::new())).collect();
        let mut cases = Vec::new();
        for (question, answer) in questions.iter().zip(batch.ask(&questions, None)) {
            if let Some(general) = accept(answer, question, summary) {
                let status = general.whole.status.clone();
                *summary.statuses.entry(status).or_default() += 1;
                match general.computed_size() {
                    Some(size) => summary.unchecked.push(format!(
                        "@{}: the size {size} is no argument or extent",
                        general.name
                    )),
                    None => cases.push(self.case(question.0, general)),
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

    fn case<'a>(&self, subject: Subject<'a>, general: Claims) -> Case<'a> {
        let mut free = subject.0.size_arguments();
        let mut fixed = self.sizes.clone();
        fixed.retain(|name, _| name.starts_with("arg"));
        for parameter in &general.parameters {
            free.extend(parameter.factors().map(String::from));
            let given = self.sizes.get(&parameter.name);
            fixed.extend(given.map(|&value| (parameter.source.clone(), value)));
        }
        for unused in subject.0.unused_arguments() {
            if free.contains(&unused) {
                fixed.entry(unused).or_insert(1);
            }
        }
        Case {
            subject,
            general,
            free,
            fixed,
            checked: Vec::new(),
            obstacle: None,
        }
    }

    fn round(
        &self,
        round: usize,
        batch: &Batch,
        cases: &mut [Case],
        rng: &mut Rng,
        summary: &mut Summary,
    ) {
        let (shape, seed) = (Shape::of_round(round), rng.u64(..));
        let cache = match shape {
            Shape::Tiny if rng.bool() => AMPLE_CACHE,
            Shape::Tiny => rng.usize(3..=5),
            _ => rng.usize(4..=20),
        };
        let (mut runs, mut questions) = (Vec::new(), Vec::new());
        for case in cases {
            let names = (&case.free[..], &case.fixed);
            match samples::largest_run(case.subject.0, names, (shape, seed), self.steps) {
                Ok(run) if case.checked.contains(&run.sizes) => {}
                Ok(run) => {
                    case.checked.push(run.sizes.clone());
                    let parameters = case.general.parameters.iter();
                    let given = parameters.filter_map(|at| at.assignment(&run.sizes));
                    let given = given.collect();
                    questions.push((case.subject, given));
                    runs.push((&*case, run));
                }
                Err(error) => case.obstacle = Some(error),
            }
        }
        if round >= self.rounds_with_sizes || shape == Shape::Degenerate {
            questions.clear();
        }
        let answers = batch.ask(&questions, self.cache_words.or(Some(cache)));
        let mut answers = answers.into_iter().zip(&questions);
        for (case, run) in runs {
            let special = answers.next().and_then(|at| accept(at.0, at.1, summary));
            let mut found = self.examine(case, special.as_ref(), run, seed);
            for violation in &mut found.violations {
                if !summary.has(&violation.function, violation.fault) {
                    self.shrink(case, violation, seed);
                }
            }
            summary.add(found);
        }
    }

    /// Judges a run, and runs on other data if the data matter.
    fn examine(&self, case: &Case, special: Option<&Claims>, run: Run, seed: u64) -> Summary {
        let answers: Vec<&Claims> = std::iter::once(&case.general).chain(special).collect();
        let judge = |run: &Run, data| {
            let judge = Judge {
                answers: &answers,
                run,
                data,
                cache_words: self.cache_words,
                tries: self.tries,
                rng: Rng::with_seed(seed),
                summary: Summary::default(),
            };
            judge.judge()
        };
        let mut summary = judge(&run, Data::Random(1));
        for data in [Data::Zero, Data::One] {
            if run.depends_on_data
                && let Ok(other) = case.subject.0.run(&run.sizes, data, OVERDRAFT * self.steps)
            {
                summary.add(judge(&other, data));
            }
        }
        summary
    }

    /// Lowers the sizes for as long as the general formulas show the same fault.
    fn shrink(&self, case: &Case, violation: &mut Violation, seed: u64) {
        let fault = violation.fault;
        let at = |sizes: &Sizes| {
            let run = (case.subject.0).run(sizes, Data::Random(1), OVERDRAFT * self.steps);
            let found = self.examine(case, None, run.ok()?, seed).violations;
            found.into_iter().find(|other| other.fault == fault)
        };
        for name in case.free.iter().filter(|at| !case.fixed.contains_key(*at)) {
            let mut stride = violation.sizes[name] / 2;
            while stride > 0 {
                let mut sizes = violation.sizes.clone();
                sizes.insert(name.clone(), violation.sizes[name] - stride);
                if let Some(smaller) = at(&sizes) {
                    *violation = smaller;
                }
                stride /= 2;
            }
        }
    }
}

/// The answer to a question, unless `iolb` failed to give one.
fn accept(
    answer: Result<Claims>,
    question: &(Subject, Sizes),
    summary: &mut Summary,
) -> Option<Claims> {
    let failure = match &answer {
        Ok(claims) => claims.internal_error().cloned(),
        Err(error) => Some(error.to_string()),
    };
    if let Some(evidence) = failure {
        summary.report(Violation {
            fault: Fault::Failure,
            function: question.0.0.name.into(),
            sizes: question.1.clone(),
            evidence,
            program: String::new(),
        });
    }
    answer.ok()
}
