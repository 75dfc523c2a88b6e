//! The kernels for each of the four types, as plain functions.
//!
//! Generic code is compiled in the crate that names its types. Naming them here compiles the kernels once,
//! beside the other crates, and not again whenever one of those changes.

use std::sync::Arc;

use num_complex::Complex;

use crate::{Entries, Factors, Failure, Scalar, Workspace, ldl, lu, narrow};

type Made<T> = Result<Box<dyn Factors<T>>, Failure>;

/// Each field is the method `factor` of its first argument.
#[allow(clippy::type_complexity, reason = "each type is the signature of the function that it stands for")]
pub struct Kernels<T> {
    pub ldl: fn(&ldl::Analysis, [Entries<T>; 2], bool, Workspace<T>) -> Made<T>,
    pub lu: fn(&Arc<lu::Analysis>, Entries<T>, f64, Workspace<T>) -> Made<T>,
    pub narrow_lu: fn(&narrow::Lu, Entries<T>, f64, Workspace<T>) -> Made<T>,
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
                    ldl: ldl::Analysis::factor,
                    lu: lu::Analysis::factor,
                    narrow_lu: narrow::Lu::factor,
                }
            }
        }
    )+};
}
compile_for!(f32, f64, Complex<f32>, Complex<f64>);
