//! The types that extraction tells apart.

use mlir_sys::*;

use super::Value;
use super::attributes::{AffineMap, known};

const MAX_VECTOR_RANK: i64 = 8;

pub enum Type {
    Index,
    /// A signless integer of this many bits.
    Integer(u32),
    /// Any other number, of this many bytes.
    Number(u32),
    /// A vector of fixed length.
    Vector {
        shape: Vec<i64>,
        element_bytes: u32,
    },
    MemRef(MemRefType),
    /// Described as a memref of its shape would be.
    Tensor(MemRefType),
    Other,
}

pub struct MemRefType {
    /// `None` if unranked. An extent is `None` if it is dynamic.
    pub shape: Option<Vec<Option<i64>>>,
    /// `None` unless the elements are numbers.
    pub element_bytes: Option<u32>,
    /// For elements that are vectors, their shape and the size of each lane.
    pub vectors: Option<(Vec<i64>, u32)>,
    pub layout: Layout,
}

pub enum Layout {
    RowMajor,
    Strided {
        strides: Vec<Option<i64>>,
        offset: Option<i64>,
    },
    Map(AffineMap),
    Unknown,
}

impl Type {
    pub(super) fn new(raw: MlirType) -> Self {
        unsafe {
            if mlirTypeIsAIndex(raw) {
                Self::Index
            } else if mlirTypeIsAInteger(raw) && mlirIntegerTypeIsSignless(raw) {
                Self::Integer(mlirIntegerTypeGetWidth(raw))
            } else if let Some(bytes) = number_bytes(raw) {
                Self::Number(bytes)
            } else if mlirTypeIsAVector(raw)
                && !mlirVectorTypeIsScalable(raw)
                && mlirShapedTypeGetRank(raw) <= MAX_VECTOR_RANK
            {
                let vector = |element_bytes| Self::Vector {
                    shape: extents(raw).collect(),
                    element_bytes,
                };
                number_bytes(mlirShapedTypeGetElementType(raw)).map_or(Self::Other, vector)
            } else if mlirTypeIsAMemRef(raw) || mlirTypeIsAUnrankedMemRef(raw) {
                Self::MemRef(MemRefType::new(raw))
            } else if mlirTypeIsATensor(raw) {
                Self::Tensor(MemRefType::of_tensor(raw))
            } else {
                Self::Other
            }
        }
    }

    /// The width of an integer that can serve as a size or subscript.
    pub fn integer_bits(&self) -> Option<u32> {
        match *self {
            Self::Index => Some(64),
            Self::Integer(bits @ 2..=64) => Some(bits),
            _ => None,
        }
    }

    /// The size of a number, or of each number in a vector.
    pub fn element_bytes(&self) -> Option<u32> {
        match *self {
            Self::Index => Some(8),
            Self::Integer(bits) => Some(bits.div_ceil(8).max(1)),
            Self::Number(element_bytes) | Self::Vector { element_bytes, .. } => Some(element_bytes),
            _ => None,
        }
    }

    /// Whether this is a number or a vector of numbers.
    pub fn is_data(&self) -> bool {
        self.element_bytes().is_some()
    }

    /// The shape of a vector. It is empty for anything else.
    pub fn lanes(&self) -> &[i64] {
        match self {
            Self::Vector { shape, .. } => shape,
            _ => &[],
        }
    }

    pub fn memref(&self) -> Option<&MemRefType> {
        match self {
            Self::MemRef(memref) => Some(memref),
            _ => None,
        }
    }

    /// A tensor that is followed: one of numbers, with a rank and no encoding.
    pub fn tensor(&self) -> Option<&MemRefType> {
        match self {
            Self::Tensor(tensor) if tensor.shape.is_some() && tensor.word_bytes().is_some() => {
                Some(tensor)
            }
            _ => None,
        }
    }

    /// A memref, or a tensor that is followed.
    pub fn shaped(&self) -> Option<&MemRefType> {
        self.memref().or(self.tensor())
    }
}

