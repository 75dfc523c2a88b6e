//! The one place that chooses and combines engines.

mod method;
mod portfolio;
mod recognize;
mod tactic;

pub use method::Method;
pub use recognize::{Recognition, recognize};
