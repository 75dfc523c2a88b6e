//! The entry points of the crate. They work on a whole graph, which need not be connected, and verify
//! every order before returning it.

mod arrange;
mod bandwidths;
mod border;
mod minimize;
mod rcm;
mod recognize;

pub use arrange::{Arranged, Brief, arrange};
pub use bandwidths::{exact_bandwidth, tiny_bandwidth};
pub use border::{bordered_order, choose_border, without_border};
pub use minimize::{Minimized, Request, minimize, minimize_in};
pub use rcm::reverse_cuthill_mckee;
pub use recognize::{Recognition, recognize, recognize_in};
