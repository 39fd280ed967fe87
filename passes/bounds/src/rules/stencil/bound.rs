//! The quantities in the stencil bounds. `docs/lemmas/stencil.md` proves them.

use std::rc::Rc;

use iolb_algebra::{Formula, Rational, ratio};

use super::coefficients::Coefficients;
use super::interior::Interior;
use super::slices::Slices;

/// How the growth of each level becomes a number of loads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// For a shape on a line, with `V + 1` points. Each level at work holds `V` values back, so one
    /// more value lets at most `S/V` more points be computed.
    Queue,
    /// A segment with `T = stretch·S` loads and sources starts from at most `K = S + T` values. It
    /// computes at most `U = K^((d+1)/d) / ((d+1)·(κV)^(1/d))` points, where `κ = 1 + m` for
    /// `m` coefficient arrays. With partial sums, it may finish `K` more that were begun before.
    Inputs { stretch: i64 },
    /// For `d >= 2`. What a segment leaves for later stays in fast memory or is loaded again, so
    /// `2T` events allow `2K` inputs and outputs together. It computes at most
    /// `K + K^((d+1)/d) / ((d+1)·(κV)^(1/d))` points, where `κ = 2 − 2^−d + m(d+1)/2`.
    InputsAndOutputs { stretch: i64 },
}

#[derive(Clone)]
pub struct Stencil {
    pub interior: Rc<Interior>,
    pub coefficients: Rc<Coefficients>,
    pub argument: Argument,
    /// Whether the statements read nothing that the partition rule could make more of.
    pub is_plain: bool,
    /// The families that the cycle is made of, if they are not the graph's own.
    pub slices: Option<Rc<Slices>>,
}

impl Stencil {
    /// `d`.
    pub fn rank(&self) -> i64 {
        self.interior.cycle.growth.rank as i64
    }

    pub fn volume(&self) -> &Rational {
        &self.interior.cycle.growth.volume
    }

    /// `T`.
    pub fn length(&self) -> Formula {
        match self.argument {
            Argument::Queue => Formula::default(),
            Argument::Inputs { stretch } | Argument::InputsAndOutputs { stretch } => {
                Formula::from(stretch) * Formula::cache()
            }
        }
    }

    /// `K`.
    pub fn capacity(&self) -> Formula {
        self.length() + Formula::cache()
    }

    /// `κ`.
    pub fn gain(&self) -> Rational {
        let (d, arrays) = (self.rank(), self.coefficients.arrays as i64);
        match self.argument {
            Argument::Queue => ratio(1, 1),
            Argument::Inputs { .. } => ratio(1 + arrays, 1),
            Argument::InputsAndOutputs { .. } => ratio(4 + arrays * (d + 1), 2) - ratio(1, 1 << d),
        }
    }

    /// The dominant term of `U`.
    pub fn bulk(&self) -> Formula {
        let d = self.rank();
        let scale = Formula::from(self.volume() * self.gain()).pow(&ratio(-1, d));
        self.capacity().pow(&ratio(d + 1, d)) * scale * Formula::from(ratio(1, d + 1))
    }

    /// `U`.
    pub fn points_at_most(&self) -> Formula {
        match self.argument {
            Argument::InputsAndOutputs { .. } => self.bulk() + self.capacity(),
            _ if self.interior.cycle.is_summed() => self.bulk() + self.capacity(),
            Argument::Queue | Argument::Inputs { .. } => self.bulk(),
        }
    }
}
