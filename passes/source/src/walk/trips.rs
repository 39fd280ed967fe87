//! How often the test of a loop lets it go on.

use super::Walker;
use crate::symbolic::{Atom, Condition, Poly, Temp};

/// The test passes while `room − stride·t ≥ 0`, where `t` counts from 0 and `stride` is positive.
struct Limit {
    room: Poly,
    stride: i128,
}

pub struct Trips {
    /// Not empty.
    limits: Vec<Limit>,
    /// The first test fails unless this holds.
    guard: Condition,
}

/// Splits polynomials into `start + slope·t`, where `start` does not change in the loop.
#[derive(Clone, Copy)]
pub struct Time {
    pub counter: Temp,
    pub mark: Temp,
}

impl Trips {
    pub fn exactly(count: &Poly) -> Self {
        Self {
            limits: vec![Limit::new(count - 1, 1)],
            guard: Condition::constant(true),
        }
    }
}

impl Limit {
    /// `t ≤ ⌊x/d⌋` says that `d·t ≤ x`, which is how the source had it before Fortran counted the trips.
    fn new(room: Poly, stride: i128) -> Self {
        let undivided = room
            .linear_terms()
            .find_map(|(atom, factor)| match (atom, factor) {
                (Atom::Floor(dividend, by), 1) => Some(Self {
                    room: (&room - &atom.clone().into()) * *by + dividend,
                    stride: stride.checked_mul(*by)?,
                }),
                _ => None,
            });
        undivided.unwrap_or(Self { room, stride })
    }
}

impl Time {
    fn line(self, poly: &Poly) -> Option<(Poly, i128)> {
        let counter = Atom::Counter(self.counter);
        let slope = poly.coefficient(std::slice::from_ref(&counter));
        let start = poly - &(Poly::from(counter) * slope);
        start.is_older_than(self.mark).then_some((start, slope))
    }
}

impl Walker<'_, '_> {
    pub(super) fn trips(&mut self, goes_on: Condition, time: Time) -> Option<Trips> {
        let (parts, mut limits, mut guards) = (goes_on.conjuncts(), Vec::new(), Vec::new());
        for part in &parts {
            if part
                .polys()
                .iter()
                .all(|poly| poly.is_older_than(time.mark))
            {
                guards.push(part.clone());
                continue;
            }
            let margin = self.margin(part, time, parts.len() == 1)?;
            let Some((start, slope)) = time.line(&margin) else {
                let step = margin.divide(&Atom::Counter(time.counter).into()).0;
                self.note_obstacles(&step);
                self.obstacles = step.sizes().collect();
                return None;
            };
            match slope {
                0.. => guards.push(Condition::non_negative(start)),
                _ => limits.push(Limit::new(self.without_idle_maximum(start), -slope)),
            }
        }
        let guard = self.facts.simplify(&Condition::all(guards));
        if guard.truth() == Some(false) {
            let (room, stride) = (Poly::from(-1), 1);
            limits = vec![Limit { room, stride }];
        }
        (!limits.is_empty() && !guard.has_data()).then_some(Trips { limits, guard })
    }

    /// What is at least zero for as long as a part of the test has not failed.
    fn margin(&mut self, part: &Condition, time: Time, is_whole_test: bool) -> Option<Poly> {
        match part {
            Condition::NonNegative(margin) => Some(margin.clone()),
            // A counter that starts beyond its end would wrap before it gets there.
            Condition::NonZero(gap) => {
                let gap = gap * -time.line(gap)?.1.signum();
                let (start, slope) = time.line(&gap)?;
                let lands = slope != 0 && start.divide_exactly(&slope.into()).is_some();
                let is_short = self.is_natural(&start) || is_whole_test && start.varies();
                (lands && is_short).then(|| gap - 1)
            }
            Condition::Any(sides) => match &sides[..] {
                [Condition::NonNegative(a), Condition::NonNegative(b)] => self
                    .unsigned_margin(a, b, time)
                    .or_else(|| self.unsigned_margin(b, a, time)),
                _ => None,
            },
            _ => None,
        }
    }

    /// An unsigned counter that goes down passes its test if it is above the end or has wrapped.
    /// It must not have wrapped at first, nor when it stops.
    fn unsigned_margin(&mut self, margin: &Poly, wrapped: &Poly, time: Time) -> Option<Poly> {
        let ((_, slope), (start, rise)) = (time.line(margin)?, time.line(wrapped)?);
        let stops_in_time =
            slope < 0 && rise == -slope && self.is_natural(&(-&(margin + wrapped) - (rise + 1)));
        (stops_in_time && self.is_natural(&(-&start - 1))).then(|| margin.clone())
    }

    /// A loop runs as often to `max(n, 0)` as to `n`.
    fn without_idle_maximum(&self, room: Poly) -> Poly {
        let simpler = room.linear_terms().find_map(|(atom, factor)| {
            let (Atom::Max(a, b), 1..) = (atom, factor) else {
                return None;
            };
            let is_idle = |arm| self.facts.proves(&(-&room.replace(atom, arm) - 1));
            [(a, b), (b, a)]
                .into_iter()
                .find(|(arm, _)| is_idle(*arm))
                .map(|(_, other)| room.replace(atom, other))
        });
        simpler.unwrap_or(room)
    }

    /// The end of a counter that starts at `first` and takes a positive step for each test that passes.
    pub(super) fn end_of(&self, trips: &Trips, first: &Poly, step: i128) -> Poly {
        let end = |Limit { room, stride }: &Limit| match stride % step {
            0 => first + &room.floor(stride / step) + 1,
            _ => first + &(room.floor(*stride) * step) + 1,
        };
        let least = trips
            .limits
            .iter()
            .map(end)
            .reduce(|a, b| self.facts.least(&a, &b));
        trips.guard.select(&least.unwrap_or_default(), first)
    }

    /// The tests that pass.
    pub(super) fn count_of(&self, trips: &Trips) -> Poly {
        let zero = Poly::default();
        self.facts.greatest(&zero, &self.end_of(trips, &zero, 1))
    }
}
