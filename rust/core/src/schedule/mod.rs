//! The one place that chooses and combines engines.

mod line_up;
mod method;
mod minimize;
mod neighbourhoods;
mod part;
mod portfolio;
mod prover;
mod recognize;
mod tactic;

pub use method::{Classic, Method};
pub use minimize::{Approach, Effort, Minimized, Request, minimize, reverse_cuthill_mckee};
pub use recognize::{Recognition, recognize};
pub use tactic::{Question, Tactic};
