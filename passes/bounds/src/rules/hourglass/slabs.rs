//! Instances of an update in slabs, each of which depends on the whole slab before it.

use iolb_poly::isl::{Affine, Map, Result, Set};

use crate::claims::claim::Claims;
use crate::relations::{below, difference, far_below, multiples, projection};

#[derive(Clone)]
pub struct Slabs {
    pub points: Set,
    /// From each point to the hinge that its slab waits for. The next hinge depends on the slab.
    pub hinge: Map,
    /// From a hinge to the next one of its line.
    shift: Vec<i64>,
    /// The loop that a slab runs along.
    pub axis: usize,
    /// From each hinge to the numbers from 1 to the size of its slab.
    widths: Map,
}

impl Slabs {
    /// The late readers that are claimed in their turn, if they form slabs and threads.
    ///
    /// A point x waits for one hinge and is claimed by the next, so it lies between them. What x
    /// reads is claimed by the hinge of x, so if that is a point, it is in the slab before.
    pub fn new(claims: &Claims) -> Result<Option<Self>> {
        let claimant = claims.live.reverse()?;
        let hinge = claims.reads.then(&claimant)?.intersect(&claims.waits)?;
        let hinge = hinge.intersect_domain(&claimant.domain()?)?.coalesce()?;
        let points = hinge.domain()?.coalesce()?;
        if !claimant.is_single_valued()?
            || !claims.reads.intersect_domain(&points)?.is_injective()?
        {
            return Ok(None);
        }
        let Some(shift) = only_point(&hinge.reverse()?.then(&claimant)?.deltas()?)? else {
            return Ok(None);
        };
        let mates = hinge.then(&hinge.reverse()?)?;
        for axis in (0..points.dims()).rev() {
            if let Some(widths) = widths_along(&hinge, &mates, axis)? {
                return Ok(Some(Self {
                    points,
                    hinge,
                    shift,
                    axis,
                    widths,
                }));
            }
        }
        Ok(None)
    }

    /// Relates at least the points of each line to one another.
    pub fn line_mates(&self) -> Result<Map> {
        self.hinge
            .then(&multiples(&self.shift, None)?)?
            .then(&self.hinge.reverse()?)
    }

    /// The numbers from 1 to the size of the smallest slab.
    pub fn common_widths(&self) -> Result<Set> {
        self.widths
            .range()?
            .subtract(&self.missing_widths()?.range()?)
    }

    /// The slabs that are at least half as large as the largest, unless they all are.
    pub fn larger_half(&self) -> Result<Option<Self>> {
        let half = Map::affine(1, &[Affine::linear(vec![2])])?.reverse()?;
        let up_to_half = self.widths.range()?.apply(&half)?;
        let narrow = self
            .missing_widths()?
            .intersect_range(&up_to_half)?
            .domain()?;
        if narrow.is_empty()? {
            return Ok(None);
        }
        let hinge = self.hinge.subtract_range(&narrow)?.coalesce()?;
        Ok(Some(Self {
            points: hinge.domain()?.coalesce()?,
            widths: self.widths.subtract_domain(&narrow)?.coalesce()?,
            hinge,
            ..self.clone()
        }))
    }

    /// From each hinge to the sizes that its slab does not reach and another does.
    fn missing_widths(&self) -> Result<Map> {
        Map::between(&self.widths.domain()?, &self.widths.range()?)?.subtract(&self.widths)
    }
}

/// [`Slabs::widths`], if each slab is an unbroken run along `axis`.
fn widths_along(hinge: &Map, mates: &Map, axis: usize) -> Result<Option<Map>> {
    let dims = hinge.inputs();
    let lower = below(dims, &[axis], true)?;
    let down = mates.intersect(&far_below(dims, axis, 0)?)?;
    let between = mates
        .then(&lower)?
        .intersect(&mates.then(&lower.reverse()?)?)?;
    if !down.is_subset(&lower)? || !between.is_subset(mates)? {
        return Ok(None);
    }
    let distance = difference(dims, axis, -1);
    let distance = Map::affine(2 * dims, &[distance])?.intersect_domain(&down.pairs()?)?;
    let upper = projection(2 * dims, 0..dims)?;
    distance
        .apply_domain(&upper.then(hinge)?)?
        .coalesce()
        .map(Some)
}

/// The point of a set that has the same single point for all sizes.
fn only_point(set: &Set) -> Result<Option<Vec<i64>>> {
    let all = set.for_any_sizes()?;
    if all.is_empty()? {
        return Ok(None);
    }
    let ranges = (0..all.dims()).map(|axis| all.constant_range(axis));
    let fixed = |range: Option<(i64, i64)>| range.filter(|r| r.0 == r.1).map(|r| r.0);
    ranges.map(|range| range.map(fixed)).collect()
}
