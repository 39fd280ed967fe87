//! What each operation does, decoded once from its name and attributes.

use super::affine::Map;
use super::types::{Container, Element, Type};
use super::{Op, text};
use crate::run::arithmetic::Arithmetic;

#[derive(Debug)]
pub enum Kind {
    /// The lanes, or one element that fills them all.
    Constant(Vec<i64>),
    Arithmetic(Arithmetic),
    /// The least result of a map, which for `affine.apply` has only one.
    Minimum(Map),
    Maximum(Map),
    AffineFor {
        lower: Map,
        upper: Map,
        step: i64,
    },
    AffineParallel(Box<Parallel>),
    AffineIf(Map),
    ScfFor,
    ScfParallel {
        rank: usize,
    },
    ScfIf,
    ScfWhile,
    /// A region that runs once.
    Scope,
    Terminator,
    Call(String),
    /// An operation of an unknown dialect, run like a call to a function without a body.
    Opaque(String),
    Load(Map),
    Store(Map),
    Copy,
    Memref(MemrefOp),
    Vector(VectorOp),
    Nothing,
    Unsupported(String),
}

#[derive(Debug)]
pub struct Parallel {
    pub lower: Map,
    pub upper: Map,
    /// How many results of each map belong to each loop.
    pub lower_groups: Vec<i64>,
    pub upper_groups: Vec<i64>,
    pub steps: Vec<i64>,
    /// Each reduction's operation and its neutral element.
    pub reductions: Vec<(Arithmetic, i64)>,
}

/// Offsets, sizes and strides, with `DYNAMIC` where an operand gives one.
pub type Window = [Vec<i64>; 3];

#[derive(Debug)]
pub enum MemrefOp {
    Allocate,
    Global(String),
    Dim,
    Cast,
    Subview(Window),
    Reinterpret(Window),
    Transpose(Map),
    Collapse(Vec<usize>),
    Expand { groups: Vec<usize>, shape: Vec<i64> },
}

#[derive(Debug)]
pub enum VectorOp {
    Broadcast,
    FromElements,
    Extract(Vec<i64>),
    Insert(Vec<i64>),
    Reduce(Arithmetic),
    /// The map gives the subscript along which the lanes lie, or a constant to repeat one cell.
    TransferRead {
        along: Map,
        in_bounds: bool,
    },
    TransferWrite {
        along: Map,
        in_bounds: bool,
    },
}

pub struct Attributes<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Attributes<'a> {
    pub fn parse(dictionary: &'a str) -> Self {
        let entry = |item| text::cut(item, "=").unwrap_or((item, ""));
        Self(text::items(dictionary).into_iter().map(entry).collect())
    }

    pub fn get(&self, key: &str) -> Option<&'a str> {
        Some(self.0.iter().find(|entry| entry.0 == key)?.1)
    }

    pub fn symbol(&self, key: &str) -> Option<String> {
        Some(self.get(key)?.trim_matches(['@', '"']).into())
    }

    fn integers(&self, key: &str) -> Option<Vec<i64>> {
        self.get(key).map(text::integers)
    }

    fn map(&self, key: &str) -> Option<Map> {
        Map::parse(self.get(key)?)
    }

    fn window(&self) -> Option<Window> {
        let keys = ["static_offsets", "static_sizes", "static_strides"];
        let [offsets, sizes, strides] = keys.map(|key| self.integers(key));
        Some([offsets?, sizes?, strides?])
    }

    /// The length of each group of a reshape.
    fn groups(&self) -> Option<Vec<usize>> {
        let groups = text::items(text::group(self.get("reassociation")?)?.0);
        Some(groups.iter().map(|at| text::integers(at).len()).collect())
    }
}

