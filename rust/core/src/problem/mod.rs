//! What is asked: the width to minimise, the goal to meet, and the instances that engines take.

mod instance;
mod measured_order;
mod objective;
mod pins;

pub use instance::{High, Instance, Reaches, Uniform, smallest_high_k};
pub use measured_order::{MeasuredOrder, positions_of, width_at};
pub use objective::{Digest, Goal, Objective};
pub use pins::{Pins, Zone};
