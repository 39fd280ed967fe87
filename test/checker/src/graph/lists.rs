//! The edges of a graph, in one direction.

use std::ops::Range;

use super::Vertex;

/// Lists of vertices, stored end to end.
pub(crate) struct Lists {
    ends: Vec<u32>,
    pub all: Vec<Vertex>,
}

impl Default for Lists {
    fn default() -> Self {
        let (ends, all) = (vec![0], Vec::new());
        Self { ends, all }
    }
}

impl Lists {
    pub fn push(&mut self, list: impl Iterator<Item = Vertex>) {
        self.all.extend(list);
        self.ends.push(self.all.len() as u32);
    }

    pub fn range(&self, vertex: Vertex) -> Range<usize> {
        self.ends[vertex as usize] as usize..self.ends[vertex as usize + 1] as usize
    }

    pub fn of(&self, vertex: Vertex) -> &[Vertex] {
        &self.all[self.range(vertex)]
    }

    pub fn transposed(&self) -> Self {
        let mut ends = vec![0; self.ends.len()];
        for &target in &self.all {
            ends[target as usize + 1] += 1;
        }
        for at in 1..ends.len() {
            ends[at] += ends[at - 1];
        }
        let (mut next, mut all) = (ends.clone(), vec![0; self.all.len()]);
        for source in 0..ends.len() as Vertex - 1 {
            for &target in self.of(source) {
                all[next[target as usize] as usize] = source;
                next[target as usize] += 1;
            }
        }
        Self { ends, all }
    }
}
