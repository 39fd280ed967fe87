//! The loops around a block at given sizes, with a counter for each.
//!
//! A counter is its loop's iterator, except in a loop with a step or with a short window that moves
//! (the inner loop of a tile), where it may count iterations from the lower bound.

use iolb_poly::model::{Expr, Loop, SizeId};
use iolb_poly::steps::{Atom, Piecewise, Scope};

use super::domain::{Dense, Range};

/// The value of each size that has one.
pub(crate) type Sizes<'a> = &'a dyn Fn(SizeId) -> Option<i64>;

pub(super) struct Counters<'a> {
    sizes: Sizes<'a>,
    /// In terms of the counters.
    pub iterators: Vec<Dense>,
    /// Each holds every value of its counter. It is reversed if the loop never runs.
    pub ranges: Vec<Range>,
    pub constraints: Vec<Dense>,
    /// The loops that have a step or a short window, as bits.
    pub irregular: u32,
}

impl<'a> Counters<'a> {
    /// The loops among the bits of `plain` keep their iterators. `None` if a size in a loop bound
    /// is unknown, or numbers grow too large.
    pub fn new(scope: &Scope, plain: u32, sizes: Sizes<'a>) -> Option<Self> {
        let mut counters = Self {
            sizes,
            iterators: Vec::new(),
            ranges: Vec::new(),
            constraints: Vec::new(),
            irregular: 0,
        };
        for (depth, source) in scope.loops.iter().enumerate() {
            counters.enter(source, plain >> depth & 1 == 1)?;
        }
        for case in scope
            .cases()
            .iter()
            .filter_map(|cases| <&[_; 1]>::try_from(&cases.0[..]).ok())
        {
            let dense =
                |form: &iolb_poly::steps::Form| counters.form(&Piecewise::Form(form.clone()));
            let zero = case[0]
                .zero
                .iter()
                .filter_map(dense)
                .flat_map(|form| [1, -1].map(|sign| Dense::default().plus(sign, &form)));
            let guards = Vec::from_iter(
                zero.flatten()
                    .chain(case[0].non_negative.iter().filter_map(dense)),
            );
            counters.constraints.extend(guards);
        }
        Some(counters)
    }

    fn enter(&mut self, source: &Loop, is_plain: bool) -> Option<()> {
        let low = Dense::constant(self.expr_range(&source.lower)?.0)?.constant;
        let end = Dense::constant(self.expr_range(&source.upper)?.1)?.constant;
        let (lowers, uppers) = (
            self.bounds(&source.lower, true),
            self.bounds(&source.upper, false),
        );
        let own = Dense::axis(self.iterators.len())?;
        let window = self.window(source, &lowers, &uppers, end - low);
        self.irregular |= u32::from(window.is_some() || source.step != 1) << self.iterators.len();
        let (iterator, range) = match window.filter(|_| !is_plain) {
            Some((start, width)) => (
                start.plus(source.step.into(), &own)?,
                (0, (width - 1).div_euclid(source.step.into())),
            ),
            None => (own, (low, end - 1)),
        };
        let next = iterator.plus(1, &Dense::constant(1)?)?;
        let above = lowers.iter().map(|lower| iterator.plus(-1, lower));
        self.constraints.extend(
            above
                .chain(uppers.iter().map(|upper| upper.plus(-1, &next)))
                .flatten(),
        );
        self.iterators.push(iterator);
        self.ranges.push(range);
        Some(())
    }

    /// Where to count from, and the width from there, if not from zero.
    fn window(
        &self,
        source: &Loop,
        lowers: &[Dense],
        uppers: &[Dense],
        extent: i128,
    ) -> Option<(Dense, i128)> {
        let width = |lower: &Dense| {
            let widths = uppers.iter().filter_map(|upper| upper.plus(-1, lower));
            widths
                .map(|width| width.over(&self.ranges).1)
                .fold(extent, i128::min)
        };
        if source.step != 1 {
            return self
                .form(&Piecewise::of(&source.lower).ok()?)
                .map(|lower| (lower, width(&lower)));
        }
        let narrowest = lowers
            .iter()
            .map(|lower| (*lower, width(lower)))
            .min_by_key(|w| w.1);
        // `extent` counts from the greatest lower bound, so it is no width from one of the others.
        narrowest.filter(|&(lower, width)| {
            lower.axes() != 0 && width < extent && 2 * width <= extent + 1
        })
    }

    /// The affine operands of a lower bound's maximum or an upper bound's minimum.
    fn bounds(&self, bound: &Expr, is_lower: bool) -> Vec<Dense> {
        let Ok(bound) = Piecewise::of(bound) else {
            return Vec::new();
        };
        let operands = || {
            bound
                .bounds(is_lower)
                .into_iter()
                .filter_map(|operand| self.form(operand))
                .collect()
        };
        self.form(&bound).map_or_else(operands, |form| vec![form])
    }

    fn expr_range(&self, expr: &Expr) -> Option<Range> {
        expr.range(&self.sizes, &|depth| {
            Some(self.iterators.get(depth)?.over(&self.ranges))
        })
    }

    /// A range that holds every value. `d·⌊e/d⌋` is taken as `e` less a remainder, which keeps
    /// that of `t mod 2` short.
    pub fn range(&self, value: &Piecewise) -> Option<Range> {
        let Some(form) = value.form() else {
            return self.expr_range(&value.to_expr());
        };
        let (mut rest, mut slack) = (form.clone(), (0, 0));
        for (atom, &factor) in &form.terms {
            if let Atom::Floor(inner, divisor) = atom
                && factor % divisor == 0
                && inner.axes().next().is_some()
            {
                let times = factor / divisor;
                rest = rest
                    .add(-factor, &iolb_poly::steps::Form::of(atom.clone()))
                    .ok()?
                    .add(times, inner)
                    .ok()?;
                let most = -i128::from(times) * i128::from(divisor - 1);
                slack = (slack.0 + most.min(0), slack.1 + most.max(0));
            }
        }
        let (low, high) = self.expr_range(&rest.to_expr())?;
        Some((
            Dense::constant(low.checked_add(slack.0)?)?.constant,
            Dense::constant(high.checked_add(slack.1)?)?.constant,
        ))
    }

    /// `None` unless it is affine in the counters.
    pub fn form(&self, value: &Piecewise) -> Option<Dense> {
        let constant = |expr: Expr| {
            Dense::constant(self.expr_range(&expr).filter(|(low, high)| low == high)?.0)
        };
        let Some(form) = value.form() else {
            return constant(value.to_expr());
        };
        form.terms.iter().try_fold(
            Dense::constant(form.constant.into())?,
            |sum, (atom, &factor)| match atom {
                Atom::Axis(depth) => sum.plus(factor.into(), self.iterators.get(*depth)?),
                _ => sum.plus(factor.into(), &constant(atom.to_expr())?),
            },
        )
    }
}
