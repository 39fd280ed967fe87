//! How many isl operations each nest gets.

use std::collections::BTreeMap;

use crate::isl::attempt;
use crate::limits;
use crate::model::BufferId;
use crate::steps::Step;
use crate::steps::hardness::Numbers;

#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// For each phase of the nest.
    pub phase: u64,
    /// For each read, family or edge.
    pub step: u64,
    pub slowdown: u64,
}

/// The numbers in each subscript of each buffer, in the last nest that wrote it.
#[derive(Default)]
pub(super) struct Budgets(BTreeMap<(BufferId, usize), Numbers>);

impl Budgets {
    pub fn next(&mut self, nest: &[Step<'_>]) -> Budget {
        let (mut touched, mut written) = (Self::default(), Self::default());
        for step in nest {
            let writes = step.writes.iter().map(|write| (write, true));
            for (reference, is_write) in writes.chain(step.reads.iter().map(|read| (read, false))) {
                for (dim, subscript) in reference.subscripts.iter().enumerate() {
                    for form in subscript.iter().flat_map(|value| value.forms()) {
                        let key = (reference.buffer, dim);
                        touched.0.entry(key).or_default().add(form);
                        if is_write {
                            written.0.entry(key).or_default().add(form);
                        }
                    }
                }
            }
        }
        for (key, numbers) in &mut touched.0 {
            numbers.extend(self.0.get(key).unwrap_or(&Numbers::default()));
        }
        self.0.extend(written.0);
        let of_bounds = nest.iter().map(|step| step.scope.hardness);
        let all = touched.0.values().map(Numbers::hardness).chain(of_bounds);
        let hardness = all.max().unwrap_or_default();
        Budget {
            phase: hardness.scale(limits::NEST_OPERATIONS),
            step: hardness.scale(limits::STEP_OPERATIONS),
            slowdown: hardness.slowdown(),
        }
    }
}

/// [`attempt`], for work that deals with its own failures.
pub(super) fn within<T>(budget: u64, work: impl FnOnce() -> T) -> T {
    match attempt(budget, || Ok(work())) {
        Ok(result) => result,
        Err(_) => unreachable!("an attempt fails only if its work does"),
    }
}
