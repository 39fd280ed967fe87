//! Which loops are replaced for the attributes of one nest.

use std::collections::BTreeMap;

use iolb_poly::kernel::Kernel;
use iolb_poly::model::OpId;
use iolb_tiling::internal::{Directive, rewrite_exact};
use iolb_tiling::{Refusal, Tiling};
use itertools::Itertools;

use super::attribute::{self, refusal};
use super::build::{Builder, Replacement};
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

    /// The marked operations of each nest, or of the nests that are fused.
    pub fn groups(&self, marked: &[OpId]) -> Vec<Vec<OpId>> {
        let (mut groups, mut last): (Vec<Vec<OpId>>, _) = (Vec::new(), None);
        for &op in marked {
            let root = self.roots(op).next().unwrap_or(op);
            match groups.last_mut().filter(|_| Some(root) <= last) {
                Some(group) => group.push(op),
                None => groups.push(vec![op]),
            }
            let fuse = self.parse(op).map_or(0, |directive| directive.fuse);
            last = last.max(self.consecutive(root).take(fuse + 1).last());
        }
        groups
    }

    /// `first`, and the nests that could be fused with it.
    fn consecutive(&self, first: OpId) -> impl Iterator<Item = OpId> {
        std::iter::successors(Some(first), |&previous| {
            let mut later = self.kernel.tables.exact_nests.range(previous..);
            let (&next, nest) =
                later.find(|(root, _)| !self.function.contains(previous, **root))?;
            (nest.as_ref().ok()?.follows == Some(previous)).then_some(next)
        })
    }

    fn parse(&self, op: OpId) -> Result<Directive, Refusal> {
        attribute::parse(self.function, op, &self.kernel.program.sizes)
    }

    /// Puts new loops in front of the old ones, for all of `marked` or for none.
    ///
    /// Parallel loops around the bands, and loops that cannot be rewritten, stay if they can.
    pub fn nest(&self, marked: &[OpId]) -> Result<(Vec<Tiling>, Vec<Replacement>), Refusal> {
        let function = self.function;
        let directives: Vec<Directive> = marked.iter().map(|&op| self.parse(op)).try_collect()?;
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
        let fuse = directives
            .iter()
            .map(|directive| directive.fuse)
            .max()
            .unwrap_or(0);
        let whole = self.consecutive(outermost).take(fuse + 1).collect_vec();
        if whole.len() <= fuse
            || !marked
                .iter()
                .all(|&op| whole.iter().any(|&root| function.contains(root, op)))
        {
            let message = "`fuse` needs that many nests to follow at the top of the function, with no effect between them";
            return Err(refusal(function, marked[0], message));
        }
        let is_plain = |directive: &Directive| directive.placement.is_none() && !directive.expand;
        let inner = directives.iter().map(|it| {
            self.innermost_root(&it.tiling)
                .filter(|_| is_plain(it))
                .unwrap_or(outermost)
        });
        let inner = inner
            .sorted()
            .coalesce(|a, b| {
                if function.contains(a, b) {
                    Ok(a)
                } else {
                    Err((a, b))
                }
            })
            .collect_vec();
        let separate =
            (fuse == 0 && inner != whole).then(|| self.replace(inner.chunks(1), &directives).ok());
        let replacements = separate
            .flatten()
            .map_or_else(|| self.replace([&whole[..]].into_iter(), &directives), Ok)?;
        Ok((
            directives
                .into_iter()
                .map(|directive| directive.tiling)
                .collect(),
            replacements,
        ))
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

    /// Each region is some consecutive nests.
    fn replace<'r>(
        &self,
        regions: impl Iterator<Item = &'r [OpId]>,
        directives: &[Directive],
    ) -> Result<Vec<Replacement>, Refusal> {
        let function = self.function;
        let draft = |roots: &[OpId]| {
            let own = directives.iter().filter(|it| {
                roots
                    .iter()
                    .any(|&root| function.contains(root, it.tiling.at.op))
            });
            let origins = roots
                .iter()
                .map(|&root| function.origin(root))
                .collect_vec();
            let generated = rewrite_exact(self.kernel, &origins, &own.cloned().collect_vec())?;
            let bindings = roots.iter().fold(Bindings::default(), |all, root| {
                all.with(&self.bindings[root])
            });
            let message = "the tiled loops would be too large, or cannot be written as affine.for";
            emit::before(function, roots, &bindings, &generated)
                .ok_or_else(|| refusal(function, roots[0], message))
        };
        let drafts: Vec<_> = regions.map(draft).try_collect()?;
        let keep = |(builder, replacements): (Builder, Vec<Replacement>)| {
            builder.keep();
            replacements
        };
        Ok(drafts.into_iter().flat_map(keep).collect())
    }
}
