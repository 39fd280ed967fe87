//! A function of LLVM IR as plain data, with structs and vectors taken apart into their numbers.

use std::fmt;

use crate::shapes::{Shape, ShapeId};

pub type ValueId = usize;
pub type BlockId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    Integer(u32),
    /// With its name in MLIR and its bytes.
    Real(&'static str, u32),
    Pointer,
    Other,
}

/// A place in the function's own file. Inlined code from elsewhere stands at its call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Location {
    pub line: u32,
    pub column: u32,
    pub is_in_library: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    Argument,
    Integer(i128),
    Real(f64),
    Null,
    Undefined,
    Global(Global),
    /// Arithmetic, a comparison or a conversion, by its mnemonic or predicate in `arith`.
    Arithmetic(&'static str),
    Compare(&'static str),
    Convert(&'static str),
    AddressToInteger,
    Select,
    /// The first operand plus `constant`, plus the others times `factors`, in bytes. `rows` has the
    /// sizes of the declared rows that it steps over.
    Offset {
        constant: i128,
        factors: Vec<i128>,
        rows: Vec<i128>,
    },
    Alloca,
    Load {
        is_volatile: bool,
    },
    /// Of the first operand, to the second.
    Store,
    /// The name is empty if the callee is not known.
    Call(String),
    /// With the block that each operand comes from.
    Phi(Vec<BlockId>),
    /// The start of a region between `#pragma scop` and `#pragma endscop`, or its end.
    Marker {
        is_start: bool,
    },
    /// Any other instruction that touches no memory.
    Other,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Global {
    pub is_constant: bool,
    /// Whether it is a constant that repeats one number.
    pub is_splat: bool,
    /// The bytes of a constant string.
    pub text: Vec<u8>,
}

#[derive(Clone, Debug)]
pub struct Value {
    pub op: Op,
    pub operands: Vec<ValueId>,
    pub ty: Type,
    pub at: Location,
    /// `None` for arguments and constants.
    pub block: Option<BlockId>,
    pub variable: Option<Variable>,
    pub may_reassociate: bool,
    /// Whether it points to the descriptor of a Fortran array.
    pub is_descriptor: bool,
}

/// The variable of the source that a value is, or is the address of.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub shape: ShapeId,
    pub is_address: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub phis: Vec<ValueId>,
    pub body: Vec<ValueId>,
    /// With a condition there are two, and the first is taken if it holds.
    pub successors: Vec<BlockId>,
    pub condition: Option<ValueId>,
    pub at: Location,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    /// The file of its definition, if the debug information has it.
    pub file: Option<String>,
    pub at: Location,
    pub values: Vec<Value>,
    pub arguments: Vec<ValueId>,
    /// The first is the entry. Every return leads to the last, whose phis are the results.
    pub blocks: Vec<Block>,
}

#[derive(Debug, Default)]
pub struct Module {
    pub functions: Vec<Function>,
    pub shapes: Vec<Shape>,
}

impl Type {
    pub const TRUTH: Self = Self::Integer(1);
    pub const INDEX: Self = Self::Integer(64);

    /// Of a number or pointer of the source.
    pub fn of(shape: &Shape) -> Option<Self> {
        Some(match *shape {
            Shape::Number {
                bytes: 4,
                is_real: true,
                ..
            } => Self::Real("f32", 4),
            Shape::Number { is_real: true, .. } => Self::Real("f64", 8),
            Shape::Number { bytes, .. } => Self::Integer(8 * bytes),
            Shape::Pointer(_) => Self::Pointer,
            _ => return None,
        })
    }

    pub fn bytes(self) -> i128 {
        match self {
            Self::Integer(bits) => bits.div_ceil(8).next_power_of_two().into(),
            Self::Real(_, bytes) => bytes.into(),
            Self::Pointer | Self::Other => 8,
        }
    }

    pub fn bits(self) -> Option<u32> {
        match self {
            Self::Integer(bits) => Some(bits),
            _ => None,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer(_) | Self::Real(..))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(bits) => write!(f, "i{bits}"),
            Self::Real(name, _) => f.write_str(name),
            Self::Pointer | Self::Other => f.write_str("i64"),
        }
    }
}

impl Value {
    pub fn name(&self) -> Option<&str> {
        Some(&self.variable.as_ref()?.name)
    }

    pub fn has_effect(&self) -> bool {
        matches!(self.op, Op::Store | Op::Call(_))
    }
}

impl Function {
    /// The phis and other instructions of a block.
    pub fn instructions(&self, block: BlockId) -> impl Iterator<Item = &Value> {
        let block = &self.blocks[block];
        (block.phis.iter().chain(&block.body)).map(|&value| &self.values[value])
    }

    /// What a phi takes on the edge from a block.
    pub fn incoming(&self, phi: ValueId, from: BlockId) -> Option<ValueId> {
        let Op::Phi(blocks) = &self.values[phi].op else {
            return None;
        };
        let position = blocks.iter().position(|&block| block == from)?;
        self.values[phi].operands.get(position).copied()
    }
}
