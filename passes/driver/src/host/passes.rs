//! The two passes.

use iolb_bridge::Scope;
use iolb_bridge::annotate::Annotations;
use iolb_bridge::pass::{Pass, PassOption, Settings};

pub static BOUNDS: Pass = Pass {
    argument: "iolb-bounds",
    name: "IolbBounds",
    description: "Prove a lower bound on the loads of each function, and advise tile sizes",
    options: &[
        value(
            "cache-size",
            "Size of each cache level, such as 32KiB,1MiB, or host",
        ),
        value("cache-words", "Size of each cache level in words"),
        value("params", "Values of sizes, such as N=1024,arg1=64"),
        value("line-size", "Size of a cache line in bytes"),
        value(
            "machine-balance",
            "Operations that the machine does per word loaded",
        ),
        value("peak-rate", "Operations per second, with bandwidth"),
        value("bandwidth", "Bytes per second, with peak-rate"),
        flag("print", "Print the bounds to standard error"),
        flag(
            "explain",
            "Print the bounds and their proofs to standard error",
        ),
    ],
    rewrites: false,
    check: |_| Ok(()),
    run: bounds,
};

pub static TILE: Pass = Pass {
    argument: "iolb-tile",
    name: "IolbTile",
    description: "Tile loop nests as their iolb.tile attributes say",
    options: &[],
    rewrites: true,
    check: |_| Ok(()),
    run: |_, _| Ok(()),
};

const fn value(name: &'static str, description: &'static str) -> PassOption {
    PassOption {
        name,
        description,
        is_flag: false,
    }
}

const fn flag(name: &'static str, description: &'static str) -> PassOption {
    PassOption {
        name,
        description,
        is_flag: true,
    }
}

fn bounds(scope: &Scope, _: &Settings) -> Result<(), String> {
    scope
        .functions()
        .map(|function, ()| function.annotate(&Annotations::default()));
    Ok(())
}
