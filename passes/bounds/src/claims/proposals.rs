//! Chooses a hinge for each read of a statement, from typical instances and in intervals alone.
//!
//! Claims with the same late read stand for the same reloads, so one hinge for each read is enough.

use iolb_poly::graph::FamilyId;
use itertools::Itertools;

use super::filter::promising_reads;
use super::hinges::{Hinge, Proposal, hinges};
use super::place::Place;
use crate::links::graph::LinkGraph;
use crate::tuning::{FALLBACKS, GOOD_HINGE_SHARE, MOST_HINGES, MOST_SAMPLES};

/// For reads of a statement, the best proposal, and perhaps others in case that cannot be proved.
pub fn for_reads(links: &LinkGraph, reader: FamilyId) -> Vec<Vec<Proposal>> {
    let mut waiting = promising_reads(links, reader);
    waiting.sort_by(|a, b| a.larger_first(b));
    let mut found = Vec::new();
    for _ in 0..MOST_SAMPLES {
        let Some(sample) = waiting.iter().find_map(|link| link.approx.sample()) else {
            break;
        };
        let start = Place::new(reader, sample);
        let reads = waiting
            .iter()
            .filter_map(|link| start.follow(link))
            .collect_vec();
        waiting.retain(|link| link.approx.image(&start.region).is_none());
        let nearest = hinges(links, start).into_iter().take(MOST_HINGES);
        found.extend(choose(links, offers(links, nearest, &reads)));
    }
    found
}

/// A hinge, and its proposal for each read that has none yet.
struct Offer {
    hinge: Hinge,
    proposals: Vec<Option<Proposal>>,
}

impl Offer {
    fn width(&self) -> f64 {
        self.proposals
            .iter()
            .flatten()
            .map(|proposal| proposal.width)
            .sum()
    }
}

/// Relayed proposals charge more vertices, so they are only for reads that have no other, and for
/// one read of each family.
fn offers(links: &LinkGraph, hinges: impl Iterator<Item = Hinge>, reads: &[Place]) -> Vec<Offer> {
    let offer = |mut hinge: Hinge| Offer {
        proposals: reads
            .iter()
            .map(|read| hinge.propose(links, read))
            .collect(),
        hinge,
    };
    let mut offers = hinges.map(offer).collect_vec();
    for (at, read) in reads.iter().enumerate() {
        let is_first = reads[..at].iter().all(|other| other.family != read.family);
        if is_first && offers.iter().all(|offer| offer.proposals[at].is_none()) {
            for offer in &mut offers {
                offer.proposals[at] = offer.hinge.propose_relayed(links, read);
            }
        }
    }
    offers
}

/// Takes the best offer until no read is left that has one.
fn choose(links: &LinkGraph, mut offers: Vec<Offer>) -> Vec<Vec<Proposal>> {
    let mut chosen = Vec::new();
    while let Some(best) = best(links, &mut offers) {
        for (read, proposal) in offers.remove(best).proposals.into_iter().enumerate() {
            if let Some(proposal) = proposal {
                let others = offers
                    .iter_mut()
                    .filter_map(|offer| offer.proposals[read].take());
                let rest = others.sorted_by(|a, b| b.width.total_cmp(&a.width));
                chosen.push(
                    std::iter::once(proposal)
                        .chain(rest.take(FALLBACKS))
                        .collect(),
                );
            }
        }
    }
    chosen
}

/// Of the hinges with the most live values, the last. It leaves the earlier ones to earlier readers.
fn best(links: &LinkGraph, offers: &mut [Offer]) -> Option<usize> {
    let most = offers.iter().map(Offer::width).fold(1.0, f64::max);
    let mut good = offers
        .iter()
        .positions(|offer| offer.width() >= GOOD_HINGE_SHARE * most)
        .collect_vec();
    if good.iter().any(|&at| offers[at].hinge.is_direct) {
        good.retain(|&at| offers[at].hinge.is_direct);
    }
    good.into_iter().reduce(|best, other| {
        let vertex = offers[best].hinge.vertex();
        match offers[other].hinge.depends_on(links, &vertex) {
            true => other,
            false => best,
        }
    })
}
