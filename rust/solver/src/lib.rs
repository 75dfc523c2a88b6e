//! From the user's sparse matrix to solutions that can be trusted.
//!
//! The work is in three stages, so that each is repeated only when it must be:
//!
//! 1. A [`Layout`] holds all that depends on the pattern alone: how the user's arrays are read, the order
//!    of the band, and each method's analysis, which is made when it is first needed.
//! 2. A [`Matrix`] is one set of values on that pattern, in the user's numbering and units.
//! 3. A [`System`] is that matrix with its factors. It checks each result against the matrix.
//!
//! An *attempt* is one kind of factors, such as Cholesky's or an LU with partial pivoting, and a system
//! turns to a safer attempt when a check fails. A *plan* makes those factors by one method, band or
//! sparse, and the cheapest plan that fits in memory is carried out. `docs/solves.md` lists the attempts.
//!
//! Throughout, the *size* of a number is `|re| + |im|`, a quick stand-in for its modulus. A *rounding* is
//! a relative error of `T::EPSILON`.

// Each module uses only those above it, and the trait `Number`.
mod settings;

mod report;

mod matrix;

mod sparse;

mod layout;

mod plans;

mod guarantee;

mod number;

pub use guarantee::{Batch, Operation, Outcome, Precedent, System};
pub use hallband_band::kernel::Isa;
pub use hallband_band::{Buffer, Failure, GROUP, Scalar, Through, are_finite};
pub use layout::{Band, BandOrder, FindOrder, Layout};
pub use matrix::{Format, Matrix, Structure};
pub use number::Number;
pub use plans::Context;
pub use report::{Answer, Error, Singularity, Warning};
pub use settings::{Assumption, Method, Settings};
