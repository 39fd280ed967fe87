//! What memory holds when the function starts: sizes, and pointers to further blocks. Both are named
//! after the fields that hold them.

use itertools::Itertools;

use super::{Address, Meaning, Walker};
use crate::ir::{Shape, ShapeId, Type, UNKNOWN_SHAPE};
use crate::roots::{Origin, Root, RootKey};
use crate::sizes::{Bound, SizeKey};
use crate::symbolic::Poly;
use crate::tree::Pointer;

/// The field of a `std::vector` that follows the pointer to its start, in libstdc++ and libc++.
const VECTOR_ENDS: [&str; 2] = ["_M_finish", "__end_"];

/// A descriptor has a header of this size, and then three words for each dimension.
const DESCRIPTOR_HEADER: i128 = 24;
/// Larger than any descriptor, of which a block holds one.
const DESCRIPTOR_BYTES: i128 = 1 << 10;

/// A place in the element `index` of a block.
struct Place<'a> {
    index: Poly,
    offset: i128,
    fields: Vec<&'a str>,
    shape: ShapeId,
}

impl<'a> Walker<'a, '_> {
    pub(super) fn first_contents(&mut self, pointer: &Pointer, ty: Type) -> Option<Meaning> {
        let roots = &self.known.roots;
        if let Origin::Global(global) = &roots[pointer.root].origin
            && let (Some(offset), Type::Integer(8)) = (pointer.offset.as_constant(), ty)
            && let Some(&byte) = global.text.get(usize::try_from(offset).ok()?)
        {
            return Some(Meaning::Integer(i128::from(byte as i8).into()));
        }
        let varies = pointer.polys().any(Poly::varies);
        if !roots.is_external(pointer.root) || varies && ty != Type::Pointer {
            return None;
        }
        let place = self.place(pointer, ty)?;
        if ty == Type::Pointer {
            return Some(Meaning::Address(Address::To(
                self.first_pointer(pointer, &place)?,
            )));
        }
        let bound = self.bound(pointer, &place);
        let is_natural = matches!(
            self.shapes[place.shape],
            Shape::Number {
                is_unsigned: true,
                ..
            }
        );
        let is_natural = is_natural || matches!(bound, Some((Bound::Extent, _)));
        let name = self.name_at(pointer, &place, bound.as_ref().map(|(_, name)| &**name));
        let size = self
            .known
            .sizes
            .id(SizeKey::Cell(pointer.clone(), ty), &name, ty, is_natural);
        self.known.sizes[size].bound = bound.map(|(bound, _)| bound);
        Some(self.meaning_of(size))
    }

    fn first_pointer(&mut self, pointer: &Pointer, place: &Place) -> Option<Pointer> {
        let parent = &self.known.roots[pointer.root];
        let shape = match self.shapes[place.shape] {
            Shape::Pointer(target) => target,
            _ if parent.is_descriptor => place.shape,
            _ => UNKNOWN_SHAPE,
        };
        if place
            .fields
            .last()
            .is_some_and(|field| VECTOR_ENDS.contains(field))
        {
            return self.vector_end(pointer, place, shape);
        }
        let name = joined(&parent.name, place.fields.iter().copied());
        let root = Root::new(&name, Origin::Loaded(pointer.root), shape);
        let rows = pointer.rows.iter().chain([&place.index]).cloned().collect();
        Some(
            self.known
                .roots
                .start(RootKey::Field(pointer.root, place.offset), root, rows),
        )
    }

    fn vector_end(&mut self, field: &Pointer, place: &Place, element: ShapeId) -> Option<Pointer> {
        let before = field.advanced(&(-Type::Pointer.bytes()).into());
        let start = self.first_pointer(&before, &self.place(&before, Type::Pointer)?)?;
        let length = match field.polys().any(Poly::varies) {
            true => self.unknown_integer(),
            false => {
                let name = self.name_at(field, place, Some("size"));
                let size =
                    self.known
                        .sizes
                        .id(SizeKey::Length(field.clone()), &name, Type::INDEX, true);
                self.known.sizes.poly(size)
            }
        };
        Some(start.advanced(&(length * self.element_bytes(element)?)))
    }

    fn place(&self, pointer: &Pointer, ty: Type) -> Option<Place<'a>> {
        let root = &self.known.roots[pointer.root];
        let mut shape = self.element(root.shape);
        let bytes = match root.is_descriptor {
            true => DESCRIPTOR_BYTES,
            false => self.element_bytes(shape).unwrap_or(ty.bytes()),
        };
        let (index, rest) = pointer.offset.divide_by(bytes);
        let offset = rest.as_constant()?;
        let (mut fields, mut within) = (Vec::new(), offset);
        while let (Shape::Record { fields: all, .. }, false) =
            (&self.shapes[shape], root.is_descriptor)
        {
            // An empty base class shares its offset with what follows it.
            let has_contents =
                |shape: ShapeId| !matches!(self.shapes[shape], Shape::Record { bytes: 1, .. });
            let before = all
                .iter()
                .filter(|field| field.offset <= within && has_contents(field.shape));
            let Some(field) = before.max_by_key(|field| field.offset) else {
                break;
            };
            fields.push(&*field.name);
            (shape, within) = (self.element(field.shape), within - field.offset);
            within %= self.element_bytes(shape).unwrap_or(1);
        }
        Some(Place {
            index,
            offset,
            fields,
            shape,
        })
    }

    fn bound(&self, pointer: &Pointer, place: &Place) -> Option<(Bound, String)> {
        let word = (place.offset - DESCRIPTOR_HEADER).div_euclid(8);
        let dimension = word / 3 + 1;
        let (bound, name) = match word % 3 {
            _ if word < 0 || !self.known.roots[pointer.root].is_descriptor => return None,
            0 => (Bound::Lower, "lbound"),
            1 => (Bound::Extent, "size"),
            _ => (Bound::Stride(dimension), "stride"),
        };
        Some((bound, format!("{name}{dimension}")))
    }

    /// Such as `m_rows` for `m->rows`, and `shape_2` for `shape[2]`.
    fn name_at(&self, pointer: &Pointer, place: &Place, suffix: Option<&str>) -> String {
        let root = &self.known.roots[pointer.root];
        let indices = pointer
            .rows
            .iter()
            .chain([&place.index])
            .filter(|index| !index.is_zero());
        let indices = self
            .known
            .sizes
            .words(|words| indices.map(|index| words.poly(index)).collect_vec());
        let parts = indices
            .iter()
            .map(String::as_str)
            .chain(place.fields.iter().copied());
        joined(&root.name, parts.chain(suffix))
    }

    /// What an array, or an array of arrays, is made of.
    pub(super) fn element(&self, shape: ShapeId) -> ShapeId {
        match self.shapes[shape] {
            Shape::Array(element) => self.element(element),
            _ => shape,
        }
    }

    fn element_bytes(&self, shape: ShapeId) -> Option<i128> {
        match self.shapes[shape] {
            Shape::Number { ty, .. } => Some(ty.bytes()),
            Shape::Pointer(_) => Some(Type::Pointer.bytes()),
            Shape::Record { bytes, .. } => Some(bytes.max(1)),
            Shape::Array(_) | Shape::Unknown => None,
        }
    }
}

/// Without `this`, and without the fields of the standard library.
fn joined<'a>(root: &'a str, parts: impl Iterator<Item = &'a str>) -> String {
    let is_reserved =
        |part: &&str| part.is_empty() || part.starts_with("_M_") || part.starts_with("__");
    let parts = parts.filter(|part| !is_reserved(part)).collect_vec();
    let root = (root != "this" || parts.is_empty()).then_some(root);
    root.into_iter().chain(parts).join("_")
}
