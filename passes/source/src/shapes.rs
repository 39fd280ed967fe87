//! The types of the source, as far as they give names to what memory holds.

use itertools::Itertools;

pub type ShapeId = usize;

/// Larger than any descriptor.
pub const DESCRIPTOR_BYTES: i128 = 1 << 10;

/// A type of the source.
#[derive(Clone, Debug, Default)]
pub enum Shape {
    #[default]
    Unknown,
    Number {
        bytes: u32,
        is_real: bool,
        is_unsigned: bool,
    },
    Pointer(ShapeId),
    Array(ShapeId),
    /// Of a Fortran array with these elements.
    Descriptor(ShapeId),
    Record {
        bytes: i128,
        fields: Vec<Field>,
    },
}

/// The first of a module's shapes.
pub const UNKNOWN_SHAPE: ShapeId = 0;

#[derive(Clone, Debug)]
pub struct Field {
    pub offset: i128,
    /// Empty for a base class.
    pub name: String,
    pub shape: ShapeId,
}

impl Shape {
    pub fn bytes(&self) -> Option<i128> {
        match *self {
            Self::Number { bytes, .. } => Some(bytes.into()),
            Self::Pointer(_) => Some(8),
            Self::Record { bytes, .. } => Some(bytes.max(1)),
            Self::Descriptor(_) => Some(DESCRIPTOR_BYTES),
            Self::Array(_) | Self::Unknown => None,
        }
    }
}

/// What an array, or an array of arrays, is made of.
pub fn element(shapes: &[Shape], shape: ShapeId) -> ShapeId {
    match shapes[shape] {
        Shape::Array(inner) => element(shapes, inner),
        _ => shape,
    }
}

/// The fields that lead to an offset, the type that they end at, and the offset within that.
pub fn field_at(
    shapes: &[Shape],
    mut shape: ShapeId,
    mut offset: i128,
) -> (Vec<&str>, ShapeId, i128) {
    let mut names = Vec::new();
    while let Shape::Record { fields, .. } = &shapes[shape] {
        // An empty base class shares its offset with what follows it.
        let has_contents =
            |field: &&Field| !matches!(shapes[field.shape], Shape::Record { bytes: 1, .. });
        let before = fields
            .iter()
            .filter(has_contents)
            .filter(|field| field.offset <= offset);
        let Some(field) = before.max_by_key(|field| field.offset) else {
            break;
        };
        names.push(&*field.name);
        shape = element(shapes, field.shape);
        offset = (offset - field.offset) % shapes[shape].bytes().unwrap_or(1);
    }
    (names, shape, offset)
}

/// Such as `m_rows`: without `this`, and without the fields of the standard library.
pub fn field_name<'a>(owner: &'a str, parts: impl Iterator<Item = &'a str>) -> String {
    let is_reserved =
        |part: &&str| part.is_empty() || part.starts_with("_M_") || part.starts_with("__");
    let parts = parts.filter(|part| !is_reserved(part)).collect_vec();
    let owner = (owner != "this" || parts.is_empty()).then_some(owner);
    owner.into_iter().chain(parts).join("_")
}
