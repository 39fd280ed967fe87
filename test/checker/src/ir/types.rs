//! Types, and the literals that have them.

use super::text;

/// MLIR's mark for an extent, offset or stride that an operand gives.
pub const DYNAMIC: i64 = i64::MIN;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Element {
    Index,
    Integer(u32),
    Float(u32),
    Other,
}

impl Element {
    fn parse(name: &str) -> Self {
        let width = |prefix| name.strip_prefix(prefix)?.parse().ok();
        match (width("i"), width("f").or(width("bf"))) {
            _ if name == "index" => Self::Index,
            (Some(bits @ 1..=64), _) => Self::Integer(bits),
            (_, Some(bits)) => Self::Float(bits),
            _ => Self::Other,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float(_))
    }

    pub fn width(self) -> u32 {
        match self {
            Self::Integer(bits) => bits,
            _ => 64,
        }
    }

    /// What it takes in memory, packed.
    pub fn bits(self) -> u8 {
        match self {
            Self::Integer(bits) | Self::Float(bits) => bits as u8,
            _ => 64,
        }
    }

    /// Integers are held sign-extended, and floats as the bits of an `f64`.
    pub fn wrap(self, bits: i64) -> i64 {
        let spare = 64 - self.width();
        (bits << spare) >> spare
    }

    /// The elements of `1.5 : f64`, `true` or `dense<[1, 2]> : tensor<2xi32>`.
    pub fn literals(self, attribute: &str) -> Option<Vec<i64>> {
        let value = text::cut(attribute, ":").map_or(attribute, |(value, _)| value);
        let words = text::angled(value).unwrap_or(value).split(['[', ']', ',']);
        let words = words.map(str::trim).filter(|word| !word.is_empty());
        words.map(|word| self.literal(word)).collect()
    }

    fn literal(self, word: &str) -> Option<i64> {
        let hexadecimal = word.strip_prefix("0x");
        let bits = hexadecimal.and_then(|digits| u64::from_str_radix(digits, 16).ok());
        Some(match (self, word, bits) {
            (_, "true", _) => -1,
            (_, "false", _) => 0,
            (Self::Float(32), _, Some(bits)) => from_float(f32::from_bits(bits as u32).into()),
            (_, _, Some(bits)) => bits as i64,
            (Self::Float(_), ..) => from_float(word.parse().ok()?),
            _ => self.wrap(word.parse().ok()?),
        })
    }
}

pub fn from_float(value: f64) -> i64 {
    value.to_bits() as i64
}

pub fn to_float(bits: i64) -> f64 {
    f64::from_bits(bits as u64)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Container {
    Scalar,
    Vector,
    Memref,
}

#[derive(Clone, Debug)]
pub struct Type {
    pub container: Container,
    /// The lanes of a memref of vectors are its last dimension.
    pub shape: Vec<i64>,
    pub holds_vectors: bool,
    pub element: Element,
    /// Those of a `strided` layout, if all are static.
    pub strides: Option<Vec<i64>>,
}

impl Type {
    pub fn parse(source: &str) -> Self {
        let container = match source.split_once('<') {
            Some(("memref", _)) => Container::Memref,
            Some(("vector", _)) => Container::Vector,
            _ => Container::Scalar,
        };
        let mut rest = match text::angled(source) {
            Some(inner) if container != Container::Scalar => {
                text::cut(inner, ",").map_or(inner, |(first, _)| first)
            }
            _ => source,
        };
        let mut shape = Vec::new();
        while let Some((extent, tail)) = rest.split_once('x') {
            match extent.parse() {
                Ok(extent) => shape.push(extent),
                Err(_) if extent == "?" => shape.push(DYNAMIC),
                Err(_) => break,
            }
            rest = tail;
        }
        let vectors = rest.starts_with("vector<").then(|| Self::parse(rest));
        let vectors = vectors.filter(|of| of.shape.len() == 1);
        shape.extend(vectors.iter().flat_map(|of| &of.shape));
        let element = vectors
            .as_ref()
            .map_or(Element::parse(rest), |of| of.element);
        let layout = source
            .split_once("strided<")
            .and_then(|at| text::group(at.1));
        let strides = layout.filter(|at| !at.0.contains('?'));
        Self {
            strides: strides.map(|at| text::integers(at.0)),
            container,
            shape,
            holds_vectors: vectors.is_some(),
            element,
        }
    }

    pub fn lanes(&self) -> usize {
        self.shape.iter().product::<i64>() as usize
    }
}
