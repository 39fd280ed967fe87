//! Compares two programs by the expression trees that they leave in memory.

use std::collections::BTreeMap;

use crate::{Data, Error, Function, Module, Result, Run, Sizes};

const MOST_STEPS: u64 = 30_000_000;
/// Larger sizes are not tried after a run of this length.
const ENOUGH_STEPS: u64 = 100_000;
/// Primes leave partial tiles.
const LEVELS: [i64; 9] = [0, 1, 2, 3, 5, 7, 13, 23, 37];

/// A place where two versions of a function leave different results.
#[derive(Clone, Debug, PartialEq)]
pub struct Difference {
    pub function: String,
    pub sizes: Sizes,
    pub what: String,
}

impl std::fmt::Display for Difference {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "@{} at {:?}: {}", self.function, self.sizes, self.what)
    }
}

/// Runs each function of the MLIR text `before`, and its namesake in `after`, at several sizes.
/// Returns the first difference in arguments, globals, results or calls to unknown code.
///
/// Values are compared as expression trees over the inputs, so a reassociated sum differs.
pub fn equivalent(before: &str, after: &str) -> Result<Option<Difference>> {
    let (before, after) = (Module::parse(before)?, Module::parse(after)?);
    for function in before.functions() {
        if let Some(difference) = function.difference(after.function(function.name)?)? {
            return Ok(Some(difference));
        }
    }
    Ok(None)
}

impl Function<'_> {
    /// As [`equivalent`], for one function. It is an error if no sizes allow a comparison.
    pub fn difference(&self, after: Function) -> Result<Option<Difference>> {
        let mut outcome = Err(Error::TooLong);
        let mut names = self.size_arguments();
        if let Ok(run) = self.run(&ladder(&names, 0, 0), Data::One, MOST_STEPS) {
            names = run.sizes.into_keys().collect();
        }
        let levels = if names.is_empty() { &[0][..] } else { &LEVELS };
        for (&level, spread) in levels.iter().flat_map(|at| [(at, 0), (at, 1), (at, -1)]) {
            let sizes = ladder(&names, level, spread);
            match self.compare(after, &sizes) {
                Ok((None, steps)) if steps > ENOUGH_STEPS || names.is_empty() => return Ok(None),
                Ok((None, _)) => outcome = Ok(None),
                Ok((found, _)) => return Ok(found),
                Err(Error::TooLong) => break,
                Err(error @ Error::Undefined(_)) => outcome = outcome.or(Err(error)),
                Err(error) => return Err(error),
            }
        }
        outcome
    }

    /// As [`Self::difference`], at the given sizes only.
    pub fn difference_at(&self, after: Function, sizes: &Sizes) -> Result<Option<Difference>> {
        Ok(self.compare(after, sizes)?.0)
    }

    fn compare(&self, after: Function, sizes: &Sizes) -> Result<(Option<Difference>, u64)> {
        let mut steps = 0;
        for data in [Data::Random(1), Data::Random(2), Data::Zero] {
            let mut old = self.run(sizes, data, MOST_STEPS)?;
            steps = steps.max(old.steps);
            let what = match after.run(&old.sizes, data, 8 * MOST_STEPS) {
                Err(error @ Error::Undefined(_)) => Some(format!("only the second has {error}")),
                Err(error) => return Err(error),
                Ok(new) => {
                    if new.sizes != old.sizes {
                        old = self.run(&new.sizes, data, MOST_STEPS)?;
                    }
                    first_change(&old, &new)
                }
            };
            if let Some(what) = what {
                let difference = Difference {
                    function: self.name.into(),
                    sizes: old.sizes,
                    what,
                };
                return Ok((Some(difference), steps));
            }
            if !old.depends_on_data {
                break;
            }
        }
        Ok((None, steps))
    }
}

/// Sizes from `level` up: equal, rising or falling as `spread` is 0, 1 or -1.
fn ladder(names: &[String], level: i64, spread: i64) -> Sizes {
    let size = |at: i64| level + (at * spread).rem_euclid(4);
    names.iter().cloned().zip((0..).map(size)).collect()
}

fn first_change(old: &Run, new: &Run) -> Option<String> {
    let [old, new] = [old, new].map(|run| run.effects.iter().cloned().collect::<BTreeMap<_, _>>());
    let mut places = old.keys().chain(new.keys());
    let place = places.find(|place| old.get(place) != new.get(place))?;
    Some(format!("{place} differs"))
}
