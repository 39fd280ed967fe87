//! Claims that have their hinges in common, so that the cache is subtracted once for them all.

use std::rc::Rc;

use iolb_algebra::{Assumptions, Formula, Point};
use iolb_poly::graph::{FamilyId, Vertices};
use iolb_poly::isl::{Result, Set};

use super::claim::Claims;
use super::precedence::{Listing, Sharing};
use crate::relations::far_below;
use crate::search::Search;
use crate::tuning::{MOST_MEMBERS, UNORDERED_SHARE};

/// Claims, counted.
pub struct Member {
    pub claims: Claims,
    pub count: Formula,
    pub assumptions: Assumptions,
    pub charged: Vertices,
}

impl Member {
    pub fn new(search: &Search, claims: Claims) -> Result<Rc<Self>> {
        let mut assumptions = Assumptions::default();
        Ok(Rc::new(Self {
            count: search.count(&claims.live.pairs()?, &mut assumptions)?,
            charged: claims.charged()?,
            assumptions,
            claims,
        }))
    }
}

/// Members of which no two have a claim in common, and which meet the hinge lemma together.
#[derive(Clone)]
pub struct Group {
    pub hinge: FamilyId,
    /// It includes the hinges of every member.
    pub hinges: Set,
    pub hinge_count: Formula,
    /// Where `hinge_count` is exact.
    pub assumptions: Assumptions,
    pub sharing: Sharing,
    /// Not empty.
    pub members: Vec<Rc<Member>>,
}

impl Group {
    /// Adds claims to the first group that suits them, or else to a new one. The groups all have
    /// the claims' family of hinges. False if the claims do not meet the lemma.
    pub fn place(search: &Search, groups: &mut Vec<Group>, claims: Claims) -> Result<bool> {
        let Some((claims, sharing)) = ordered(search, claims)? else {
            return Ok(false);
        };
        let hinges = claims.live.domain()?;
        for group in groups.iter_mut() {
            let is_alike = group.sharing.claims_per_reload() == sharing.claims_per_reload();
            if is_alike
                && group.has_most_of(search, &hinges)?
                && group.absorb(search, &claims, sharing)?
            {
                return Ok(true);
            }
        }
        let members = vec![Member::new(search, claims)?];
        groups.push(Self::new(search, hinges, sharing, members)?);
        Ok(true)
    }

    pub fn new(
        search: &Search,
        hinges: Set,
        sharing: Sharing,
        members: Vec<Rc<Member>>,
    ) -> Result<Self> {
        let mut assumptions = Assumptions::default();
        Ok(Self {
            hinge: members[0].claims.hinge,
            hinge_count: search.count(&hinges, &mut assumptions)?,
            hinges,
            assumptions,
            sharing,
            members,
        })
    }

    pub fn claim_count(&self) -> Formula {
        self.members.iter().map(|member| &member.count).sum()
    }

    /// The hinge lemma: with claims C on hinges H, of which m may share a reload, there are at
    /// least (|C| − S·|H|)/m reloads.
    pub fn reloads(&self) -> Formula {
        (self.claim_count() - Formula::cache() * &self.hinge_count) / self.divisor()
    }

    pub fn divisor(&self) -> Formula {
        Formula::from(self.sharing.claims_per_reload())
    }

    /// The group without the hinges whose claims seem to fit in the cache of `guide`, if it has
    /// hinges of both kinds. Any subset of the claims meets the lemma.
    pub fn trimmed(&self, search: &Search, guide: &Point) -> Result<Option<Self>> {
        let main = &self.members[0];
        let share = main.count.approx(guide) / self.claim_count().approx(guide);
        let (live, span) = (&main.claims.live, (guide.cache as f64 * share) as i64);
        let mut wide = Set::empty(live.inputs())?;
        for axis in 0..live.outputs() {
            let far = live.then(&far_below(live.outputs(), axis, span)?)?;
            wide = wide.union(&far.intersect(live)?.domain()?)?;
        }
        if wide.is_empty()? || live.domain()?.is_subset(&wide)? {
            return Ok(None);
        }
        let wide = wide.coalesce()?;
        let members = self.members.iter().map(|member| {
            let live = member.claims.live.intersect_domain(&wide)?;
            Member::new(search, member.claims.with_live(live))
        });
        let members = members.collect::<Result<_>>()?;
        Self::new(search, wide, self.sharing, members).map(Some)
    }

    fn has_most_of(&self, search: &Search, hinges: &Set) -> Result<bool> {
        Ok(hinges.is_subset(&self.hinges)?
            || 2.0 * search.estimate(&hinges.intersect(&self.hinges)?)?
                >= search.estimate(hinges)?)
    }

    /// Takes in those of the claims that are new. False if the lemma would no longer apply.
    fn absorb(&mut self, search: &Search, claims: &Claims, alone: Sharing) -> Result<bool> {
        if self.members.len() >= MOST_MEMBERS {
            return Ok(false);
        }
        let rivals = self.members.iter().map(|member| &member.claims);
        let rivals: Vec<_> = rivals.filter(|old| old.value == claims.value).collect();
        let live =
            (rivals.iter()).try_fold(claims.live.clone(), |live, old| live.subtract(&old.live))?;
        if !rivals.is_empty() && live.is_single_valued()? {
            return Ok(true);
        }
        let claims = claims.with_live(live.coalesced()?);
        let together = match rivals.is_empty() {
            true => Some(alone),
            false => listing(rivals.into_iter().chain([&claims])).sharing()?,
        };
        let limit = self.sharing.claims_per_reload();
        let Some(together) = together.filter(|sharing| sharing.claims_per_reload() <= limit) else {
            return Ok(false);
        };
        let member = Member::new(search, claims)?;
        if relays_clash(&member, &self.members)? {
            return Ok(false);
        }
        let hinges = member.claims.live.domain()?;
        if !hinges.is_subset(&self.hinges)? {
            let hinges = self.hinges.union(&hinges)?.coalesce()?;
            *self = Self::new(search, hinges, self.sharing, self.members.clone())?;
        }
        self.sharing = self.sharing.max(together).max(alone);
        self.members.push(member);
        Ok(true)
    }
}

/// Whether a vertex on a relayed path would belong to a second claim.
fn relays_clash(member: &Member, others: &[Rc<Member>]) -> Result<bool> {
    for other in others {
        let is_relayed = member.claims.is_relayed() || other.claims.is_relayed();
        if is_relayed && !member.charged.is_disjoint(&other.charged)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The claims and how they share reloads, without a few values if those alone break their order.
fn ordered(search: &Search, claims: Claims) -> Result<Option<(Claims, Sharing)>> {
    let order = listing([&claims.on_shared_vertices()?]).order()?;
    tracing::debug!(?order.sharing);
    if !claims.is_relayed()
        && let Some(values) = order.unordered_values()?
        && search.estimate(&values)? < UNORDERED_SHARE * search.estimate(&claims.live.range()?)?
    {
        let rest = claims.with_live(claims.live.subtract_range(&values)?.coalesce()?);
        if let Some(sharing) = listing([&rest]).sharing()? {
            return Ok(Some((rest, sharing)));
        }
    }
    Ok(order.sharing.map(|sharing| (claims, sharing)))
}

fn listing<'a>(claims: impl IntoIterator<Item = &'a Claims>) -> Listing<'a> {
    Listing {
        ranked: claims.into_iter().map(|claims| (0, claims)).collect(),
        outer_loops: 0,
    }
}
