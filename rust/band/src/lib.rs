//! Cholesky and LU factors of a sparse matrix that is a band with a border.
//!
//! The *border* is the last few rows and columns, which may be dense. An [`Envelope`] says how far each
//! row reaches. From it, an [`ldl::Analysis`] or an [`lu::Analysis`] knows the size and the work of its
//! factors before it has seen a value. Both make [`Factors`].
//!
//! Those two work on *tiles*, which are dense squares of side 1, 4 or 8. The narrowest bands have simpler
//! kernels in [`narrow`]. All the loops are written over the vectors of [`kernel`]. Throughout the crate,
//! the const parameter `B` is the side of a tile and `R` is the number of right-hand sides, and the
//! *size* of a number is `|re| + |im|`.
//!
//! This crate only computes. Which method to use, and whether its results can be trusted, is decided in
//! `hallband-solver`.

/// Evaluates `$body` with the constant `$N` set to a value that is known only at run time. The body is
/// compiled once for each value that is listed.
macro_rules! with_constant {
    ($value:expr, $N:ident in [$($each:literal),+] => $body:expr) => {
        match $value {
            $($each => {
                const $N: usize = $each;
                $body
            })+
            _ => unreachable!("the analysis was made for one of these values"),
        }
    };
}

mod backward_error;
mod buffer;
mod cholesky;
mod compiled;
mod extremes;
mod factors;
mod full_band;
mod input;
pub mod kernel;
pub mod ldl;
pub mod lu;
pub mod narrow;
mod scalar;
mod selection;
mod tile;

pub use backward_error::{BackwardErrors, Equations, UNDERFLOW_MARGIN};
pub use buffer::{Buffer, zeros};
pub use compiled::Compiled;
pub use extremes::{are_finite, largest_size};
pub use factors::{CholeskyFactors, Factors, Failure, GROUP, Inverse, Through, Workspace, conjugated_if};
pub use full_band::FullBand;
pub use input::{Entries, Envelope, Places};
pub use scalar::{Real, Scalar};
pub use selection::fastest_isa;
