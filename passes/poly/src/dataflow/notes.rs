//! What the analysis tells the user that it left out.

use std::collections::BTreeMap;

use crate::isl::Error;
use crate::model::{Note, OpId};
use crate::steps::Step;

pub(super) const DROPPED: &str = "some values that this statement reads are left out";

/// The first note of each kind in each nest.
#[derive(Default)]
pub(super) struct Notes(pub BTreeMap<(Option<OpId>, String), Note>);

impl Notes {
    pub fn add(&mut self, step: &Step<'_>, what: &str, why: &Error) {
        let (origin, message) = (step.origin, format!("{what}: {why}"));
        let key = (nest_of(step), message.clone());
        self.0.entry(key).or_insert(Note { origin, message });
    }
}

pub(super) fn nest_of(step: &Step<'_>) -> Option<OpId> {
    step.scope.loops.first().map(|nest| nest.origin.op)
}
