//! Buffers, and the loads and stores on them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::machine::{Machine, Scalar, Value};
use super::trace::NONE;
use super::view::{Extent, View};
use super::work::{DATUM, DISGUISED, Use};
use super::{Place, Sizes, hash_of, mix};
use crate::ir::Op;
use crate::ir::affine::Map;
use crate::ir::types::{DYNAMIC, Element, Type};
use crate::{Error, Result};

/// An argument or a global, laid out row by row.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    pub name: String,
    pub extents: Vec<Extent>,
}

impl Origin {
    pub fn subscripts(&self, mut address: i64) -> Vec<i64> {
        let mut subscripts = vec![0; self.extents.len()];
        for (subscript, extent) in subscripts.iter_mut().zip(&self.extents).rev() {
            *subscript = address % extent.limit.max(1);
            address /= extent.limit.max(1);
        }
        subscripts
    }
}

/// What a cell holds until it is written.
enum Content {
    /// The values, or none if the data set gives them.
    Input(Vec<i64>),
    Constant(i64),
    /// That of a local buffer.
    Undefined,
}

#[derive(Clone, Copy)]
struct Cell {
    value: Scalar,
    writes: u32,
}

pub struct Buffer {
    /// `None` for a local buffer.
    pub origin: Option<Rc<Origin>>,
    hash: u64,
    element: Element,
    content: Content,
    /// Whether a store to it is no statement, but only hands a value on.
    stands_for_values: bool,
    cells: FxHashMap<i64, Cell>,
}

impl Buffer {
    /// Overwrites everything with zeros.
    pub fn wipe(&mut self) {
        self.cells.clear();
        self.content = Content::Constant(0);
    }

    fn changed(&self) -> impl Iterator<Item = (i64, u64)> {
        let hashes = self.cells.iter().map(|(&at, cell)| (at, cell.value.hash));
        hashes.filter(|&(at, hash)| hash != mix(self.hash, at as u64))
    }

    /// The changes that the function's caller can see.
    pub fn changes(&self) -> impl Iterator<Item = (Place, u64)> {
        self.origin.iter().flat_map(|origin| {
            let place = |(at, hash)| (Place::Cell(origin.clone(), at), hash);
            self.changed().map(place)
        })
    }
}

