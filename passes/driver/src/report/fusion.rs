//! What fusion can save, and where.

use std::collections::BTreeMap;

use iolb_algebra::BigInt;
use iolb_poly::kernel::Kernel;
use iolb_poly::model::OpId;
use iolb_tiling::Caches;
use iolb_tiling::internal::advise_kernel;
use itertools::Itertools;
use num_traits::Zero;

use super::{Region, Report, inlining};

pub struct Fusion<'a> {
    /// The least bytes moved if each nest runs alone, from an empty cache.
    pub alone: BigInt,
    /// The least under any schedule.
    pub together: BigInt,
    /// The one that saves most first.
    pub chains: Vec<Chain<'a>>,
}

/// At most one product or convolution, with the operations before and after it.
pub struct Chain<'a> {
    /// In the order of the source.
    pub nests: Vec<&'a Region>,
    /// The one that it is known by: its contraction, or else its first.
    pub head: &'a Region,
    /// The bytes of the results that only the chain uses. Apart, each is stored and loaded again.
    pub passed: BigInt,
}

impl Report {
    /// `None` without numbers, or with one nest.
    pub(crate) fn fusion(&self) -> Option<Fusion<'_>> {
        let bounds = self.nests.iter().map(Region::traffic_at_least);
        let alone = bounds
            .sum::<Option<BigInt>>()
            .filter(|_| self.nests.len() > 1)?;
        let heads = self.heads();
        let mut members = BTreeMap::<OpId, Vec<&Region>>::new();
        for nest in &self.nests {
            members
                .entry(heads[&nest.origin.op])
                .or_default()
                .push(nest);
        }
        let chains = members
            .into_iter()
            .filter_map(|(head, nests)| self.chain(head, nests, &heads));
        Some(Fusion {
            alone,
            together: self.function.traffic_at_least()?,
            chains: chains.sorted_by(|a, b| b.passed.cmp(&a.passed)).collect(),
        })
    }

    /// Lowers the function's upper bound on traffic to that of [`inlining`], where that is less.
    pub(super) fn try_inlining(
        &mut self,
        kernel: &Kernel,
        caches: &Caches,
        sizes: &[Option<i64>],
    ) -> Option<()> {
        let function = &mut self.function;
        function.traffic_at_most()?;
        let inputs = function.traffic.at(&function.bound, None)?.loaded.bytes();
        let inputs = u128::try_from(inputs).ok()?;
        let caches = inlining::without_temporaries(caches, &kernel.program)?;
        for inlined in inlining::inline(kernel, sizes) {
            let plan = advise_kernel(&inlined.kernel, &caches, sizes, &|_| None);
            let levels = function
                .levels
                .iter_mut()
                .zip(plan.traffic.get(&None).into_iter().flatten());
            for (known, moved) in
                levels.filter_map(|(level, moved)| Some((level.traffic_at_most.as_mut()?, moved)))
            {
                let moved = moved.tiled.min(moved.as_written);
                // Each result that is stored after all is loaded again, which is no input's first load.
                let stored = inlined.reused_bytes.min(moved.saturating_sub(inputs));
                let bytes = moved.saturating_add(stored);
                if bytes < known.tiled.min(known.as_written) {
                    (known.tiled, self.inlined) = (bytes, inlined.operations);
                }
            }
        }
        if self.inlined > 0 {
            self.drop_low_upper_bounds();
            self.judge();
        }
        Some(())
    }

    /// The head of each nest's chain. A nest joins that of its latest producer. Then, if that has no
    /// contraction, it goes over to the chain of its consumers, should they have only one.
    fn heads(&self) -> BTreeMap<OpId, OpId> {
        let layer = |op: &OpId| self.tables.layers.get(op);
        let contracts = |op: &OpId| layer(op).is_some_and(|layer| layer.is_contraction);
        let consumers = |op: &OpId| layer(op).into_iter().flat_map(|layer| &layer.consumers);
        let ops = self.nests.iter().map(|nest| nest.origin.op).collect_vec();
        let mut heads: BTreeMap<OpId, OpId> = ops.iter().map(|&op| (op, op)).collect();
        let mut follows_contraction = BTreeMap::new();
        for op in &ops {
            let head = heads[op];
            for consumer in consumers(op).filter(|consumer| !contracts(consumer)) {
                // A constant that is prepared on the side does not take a nest from its chain.
                let is_taken = follows_contraction.entry(*consumer).or_insert(false);
                if contracts(&head) || !*is_taken {
                    heads.entry(*consumer).and_modify(|old| *old = head);
                    *is_taken = contracts(&head);
                }
            }
        }
        for op in ops.iter().rev() {
            let only = consumers(op)
                .map(|it| heads.get(it).copied())
                .all_equal_value();
            if let (false, Ok(Some(head))) = (contracts(&heads[op]), only) {
                heads.insert(*op, head);
            }
        }
        heads
    }

    fn chain<'a>(
        &self,
        head: OpId,
        nests: Vec<&'a Region>,
        heads: &BTreeMap<OpId, OpId>,
    ) -> Option<Chain<'a>> {
        let stays_inside = |nest: &&&Region| {
            self.layer(nest).is_some_and(|layer| {
                let mut chains = layer.consumers.iter().map(|consumer| heads.get(consumer));
                !layer.is_output && chains.all_equal_value() == Ok(Some(&head))
            })
        };
        let stored = |nest: &&Region| Some(nest.last_level()?.moved.stored.bytes());
        let passed: BigInt = nests.iter().filter(stays_inside).filter_map(stored).sum();
        let head = *nests
            .iter()
            .find(|nest| nest.origin.op == head)
            .or(nests.first())?;
        (!passed.is_zero()).then_some(Chain {
            nests,
            head,
            passed,
        })
    }
}
