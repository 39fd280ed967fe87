//! Relations between integer points.

use std::rc::Rc;

use isl_rs::DimType;

use super::affine::integer;
use super::union::union_of_pieces;
use super::{Affine, Error, Result, Set, checked, forward, predicates, with_context};

/// A relation that depends on the sizes. Predicates hold for every value of the sizes.
#[derive(Clone)]
pub struct Map(Rc<isl_rs::Map>);

union_of_pieces!(
    Map,
    n_basic_map,
    get_basic_map_list,
    isl_rs::Map::from_basic_map
);

impl Map {
    #[doc(hidden)]
    pub fn empty(inputs: usize, outputs: usize) -> Result<Self> {
        Self::from_pairs(&Set::empty(inputs + outputs)?, inputs)
    }

    /// Relates every point of `domain` to every point of `range`.
    pub fn between(domain: &Set, range: &Set) -> Result<Self> {
        checked(|| isl_rs::Map::from_domain_and_range(domain.raw().copy()?, range.raw().copy()?))
            .map(Self::from_raw)
    }

    /// The function on all of Z^`inputs` with the given coordinates.
    pub fn affine(inputs: usize, outputs: &[Affine]) -> Result<Self> {
        let dims = inputs + outputs.len();
        let equalities = outputs.iter().enumerate().map(|(at, output)| {
            let mut row = output.clone();
            row.dims.resize(dims, 0);
            row.dims[inputs + at] = -1;
            row
        });
        let graph = Set::satisfying(dims, 0, equalities.collect(), Vec::new())?;
        Self::from_pairs(&graph, inputs)
    }

    /// Reads the first `inputs` coordinates of each point as an input, and the rest as its output.
    pub fn from_pairs(pairs: &Set, inputs: usize) -> Result<Self> {
        checked(|| {
            let map = isl_rs::Map::from_range(pairs.raw().copy()?)?;
            map.move_dims(DimType::In, 0, DimType::Out, 0, inputs as u32)
        })
        .map(Self::from_raw)
    }

    /// The inverse of [`Map::from_pairs`].
    pub fn pairs(&self) -> Result<Set> {
        checked(|| self.raw().copy()?.wrap()?.flatten()).map(Set::from_raw)
    }

    forward! {
        /// This map and then `next`.
        then = apply_range(next: Map) -> Map;
        /// Moves the inputs along `map`.
        apply_domain = apply_domain(map: Map) -> Map;
        reverse = reverse() -> Map;
        domain = domain() -> Set;
        range = range() -> Set;
        intersect_domain = intersect_domain(set: Set) -> Map;
        intersect_range = intersect_range(set: Set) -> Map;
        subtract_domain = subtract_domain(set: Set) -> Map;
        subtract_range = subtract_range(set: Set) -> Map;
        /// Relates each input to the outputs of both maps, side by side.
        range_product = flat_range_product(other: Map) -> Map;
        /// The differences output − input.
        deltas = deltas() -> Set;
        /// A simpler map that is the same on `context`.
        gist_domain = gist_domain(context: Set) -> Map;
    }

    predicates! {
        is_single_valued();
        is_injective();
    }

    pub fn inputs(&self) -> usize {
        self.raw().dim(DimType::In).map_or(0, |dims| dims as usize)
    }

    pub fn outputs(&self) -> usize {
        self.raw().dim(DimType::Out).map_or(0, |dims| dims as usize)
    }

    /// True only if the maps have no pair in common, by a look at their constraints.
    pub(crate) fn plainly_disjoint(&self, other: &Map) -> bool {
        let common = self.intersect(other);
        common.and_then(|map| checked(|| map.raw().plain_is_empty())) == Ok(true)
    }

    pub fn project_outputs(&self, first: usize, count: usize) -> Result<Map> {
        checked(|| (self.raw().copy()?).project_out(DimType::Out, first as u32, count as u32))
            .map(Self::from_raw)
    }

    /// The pairs that agree on their first `count` coordinates. If `then_smaller`, the next
    /// coordinate of the output is also below that of the input.
    pub(crate) fn equal_on(&self, count: usize, then_smaller: bool) -> Result<Map> {
        let count = count as i32;
        checked(|| {
            let equal = (0..count).try_fold(self.raw().copy()?, |map, axis| {
                map.equate(DimType::In, axis, DimType::Out, axis)
            })?;
            match then_smaller {
                true => equal.order_gt(DimType::In, count, DimType::Out, count),
                false => Ok(equal),
            }
        })
        .map(Self::from_raw)
    }

    /// [`Map::lexmax`], at no cost for what is plainly a function.
    pub(crate) fn last_outputs(&self) -> Result<Map> {
        match checked(|| self.raw().plain_is_single_valued())? {
            true => Ok(self.clone()),
            false => self.lexmax(),
        }
    }

    /// The inputs at which this function is lexicographically greater than `other` on the first
    /// `count` coordinates.
    pub(crate) fn where_greater(&self, other: &Map, count: usize) -> Result<Set> {
        let order = checked(|| {
            let (ours, theirs) = (self.outputs() as u32, other.outputs() as u32);
            let space = with_context(|c| isl_rs::Space::alloc(c, 0, ours, theirs))?;
            isl_rs::Map::lex_gt_first(space, count as u32)
        });
        self.then(&Self::from_raw(order?))?
            .intersect(other)?
            .domain()
    }
}

impl Set {
    forward! {
        /// The image under a map.
        apply = apply(map: Map) -> Set;
        /// The map from each point to itself.
        identity = identity() -> Map;
    }

    /// The least value of a function over the set and over all sizes, if it has one.
    pub(crate) fn least(&self, function: &Map) -> Result<Option<i64>> {
        let (dims, pairs) = (self.dims(), function.intersect_domain(self)?.pairs()?);
        let low = checked(|| pairs.raw().copy()?.dim_min_val(dims as i32))?;
        checked(|| low.is_int())?.then(|| integer(&low)).transpose()
    }
}
