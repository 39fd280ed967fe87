//! Which loops are replaced for the attributes of one nest.

use std::collections::BTreeMap;

use iolb_poly::kernel::Kernel;
use iolb_poly::model::OpId;
use iolb_tiling::internal::rewrite_exact;
use iolb_tiling::{Refusal, Tiling};
use itertools::Itertools;

use super::attribute::{self, refusal};
use super::build::Replacement;
use super::emit;
use crate::extract::exact::Bindings;
use crate::extract::ir::Function;

pub(super) struct Rewriter<'a> {
    pub function: &'a Function<'a>,
    pub kernel: &'a Kernel,
    pub bindings: &'a BTreeMap<OpId, Bindings>,
}

impl Rewriter<'_> {
    /// The loops around `op` that were read as nests, from the outside in.
    pub fn roots(&self, op: OpId) -> impl DoubleEndedIterator<Item = OpId> {
        let candidates = self
            .kernel
            .tables
            .exact_nests
            .range(..=op)
            .map(|(&root, _)| root);
        candidates.filter(move |&root| self.function.contains(root, op))
    }

    /// Puts new loops in front of the old ones, for all of `marked` or for none.
    ///
    /// Parallel loops around the bands, and loops that cannot be rewritten, stay if they can.
    pub fn nest(&self, marked: &[OpId]) -> Result<(Vec<Tiling>, Vec<Replacement>), Refusal> {
        let function = self.function;
        let tilings: Vec<Tiling> = marked
            .iter()
            .map(|&op| attribute::parse(function, op))
            .try_collect()?;
        let message = || {
            format!(
                "this {} is not read as a loop with affine bounds",
                function[marked[0]].name
            )
        };
        let outermost = self
            .roots(marked[0])
            .next()
            .ok_or_else(|| refusal(function, marked[0], message()))?;
        let inner = tilings
            .iter()
            .map(|tiling| self.innermost_root(tiling).unwrap_or(outermost));
        let inner = inner.sorted().coalesce(|a, b| {
            if function.contains(a, b) {
                Ok(a)
            } else {
                Err((a, b))
            }
        });
        let replacements = match inner.collect_vec() {
            roots if roots == [outermost] => self.replace(&roots, &tilings),
            roots => self
                .replace(&roots, &tilings)
                .or_else(|_| self.replace(&[outermost], &tilings)),
        };
        Ok((tilings, replacements?))
    }

    /// The innermost exact nest that holds the whole band.
    fn innermost_root(&self, tiling: &Tiling) -> Option<OpId> {
        let variables = &self.function[tiling.at.op].block(0)?.arguments;
        self.roots(tiling.at.op).rfind(|root| {
            let depths = variables
                .iter()
                .filter_map(|variable| self.bindings.get(root)?.iterators.get(variable));
            self.kernel.tables.exact_nests[root].is_ok()
                && depths
                    .max()
                    .is_some_and(|depth| tiling.order.len() <= depth + 1)
        })
    }

    fn replace(&self, roots: &[OpId], tilings: &[Tiling]) -> Result<Vec<Replacement>, Refusal> {
        let function = self.function;
        let draft = |&root: &OpId| {
            let own = tilings
                .iter()
                .filter(|tiling| function.contains(root, tiling.at.op));
            let generated = rewrite_exact(
                self.kernel,
                function.origin(root),
                &own.cloned().collect_vec(),
            )?;
            let message = "the tiled loops would be too large, or cannot be written as affine.for";
            emit::before(function, root, &self.bindings[&root], &generated)
                .ok_or_else(|| refusal(function, root, message))
        };
        let drafts: Vec<_> = roots.iter().map(draft).try_collect()?;
        Ok(drafts
            .into_iter()
            .map(|(builder, replacement)| {
                builder.keep();
                replacement
            })
            .collect())
    }
}
