//! The options that the command and the pass share.

mod assumed;
mod host_caches;
mod levels;
mod machine;
mod parameters;
mod quantity;
mod table;

use iolb_bounds::Cache;
use iolb_poly::model::Program;

use crate::error::{Error, Result, error};
use assumed::Assumed;
pub(crate) use machine::{Machine, Rates};
use parameters::Parameters;

/// What is known about the machine and the sizes. The default knows nothing.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// From the smallest to the largest, all in one unit.
    pub(crate) caches: Vec<Cache>,
    line_bytes: Option<i64>,
    host_line_bytes: Option<i64>,
    pub(crate) parameters: Parameters,
    pub(crate) assumed: Assumed,
    /// Whether reports list the leading terms for other relations between the sizes.
    pub(crate) regimes: bool,
    pub(crate) machine: Machine,
    /// Warnings about values that may have been meant otherwise.
    pub(crate) doubts: Vec<Error>,
    pub(crate) dump_dataflow: bool,
    pub(crate) reassociate: bool,
    pub(crate) loads_only: bool,
    /// Whether reports carry the steps of their proofs, and print them.
    pub explain: bool,
}

impl Options {
    /// Sets an option by the name that `iolb-bounds` gives it.
    ///
    /// | key | value |
    /// | --- | --- |
    /// | `cache-size` | `32KiB`, `32KiB,1MiB` or `host` |
    /// | `cache-words` | `4096` or `4096,131072` |
    /// | `line-size` | `64` |
    /// | `params` | `N=1024,arg1=64` |
    /// | `assume` | `K<N` or `K<N,N<=2*M` |
    /// | `machine-balance` | `8` |
    /// | `peak-rate` | `100G` |
    /// | `bandwidth` | `25GB/s` |
    /// | `reassociate`, `loads-only` | `true` or `false` |
    ///
    /// Cache levels, parameters and assumptions add to those set before.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let mut items = value.split(',').map(str::trim);
        if matches!(key, "cache-size" | "cache-words") {
            self.doubts.extend(levels::check_commas(key, value)?);
        }
        match key {
            "cache-size" => items.try_for_each(|item| self.add_cache_size(item)),
            "cache-words" => {
                items.try_for_each(|item| self.add_cache(Cache::Words(quantity::words(item)?)))
            }
            "line-size" => quantity::bytes("line size", value).map(|bytes| {
                self.line_bytes = Some(bytes);
            }),
            "params" => self.parameters.add_list(value),
            "assume" => self.assumed.add_list(value),
            "machine-balance" => self.machine.set_balance(value),
            "peak-rate" => self.machine.set_peak_rate(value),
            "bandwidth" => self.machine.set_bandwidth(value),
            "reassociate" => switch(key, value).map(|is_on| self.reassociate = is_on),
            "loads-only" => switch(key, value).map(|is_on| self.loads_only = is_on),
            _ => Err(error!("unknown option '{key}'")),
        }
    }

    /// Checks that the options fit together, and that each parameter is one of some function. Each
    /// program comes with the name of its file.
    pub(crate) fn check<'a>(
        &self,
        programs: impl IntoIterator<Item = (&'a str, &'a Program)>,
    ) -> Result<()> {
        self.check_machine()?;
        let programs = Vec::from_iter(programs);
        self.parameters.check(&programs)?;
        self.assumed.check(&programs)
    }

    /// The part of [`Options::check`] that needs no program.
    pub(crate) fn check_machine(&self) -> Result<()> {
        if let (Some(&Cache::Bytes(cache)), Some(line)) = (self.caches.first(), self.line_bytes)
            && cache < line
        {
            return Err(error!(
                "a cache of {cache} bytes cannot hold a line of {line} bytes"
            ));
        }
        self.machine.check()
    }

    pub(crate) fn line_bytes(&self) -> Option<i64> {
        self.line_bytes.or(self.host_line_bytes)
    }

    fn add_cache_size(&mut self, text: &str) -> Result<()> {
        if text != "host" {
            return self.add_cache(Cache::Bytes(quantity::bytes("cache size", text)?));
        }
        let host = host_caches::read()?;
        self.host_line_bytes = host.line_bytes;
        (host.levels.into_iter()).try_for_each(|bytes| self.add_cache(Cache::Bytes(bytes)))
    }

    fn add_cache(&mut self, cache: Cache) -> Result<()> {
        let unit = std::mem::discriminant;
        if self.caches.iter().any(|other| unit(other) != unit(&cache)) {
            return Err(error!("give cache-size or cache-words, not both"));
        }
        self.caches.push(cache);
        self.caches
            .sort_by_key(|&(Cache::Words(size) | Cache::Bytes(size))| size);
        self.caches.dedup();
        Ok(())
    }
}

fn switch(key: &str, value: &str) -> Result<bool> {
    (value.trim().parse()).map_err(|_| error!("invalid {key} '{value}': write true or false"))
}
