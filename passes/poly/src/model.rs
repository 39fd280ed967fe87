//! The program model: one function as plain data, free of MLIR and of isl.
//!
//! Every value that crosses statements lives in a [`Buffer`], SSA values included. What is certain
//! is a [`Statement`]; what only may happen is a [`Clobber`].

use std::fmt;

pub use iolb_algebra::SizeId;

/// An index into [`Program::buffers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BufferId(pub usize);

/// An operation of the source function, by its position in a pre-order walk. The function is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OpId(pub usize);

/// Where something stands in the source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Origin {
    pub op: OpId,
    /// 0 if unknown.
    pub line: u32,
    /// 0 if unknown.
    pub column: u32,
}

/// One function.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Program {
    pub name: String,
    pub origin: Origin,
    /// Indexed by [`SizeId`]. A size may take any integer value that `facts` allows.
    pub sizes: Vec<Size>,
    /// What holds of the sizes in every run, such as `memref.dim >= 0`.
    pub facts: Vec<Condition>,
    pub buffers: Vec<Buffer>,
    pub body: Vec<Node>,
    /// What the model leaves out. Any note makes the result partial.
    pub notes: Vec<Note>,
}

/// A symbolic size.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    /// The name in formulas: an identifier, unique in the function, and never `S`.
    pub name: String,
    /// Its position, such as `arg0` or `arg2.dim1`.
    pub source: String,
    /// Other names and positions that stand for the same value.
    pub aliases: Vec<String>,
}

/// A block of storage that overlaps no other buffer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Buffer {
    pub name: String,
    /// The extent of each dimension, where it is known. Its length is the rank.
    pub shape: Vec<Option<Expr>>,
    pub element_bytes: u32,
    /// Whether a cell that nothing has written holds an input.
    pub holds_inputs: bool,
    /// Whether this is an SSA value rather than a memref: the program as written never loads it.
    pub is_register: bool,
}

/// Something the user should know about why a bound is weaker than it could be.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Note {
    pub origin: Origin,
    /// What happened and what to do about it.
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Loop(Loop),
    Branch(Branch),
    Statement(Statement),
    Clobber(Clobber),
}

/// `for (i = lower; i < upper; i += step)`. Within `body`, `i` is `Expr::Iterator(depth)`, where
/// `depth` counts the enclosing loops.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Loop {
    /// Loops that come from one operation, such as `affine.parallel`, share their origin.
    pub origin: Origin,
    pub name: String,
    pub lower: Expr,
    pub upper: Expr,
    /// Positive.
    pub step: i64,
    pub body: Vec<Node>,
}

/// A branch on iterators and sizes alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    pub origin: Origin,
    pub condition: Condition,
    pub then_body: Vec<Node>,
    pub else_body: Vec<Node>,
}

/// A step that reads all of `must_read` and then writes `write`, whenever control reaches it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Statement {
    pub origin: Origin,
    pub role: Role,
    /// In operand order. It may leave out operands that are uncertain. To say that a sum may take
    /// its terms in any order, list its running value a second time.
    pub must_read: Vec<Access>,
    /// `None` for a value that is only tested, returned or passed on.
    pub write: Option<Access>,
    /// Arithmetic operations on data, per instance. A fused multiply-add is two. A vertex does all
    /// of its operations. Those of an alias only may be done, as in the dearer side of a branch on data.
    pub operations: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Each instance is a vertex of the graph.
    Vertex,
    /// The write gives another name to the one value read, as a load into a register does. It is
    /// no vertex: readers of the write read that value itself. With no read, it names a constant.
    Alias,
}

/// One cell of a buffer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub buffer: BufferId,
    pub subscripts: Vec<Expr>,
}

/// Code whose effect is not known exactly. It is no vertex, and a read that one of its writes might
/// reach has no edge and is no input.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clobber {
    pub origin: Origin,
    pub may_read: Vec<Region>,
    pub may_write: Vec<Region>,
}

/// Cells of a buffer. `None` stands for every value of that subscript.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Region {
    pub buffer: BufferId,
    pub subscripts: Vec<Option<Expr>>,
}

/// A piecewise quasi-affine function of sizes and iterators, over the unbounded integers.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Expr {
    Constant(i64),
    Size(SizeId),
    /// The iterator of the enclosing loop at this depth. The outermost is 0.
    Iterator(usize),
    Sum(Vec<Expr>),
    Scaled(i64, Box<Expr>),
    /// Rounds down. The divisor is positive.
    FloorDiv(Box<Expr>, i64),
    /// Never negative. The modulus is positive.
    Mod(Box<Expr>, i64),
    /// Not empty.
    Min(Vec<Expr>),
    /// Not empty.
    Max(Vec<Expr>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    NonNegative(Expr),
    Zero(Expr),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => write!(f, "operation {}", self.op.0),
            line => write!(f, "line {line}"),
        }
    }
}
