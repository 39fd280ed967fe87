//! A function under test.

use super::Refuter;
use super::claims::Claims;
use super::question::{Question, Subject};
use super::samples::{self, Shape};
use crate::{Error, Run, Sizes};

pub struct Case<'a> {
    pub subject: Subject<'a>,
    /// What `iolb` says when given no sizes.
    pub general: Claims,
    /// The sizes to choose.
    free: Vec<String>,
    fixed: Sizes,
    /// Those at which it has been checked.
    checked: Vec<Sizes>,
    obstacle: Option<Error>,
}

impl<'a> Case<'a> {
    pub fn new(refuter: &Refuter, subject: Subject<'a>, general: Claims) -> Self {
        let mut free = subject.0.size_arguments();
        let mut fixed = refuter.sizes.clone();
        fixed.retain(|name, _| name.starts_with("arg"));
        for parameter in &general.parameters {
            free.extend(parameter.factors().map(String::from));
            let given = refuter.sizes.get(&parameter.name);
            fixed.extend(given.map(|&value| (parameter.source.clone(), value)));
        }
        for unused in subject.0.unused_arguments() {
            if free.contains(&unused) {
                fixed.entry(unused).or_insert(1);
            }
        }
        Self {
            subject,
            general,
            free,
            fixed,
            checked: Vec::new(),
            obstacle: None,
        }
    }

    /// A run at sizes that have not been checked yet.
    pub fn next_run(&mut self, shape: (Shape, u64), steps: u64) -> Option<Run> {
        match samples::largest_run(self.subject.0, (&self.free, &self.fixed), shape, steps) {
            Ok(run) if self.checked.contains(&run.sizes) => None,
            Ok(run) => {
                self.checked.push(run.sizes.clone());
                Some(run)
            }
            Err(error) => {
                self.obstacle = Some(error);
                None
            }
        }
    }

    pub fn question(&self, run: &Run, caches: &[usize]) -> Question<'a> {
        let parameters = self.general.parameters.iter();
        Question {
            sizes: parameters
                .filter_map(|at| at.assignment(&run.sizes))
                .collect(),
            caches: caches.into(),
            ..Question::general(self.subject)
        }
    }

    pub fn variable_sizes(&self) -> impl Iterator<Item = &String> {
        self.free.iter().filter(|at| !self.fixed.contains_key(*at))
    }

    /// The function and the reason, if it could not be run at any sizes.
    pub fn why_unchecked(&self) -> Option<String> {
        let obstacle = self.obstacle.as_ref().map(Error::to_string);
        let (name, obstacle) = (&self.general.name, obstacle.unwrap_or_default());
        (self.checked.is_empty()).then(|| format!("@{name}: {obstacle}"))
    }
}
