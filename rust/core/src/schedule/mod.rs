//! The one place that chooses and combines engines.

mod campaign;
mod census;
mod history;
mod line_up;
mod method;
mod minimize;
mod neighbourhoods;
mod part;
mod portfolio;
mod prover;
mod question;
mod recognize;
mod tactic;
mod weighted;

pub use campaign::{Campaign, Report, Task};
pub use census::{Census, census};
pub use method::{Classic, Method};
pub use minimize::{Approach, Effort, Minimized, Request, minimize, reverse_cuthill_mckee};
pub use question::{Goal, Question};
pub use recognize::{Recognition, recognize};
pub use tactic::Tactic;
pub use weighted::minimize_weighted;
