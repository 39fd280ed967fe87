//! A limit on work, in steps so that every run stops at the same place.

use crate::isl::{Error, Result};

pub struct Budget {
    left: usize,
}

impl Budget {
    pub fn new(steps: usize) -> Self {
        Self { left: steps }
    }

    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.left = self.left.saturating_sub(steps);
        if self.left == 0 {
            Err(Error::Budget)
        } else {
            Ok(())
        }
    }
}
