//! The one place that chooses and combines engines.

mod line_up;
mod method;
mod neighbourhoods;
mod portfolio;
mod recognize;
mod tactic;

pub use method::{Classic, Method};
pub use recognize::{Recognition, recognize};
pub use tactic::{Question, Tactic};
