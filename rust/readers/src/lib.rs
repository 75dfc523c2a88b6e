//! The parts of the file readers that go through every byte, and would be too slow in Python. The rest of
//! each reader is in `python/hallband/_input/files`.

pub mod compress;
pub mod graph6;
pub mod named_edges;
pub mod table;

/// A file may declare at most this many vertices more than it has bytes. Isolated vertices take no room
/// in a file, so without a limit a tiny file could make a reader allocate all of the machine's memory.
pub const MOST_UNBACKED_VERTICES: usize = 1 << 24;
