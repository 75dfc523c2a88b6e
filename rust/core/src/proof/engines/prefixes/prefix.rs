//! The left end built so far, with the set and the slack of each Hall condition.

use std::ops::Range;

use super::reason::Reason;
use crate::graph::Vertex;
use crate::kernel::{BitRows, bits};

pub struct Prefix {
    n: usize,
    length: usize,
    vertices: Vec<Vertex>,
    unplaced: Vec<u64>,
    /// Set `s` holds the common non-neighbours of the first `s` vertices, even those that were
    /// placed later: the slack accounts for them.
    allowed: Vec<u64>,
    /// Entry `s - 1` is how many more members of set `s` the left end may still take.
    slack: Vec<i32>,
}

impl Prefix {
    pub fn new(n: usize, length: usize) -> Self {
        let unplaced = bits::full(n);
        let mut allowed = vec![0; (length + 1) * unplaced.len()];
        allowed[..unplaced.len()].copy_from_slice(&unplaced);
        Self {
            n,
            length,
            vertices: Vec::with_capacity(length),
            unplaced,
            allowed,
            slack: Vec::with_capacity(length),
        }
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.n
    }

    /// The number of vertices after which the rest of an order follows by itself.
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

    /// How many allowed non-neighbours the next vertex must have.
    #[inline(always)]
    pub fn needed(&self) -> u32 {
        (self.length - self.len()) as u32
    }

    /// The conditions that the next vertex can overdraw. Earlier ones have had all their positions.
    #[inline(always)]
    pub fn open_conditions(&self) -> Range<usize> {
        (self.slack.len() + 1).saturating_sub(self.n - self.length - 1).max(1)..self.slack.len() + 1
    }

    #[inline(always)]
    pub fn allowed(&self, size: usize, words: usize) -> &[u64] {
        &self.allowed[size * words..][..words]
    }

    /// Computes the next set as it would be after `v`.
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

    /// Places the previewed `v`, which leaves `count` vertices allowed.
    /// Returns the deepest condition whose slack it overdraws, if any.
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
            let free =
                self.allowed(size, words).iter().zip(&self.unplaced).map(|(a, b)| (a & b).count_ones());
            slack == free.sum::<u32>() as i32 - (self.length - size + 1) as i32
                && (slack >= 0 || may_be_overdrawn)
        })
    }

    #[inline(always)]
    fn change_slack(&mut self, v: Vertex, change: i32, words: usize) -> Option<Reason> {
        let mut overdrawn = None;
        for size in self.open_conditions() {
            // The sets are nested.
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
