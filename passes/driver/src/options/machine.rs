//! How fast the machine computes and loads.

use iolb_algebra::{Rational, ratio};

use super::quantity;
use crate::error::{Result, error};

/// What the user gave. Any two determine the third.
#[derive(Clone, Debug, Default)]
pub struct Machine {
    balance: Option<Rational>,
    peak_rate: Option<Rational>,
    bytes_per_second: Option<Rational>,
}

/// What follows for one size of word.
#[derive(Clone, Debug, Default)]
pub struct Rates {
    /// Operations per word.
    pub balance: Option<Rational>,
    pub words_per_second: Option<Rational>,
}

impl Machine {
    pub fn set_balance(&mut self, text: &str) -> Result<()> {
        self.balance = Some(quantity::balance(text)?);
        Ok(())
    }

    pub fn set_peak_rate(&mut self, text: &str) -> Result<()> {
        self.peak_rate = Some(quantity::rate(text)?);
        Ok(())
    }

    pub fn set_bandwidth(&mut self, text: &str) -> Result<()> {
        self.bytes_per_second = Some(quantity::bandwidth(text)?);
        Ok(())
    }

    pub fn check(&self) -> Result<()> {
        match (&self.balance, &self.peak_rate, &self.bytes_per_second) {
            (Some(_), Some(_), Some(_)) => Err(error!(
                "give at most two of machine-balance, peak-rate and bandwidth"
            )),
            (None, Some(_), None) => Err(error!("peak-rate needs bandwidth or machine-balance")),
            _ => Ok(()),
        }
    }

    /// Whether the balance follows from the two rates, in any size of word.
    pub fn implies_balance(&self) -> bool {
        self.peak_rate.is_some() && self.bytes_per_second.is_some()
    }

    pub fn rates(&self, word_bytes: u32) -> Rates {
        let peak_over =
            |divisor: &Option<Rational>| Some(self.peak_rate.as_ref()? / divisor.as_ref()?);
        let word = ratio(word_bytes.into(), 1);
        let words_per_second = self.bytes_per_second.as_ref().map(|bytes| bytes / word);
        Rates {
            balance: self
                .balance
                .clone()
                .or_else(|| peak_over(&words_per_second)),
            words_per_second: words_per_second.or_else(|| peak_over(&self.balance)),
        }
    }
}

impl Rates {
    /// Operations per second.
    pub fn peak_rate(&self) -> Option<Rational> {
        Some(self.balance.as_ref()? * self.words_per_second.as_ref()?)
    }
}
