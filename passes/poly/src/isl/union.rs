//! What sets and maps have in common: each is a union of convex pieces.

/// Defines that for the wrapper of the isl-rs type of the same name. The other arguments are what
/// isl-rs calls the number of pieces, their list, and the union of one piece.
macro_rules! union_of_pieces {
    ($name:ident, $count:ident, $list:ident, $of_piece:path) => {
        impl $name {
            pub(crate) fn from_raw(raw: isl_rs::$name) -> Self {
                Self(Rc::new(raw))
            }

            pub(crate) fn raw(&self) -> &isl_rs::$name {
                &self.0
            }

            /// Reads isl's notation, with unnamed tuples and the sizes called `s0`, `s1` and so on.
            pub fn parse(text: &str) -> Result<Self> {
                checked(|| with_context(|c| isl_rs::$name::read_from_str(c, text)))
                    .map(Self::from_raw)
            }

            forward! {
                intersect = intersect(other: $name) -> $name;
                union = union(other: $name) -> $name;
                subtract = subtract(other: $name) -> $name;
                detect_equalities = detect_equalities() -> $name;
                /// The least point of a set, or the least output of each input of a map.
                lexmin = lexmin() -> $name;
                /// The greatest point of a set, or the greatest output of each input of a map.
                lexmax = lexmax() -> $name;
            }

            predicates! {
                is_empty();
                is_subset(other: $name);
                is_equal(other: $name);
                is_disjoint(other: $name);
            }

            /// The same union in as few pieces as isl finds. isl can fail on pieces with many
            /// divisions, which then stay as they are.
            pub fn coalesce(&self) -> Result<Self> {
                match checked(|| self.raw().copy()?.coalesce()) {
                    Err(Error::Isl(_)) => Ok(self.clone()),
                    result => result.map(Self::from_raw),
                }
            }

            /// [`Self::coalesce`], at no cost if there is one piece.
            #[doc(hidden)]
            pub fn coalesced(self) -> Result<Self> {
                match self.piece_count() {
                    0 | 1 => Ok(self),
                    _ => self.coalesce(),
                }
            }

            pub fn piece_count(&self) -> usize {
                self.raw().$count().map_or(0, |count| count as usize)
            }

            /// The convex pieces. They may overlap.
            pub fn split(&self) -> Result<Vec<Self>> {
                let list = checked(|| self.raw().$list())?;
                (0..checked(|| list.size())?)
                    .map(|at| checked(|| $of_piece(list.get_at(at)?)).map(Self::from_raw))
                    .collect()
            }

            /// The smallest superset that equalities describe. It may keep strides as locals.
            pub fn affine_hull(&self) -> Result<Self> {
                checked(|| $of_piece(self.raw().copy()?.affine_hull()?)).map(Self::from_raw)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&super::context::owned_text(|| self.raw().to_str()))
            }
        }
    };
}

pub(super) use union_of_pieces;
