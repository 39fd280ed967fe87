//! Groups that claim the same values one after another, as the mean and the variance of a row do.

use std::collections::BTreeMap;
use std::rc::Rc;

use iolb_poly::graph::FamilyId;
use iolb_poly::isl::Result;

use crate::claims::group::{Group, Member};
use crate::claims::precedence::{Listing, Sharing};
use crate::tuning::OPEN_MEMBERS;

/// Groups, in the order of the source, in which no two claims share a reload.
#[derive(Default)]
pub struct Sequence {
    pub groups: Vec<Group>,
    ledgers: BTreeMap<FamilyId, Ledger>,
}

/// The claims on one family of values, each with the index of its group.
#[derive(Clone, Default)]
struct Ledger {
    open: Vec<(usize, Rc<Member>)>,
    /// Whether members were closed, because a later one claims all their values again. From then
    /// on, a new group must come after all others.
    has_closed: bool,
}

impl Sequence {
    /// Whether the group claims a value that the sequence does.
    pub fn meets(&self, group: &Group) -> Result<bool> {
        for member in &group.members {
            let ledger = self.ledgers.get(&member.claims.value);
            for (_, old) in ledger.iter().flat_map(|ledger| &ledger.open) {
                if !member.charged.is_disjoint(&old.charged)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Adds the group, with those of its members that count new reloads, if its first does.
    pub fn push(&mut self, group: &Group) -> Result<bool> {
        let rank = self.groups.len();
        let mut changed = BTreeMap::new();
        let mut members = Vec::new();
        for member in group.members.iter().filter(|m| !m.claims.is_relayed()) {
            let value = member.claims.value;
            let ledger = changed.get(&value).or(self.ledgers.get(&value));
            match ledger.cloned().unwrap_or_default().with(rank, member)? {
                Some(ledger) => {
                    changed.insert(value, ledger);
                    members.push(member.clone());
                }
                None if members.is_empty() => return Ok(false),
                None => {}
            }
        }
        if members.is_empty() {
            return Ok(false);
        }
        self.ledgers.extend(changed);
        self.groups.push(Group {
            members,
            ..group.clone()
        });
        Ok(true)
    }
}

impl Ledger {
    /// The ledger with one more member, if the claims on each value are then still ordered: group
    /// after group, or so within each iteration of an outer loop.
    fn with(mut self, rank: usize, member: &Rc<Member>) -> Result<Option<Self>> {
        if self.open.len() >= OPEN_MEMBERS {
            return Ok(None);
        }
        self.open.push((rank, member.clone()));
        if self.open.iter().all(|&(other, _)| other == rank) && !self.has_closed {
            // The group has been checked on its own.
            return Ok(Some(self));
        }
        if self.is_ordered(0)? {
            self.close_covered(rank)?;
            return Ok(Some(self));
        }
        Ok((!self.has_closed && self.is_ordered(1)?).then_some(self))
    }

    fn is_ordered(&self, outer_loops: usize) -> Result<bool> {
        let ranked = self.open.iter().map(|(rank, m)| (*rank, &m.claims));
        let listing = Listing {
            ranked: ranked.collect(),
            outer_loops,
        };
        let sharing = listing.sharing()?;
        Ok(sharing.is_some_and(|sharing| sharing <= Sharing::Ordered))
    }

    /// Whatever follows the last claim on a value follows them all, so only that one is needed.
    /// The group of rank `unfinished` may still get members, so it does not close any.
    fn close_covered(&mut self, unfinished: usize) -> Result<()> {
        let is_long = self.open.len() > OPEN_MEMBERS / 2;
        let cover = self.open.iter().rfind(|(rank, _)| *rank < unfinished);
        let Some((rank, cover)) = cover.filter(|_| is_long).cloned() else {
            return Ok(());
        };
        let claimed = cover.claims.live.range()?;
        for (earlier, member) in std::mem::take(&mut self.open) {
            if earlier < rank && member.claims.live.range()?.is_subset(&claimed)? {
                self.has_closed = true;
            } else {
                self.open.push((earlier, member));
            }
        }
        Ok(())
    }
}
