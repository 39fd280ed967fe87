//! All that one `iolb.tile` attribute says, and its text.

use iolb_poly::model::{Expr, Size, SizeId};
use iolb_poly::steps::{Atom, Piecewise};
use itertools::Itertools;

use crate::band::Tiling;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Directive {
    pub tiling: Tiling,
    /// Whether the temporaries in memory get a copy for each iteration.
    pub expand: bool,
    /// How many of the nests that follow are scheduled with this one.
    pub fuse: usize,
    /// Without one, the axes of the tiling are the loops at and around its own.
    pub placement: Option<Placement>,
}

/// The axes of a tiling, spelled out for each of its blocks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placement {
    /// How many loops stay around them as they are.
    pub outer: usize,
    /// The number of each block, and its place on each axis.
    pub places: Vec<(usize, Vec<Expr>)>,
}

impl From<Tiling> for Directive {
    fn from(tiling: Tiling) -> Self {
        Self {
            tiling,
            expand: false,
            fuse: 0,
            placement: None,
        }
    }
}

impl Placement {
    /// A line for each block, such as `1: i0, 2*i0 + i1 + 1`. Sizes go by their positions.
    pub fn lines(&self, sizes: &[Size]) -> Vec<String> {
        let place = |place: &Expr| {
            spell(place, &|depth| format!("i{depth}"), &|size| {
                sizes[size.0].source.clone()
            })
        };
        self.places
            .iter()
            .map(|(block, places)| format!("{block}: {}", places.iter().map(place).join(", ")))
            .collect()
    }

    /// The inverse of [`Self::lines`].
    pub fn parse(outer: usize, lines: &[&str], sizes: &[Size]) -> Result<Self, String> {
        let line = |line: &str| {
            let (block, places) = line.split_once(':')?;
            Some((
                block.trim().parse().ok()?,
                places
                    .split(',')
                    .map(|place| parse_sum(place, sizes))
                    .collect::<Option<_>>()?,
            ))
        };
        let malformed = |text: &&str| {
            format!(
                "\"{text}\" is not a block with its places, such as \"1: i0, 2*i0 + i1 + 1\"; a size is named as in `source`"
            )
        };
        let places = lines
            .iter()
            .map(|text| line(text).ok_or_else(|| malformed(text)));
        Ok(Self {
            outer,
            places: places.try_collect()?,
        })
    }
}

/// An affine expression as a sum, such as `2*t + i - 1`.
pub(crate) fn spell(
    expr: &Expr,
    iterator: &dyn Fn(usize) -> String,
    size: &dyn Fn(SizeId) -> String,
) -> String {
    let Ok(Piecewise::Form(form)) = Piecewise::of(expr) else {
        return "?".into();
    };
    let terms = form.terms.iter().map(|(atom, &factor)| {
        let name = match atom {
            Atom::Axis(depth) => iterator(*depth),
            Atom::Size(id) => size(*id),
            Atom::Floor(..) => "?".into(),
        };
        match factor {
            1 => name,
            -1 => format!("-{name}"),
            _ => format!("{factor}*{name}"),
        }
    });
    let constant = (form.constant != 0 || form.terms.is_empty()).then(|| form.constant.to_string());
    terms.chain(constant).join(" + ").replace("+ -", "- ")
}

fn parse_sum(text: &str, sizes: &[Size]) -> Option<Expr> {
    let text = text.replace(char::is_whitespace, "").replace('-', "+-");
    let term = |term: &str| {
        if let Ok(constant) = term.parse() {
            return Some(Expr::Constant(constant));
        }
        let with_factor = term
            .split_once('*')
            .and_then(|(factor, name)| Some((factor.parse().ok()?, name)));
        let (factor, name) = with_factor
            .unwrap_or_else(|| term.strip_prefix('-').map_or((1, term), |name| (-1, name)));
        let size = sizes
            .iter()
            .position(|size| size.source == name)
            .map(|size| Expr::Size(SizeId(size)));
        let iterator = || {
            Some(Expr::Iterator(
                name.strip_prefix('i')?.parse::<u8>().ok()?.into(),
            ))
        };
        Some(Expr::Scaled(factor, Box::new(size.or_else(iterator)?)))
    };
    text.strip_prefix('+')
        .unwrap_or(&text)
        .split('+')
        .map(term)
        .collect::<Option<_>>()
        .map(Expr::Sum)
}
