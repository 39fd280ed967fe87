//! Fully associative caches that see a trace once and keep none of it.

/// Least recently used replacement.
pub(super) struct Lru {
    capacity: usize,
    /// For each line, its entry, or 0.
    entry_of: Vec<u32>,
    /// A circular list from the newest to the oldest. Entry 0 is its head.
    entries: Vec<Entry>,
    pub loads: u64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    line: u32,
    newer: u32,
    older: u32,
}

impl Lru {
    pub fn new(lines: usize, capacity: usize) -> Self {
        Self {
            capacity,
            entry_of: vec![0; lines],
            entries: vec![Entry::default()],
            loads: 0,
        }
    }

    pub fn touch(&mut self, line: usize, needs_contents: bool) {
        let mut entry = self.entry_of[line];
        if entry != 0 {
            self.unlink(entry);
        } else {
            self.loads += u64::from(needs_contents);
            entry = self.free_entry();
            self.entry_of[line] = entry;
        }
        let newest = std::mem::replace(&mut self.entries[0].older, entry);
        self.entries[newest as usize].newer = entry;
        self.entries[entry as usize] = Entry {
            line: line as u32,
            newer: 0,
            older: newest,
        };
    }

    fn free_entry(&mut self) -> u32 {
        if self.entries.len() <= self.capacity {
            self.entries.push(Entry::default());
            return self.entries.len() as u32 - 1;
        }
        let oldest = self.entries[0].newer;
        self.entry_of[self.entries[oldest as usize].line as usize] = 0;
        self.unlink(oldest);
        oldest
    }

    fn unlink(&mut self, entry: u32) {
        let Entry { newer, older, .. } = self.entries[entry as usize];
        self.entries[newer as usize].older = older;
        self.entries[older as usize].newer = newer;
    }
}

/// Optimal replacement, decided after the fact.
///
/// An access hits if its line was kept since the previous one. One slot serves the current access,
/// so the fewest loads come from the most such intervals that fit on the other slots. Taking the
/// intervals by their ends, each on the slot that fell free last before its start, fits the most:
/// by an exchange argument, any other choice leaves slots that are free no earlier.
pub(super) struct Optimal {
    /// For each line, the time of its last access, or 0.
    last_access: Vec<u32>,
    now: u32,
    /// Increasing: the last time at which each slot is taken. Entry 0 stands for no slot.
    taken_until: Vec<u32>,
    /// Each entry itself, or an earlier one if it is out of date.
    current: Vec<u32>,
    slots: usize,
    pub loads: u64,
}

impl Optimal {
    pub fn new(lines: usize, capacity: usize) -> Self {
        let slots = capacity.min(lines).max(1);
        Self {
            last_access: vec![0; lines],
            now: 0,
            taken_until: vec![0; slots],
            current: (0..slots as u32).collect(),
            slots,
            loads: 0,
        }
    }

    pub fn touch(&mut self, line: usize, needs_contents: bool) {
        self.now += 1;
        let previous = std::mem::replace(&mut self.last_access[line], self.now);
        if needs_contents
            && (previous == 0 || previous + 1 < self.now && !self.keep_since(previous))
        {
            self.loads += 1;
        }
    }

    fn keep_since(&mut self, previous: u32) -> bool {
        let mut entry = self.taken_until.partition_point(|&until| until <= previous) - 1;
        while self.current[entry] as usize != entry {
            self.current[entry] = self.current[self.current[entry] as usize];
            entry = self.current[entry] as usize;
        }
        if entry == 0 {
            return false;
        }
        self.current[entry] -= 1;
        self.current.push(self.taken_until.len() as u32);
        self.taken_until.push(self.now - 1);
        if self.taken_until.len() > 2 * self.slots {
            self.drop_old_entries();
        }
        true
    }

    fn drop_old_entries(&mut self) {
        let mut entries = self.current.iter().zip(0..);
        self.taken_until
            .retain(|_| entries.next().is_some_and(|(&current, own)| current == own));
        self.current.clear();
        self.current.extend(0..self.taken_until.len() as u32);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// Evicts the cached line with the highest `badness`, given the time and the line.
    fn loads(
        trace: &[(usize, bool)],
        capacity: usize,
        badness: impl Fn(usize, usize) -> usize,
    ) -> u64 {
        let (mut cached, mut loads) = (Vec::new(), 0);
        for (now, &(line, reads)) in trace.iter().enumerate() {
            if !cached.contains(&line) {
                loads += u64::from(reads);
                cached.sort_by_key(|&other| badness(now, other));
                cached.truncate(capacity - 1);
                cached.push(line);
            }
        }
        loads
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

        #[test]
        fn both_agree_with_their_definitions(
            trace in prop::collection::vec((0..12usize, prop::bool::weighted(0.8)), 0..200),
            capacity in 1..14usize,
        ) {
            let (mut lru, mut optimal) = (Lru::new(12, capacity), Optimal::new(12, capacity));
            for &(line, reads) in &trace {
                lru.touch(line, reads);
                optimal.touch(line, reads);
            }
            let age = |now: usize, line| trace[..now].iter().rev().position(|a| a.0 == line).unwrap();
            let next_read = |now: usize, line| match trace[now..].iter().position(|a| a.0 == line) {
                Some(ahead) if trace[now + ahead].1 => ahead,
                _ => usize::MAX,
            };
            prop_assert_eq!(lru.loads, loads(&trace, capacity, age));
            prop_assert_eq!(optimal.loads, loads(&trace, capacity, next_read));
        }
    }
}
