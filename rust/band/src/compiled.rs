//! The kernels for each of the four types, as plain functions.
//!
//! Generic code is compiled in the crate that names its types. Naming them here compiles the kernels once,
//! beside the other crates, and not again whenever one of those changes.

use std::sync::Arc;

use num_complex::Complex;

use crate::{Entries, Factors, Failure, Scalar, Workspace, cholesky, lu, narrow};

/// Factors the entries by an analysis, with a flag or a threshold for the pivots.
type Factor<Analysis, T, Pivoting> =
    fn(&Analysis, Entries<T>, Pivoting, Workspace<T>) -> Result<Box<dyn Factors<T>>, Failure>;

/// Each field is the method `factor` of its first argument.
pub struct Kernels<T> {
    pub cholesky: Factor<cholesky::Analysis, T, bool>,
    pub lu: Factor<Arc<lu::Analysis>, T, f64>,
    pub narrow_cholesky: Factor<narrow::Cholesky, T, bool>,
    pub narrow_lu: Factor<narrow::Lu, T, f64>,
}

/// A type for which the kernels are compiled.
pub trait Compiled: Scalar {
    fn kernels() -> Kernels<Self>;
}

macro_rules! compile_for {
    ($($type:ty),+) => {$(
        impl Compiled for $type {
            #[inline(never)]
            fn kernels() -> Kernels<Self> {
                Kernels {
                    cholesky: cholesky::Analysis::factor,
                    lu: lu::Analysis::factor,
                    narrow_cholesky: narrow::Cholesky::factor,
                    narrow_lu: narrow::Lu::factor,
                }
            }
        }
    )+};
}
compile_for!(f32, f64, Complex<f32>, Complex<f64>);
