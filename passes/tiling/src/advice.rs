//! Advice for a whole function, as plain data.

use std::fmt;

use iolb_poly::model::Origin;
use itertools::Itertools;

use crate::band::Tiling;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Advice {
    /// One for each outermost loop, in the order of the source.
    pub nests: Vec<NestAdvice>,
    /// For the whole function, like [`NestAdvice::loads`].
    pub loads: Vec<Loads>,
}

/// Upper bounds on the words that a cache with optimal replacement and lines of one word loads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Loads {
    pub as_written: u128,
    /// The same as `as_written` where there is no advice.
    pub tiled: u128,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NestAdvice {
    /// The outermost loop.
    pub origin: Origin,
    pub pieces: Vec<PieceAdvice>,
    /// Why there are no pieces.
    pub missed: Option<String>,
    /// One for each of [`crate::Caches::levels`]. Empty if a size or the effect of some code is unknown.
    pub loads: Vec<Loads>,
}

/// How to tile a band: the loop at `origin` and some loops around it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PieceAdvice {
    pub origin: Origin,
    /// The names of the band's loops, the outermost first.
    pub loops: Vec<String>,
    /// As in [`Tiling::order`].
    pub order: Vec<usize>,
    pub sizes: TileSizes,
    /// With symbolic sizes, the leading term of the loads of one iteration.
    pub loads_per_iteration: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TileSizes {
    /// As in [`Tiling::levels`].
    Levels(Vec<Vec<u64>>),
    /// Formulas in `S`, in SymPy syntax.
    Symbolic(Vec<String>),
}

impl PieceAdvice {
    /// What to pass to [`crate::rewrite`], unless the sizes are symbolic.
    pub fn tiling(&self) -> Option<Tiling> {
        match &self.sizes {
            TileSizes::Levels(levels) => Some(Tiling {
                at: self.origin,
                order: self.order.clone(),
                levels: levels.clone(),
            }),
            TileSizes::Symbolic(_) => None,
        }
    }
}

impl fmt::Display for TileSizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn level<T: ToString>(sizes: &[T]) -> String {
            let size = |size: String| if size == "0" { "all".into() } else { size };
            sizes.iter().map(T::to_string).map(size).join(" x ")
        }
        match self {
            Self::Levels(levels) => {
                f.write_str(&levels.iter().map(|sizes| level(sizes)).join(", then "))
            }
            Self::Symbolic(sizes) => f.write_str(&level(sizes)),
        }
    }
}

impl fmt::Display for PieceAdvice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = self
            .order
            .iter()
            .filter_map(|&axis| self.loops.get(axis))
            .join(", ");
        write!(
            f,
            "tile ({}) by {}, in the order ({order})",
            self.loops.join(", "),
            self.sizes
        )?;
        match &self.loads_per_iteration {
            Some(loads) => write!(f, "; loads per iteration: about {loads}"),
            None => Ok(()),
        }
    }
}
