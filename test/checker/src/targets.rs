//! The kernels of `test/kernels`, with the leading terms that they should reach.

use std::path::{Path, PathBuf};

use crate::error::syntax;
use crate::{Formula, Result};

/// One row of `targets.tsv`.
#[derive(Clone, Debug)]
pub struct Target {
    /// Such as `polybench/gemm`.
    pub kernel: String,
    pub path: PathBuf,
    pub base: Formula,
    pub goal: Formula,
    /// The cost of a known schedule, if one is listed.
    pub ceiling: Option<Formula>,
}

/// Reads `targets.tsv` in the folder `kernels`.
pub fn targets(kernels: &Path) -> Result<Vec<Target>> {
    let table = std::fs::read_to_string(kernels.join("targets.tsv"))?;
    let row = |line: &str| match line.split('\t').collect::<Vec<_>>()[..] {
        [kernel, base, goal, ceiling, ..] => Ok(Target {
            kernel: kernel.into(),
            path: kernels.join(format!("{kernel}.mlir")),
            base: base.parse()?,
            goal: goal.parse()?,
            ceiling: (ceiling != "-").then(|| ceiling.parse()).transpose()?,
        }),
        _ => Err(syntax("four columns", line)),
    };
    let rows = table.lines().skip(1).filter(|line| !line.is_empty());
    rows.map(row).collect()
}