impl Value {
    /// The width of a number, or of each number in a vector or memref.
    pub fn element_bits(&self) -> Option<u32> {
        let mut ty = unsafe { mlirValueGetType(self.raw) };
        while unsafe { mlirTypeIsAShaped(ty) } {
            ty = unsafe { mlirShapedTypeGetElementType(ty) };
        }
        number_width(ty, 1)
    }
}

impl MemRefType {
    fn of_tensor(raw: MlirType) -> Self {
        let is_plain = unsafe {
            mlirTypeIsARankedTensor(raw) && mlirRankedTensorTypeGetEncoding(raw).ptr.is_null()
        };
        let described = Self::new(raw);
        Self {
            shape: described.shape.filter(|_| is_plain),
            vectors: None,
            layout: Layout::RowMajor,
            ..described
        }
    }

    fn new(raw: MlirType) -> Self {
        let ranked = unsafe { mlirShapedTypeHasRank(raw) };
        let element = unsafe { mlirShapedTypeGetElementType(raw) };
        let vectors = match unsafe { mlirTypeIsAVector(element) }.then(|| Type::new(element)) {
            Some(Type::Vector {
                shape,
                element_bytes,
            }) => Some((shape, element_bytes)),
            _ => None,
        };
        Self {
            shape: ranked.then(|| extents(raw).map(known).collect()),
            element_bytes: number_bytes(element),
            vectors,
            layout: match unsafe { mlirTypeIsAMemRef(raw) } {
                true => layout(raw),
                false => Layout::Unknown,
            },
        }
    }

    /// The size of each number, be it an element or a lane of one.
    pub fn word_bytes(&self) -> Option<u32> {
        self.element_bytes
            .or(self.vectors.as_ref().map(|&(_, bytes)| bytes))
    }

    /// The shape of an element that is a vector. It is empty for any other.
    pub fn lanes(&self) -> &[i64] {
        self.vectors.as_ref().map_or(&[], |(shape, _)| shape)
    }
}

fn layout(memref: MlirType) -> Layout {
    unsafe {
        let layout = mlirMemRefTypeGetLayout(memref);
        if mlirAttributeIsAAffineMap(layout) {
            if mlirAffineMapIsIdentity(mlirAffineMapAttrGetValue(layout)) {
                return Layout::RowMajor;
            }
        } else if !mlirAttributeIsAStridedLayout(layout) {
            return Layout::Unknown;
        }
        let mut strides = vec![0; extents(memref).count()];
        let mut offset = 0;
        if mlirMemRefTypeGetStridesAndOffset(memref, strides.as_mut_ptr(), &mut offset).value != 0 {
            return Layout::Strided {
                strides: strides.into_iter().map(known).collect(),
                offset: known(offset),
            };
        }
        Layout::Map(AffineMap::new(mlirMemRefTypeGetAffineMap(memref)))
    }
}

fn extents(shaped: MlirType) -> impl Iterator<Item = i64> {
    (0..unsafe { mlirShapedTypeGetRank(shaped) })
        .map(move |at| unsafe { mlirShapedTypeGetDimSize(shaped, at as isize) })
}

fn number_bytes(raw: MlirType) -> Option<u32> {
    number_width(raw, 8)
}

/// In units of so many bits. Each real number takes whole units, and at least one.
fn number_width(raw: MlirType, unit: u32) -> Option<u32> {
    let bits = unsafe {
        if mlirTypeIsAIndex(raw) {
            64
        } else if mlirTypeIsAInteger(raw) {
            mlirIntegerTypeGetWidth(raw)
        } else if mlirTypeIsAFloat(raw) {
            mlirFloatTypeGetWidth(raw)
        } else if mlirTypeIsAComplex(raw) {
            return Some(2 * number_width(mlirComplexTypeGetElementType(raw), unit)?);
        } else {
            return None;
        }
    };
    Some(bits.div_ceil(unit).max(1))
}
