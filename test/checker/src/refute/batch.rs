//! Asks `iolb` about many functions at a time, because starting it is dear.

use std::collections::BTreeMap;
use std::process::Command;

use super::Refuter;
use super::claims::{Claims, Document};
use crate::{Error, Function, Result, Sizes, process};

/// Source texts that can stand one after the other in a file.
pub struct Batch<'a> {
    pub refuter: &'a Refuter,
    pub sources: &'a [String],
}

/// A function, and the index of the source that defines it.
pub type Subject<'a> = (Function<'a>, usize);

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

    pub fn source_of(&self, function: Function) -> usize {
        let line = function.body.ops.last().map_or(0, |op| op.line as usize);
        let mut end = 0;
        let reaches = |source: &String| {
            end += source.lines().count();
            end >= line
        };
        self.sources.iter().position(reaches).unwrap_or(0)
    }

    /// One answer for each question. Questions that agree on their sizes share a process.
    pub fn ask(&self, questions: &[(Subject, Sizes)], cache: Option<usize>) -> Vec<Result<Claims>> {
        let mut groups: Vec<(Sizes, Vec<Subject>)> = Vec::new();
        for (subject, sizes) in questions {
            let fits = |(given, members): &&mut (Sizes, Vec<Subject>)| {
                let agrees = |(name, value)| given.get(name).is_none_or(|other| other == value);
                sizes.iter().all(agrees) && members.iter().all(|other| other.1 != subject.1)
            };
            match groups.iter_mut().find(fits) {
                Some((given, members)) => {
                    given.extend(sizes.clone());
                    members.push(*subject);
                }
                None => groups.push((sizes.clone(), vec![*subject])),
            }
        }
        let mut answers = BTreeMap::new();
        for (sizes, members) in &groups {
            let claims = self.invoke(members, sizes, cache).unwrap_or_default();
            let asked = |claims: &Claims| members.iter().any(|at| at.0.name == claims.name);
            answers.extend(
                claims
                    .into_iter()
                    .filter(asked)
                    .map(|at| (at.name.clone(), at)),
            );
        }
        // If a process fails, its functions are tried alone to see whose fault it is.
        let answer = |(subject, sizes): &(Subject, Sizes)| match answers.remove(subject.0.name) {
            Some(claims) => Ok(claims),
            None => (self.invoke(&[*subject], sizes, cache)?.pop())
                .ok_or_else(|| Error::Tool("the function is not in the output".into())),
        };
        questions.iter().map(answer).collect()
    }

    fn invoke(
        &self,
        members: &[Subject],
        sizes: &Sizes,
        cache: Option<usize>,
    ) -> Result<Vec<Claims>> {
        let mut command = Command::new(&self.refuter.iolb);
        command.args(["--format", "json"]);
        if let [(function, _)] = members {
            command.args(["--function", function.name]);
        }
        command.args(cache.map(|words| format!("--cache-words={words}")));
        command.args((sizes.iter()).map(|(name, value)| format!("--param={name}={value}")));
        let text = self.text(|source| members.iter().any(|at| at.1 == source));
        let unreadable = |error| Error::Syntax(format!("unreadable JSON: {error}"));
        let output = process::output(&mut command, &text)?;
        let mut json: serde_json::Value = serde_json::from_str(&output).map_err(unreadable)?;
        if let (Some(tamper), Some(all)) = (self.refuter.tamper, json["functions"].as_array_mut()) {
            all.iter_mut().for_each(tamper);
        }
        let document: Document = serde_json::from_value(json).map_err(unreadable)?;
        Ok(document.functions)
    }
}
