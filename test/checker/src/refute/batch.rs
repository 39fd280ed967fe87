//! Asks `iolb` about many functions at a time, because starting it is dear.

use std::collections::BTreeMap;
use std::process::Command;

use super::Refuter;
use super::claims::{Claims, Document};
use super::question::Question;
use crate::{Error, Function, Result, process};

/// Source texts that can stand one after the other in a file.
pub struct Batch<'a> {
    pub refuter: &'a Refuter,
    pub sources: &'a [String],
}

impl Batch<'_> {
    /// The file with only some of the sources, each on its usual lines.
    pub fn text(&self, keeps: impl Fn(usize) -> bool) -> String {
        let mut text = String::new();
        for (at, source) in self.sources.iter().enumerate() {
            for line in source.lines() {
                text.extend([if keeps(at) { line } else { "" }, "\n"]);
            }
        }
        text
    }

    pub fn text_for(&self, group: &[&Question]) -> String {
        self.text(|source| group.iter().any(|at| at.subject.1 == source))
    }

    pub fn source_of(&self, function: Function) -> usize {
        let mut end = 0;
        let reaches = |source: &String| {
            end += source.lines().count();
            end >= function.last_line() as usize
        };
        self.sources.iter().position(reaches).unwrap_or(0)
    }

    /// One answer for each question. Questions that are near each other share a process, and the
    /// balance of the first of them.
    pub fn ask(&self, questions: &mut [Question]) -> Vec<Result<Claims>> {
        let mut leaders: Vec<Question> = Vec::new();
        for question in &mut *questions {
            match leaders.iter().find(|leader| leader.is_near(question)) {
                Some(leader) => question.balance = leader.balance,
                None => leaders.push(question.clone()),
            }
        }
        let mut answers = BTreeMap::new();
        for leader in &leaders {
            let follows = |at: &&Question| at.balance == leader.balance && at.is_near(leader);
            let group: Vec<&Question> = questions.iter().filter(follows).collect();
            answers.extend(together_or_alone(&group, |group| self.invoke(group)));
        }
        let answer = |at: &Question| answers.remove(at.subject.0.name).unwrap_or(Err(absent()));
        questions.iter().map(answer).collect()
    }

    fn invoke(&self, group: &[&Question]) -> Result<Vec<Claims>> {
        let mut command = Command::new(&self.refuter.iolb);
        command.args(["--format", "json"]);
        command.args(group[0].flags());
        for question in group {
            command.args(["--function", question.subject.0.name]);
            command.args(question.parameters().map(|at| format!("--param={at}")));
        }
        let unreadable = |error| Error::Syntax(format!("unreadable JSON: {error}"));
        let output = process::output(&mut command, &self.text_for(group))?.stdout;
        let mut json: serde_json::Value = serde_json::from_str(&output).map_err(unreadable)?;
        if let (Some(tamper), Some(all)) = (self.refuter.tamper, json["functions"].as_array_mut()) {
            all.iter_mut().for_each(tamper);
        }
        let mut document: Document = serde_json::from_value(json).map_err(unreadable)?;
        let answer = |question: &&Question| {
            let mut names = document.functions.iter().map(|claims| &claims.name);
            let at = names.position(|name| name == question.subject.0.name);
            Ok(document.functions.swap_remove(at.ok_or_else(absent)?))
        };
        group.iter().map(answer).collect()
    }
}

fn absent() -> Error {
    Error::Tool("the function is not in the output".into())
}

/// The outcome for each function, by name. If the process for the group fails, its functions are
/// tried alone to see whose fault it is.
pub fn together_or_alone<'a, T>(
    group: &[&Question<'a>],
    invoke: impl Fn(&[&Question]) -> Result<Vec<T>>,
) -> BTreeMap<&'a str, Result<T>> {
    let alone = |question: &&Question| invoke(&[question])?.pop().ok_or_else(absent);
    let outcomes: Vec<Result<T>> = match (group.len() > 1).then(|| invoke(group)) {
        Some(Ok(all)) => all.into_iter().map(Ok).collect(),
        _ => group.iter().map(alone).collect(),
    };
    let names = group.iter().map(|at| at.subject.0.name);
    names.zip(outcomes).collect()
}
