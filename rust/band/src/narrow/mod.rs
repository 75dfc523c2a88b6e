//! Kernels for the narrowest bands, such as tridiagonal and pentadiagonal ones.
//!
//! In such a band a row has little arithmetic, and the time goes in waiting for the division of the row
//! before. Tiles would only lengthen that wait. So here the width is a compile-time constant `W`, the
//! last few rows stay in registers, and all rows of the factors are stored with the same length. Vectors
//! run across right-hand sides, or across whole systems, and never along a row.

mod cholesky;
mod lu;
mod side_by_side;

pub(crate) use cholesky::Cholesky;
pub use lu::Lu;
pub use side_by_side::{Measures, SideBySide, Systems};

/// How many rows are eliminated between two checks for Ctrl-C and for a bad pivot.
const ROWS_AT_ONCE: usize = 1 << 14;
