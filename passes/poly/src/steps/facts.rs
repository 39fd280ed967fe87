//! Conditions on the sizes, applied only to sets that carry those sizes already.

use std::collections::BTreeMap;

use super::cases::within_limits;
use crate::isl::{Result, Set};
use crate::model::SizeId;

/// Each condition with its sizes, under the first of them.
#[derive(Default)]
pub(crate) struct Facts(BTreeMap<SizeId, Vec<(Vec<SizeId>, Set)>>);

impl Facts {
    /// `fact` has no dimensions.
    pub fn add(&mut self, fact: Set) -> Result<()> {
        let sizes = fact.sizes()?;
        if let Some(&first) = sizes.first() {
            self.0.entry(first).or_default().push((sizes, fact));
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Applies the facts that speak only of the set's sizes, but not only of the sizes `done`.
    pub fn restrict(&self, mut set: Set, done: &[SizeId]) -> Result<Set> {
        let known = set.sizes()?;
        let covers = |all: &[SizeId], some: &[SizeId]| some.iter().all(|size| all.contains(size));
        for (sizes, fact) in known.iter().filter_map(|size| self.0.get(size)).flatten() {
            if covers(&known, sizes) && !covers(done, sizes) {
                set = within_limits(set.intersect(&fact.insert_dims(0, set.dims())?)?)?;
            }
        }
        Ok(set)
    }
}
