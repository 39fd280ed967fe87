//! Checks all functions at one choice of sizes each.

use fastrand::Rng;

use super::audit::{Audit, Finding};
use super::batch::Batch;
use super::case::Case;
use super::claims::Claims;
use super::judge::Judge;
use super::model::Model;
use super::question::{Question, edge_balance};
use super::samples::{self, OVERDRAFT, Shape};
use super::tiler::Tiled;
use super::{Scope, accept};
use crate::{Data, Result, Run, Sizes};

pub struct Round<'a> {
    pub batch: &'a Batch<'a>,
    pub scope: Scope,
    pub shape: Shape,
    pub model: Model,
    pub seed: u64,
    /// The first level, if `iolb` is to be asked again with the sizes.
    pub cache: Option<usize>,
}

/// What `iolb` says, and does, when it is given the sizes.
struct Reply<'a> {
    question: &'a Question<'a>,
    claims: &'a Claims,
    /// If there is advice.
    tiled: Option<Result<Tiled>>,
}

impl Round<'_> {
    pub fn play(&self, cases: &mut [Case], audit: &mut Audit) {
        let steps = self.batch.refuter.steps;
        let runs = cases.iter_mut().filter_map(|case| {
            let run = case.next_run((self.shape, self.seed), steps)?;
            Some((&*case, run))
        });
        let runs: Vec<(&Case, Run)> = runs.collect();
        let mut questions = self.questions(&runs);
        let answers = self.batch.ask(&mut questions).into_iter().zip(&questions);
        let answers: Vec<_> = answers.map(|at| accept(at.0, at.1, audit)).collect();
        let mut replies = self.replies(&questions, &answers).into_iter();
        for (case, run) in runs {
            let mut found = self.examine(case, replies.next().flatten().as_ref(), &run);
            for finding in &mut found.findings {
                if !audit.has(&finding.function, finding.flaw) {
                    self.shrink(case, finding);
                }
            }
            audit.add(found);
        }
    }

    /// One for each run, or none at all.
    fn questions<'c>(&self, runs: &[(&Case<'c>, Run)]) -> Vec<Question<'c>> {
        let Some(cache) = self.cache else {
            return Vec::new();
        };
        let mut rng = Rng::with_seed(self.seed);
        let caches = match (self.batch.refuter.cache_words, self.scope) {
            (Some(given), _) => vec![given],
            (None, Scope::LowerEnd) => vec![cache],
            (None, Scope::Everything) => samples::hierarchy(self.shape, cache, &mut rng),
        };
        let last = caches[caches.len() - 1];
        let question = |((case, run), turn): (&(&Case<'c>, Run), usize)| Question {
            balance: (self.scope == Scope::Everything)
                .then(|| edge_balance(&case.general, run, (self.model, last), turn)),
            model: self.model,
            ..case.question(run, &caches)
        };
        let turns = usize::from(rng.u8(..))..;
        runs.iter().zip(turns).map(question).collect()
    }

    fn replies<'r>(
        &self,
        questions: &'r [Question],
        answers: &'r [Option<Claims>],
    ) -> Vec<Option<Reply<'r>>> {
        let pairs = questions.iter().zip(answers);
        let advised = pairs.clone().filter(|(_, answer)| {
            self.scope == Scope::Everything && answer.as_ref().is_some_and(Claims::has_advice)
        });
        let mut tiled = self.batch.tile(&advised.map(|at| at.0).collect::<Vec<_>>());
        let reply = |(question, answer): (&'r Question, &'r Option<Claims>)| {
            Some(Reply {
                question,
                claims: answer.as_ref()?,
                tiled: tiled.remove(question.subject.0.name),
            })
        };
        pairs.map(reply).collect()
    }

    /// Judges a run, and runs on other data if the data matter.
    fn examine(&self, case: &Case, reply: Option<&Reply>, run: &Run) -> Audit {
        let refuter = self.batch.refuter;
        let special = reply.map(|reply| reply.claims);
        let answers: Vec<&Claims> = std::iter::once(&case.general).chain(special).collect();
        let judge = |run: &Run, data| {
            let judge = Judge {
                refuter,
                scope: self.scope,
                function: case.subject.0,
                answers: &answers,
                question: reply.map(|reply| reply.question),
                tiled: reply.and_then(|reply| reply.tiled.as_ref()),
                run,
                data,
                rng: Rng::with_seed(self.seed),
                audit: Audit::default(),
            };
            judge.judge()
        };
        let mut audit = judge(run, Data::Random(1));
        for data in [Data::Zero, Data::One] {
            if run.depends_on_data
                && let Ok(other) = (case.subject.0).run(&run.sizes, data, OVERDRAFT * refuter.steps)
            {
                audit.add(judge(&other, data));
            }
        }
        audit
    }

    /// Lowers the sizes for as long as the general formulas show the same flaw.
    fn shrink(&self, case: &Case, finding: &mut Finding) {
        let (flaw, steps) = (finding.flaw, OVERDRAFT * self.batch.refuter.steps);
        let at = |sizes: &Sizes| {
            let run = case.subject.0.run(sizes, Data::Random(1), steps).ok()?;
            let found = self.examine(case, None, &run).findings;
            found.into_iter().find(|other| other.flaw == flaw)
        };
        if at(&finding.sizes).is_none() {
            return;
        }
        for name in case.variable_sizes() {
            let mut stride = finding.sizes[name] / 2;
            while stride > 0 {
                let mut sizes = finding.sizes.clone();
                sizes.insert(name.clone(), finding.sizes[name] - stride);
                if let Some(smaller) = at(&sizes) {
                    *finding = smaller;
                }
                stride /= 2;
            }
        }
    }
}
