//! What is asked: the width to minimise, the goal to meet, and the instances that engines take.

mod input;
mod instance;
mod measured_order;
mod pins;
mod turn;

pub use input::{Digest, Goal, Input};
pub use instance::{High, Instance, Reaches, Uniform, smallest_high_k};
pub use measured_order::{MeasuredOrder, width_at};
pub use pins::{Pins, Zone};
pub use turn::Turn;
