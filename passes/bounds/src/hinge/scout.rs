//! Chooses a hinge for each read of a statement, from typical instances and in sketches alone.
//!
//! Claims with the same late read stand for the same reloads, so one hinge for each read is enough.

use iolb_poly::graph::FamilyId;
use itertools::Itertools;

use super::filter::promising_reads;
use super::survey::Survey;
use super::walk::{Hinge, Lead, Place, hinges};

/// The instances of one statement that are looked at.
const MOST_SAMPLES: usize = 6;

/// The nearest hinges of an instance that are compared.
const MOST_HINGES: usize = 16;

/// Hinges whose claims are at least this share of the best one's count as equally good.
const NEARLY_ALL: f64 = 0.7;

/// For reads of a statement, the best lead, and perhaps one more in case that cannot be proved.
pub fn leads(survey: &Survey, reader: FamilyId) -> Vec<Vec<Lead>> {
    let mut waiting = promising_reads(survey, reader);
    waiting.sort_by(|a, b| b.sketch.volume().total_cmp(&a.sketch.volume()));
    let mut found = Vec::new();
    for _ in 0..MOST_SAMPLES {
        let Some(sample) = waiting.iter().find_map(|link| link.sketch.sample()) else {
            break;
        };
        let start = Place::new(reader, sample);
        let reads = waiting
            .iter()
            .filter_map(|link| start.follow(link))
            .collect_vec();
        waiting.retain(|link| link.sketch.image(&start.region).is_none());
        let nearest = hinges(survey, start).into_iter().take(MOST_HINGES);
        found.extend(choose(survey, offers(survey, nearest, &reads)));
    }
    found
}

/// A hinge, and its lead for each read that has none yet.
struct Offer {
    hinge: Hinge,
    leads: Vec<Option<Lead>>,
}

impl Offer {
    fn width(&self) -> f64 {
        self.leads.iter().flatten().map(|lead| lead.width).sum()
    }
}

/// Relayed leads charge more vertices, so they are only for reads that have no other, and for one
/// read of each family.
fn offers(survey: &Survey, hinges: impl Iterator<Item = Hinge>, reads: &[Place]) -> Vec<Offer> {
    let offer = |mut hinge: Hinge| Offer {
        leads: reads.iter().map(|read| hinge.lead(survey, read)).collect(),
        hinge,
    };
    let mut offers = hinges.map(offer).collect_vec();
    for (at, read) in reads.iter().enumerate() {
        let is_first = reads[..at].iter().all(|other| other.family != read.family);
        if is_first && offers.iter().all(|offer| offer.leads[at].is_none()) {
            for offer in &mut offers {
                offer.leads[at] = offer.hinge.relayed_lead(survey, read);
            }
        }
    }
    offers
}

/// Takes the best offer until no read is left that has one.
fn choose(survey: &Survey, mut offers: Vec<Offer>) -> Vec<Vec<Lead>> {
    let mut chosen = Vec::new();
    while let Some(best) = best(survey, &mut offers) {
        for (read, lead) in offers.remove(best).leads.into_iter().enumerate() {
            if let Some(lead) = lead {
                let others = offers
                    .iter_mut()
                    .filter_map(|offer| offer.leads[read].take());
                let second = others.min_by(|a, b| b.width.total_cmp(&a.width));
                chosen.push(std::iter::once(lead).chain(second).collect());
            }
        }
    }
    chosen
}

/// Of the hinges with the most live values, the last. It leaves the earlier ones to earlier readers.
fn best(survey: &Survey, offers: &mut [Offer]) -> Option<usize> {
    let most = offers.iter().map(Offer::width).fold(1.0, f64::max);
    let mut good = offers
        .iter()
        .positions(|offer| offer.width() >= NEARLY_ALL * most)
        .collect_vec();
    if good.iter().any(|&at| offers[at].hinge.is_direct) {
        good.retain(|&at| offers[at].hinge.is_direct);
    }
    good.into_iter().reduce(|best, other| {
        let vertex = offers[best].hinge.vertex();
        match offers[other].hinge.depends_on(survey, &vertex) {
            true => other,
            false => best,
        }
    })
}
