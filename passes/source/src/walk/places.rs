//! What memory holds when the function starts: sizes, and pointers to further blocks. Both are named
//! after the fields that hold them.

use itertools::Itertools;

use super::{Address, Meaning, Walker};
use crate::ir::Type;
use crate::roots::{Origin, Root, RootKey};
use crate::shapes::{
    DESCRIPTOR_BYTES, Shape, ShapeId, UNKNOWN_SHAPE, element, field_at, field_name,
};
use crate::sizes::{Bound, SizeKey};
use crate::symbolic::Poly;
use crate::tree::Pointer;

/// The field of a `std::vector` that follows the pointer to its start, in libstdc++ and libc++.
const VECTOR_ENDS: [&str; 2] = ["_M_finish", "__end_"];

/// A descriptor has a header of this size, and then three words for each dimension.
const DESCRIPTOR_HEADER: i128 = 24;

/// A place in the element `index` of a block.
struct Place<'a> {
    index: Poly,
    offset: i128,
    fields: Vec<&'a str>,
    shape: ShapeId,
    /// The offset within a descriptor, if it is in one.
    in_descriptor: Option<i128>,
}

impl Place<'_> {
    fn bound(&self) -> Option<(Bound, String)> {
        let word = (self.in_descriptor? - DESCRIPTOR_HEADER).div_euclid(8);
        let dimension = word / 3 + 1;
        let (bound, name) = match word % 3 {
            _ if word < 0 => return None,
            0 => (Bound::Lower, "lbound"),
            1 => (Bound::Extent, "size"),
            _ => (Bound::Stride(dimension), "stride"),
        };
        Some((bound, format!("{name}{dimension}")))
    }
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
        let bound = place.bound();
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
            Shape::Pointer(target) | Shape::Descriptor(target) => target,
            _ => UNKNOWN_SHAPE,
        };
        if place
            .fields
            .last()
            .is_some_and(|field| VECTOR_ENDS.contains(field))
        {
            return self.vector_end(pointer, place, shape);
        }
        let name = field_name(&parent.name, place.fields.iter().copied());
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
        Some(start.advanced(&(length * self.shapes[element].bytes()?)))
    }

    fn place(&self, pointer: &Pointer, ty: Type) -> Option<Place<'a>> {
        let root = &self.known.roots[pointer.root];
        let element = element(self.shapes, root.shape);
        let bytes = match root.is_descriptor {
            true => DESCRIPTOR_BYTES,
            false => self.shapes[element].bytes().unwrap_or(ty.bytes()),
        };
        let (index, rest) = pointer.offset.divide_by(bytes);
        let offset = rest.as_constant()?;
        let (fields, shape, within) = field_at(self.shapes, element, offset);
        let is_descriptor =
            root.is_descriptor || matches!(self.shapes[shape], Shape::Descriptor(_));
        Some(Place {
            index,
            offset,
            fields,
            shape,
            in_descriptor: is_descriptor.then_some(within),
        })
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
        field_name(&root.name, parts.chain(suffix))
    }
}