impl Kind {
    /// `None` if the interpreter cannot run the operation.
    pub fn decode(name: &str, attributes: &Attributes, op: &Op, types: &[Type]) -> Option<Self> {
        let element_of = |slot: Option<&usize>| slot.map(|&slot| types[slot].element);
        let mut slots = op.operands.iter().chain(&op.results);
        let takes_vectors = matches!(
            name.split_once('.')?,
            (
                "affine" | "memref",
                "load" | "store" | "alloc" | "alloca" | "dealloc" | "dim"
            )
        );
        let is_unknown =
            |of: &Type| of.element == Element::Other || of.holds_vectors && !takes_vectors;
        if slots.any(|&slot| is_unknown(&types[slot])) {
            return None;
        }
        let result = element_of(op.results.first());
        let subscripts =
            |others: usize| Some(Map::identity(op.operands.len().checked_sub(others)?));
        Some(match name.split_once('.')? {
            ("arith" | "index", "constant") | ("llvm", "mlir.constant") => {
                Self::Constant(result?.literals(attributes.get("value")?)?)
            }
            ("llvm", "mlir.undef" | "mlir.poison" | "mlir.zero") | ("ub", "poison") => {
                Self::Constant(vec![0])
            }
            ("arith" | "math", short) | ("vector", short @ "fma") if op.results.len() == 1 => {
                let predicate = attributes.integers("predicate").unwrap_or_default();
                let operand = element_of(op.operands.last())?;
                let mut arithmetic = Arithmetic::new(short, predicate.first(), operand, result?)?;
                let flags = attributes.get("fastmath").unwrap_or_default();
                arithmetic.is_free = flags.contains("reassoc") || flags.contains("<fast>");
                Self::Arithmetic(arithmetic)
            }
            ("affine", "apply" | "min") => Self::Minimum(attributes.map("map")?),
            ("affine", "max") => Self::Maximum(attributes.map("map")?),
            ("affine", "for") => Self::AffineFor {
                lower: attributes.map("lowerBoundMap")?,
                upper: attributes.map("upperBoundMap")?,
                step: *attributes.integers("step")?.first()?,
            },
            ("affine", "parallel") => Self::AffineParallel(parallel(attributes, op, types)?.into()),
            ("affine", "if") => Self::AffineIf(attributes.map("condition")?),
            ("affine", "load" | "vector_load") => Self::Load(attributes.map("map")?),
            ("affine", "store" | "vector_store") => Self::Store(attributes.map("map")?),
            ("memref" | "vector", "load") => Self::Load(subscripts(1)?),
            ("memref" | "vector", "store") => Self::Store(subscripts(2)?),
            ("scf", "for") => Self::ScfFor,
            ("scf", "parallel") => Self::ScfParallel {
                rank: op.regions.first()?.arguments.len(),
            },
            ("scf", "if") => Self::ScfIf,
            ("scf", "while") => Self::ScfWhile,
            ("scf", "execute_region") | ("memref", "alloca_scope") => Self::Scope,
            ("affine" | "scf", "yield")
            | ("scf", "reduce" | "reduce.return" | "condition")
            | ("func", "return")
            | ("memref", "alloca_scope.return") => Self::Terminator,
            ("func", "call") => Self::Call(attributes.symbol("callee")?),
            ("memref", "copy") => Self::Copy,
            ("memref", "dealloc" | "prefetch") | ("affine", "prefetch") | ("cf", "assert") => {
                Self::Nothing
            }
            ("memref", short) => Self::Memref(memref(short, attributes)?),
            ("vector", short) => Self::Vector(vector(short, attributes, op, types)?),
            ("affine" | "arith" | "math" | "scf" | "cf" | "func" | "linalg" | "index", _) => {
                return None;
            }
            _ if op.regions.is_empty() => Self::Opaque(name.into()),
            _ => return None,
        })
    }
}

fn parallel(attributes: &Attributes, op: &Op, types: &[Type]) -> Option<Parallel> {
    let steps = attributes.integers("steps")?;
    let groups = |key| {
        let sizes = Element::Index.literals(attributes.get(key)?)?;
        Some(sizes.into_iter().cycle().take(steps.len()).collect())
    };
    let kinds = attributes.integers("reductions")?;
    let reductions = kinds.iter().zip(&op.results);
    Some(Parallel {
        lower: attributes.map("lowerBoundsMap")?,
        upper: attributes.map("upperBoundsMap")?,
        lower_groups: groups("lowerBoundsGroups")?,
        upper_groups: groups("upperBoundsGroups")?,
        reductions: reductions
            .map(|(&kind, &slot)| Arithmetic::reduction(kind, types[slot].element))
            .collect::<Option<_>>()?,
        steps,
    })
}

fn memref(name: &str, attributes: &Attributes) -> Option<MemrefOp> {
    Some(match name {
        "alloc" | "alloca" => MemrefOp::Allocate,
        "get_global" => MemrefOp::Global(attributes.symbol("name")?),
        "dim" => MemrefOp::Dim,
        "cast" | "memory_space_cast" | "assume_alignment" => MemrefOp::Cast,
        "subview" => MemrefOp::Subview(attributes.window()?),
        "reinterpret_cast" => MemrefOp::Reinterpret(attributes.window()?),
        "transpose" => MemrefOp::Transpose(attributes.map("permutation")?),
        "collapse_shape" => MemrefOp::Collapse(attributes.groups()?),
        "expand_shape" => MemrefOp::Expand {
            groups: attributes.groups()?,
            shape: attributes.integers("static_output_shape")?,
        },
        _ => return None,
    })
}

/// Only vectors of one dimension, without masks.
fn vector(name: &str, attributes: &Attributes, op: &Op, types: &[Type]) -> Option<VectorOp> {
    let slots = op.operands.iter().chain(&op.results);
    let mut vectors = slots
        .map(|&slot| &types[slot])
        .filter(|of| of.container == Container::Vector);
    if vectors.clone().any(|of| of.shape.len() != 1) {
        return None;
    }
    let transfer = || {
        let masked = attributes.integers("operandSegmentSizes")?.last() != Some(&0);
        let along = attributes.map("permutation_map").filter(|_| !masked)?;
        Some((along, attributes.get("in_bounds")? == "[true]"))
    };
    Some(match name {
        "broadcast" | "splat" => VectorOp::Broadcast,
        "from_elements" => VectorOp::FromElements,
        "extract" => VectorOp::Extract(attributes.integers("static_position")?),
        "insert" => VectorOp::Insert(attributes.integers("static_position")?),
        "reduction" => {
            let element = vectors.next()?.element;
            let name = match (text::angled(attributes.get("kind")?)?, element.is_float()) {
                (kind @ ("add" | "mul"), true) => format!("{kind}f"),
                (kind @ ("add" | "mul" | "and" | "or" | "xor"), false) => format!("{kind}i"),
                (kind, _) => kind.into(),
            };
            VectorOp::Reduce(Arithmetic::new(&name, None, element, element)?)
        }
        "transfer_read" => {
            let (along, in_bounds) = transfer()?;
            VectorOp::TransferRead { along, in_bounds }
        }
        "transfer_write" => {
            let (along, in_bounds) = transfer()?;
            VectorOp::TransferWrite { along, in_bounds }
        }
        _ => return None,
    })
}
