//! Graph bandwidth: exact recognition, lower bounds with their evidence, and narrow orderings.
//!
//! An *order* lists the vertex at each position. Its inverse, *positions*, lists the position of
//! each vertex. Its *width* is the length of the longest edge, or the largest weight times length.
//!
//! ```
//! use std::sync::Arc;
//!
//! use hallband_base::{Control, Limits};
//! use hallband_search::{Goal, Graph, Method, Input, Request, minimize, recognize};
//!
//! let cycle = Graph::from_edges(5, &[(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)])?;
//! let input = Input::Plain(Arc::new(cycle));
//!
//! let best = minimize(&input, &Request::default(), &Control::new(Limits::default()))?;
//! assert_eq!((best.width, best.lower_bound), (2.0, 2.0));
//!
//! let goal = Goal { input, limit: 1.0 };
//! let answer = recognize(&goal, Method::Auto, &Control::new(Limits::default()))?;
//! assert_eq!(answer.feasible, Some(false));
//! assert!(answer.reason.contains("rules out bandwidth 1"));
//! # Ok::<(), hallband_base::Error>(())
//! ```
#![warn(missing_docs)]

// The modules are layers: each uses only those listed before it, which a test checks.
mod options;

mod kernel;

mod graph;

mod laplacian;

mod problem;

mod heuristics;

mod arrangement;

mod proof;

mod policy;

mod api;

#[cfg(test)]
mod tests;

pub use api::*;
pub use arrangement::{Criterion, Value};
pub use graph::{Graph, MAX_VERTICES, Pattern, TinyGraph, Vertex, Weighted};
pub use kernel::Backend;
pub use options::settings::SETTINGS;
pub use policy::{Approach, Checkpoint, Contents, Dispatcher, Effort, LongRun, Method, Unfinished};
pub use problem::{Goal, Input, Pins};
pub use proof::{Bounds, Report, StoredBound, Task, lower_bounds};
