//! A vertex that may extend a prefix.

use crate::graph::Vertex;

/// A vertex and its *count*, which is the number of vertices that stay far if it is placed next. The
/// set search stores a score of its own as the count.
///
/// Both are packed into one word, so that the more promising candidate compares greater: the one with
/// the higher count, and then the one with the lower number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate(u64);

impl Candidate {
    #[inline(always)]
    pub fn new(v: Vertex, count: u32) -> Self {
        Self(u64::from(count) << 32 | u64::from(!v))
    }

    #[inline(always)]
    pub fn vertex(self) -> Vertex {
        !(self.0 as u32)
    }

    #[inline(always)]
    pub fn count(self) -> u32 {
        (self.0 >> 32) as u32
    }
}
