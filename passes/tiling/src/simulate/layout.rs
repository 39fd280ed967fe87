//! Addresses for the cells of all buffers, row by row.

use std::collections::{BTreeMap, BTreeSet};

use iolb_poly::model::{Access, Buffer, BufferId, Expr, Node};

use super::{MAX_SIMULATED_WORDS, SimulationError};
use crate::cost::Range;

pub(super) struct Layout {
    /// For each buffer, the address of the cell whose subscripts are zero, and its strides.
    placed: BTreeMap<BufferId, (i64, Vec<i64>)>,
    pub words: u64,
    pub scalar_inputs: u64,
    pub clobbers: usize,
}

impl Layout {
    /// Each buffer starts a line. Rows are as long as declared, or else as long as they are used.
    pub fn new(
        buffers: &[Buffer],
        [written, tiled]: [&[Node]; 2],
        sizes: &[i64],
        line: u64,
    ) -> Result<Self, SimulationError> {
        let mut footprints = Footprints {
            buffers,
            sizes,
            iterators: Vec::new(),
            boxes: BTreeMap::new(),
            scalar_inputs: BTreeSet::new(),
            clobbers: 0,
        };
        footprints.nodes(written)?;
        // The boxes of generated loops are loose, so they serve only for their own temporaries.
        let (mut exact, clobbers) = (std::mem::take(&mut footprints.boxes), footprints.clobbers);
        footprints.nodes(tiled)?;
        footprints.boxes.append(&mut exact);
        let mut layout = Self {
            placed: BTreeMap::new(),
            words: 0,
            scalar_inputs: footprints.scalar_inputs.len() as u64,
            clobbers,
        };
        for (&buffer, used) in &footprints.boxes {
            let shape = buffers
                .get(buffer.0)
                .map_or(&[][..], |buffer| &buffer.shape);
            let copies = std::iter::repeat_n(&None, used.len().saturating_sub(shape.len()));
            let declared = copies.chain(shape).map(|extent| {
                extent
                    .as_ref()
                    .and_then(|extent| footprints.range(extent).ok())
                    .map_or(0, |range| range.1)
            });
            let ranges = used
                .iter()
                .zip(declared)
                .map(|(&(low, high), extent)| match line {
                    1 => (low, high),
                    _ => (low.min(0), high.max(extent - 1)),
                });
            layout.place(buffer, &ranges.collect::<Vec<_>>(), line)?;
        }
        Ok(layout)
    }

    fn place(
        &mut self,
        buffer: BufferId,
        ranges: &[Range],
        line: u64,
    ) -> Result<(), SimulationError> {
        let (mut zero, mut strides, mut words) = (self.words as i64, vec![0; ranges.len()], 1i128);
        for (stride, &(low, high)) in strides.iter_mut().zip(ranges).rev() {
            *stride = words as i64;
            zero = zero.wrapping_sub(stride.wrapping_mul(low as i64));
            words *= high - low + 1;
            if words + i128::from(self.words) > MAX_SIMULATED_WORDS.into() {
                return Err(SimulationError::TooMuchData);
            }
        }
        self.words += (words as u64).next_multiple_of(line);
        self.placed.insert(buffer, (zero, strides));
        Ok(())
    }

    /// The address modulo 2^64. `None` for an SSA value.
    pub fn address(&self, access: &Access) -> Option<Expr> {
        let (zero, strides) = self.placed.get(&access.buffer)?;
        let terms = strides.iter().zip(&access.subscripts);
        let terms =
            terms.map(|(&stride, subscript)| Expr::Scaled(stride, Box::new(subscript.clone())));
        Some(Expr::Sum(terms.chain([Expr::Constant(*zero)]).collect()))
    }
}

struct Footprints<'a> {
    buffers: &'a [Buffer],
    sizes: &'a [i64],
    iterators: Vec<Range>,
    boxes: BTreeMap<BufferId, Vec<Range>>,
    scalar_inputs: BTreeSet<BufferId>,
    clobbers: usize,
}

impl Footprints<'_> {
    fn range(&self, expr: &Expr) -> Result<Range, SimulationError> {
        let found = expr.range(&|size| self.sizes.get(size.0).copied(), &|d| {
            Some(self.iterators[d])
        });
        let fits = |&(low, high): &Range| i64::try_from(low).and(i64::try_from(high)).is_ok();
        found.filter(fits).ok_or(SimulationError::TooManyAccesses)
    }

    fn nodes(&mut self, nodes: &[Node]) -> Result<(), SimulationError> {
        for node in nodes {
            match node {
                Node::Loop(inner) => {
                    let (first, end) = (self.range(&inner.lower)?.0, self.range(&inner.upper)?.1);
                    if first < end {
                        self.iterators.push((first, end - 1));
                        self.nodes(&inner.body)?;
                        self.iterators.pop();
                    }
                }
                Node::Branch(branch) => {
                    self.nodes(&branch.then_body)?;
                    self.nodes(&branch.else_body)?;
                }
                Node::Statement(statement) => {
                    (statement.must_read.iter().chain(&statement.write))
                        .try_for_each(|a| self.access(a))?;
                }
                Node::Clobber(_) => self.clobbers += 1,
            }
        }
        Ok(())
    }

    fn access(&mut self, access: &Access) -> Result<(), SimulationError> {
        if let Some(buffer) = self
            .buffers
            .get(access.buffer.0)
            .filter(|buffer| buffer.is_register)
        {
            self.scalar_inputs
                .extend(buffer.holds_inputs.then_some(access.buffer));
            return Ok(());
        }
        let ranges = access
            .subscripts
            .iter()
            .map(|subscript| self.range(subscript));
        let ranges = ranges.collect::<Result<Vec<_>, _>>()?;
        let known = self
            .boxes
            .entry(access.buffer)
            .or_insert_with(|| ranges.clone());
        for (known, (low, high)) in known.iter_mut().zip(ranges) {
            *known = (known.0.min(low), known.1.max(high));
        }
        Ok(())
    }
}
