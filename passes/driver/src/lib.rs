//! Proves how little data an affine loop nest can move.
//!
//! A tiler asks for the bound on a function, and for tile sizes that come close to it:
//!
//! ```
//! let source = "
//!     func.func @matmul(%N: index, %C: memref<?x?xf64>, %A: memref<?x?xf64>, %B: memref<?x?xf64>) {
//!       affine.for %i = 0 to %N {
//!         affine.for %j = 0 to %N {
//!           affine.for %k = 0 to %N {
//!             %a = affine.load %A[%i, %k] : memref<?x?xf64>
//!             %b = affine.load %B[%k, %j] : memref<?x?xf64>
//!             %c = affine.load %C[%i, %j] : memref<?x?xf64>
//!             %sum = math.fma %a, %b, %c : f64
//!             affine.store %sum, %C[%i, %j] : memref<?x?xf64>
//!           }
//!         }
//!       }
//!       return
//!     }";
//! let input = iolb::read("matmul.mlir", source.as_bytes())?;
//!
//! let mut options = iolb::Options::default();
//! options.set("cache-words", "4096")?;
//! options.set("params", "N=1024")?;
//! let report = iolb::analyze(&input.programs[0], &options)?;
//!
//! assert_eq!(report.leading_term(), "2*N**3/sqrt(S)");
//! assert!(report.loads() > Some(33_000_000));
//!
//! let tiling = &report.tilings()[0];
//! assert_eq!(tiling.loops, ["i", "j", "k"]);
//! let [i, j, k] = tiling.sizes[0][..] else { unreachable!() };
//! assert!(i * j + i * k + j * k <= 4096);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A tiler with its own IR can build a [`Program`] from the types of [`iolb_poly::model`].

#[doc(hidden)]
pub mod command;
mod error;
#[doc(hidden)]
pub mod host;
mod options;
mod render;
mod report;
mod tuning;

pub use error::Error;
pub use iolb_bridge::input::{Input, InputError, read};
pub use iolb_poly::model::Program;
pub use options::Options;
pub use report::{Report, Tiling};

/// Bounds the loads of a function and advises tile sizes.
///
/// Code that is not understood is no error: it weakens the bound, and the report says where.
///
/// # Errors
/// If the options contradict each other, name a parameter that the function does not have, give
/// it an impossible value, or give a cache of less than one word.
pub fn analyze(program: &Program, options: &Options) -> Result<Report, Error> {
    options.check([("", program)])?;
    report::analyze_in("", &program.clone().into(), options)
}
