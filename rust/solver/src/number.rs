//! The four types in which the solver works, and its entry points for each.
//!
//! Generic code is compiled in the crate that names its types. Callers reach the solver through these plain
//! functions, so that it is compiled here, and not again whenever they change.

use std::borrow::Cow;
use std::sync::Arc;

use faer::{c32, c64};

use crate::guarantee::{Batch, Operation, Outcome, Precedent, System};
use crate::layout::Layout;
use crate::matrix::Matrix;
use crate::plans::{Context, LogDeterminant};
use crate::report::{Answer, Error};
use crate::settings::Settings;

/// [`Layout::matrix`], [`System::new`], the methods of [`System`] that work with its factors, and
/// [`Batch::solve`].
#[allow(clippy::type_complexity, reason = "each type is the signature of the function that it stands for")]
pub struct EntryPoints<T: Number> {
    pub matrix: fn(&Layout, Cow<[T]>, &[T::Double], &Settings) -> Result<Matrix<T>, Error>,
    pub factor:
        fn(Arc<Layout>, Matrix<T>, Settings, Option<Precedent>, &mut Context<T>) -> Result<System<T>, Error>,
    pub solve: fn(&System<T>, Vec<T>, usize, Operation, &mut Context<T>) -> Answer<Vec<T>>,
    pub selected_inverse: fn(&System<T>, bool, &mut Context<T>) -> Answer<Vec<T>>,
    pub log_determinant: fn(&System<T>, &mut Context<T>) -> Answer<LogDeterminant>,
    pub negative_eigenvalues: fn(&System<T>, &mut Context<T>) -> Result<usize, Error>,
    pub stored: fn(&System<T>, &mut Context<T>) -> Result<usize, Error>,
    pub solve_batch: fn(&Batch<T>, &mut Context<T>) -> Result<Outcome<T>, Error>,
}

/// A type that both the band kernels and faer can factor.
pub trait Number: hallband_band::Compiled + faer::traits::ComplexField {
    /// The same kind of number in double precision.
    type Double: Number<Double = Self::Double>;
    const IS_SINGLE: bool = Self::EPSILON > f64::EPSILON;

    fn entry_points() -> EntryPoints<Self>;
}

macro_rules! numbers {
    ($($type:ty: $double:ty),+) => {$(
        impl Number for $type {
            type Double = $double;

            #[inline(never)]
            fn entry_points() -> EntryPoints<Self> {
                EntryPoints {
                    matrix: Layout::matrix,
                    factor: System::new,
                    solve: System::solve,
                    selected_inverse: System::selected_inverse,
                    log_determinant: System::log_determinant,
                    negative_eigenvalues: System::negative_eigenvalues,
                    stored: System::stored,
                    solve_batch: |batch, context| batch.solve(context),
                }
            }
        }
    )+};
}
numbers!(f32: f64, f64: f64, c32: c64, c64: c64);
