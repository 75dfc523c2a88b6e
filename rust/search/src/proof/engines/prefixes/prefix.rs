//! The first vertices of an order, with the far set and the slack of each of Hall's conditions.

use std::ops::Range;

use super::reason::Reason;
use crate::graph::Vertex;
use crate::kernel::{BitRows, bits};

pub struct Prefix {
    n: usize,
    length: usize,
    vertices: Vec<Vertex>,
    unplaced: Vec<u64>,
    /// One bitset for each `s` from 0, holding the vertices that are far from the first `s`. A vertex
    /// that is placed later stays in the set, and is charged to the slack instead.
    allowed: Vec<u64>,
    /// Entry `s - 1` is the slack of condition `s`: how many more of its far vertices may be placed by
    /// position `s + k`.
    slack: Vec<i32>,
}

impl Prefix {
    pub fn new(n: usize, length: usize) -> Self {
        let unplaced = bits::full(n);
        let mut allowed = vec![0; (length + 1) * unplaced.len()];
        allowed[..unplaced.len()].copy_from_slice(&unplaced);
        let (vertices, slack) = (Vec::with_capacity(length), Vec::with_capacity(length));
        Self { n, length, vertices, unplaced, allowed, slack }
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.n
    }

    /// Returns `d = n - k - 1`, the size of a complete prefix, after which the rest of an order follows
    /// by itself. [`Self::len`] is the present size.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.length
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    #[inline(always)]
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    #[inline(always)]
    pub fn unplaced(&self) -> &[u64] {
        &self.unplaced
    }

    /// Returns how many vertices must still be far from the prefix once the next vertex is placed.
    #[inline(always)]
    pub fn needed(&self) -> u32 {
        (self.length - self.len()) as u32
    }

    /// Returns the conditions that the next vertex can overdraw. Condition `s` restricts only the first
    /// `s + k` positions, so it drops out once those are filled.
    #[inline(always)]
    pub fn open_conditions(&self) -> Range<usize> {
        (self.slack.len() + 1).saturating_sub(self.n - self.length - 1).max(1)..self.slack.len() + 1
    }

    /// Returns the vertices that are far from the first `size` of the prefix.
    #[inline(always)]
    pub fn allowed(&self, size: usize, words: usize) -> &[u64] {
        &self.allowed[size * words..][..words]
    }

    /// Computes the far set that the prefix would have with `v` appended, without placing `v`.
    #[inline(always)]
    pub fn preview(&mut self, rows: &BitRows, v: Vertex, words: usize) {
        let (current, next) = self.allowed[self.vertices.len() * words..][..2 * words].split_at_mut(words);
        let row = rows.row(v, words);
        for at in 0..words {
            next[at] = current[at] & row.word(at);
        }
    }

    /// Counts `v` as placed, or as unplaced again. It must be toggled back before any other change.
    #[inline(always)]
    pub fn toggle(&mut self, v: Vertex) {
        bits::toggle(&mut self.unplaced, v);
    }

    /// Places `v`, which must have been previewed last and leaves `count` vertices far. Returns the
    /// latest condition that it overdraws, if any, since that gives the strongest reason.
    #[inline(always)]
    pub fn push(&mut self, v: Vertex, count: u32, words: usize) -> Option<Reason> {
        let overdrawn = self.change_slack(v, -1, words);
        self.slack.push(count as i32 - self.needed() as i32);
        self.vertices.push(v);
        bits::toggle(&mut self.unplaced, v);
        overdrawn
    }

    #[inline(always)]
    pub fn pop(&mut self, words: usize) {
        if let Some(v) = self.vertices.pop() {
            self.slack.pop();
            self.change_slack(v, 1, words);
            bits::toggle(&mut self.unplaced, v);
        }
    }

    /// Whether each slack is what its definition says, and not overdrawn unless that is allowed.
    pub fn has_true_slack(&self, may_be_overdrawn: bool, words: usize) -> bool {
        self.open_conditions().map(|size| (size, self.slack[size - 1])).all(|(size, slack)| {
            let free = bits::count_shared(self.allowed(size, words).iter().copied(), &self.unplaced);
            slack == free as i32 - (self.length - size + 1) as i32 && (slack >= 0 || may_be_overdrawn)
        })
    }

    #[inline(always)]
    fn change_slack(&mut self, v: Vertex, change: i32, words: usize) -> Option<Reason> {
        let mut overdrawn = None;
        for size in self.open_conditions() {
            // Each far set lies within the one before, so no later set holds `v` either.
            if !bits::contains(&self.allowed[size * words..], v) {
                break;
            }
            self.slack[size - 1] += change;
            if self.slack[size - 1] < 0 {
                overdrawn = Some(Reason::condition(size));
            }
        }
        overdrawn
    }
}
