//! The types of tile advice, which is empty until iolb-tiling provides it.
#![allow(dead_code)]
use iolb_bridge::annotate::{Attachment, Remark};
use iolb_poly::model::{Origin, Program};
pub enum Capacity {
    Words(u64),
    Bytes(u64),
}
pub struct Caches {
    pub levels: Vec<Capacity>,
    pub line_bytes: Option<u64>,
}
#[derive(Clone, Debug, Default)]
pub struct Advice {
    pub nests: Vec<NestAdvice>,
    pub loads: Vec<Loads>,
}
#[derive(Clone, Debug)]
pub struct Loads {
    pub as_written: u128,
    pub tiled: u128,
}
#[derive(Clone, Debug)]
pub struct NestAdvice {
    pub origin: Origin,
    pub pieces: Vec<PieceAdvice>,
    pub missed: Option<String>,
    pub loads: Vec<Loads>,
}
#[derive(Clone, Debug)]
pub struct PieceAdvice {
    pub origin: Origin,
    pub loops: Vec<String>,
    pub order: Vec<usize>,
    pub sizes: TileSizes,
}
impl std::fmt::Display for PieceAdvice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}", self.sizes)
    }
}
#[derive(Clone, Debug)]
pub enum TileSizes {
    Levels(Vec<Vec<u64>>),
    Symbolic(Vec<String>),
}
pub struct SimulatedCache {
    pub words: u64,
    pub line_words: u64,
}
#[derive(Clone, Debug)]
pub struct Simulation {
    pub accesses: u64,
    pub as_written: Traffic,
    pub tiled: Option<Traffic>,
    pub skipped_operations: usize,
}
#[derive(Clone, Debug)]
pub struct Traffic {
    pub lru: u64,
    pub optimal: u64,
}
pub fn advise(_: &Program, _: &Caches, _: &[Option<i64>]) -> Advice {
    Advice::default()
}
pub fn attachments(_: &Advice) -> Vec<Attachment> {
    Vec::new()
}
pub fn remarks(_: &Advice) -> Vec<Remark> {
    Vec::new()
}
pub fn simulate(
    _: &Program,
    _: &[i64],
    _: &Advice,
    _: SimulatedCache,
    _: &mut dyn FnMut(u64, u64),
) -> Result<Simulation, &'static str> {
    Err("there is no simulator yet")
}