impl Machine<'_> {
    fn buffer(&mut self, origin: Option<Origin>, element: Element, content: Content) -> usize {
        self.buffers.push(Buffer {
            hash: hash_of(&origin.as_ref().map(|origin| &origin.name)),
            origin: origin.map(Rc::new),
            element,
            content,
            stands_for_values: false,
            cells: FxHashMap::default(),
        });
        self.buffers.len() - 1
    }

    pub fn argument_buffer(&mut self, name: String, of: &Type, sizes: &Sizes) -> Result<Value> {
        let room = 1 << (40 / of.shape.len().max(1));
        let extent = |(dimension, &extent): (usize, &i64)| {
            let size = format!("{name}.dim{dimension}");
            match (extent, sizes.get(&size)) {
                (DYNAMIC, None) => Extent::open(size, room),
                (DYNAMIC, Some(&given)) => Extent::known(given),
                _ => Extent::known(extent),
            }
        };
        let extents: Vec<Extent> = of.shape.iter().enumerate().map(extent).collect();
        let origin = Origin {
            name,
            extents: extents.clone(),
        };
        let buffer = self.buffer(Some(origin), of.element, Content::Input(Vec::new()));
        match &of.strides {
            Some(strides) => View::strided(buffer, extents, strides),
            None => View::whole(buffer, extents),
        }
    }

    pub fn local_buffer(&mut self, line: u32, element: Element, shape: &[i64]) -> Result<Value> {
        let buffer = self.buffer(None, element, Content::Undefined);
        self.buffers[buffer].stands_for_values = self.added_buffers.contains(&line);
        View::whole(buffer, shape.iter().copied().map(Extent::known).collect())
    }

    /// The cells of a global are inputs, unless it is a constant that repeats one value.
    pub fn global_buffer(&mut self, symbol: &str, of: &Type) -> Result<Value> {
        let name = format!("@{symbol}");
        let extents: Vec<Extent> = of.shape.iter().copied().map(Extent::known).collect();
        let is_it = |buffer: &Buffer| buffer.origin.as_ref().is_some_and(|at| at.name == name);
        let buffer = self.buffers.iter().position(is_it).unwrap_or_else(|| {
            let content = match self.module.globals.iter().find(|at| at.name == symbol) {
                Some(global) if global.constant => match global.initial[..] {
                    [repeated] => Content::Constant(repeated),
                    _ => Content::Input(global.initial.clone()),
                },
                _ => Content::Input(Vec::new()),
            };
            let extents = extents.clone();
            self.buffer(Some(Origin { name, extents }), of.element, content)
        });
        View::whole(buffer, extents)
    }

    /// A hash of all that can be read through `value`.
    pub fn digest(&self, value: &Value) -> u64 {
        match value {
            Value::View(view) => (self.buffers[view.buffer].changed())
                .fold(0, |sum, (at, hash)| sum.wrapping_add(mix(at as u64, hash))),
            _ => value.lanes().iter().fold(0, |all, at| mix(all, at.hash)),
        }
    }

    /// Reads the cell at `self.subscripts`, which were computed from the node `index`.
    pub fn read_cell(&mut self, view: &View, index: u32) -> Result<Scalar> {
        let address = view.address(&self.subscripts)?;
        let mut value = match self.buffers[view.buffer].cells.get(&address) {
            Some(cell) => cell.value,
            None => self.first_read(view.buffer, address),
        };
        value.node = self.trace.join(value.node, index);
        Ok(value)
    }

    fn first_read(&mut self, at: usize, address: i64) -> Scalar {
        let buffer = &self.buffers[at];
        let hash = mix(buffer.hash, address as u64);
        match &buffer.content {
            &Content::Constant(bits) => Scalar {
                hash,
                term: DISGUISED,
                ..Scalar::constant(bits)
            },
            Content::Undefined => Scalar {
                term: DATUM,
                ..Scalar::constant(0)
            },
            Content::Input(table) => {
                let known = table.get(address as usize).copied();
                let mut value = self.input(hash, buffer.element);
                value.bits = known.unwrap_or(value.bits);
                let cell = Cell { value, writes: 0 };
                self.buffers[at].cells.insert(address, cell);
                value
            }
        }
    }

    /// Writes the cell at `self.subscripts`, which were computed from the node `index`.
    pub fn write_cell(&mut self, view: &View, index: u32, mut value: Scalar) -> Result<()> {
        let address = view.address(&self.subscripts)?;
        value.node = self.trace.join(value.node, index);
        self.trace.work.mark(value.term, Use::Data);
        value.term = DATUM;
        let buffer = &mut self.buffers[view.buffer];
        let old = (buffer.cells.get(&address)).map_or(NONE, |cell| cell.value.node);
        let cell = buffer.cells.entry(address);
        let cell = cell.or_insert(Cell { value, writes: 0 });
        if buffer.stands_for_values {
            self.trace.keep(value.node);
        } else {
            value.node = self
                .trace
                .replacement(value.node, old, buffer.element.bits());
            self.trace.nodes[value.node as usize].buffer = view.buffer as u32;
            self.trace.place(value.node, cell.writes, &self.subscripts);
        }
        cell.value = value;
        cell.writes += 1;
        Ok(())
    }

    /// Adds the subscript that an access to a memref of vectors leaves out.
    fn first_lane(&mut self, view: &View) {
        self.subscripts.resize(view.axes.len(), 0);
    }

    fn next_lane(&mut self) {
        if let Some(last) = self.subscripts.last_mut() {
            *last += 1;
        }
    }

    fn refuse_matrices(&self, slot: usize) -> Result<()> {
        match self.module.types[slot].shape.len() {
            0 | 1 => Ok(()),
            _ => Err(Error::Unsupported("vectors of several dimensions".into())),
        }
    }

    pub fn load(&mut self, map: &Map, op: &Op) -> Result<Value> {
        self.refuse_matrices(op.results[0])?;
        let view = self.view(op.operands[0])?;
        let index = self.apply_map(map, &op.operands[1..])?;
        self.first_lane(&view);
        self.build(op, |machine, _| {
            let value = machine.read_cell(&view, index);
            machine.next_lane();
            value
        })
    }

    pub fn store(&mut self, map: &Map, op: &Op) -> Result<()> {
        self.refuse_matrices(op.operands[0])?;
        let view = self.view(op.operands[1])?;
        let index = self.apply_map(map, &op.operands[2..])?;
        self.first_lane(&view);
        for &lane in self.values[op.operands[0]].clone().lanes() {
            self.write_cell(&view, index, lane)?;
            self.next_lane();
        }
        Ok(())
    }

    /// Each cell is a plain copy. All are read before any is written.
    pub fn copy(&mut self, op: &Op) -> Result<()> {
        let (source, target) = (self.view(op.operands[0])?, self.view(op.operands[1])?);
        let mut shape = Vec::new();
        for (from, to) in source.axes.iter().zip(&target.axes) {
            shape.push(match (from.extent.value(), to.extent.value()) {
                (Ok(from), Ok(to)) if from != to => {
                    return Err(Error::Undefined("a copy between different shapes"));
                }
                (from, to) => from.or(to)?,
            });
        }
        let cells = Origin {
            name: String::new(),
            extents: shape.iter().copied().map(Extent::known).collect(),
        };
        let mut values = Vec::new();
        for at in 0..shape.iter().fold(1i64, |all, &n| all.saturating_mul(n)) {
            self.step()?;
            self.subscripts = cells.subscripts(at);
            values.push(self.read_cell(&source, NONE)?);
        }
        for (at, value) in (0..).zip(values) {
            self.subscripts = cells.subscripts(at);
            self.write_cell(&target, NONE, value)?;
        }
        Ok(())
    }
}
