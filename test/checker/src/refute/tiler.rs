//! Has `iolb-opt` apply the advice that it gives.

use std::collections::BTreeMap;
use std::process::Command;
use std::rc::Rc;

use super::batch::{Batch, together_or_alone};
use super::question::Question;
use crate::{Module, Result};

/// What `--iolb-bounds --iolb-tile` made of a function.
pub struct Tiled {
    pub module: Rc<Module>,
    pub warnings: Vec<String>,
}

impl Batch<'_> {
    /// The tiled code of each function, by name. The questions must agree on their caches.
    pub fn tile<'a>(&self, group: &[&Question<'a>]) -> BTreeMap<&'a str, Result<Tiled>> {
        together_or_alone(group, |group| self.invoke_tiler(group))
    }

    fn invoke_tiler(&self, group: &[&Question]) -> Result<Vec<Tiled>> {
        let parameters: Vec<String> = group.iter().flat_map(|at| at.parameters()).collect();
        let mut options = group[0].cache_option().unwrap_or_default();
        if !parameters.is_empty() {
            options += &format!(" params={}", parameters.join(","));
        }
        let mut command = Command::new(self.refuter.iolb.with_file_name("iolb-opt"));
        command.args([&format!("--iolb-bounds={options}"), "--iolb-tile"]);
        let (module, diagnostics) = Module::printed_by(&mut command, &self.text_for(group))?;
        let module = Rc::new(module);
        let unwarned = |_| Tiled {
            module: module.clone(),
            warnings: Vec::new(),
        };
        let mut all: Vec<Tiled> = group.iter().map(unwarned).collect();
        for (location, text) in diagnostics
            .lines()
            .filter_map(|at| at.split_once("warning: "))
        {
            // That pass warns that levels such as `28,112` look like one number.
            if text.starts_with("iolb-bounds: ") {
                continue;
            }
            let line = location.split(':').nth(1).and_then(|at| at.parse().ok());
            let holds_it = |at: &&Question| Some(at.subject.0.last_line()) >= line;
            let owner = group.iter().position(holds_it).unwrap_or(0);
            all[owner].warnings.push(text.into());
        }
        Ok(all)
    }
}
