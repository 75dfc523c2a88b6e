//! The words in which a certificate records a search over prefixes. `docs/certificate-format.md` says
//! what the checker requires of each step.

use hallband_base::Control;

use crate::graph::Vertex;
use crate::proof::transcript::{Log, counted};

/// Places a vertex.
pub const PLACE: &str = "";
/// Takes the last vertex back without a verdict.
pub const UNDO: &str = "x";

// Each of these refutes the prefix and takes its last vertex back.
pub const EXHAUSTED: &str = ".";
pub const EXHAUSTED_AND_KEPT: &str = ":";
pub const KEPT_BEFORE: &str = "=";
pub const IMAGE_OF_KEPT: &str = "~";
pub const DOMINATED_BY: &str = "d";
pub const OVERDRAWN: &str = "!";

/// Starts the log of a search that applies the prefix test at these radii, and places these twins in
/// the order of their numbers. The log does nothing unless the call wants a certificate.
pub fn new_log(control: &Control, k: usize, radii: &[u32], twins: &[Vec<Vertex>]) -> Log {
    Log::new(control, 1, format_args!("prefixes {k} {}", counted(radii)), twins)
}
