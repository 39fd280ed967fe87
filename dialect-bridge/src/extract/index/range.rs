//! Interval arithmetic.

/// Holds every value that something can take. `None` is no limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Range {
    pub at_least: Option<i128>,
    pub at_most: Option<i128>,
}

impl Range {
    pub const NON_NEGATIVE: Self = Self {
        at_least: Some(0),
        at_most: None,
    };

    pub fn new(at_least: impl Into<i128>, at_most: impl Into<i128>) -> Self {
        Self {
            at_least: Some(at_least.into()),
            at_most: Some(at_most.into()),
        }
    }

    /// The values of a signed integer of 1 to 64 bits.
    pub fn signed(bits: u32) -> Self {
        Self::new(-(1i128 << (bits - 1)), (1i128 << (bits - 1)) - 1)
    }

    pub fn ends(self) -> Option<(i128, i128)> {
        self.at_least.zip(self.at_most)
    }

    pub fn is_non_negative(self) -> bool {
        self.at_least.is_some_and(|low| low >= 0)
    }

    pub fn is_negative(self) -> bool {
        self.at_most.is_some_and(|high| high < 0)
    }

    pub fn excludes_zero(self) -> bool {
        self.is_negative() || self.at_least.is_some_and(|low| low > 0)
    }

    pub fn plus(self, other: Self) -> Self {
        let add = |a: Option<i128>, b: Option<i128>| a?.checked_add(b?);
        Self {
            at_least: add(self.at_least, other.at_least),
            at_most: add(self.at_most, other.at_most),
        }
    }

    pub fn scaled(self, by: i64) -> Self {
        let scale = |end: Option<i128>| end?.checked_mul(by.into());
        let (low, high) = (scale(self.at_least), scale(self.at_most));
        let (at_least, at_most) = if by < 0 { (high, low) } else { (low, high) };
        Self { at_least, at_most }
    }

    pub fn times(self, other: Self) -> Self {
        let corners = || {
            let ((a, b), (c, d)) = (self.ends()?, other.ends()?);
            let all = [
                a.checked_mul(c)?,
                a.checked_mul(d)?,
                b.checked_mul(c)?,
                b.checked_mul(d)?,
            ];
            Some(Self::new(*all.iter().min()?, *all.iter().max()?))
        };
        match corners() {
            Some(range) => range,
            None if self.is_non_negative() && other.is_non_negative() => Self::NON_NEGATIVE,
            None => Self::default(),
        }
    }

    pub fn floor_div(self, divisor: i64) -> Self {
        Self {
            at_least: self.at_least.map(|end| end.div_euclid(divisor.into())),
            at_most: self.at_most.map(|end| end.div_euclid(divisor.into())),
        }
    }

    /// The range of the smaller of two values.
    pub fn min(self, other: Self) -> Self {
        Self {
            at_least: self.at_least.zip(other.at_least).map(|(a, b)| a.min(b)),
            at_most: self.at_most.into_iter().chain(other.at_most).min(),
        }
    }

    /// The range of the larger of two values.
    pub fn max(self, other: Self) -> Self {
        self.scaled(-1).min(other.scaled(-1)).scaled(-1)
    }
}
