//! Is it memory-bound?

use iolb_algebra::{BigInt, Rational};
use num_traits::Zero;

use super::{Evidence, Region, Schedule};
use crate::options::Rates;
use crate::tuning::LARGEST_CACHE;

#[derive(Clone, Debug)]
pub struct Verdict {
    pub kind: Kind,
    /// Operations per word.
    pub balance: Rational,
    /// `None` unless the operations are known.
    pub smallest_cache: Option<SmallestCache>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Under every schedule.
    MemoryBound,
    ComputeBound(Evidence),
    /// The balance lies between the best known schedule, if there is one, and the bound.
    Open(Option<Evidence>),
    UnknownSizes,
    UnknownCache,
    /// Code that was left out may do any number of operations and loads.
    UnknownCode,
    NoWork,
}

/// The smallest cache with which compute-bound is not ruled out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SmallestCache {
    Words(i64),
    /// It is memory-bound with any cache.
    None,
}

impl Verdict {
    /// `None` without a machine balance.
    pub fn of(region: &Region, rates: &Rates) -> Option<Self> {
        let balance = rates.balance.clone()?;
        let operations = region
            .operations
            .as_ref()
            .zip(region.operations_at_most.as_ref());
        let (kind, smallest_cache) = match (operations, region.least_bytes()) {
            _ if !region.is_complete => (Kind::UnknownCode, None),
            (Some((_, at_most)), Some(bytes)) if at_most.is_zero() && bytes.is_zero() => {
                (Kind::NoWork, None)
            }
            (Some((at_least, at_most)), Some(bytes)) => {
                // More bytes than this take longer than so many operations do.
                let affordable = |operations: &BigInt| {
                    (balance.recip() * (operations * region.measure.balance_bytes))
                        .floor()
                        .to_integer()
                };
                let kind = match region.last_level() {
                    _ if bytes > affordable(at_most) => Kind::MemoryBound,
                    Some(_) => by_schedules(region, &affordable(at_least)),
                    None => Kind::UnknownCache,
                };
                (kind, Some(smallest_cache(region, &affordable(at_most))))
            }
            _ => (Kind::UnknownSizes, None),
        };
        Some(Self {
            kind,
            balance,
            smallest_cache,
        })
    }
}

impl SmallestCache {
    pub fn words(self) -> Option<i64> {
        match self {
            Self::Words(words) => Some(words),
            Self::None => None,
        }
    }
}

impl Kind {
    /// The name in JSON, attributes and remarks.
    pub fn name(&self) -> &'static str {
        match self {
            Self::MemoryBound => "memory-bound",
            Self::ComputeBound(evidence) => match evidence.schedule {
                Schedule::AsWritten => "compute-bound-as-written",
                Schedule::Tiled => "compute-bound-once-tiled",
            },
            _ => "undecided",
        }
    }
}

fn by_schedules(region: &Region, affordable: &BigInt) -> Kind {
    let known = [Schedule::AsWritten, Schedule::Tiled].map(|schedule| region.evidence(schedule));
    let known = known.into_iter().flatten();
    match known.clone().find(|evidence| evidence.bytes <= *affordable) {
        Some(evidence) => Kind::ComputeBound(evidence),
        None => Kind::Open(known.min_by(|a, b| a.bytes.cmp(&b.bytes))),
    }
}

/// The true minimum never grows with the cache, so a cache that the bound rules out rules out all
/// smaller ones, even where the bound itself is not monotone.
fn smallest_cache(region: &Region, affordable: &BigInt) -> SmallestCache {
    let is_ruled_out = |words| (region.least_bytes_with(words)).is_some_and(|it| it > *affordable);
    if is_ruled_out(None) {
        return SmallestCache::None;
    }
    let given = region.last_level().map_or(1, |level| level.cache_words);
    let first = first_allowed(given, |words| is_ruled_out(Some(words)));
    first.map_or(SmallestCache::None, SmallestCache::Words)
}

/// A size that is allowed while the one before it is not. It is above `start` exactly if `start` is
/// ruled out.
fn first_allowed(start: i64, is_ruled_out: impl Fn(i64) -> bool) -> Option<i64> {
    let (mut ruled_out, mut allowed) = (0, start);
    while is_ruled_out(allowed) {
        if allowed >= LARGEST_CACHE {
            return None;
        }
        (ruled_out, allowed) = (allowed, 2 * allowed);
    }
    while allowed - ruled_out > 1 {
        let middle = ruled_out + (allowed - ruled_out) / 2;
        *(if is_ruled_out(middle) {
            &mut ruled_out
        } else {
            &mut allowed
        }) = middle;
    }
    Some(allowed)
}

#[cfg(test)]
mod tests {
    use super::first_allowed;

    #[test]
    fn the_search_finds_the_edge_from_either_side() {
        for start in [1, 77, 78, 4096, i64::MAX] {
            assert_eq!(first_allowed(start, |words| words < 78), Some(78));
            assert_eq!(first_allowed(start, |_| false), Some(1));
            assert_eq!(first_allowed(start, |_| true), None);
        }
    }

    #[test]
    fn a_dip_below_the_given_cache_is_not_the_answer() {
        assert_eq!(
            first_allowed(64, |words| words < 100 && words != 32),
            Some(100)
        );
    }
}
