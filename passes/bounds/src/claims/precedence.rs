//! Whether several claims on one value stand for different reloads.

use iolb_poly::isl::{Affine, Map, Result, Set};
use itertools::Itertools;

use super::claim::Claims;
use crate::relations::{below, projection};

/// How the claims on each value are listed: by the first `outer_loops` coordinates of their hinges,
/// then by their ranks, then by the other coordinates.
pub struct Listing<'a> {
    /// Claims on one family of values. Those of one rank have the same family of
    /// hinges and no pair in common.
    pub ranked: Vec<(usize, &'a Claims)>,
    pub outer_loops: usize,
}

/// How many claims may share one reload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sharing {
    /// No value has two claims.
    Unique,
    /// Each claim on a value precedes the next.
    Ordered,
    /// Each claim on a value precedes the next but one.
    Alternate,
}

impl Sharing {
    pub fn claims_per_reload(self) -> i64 {
        1 + i64::from(self == Self::Alternate)
    }
}

/// What is known of the claims on each value.
pub struct Order {
    pub sharing: Option<Sharing>,
    /// Unless they are ordered: from a value and a hinge to the next hinge, and to those it precedes.
    next_and_preceded: Option<(Map, Map)>,
}

impl Order {
    fn of(sharing: Option<Sharing>) -> Self {
        Self {
            sharing,
            next_and_preceded: None,
        }
    }

    /// The values with a claim that does not precede the next, if they are known.
    pub fn unordered_values(&self) -> Result<Option<Set>> {
        let Some((next, preceded)) = &self.next_and_preceded else {
            return Ok(None);
        };
        let claims = next.subtract(preceded)?.domain()?;
        let hinge_dims = next.outputs();
        let values = claims.project_out(claims.dims() - hinge_dims, hinge_dims)?;
        values.coalesce().map(Some)
    }
}

impl Listing<'_> {
    pub fn sharing(&self) -> Result<Option<Sharing>> {
        Ok(self.order()?.sharing)
    }

    /// A claim (h, v) precedes (h′, v) if some reader of v depends on h, and h′ depends on it. Then
    /// the first load of v after h comes before h′.
    pub fn order(&self) -> Result<Order> {
        let keys: Vec<Option<Map>> = self
            .ranked
            .iter()
            .map(|&(rank, c)| self.key(rank, c))
            .try_collect()?;
        let mut claimants: Option<Map> = None;
        for ((_, claims), key) in self.ranked.iter().zip(&keys) {
            add(&mut claimants, keyed(&claims.live.reverse()?, key)?)?;
        }
        let Some(claimants) = claimants else {
            return Ok(Order::of(Some(Sharing::Unique)));
        };
        if claimants.is_single_valued()? {
            return Ok(Order::of(Some(Sharing::Unique)));
        }
        let Some(precedes) = self.precedes(&keys)? else {
            return Ok(Order::of(None));
        };
        let (value_dims, key_dims) = (claimants.inputs(), claimants.outputs());
        let value = projection(value_dims + key_dims, 0..value_dims)?;
        let key = projection(value_dims + key_dims, value_dims..value_dims + key_dims)?;
        let above = below(key_dims, &(0..key_dims).collect_vec(), false)?.reverse()?;
        let rivals = value
            .intersect_domain(&claimants.pairs()?)?
            .then(&claimants)?;
        let next = rivals.intersect(&key.then(&above)?)?.lexmin()?;
        if next.is_subset(&precedes)? {
            return Ok(Order::of(Some(Sharing::Ordered)));
        }
        // Within one rank the list may also run backwards, as a loop that counts down does.
        let follows = value.range_product(&precedes)?.reverse()?.then(&key)?;
        let may_reverse = keys.iter().all(Option::is_none);
        if may_reverse && next.is_subset(&follows)? {
            return Ok(Order::of(Some(Sharing::Ordered)));
        }
        let next_but_one = value.range_product(&next)?.then(&next)?;
        let is_alternate = next_but_one.is_subset(&precedes)?
            || (may_reverse && next_but_one.is_subset(&follows)?);
        Ok(Order {
            sharing: is_alternate.then_some(Sharing::Alternate),
            next_and_preceded: Some((next, precedes)),
        })
    }

    /// From a value and the key of a hinge, to the keys of the hinges that this claim precedes.
    fn precedes(&self, keys: &[Option<Map>]) -> Result<Option<Map>> {
        let mut all = None;
        let entries = || self.ranked.iter().map(|&(_, claims)| claims).zip(keys);
        for ((first, first_key), (second, second_key)) in entries().cartesian_product(entries()) {
            let Some((_, early)) = second.early_readers.iter().rfind(|e| e.0 == first.reader)
            else {
                continue;
            };
            let waits = keyed(&first.waits, first_key)?;
            let readers = first.reads.range_product(&waits)?.reverse()?;
            let later = keyed(&early.reverse()?, second_key)?;
            add(&mut all, readers.then(&later)?)?;
        }
        Ok(all)
    }

    /// From a hinge to its place in the list. `None` if that is the hinge itself.
    fn key(&self, rank: usize, claims: &Claims) -> Result<Option<Map>> {
        if self.ranked.iter().all(|&(other, _)| other == rank) {
            return Ok(None);
        }
        let dims = claims.live.inputs();
        let widest = self.ranked.iter().map(|(_, other)| other.live.inputs());
        let mut key = (0..dims).map(Affine::axis).collect_vec();
        key.resize(widest.fold(self.outer_loops, usize::max), Affine::default());
        let rank = Affine {
            constant: rank as i64,
            ..Affine::default()
        };
        key.insert(self.outer_loops, rank);
        Map::affine(dims, &key).map(Some)
    }
}

fn keyed(to_hinges: &Map, key: &Option<Map>) -> Result<Map> {
    key.as_ref()
        .map_or_else(|| Ok(to_hinges.clone()), |key| to_hinges.then(key))
}

fn add(all: &mut Option<Map>, more: Map) -> Result<()> {
    *all = Some(match all {
        Some(old) => old.union(&more)?.coalesced()?,
        None => more,
    });
    Ok(())
}
