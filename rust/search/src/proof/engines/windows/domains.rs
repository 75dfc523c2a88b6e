//! Every vertex's window of positions, with a trail to undo changes.

use std::collections::VecDeque;

use hallband_base::{Halt, memory};

use crate::graph::Vertex;

const LOG_SCALE: f32 = 1024.0;

/// One end of one vertex's window, as `2 * vertex + side`.
///
/// The *limit* of side 0 is the last position that the vertex may take. That of side 1 is the same in
/// the mirrored order, and so stands for the first position. Both only ever decrease, which lets one
/// piece of code serve both.
pub type End = usize;

#[inline(always)]
pub fn end_of(v: Vertex, side: usize) -> End {
    2 * v as usize + side
}

/// The constraint that the limit of `end` is at most `limit`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cut {
    pub end: End,
    pub limit: i32,
}

impl Cut {
    pub fn vertex(self) -> Vertex {
        (self.end / 2) as Vertex
    }
}

/// Some window has become empty.
#[derive(Debug)]
pub struct Contradiction;

/// A state to return to.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    trail: usize,
    shrinkage: u64,
}

#[derive(Clone)]
pub struct Domains {
    last: i32,
    limits: Vec<i32>,
    /// The ends that have changed, with their old limits. Each end is saved at most once between two marks.
    trail: Vec<(u32, i32)>,
    /// For each end, the epoch in which it was last saved. Every mark and every undo starts a new epoch.
    saved_in: Vec<u64>,
    epoch: u64,
    changed: Queue,
    /// Entry `i` is the binary logarithm of the window size `i + 1`, in fixed point.
    logs: Vec<u32>,
    /// How far the sum of those logarithms over all windows has fallen. It measures how much a cut achieves.
    shrinkage: u64,
}

impl Domains {
    pub fn new(n: usize) -> Self {
        Self {
            last: n as i32 - 1,
            limits: vec![n as i32 - 1; 2 * n],
            trail: Vec::new(),
            saved_in: vec![0; 2 * n],
            epoch: 0,
            changed: Queue::new(2 * n),
            logs: (1..=n).map(|size| (LOG_SCALE * (size as f32).log2()) as u32).collect(),
            shrinkage: 0,
        }
    }

    #[inline(always)]
    pub fn n(&self) -> usize {
        self.limits.len() / 2
    }

    /// The last position.
    #[inline(always)]
    pub fn last(&self) -> i32 {
        self.last
    }

    #[inline(always)]
    pub fn limit(&self, end: End) -> i32 {
        self.limits[end]
    }

    /// Returns the first position of the window as seen from the side of `end`, which is the least
    /// value that its limit can take.
    #[inline(always)]
    pub fn floor(&self, end: End) -> i32 {
        self.last - self.limits[end ^ 1]
    }

    /// One less than the size of the window.
    #[inline(always)]
    pub fn play(&self, v: Vertex) -> i32 {
        self.limit(end_of(v, 0)) - self.floor(end_of(v, 0))
    }

    pub fn open_vertices(&self) -> impl Iterator<Item = Vertex> {
        (0..self.n() as Vertex).filter(|&v| self.play(v) > 0)
    }

    /// Whether the cut is still undecided, so that both it and its opposite would leave the window nonempty.
    pub fn is_open(&self, cut: Cut) -> bool {
        (self.floor(cut.end)..self.limit(cut.end)).contains(&cut.limit)
    }

    pub fn opposite(&self, cut: Cut) -> Cut {
        Cut { end: cut.end ^ 1, limit: self.last - cut.limit - 1 }
    }

    #[inline(always)]
    pub fn tighten(&mut self, end: End, limit: i32) -> Result<(), Contradiction> {
        let old = self.limits[end];
        if limit >= old {
            return Ok(());
        }
        let floor = self.floor(end);
        if limit < floor {
            return Err(Contradiction);
        }
        if std::mem::replace(&mut self.saved_in[end], self.epoch) != self.epoch {
            self.trail.push((end as u32, old));
        }
        self.limits[end] = limit;
        self.shrinkage +=
            u64::from(self.logs[(old - floor) as usize].saturating_sub(self.logs[(limit - floor) as usize]));
        self.changed.push(end);
        Ok(())
    }

    /// Removes and returns an end that has moved, and whose effects have yet to be propagated.
    #[inline(always)]
    pub fn next_changed(&mut self) -> Option<End> {
        self.changed.pop()
    }

    pub fn mark(&mut self) -> Mark {
        self.epoch += 1;
        Mark { trail: self.trail.len(), shrinkage: self.shrinkage }
    }

    /// Returns how much the windows have narrowed since `mark`, as the fall in the sum of the binary
    /// logarithms of their sizes.
    pub fn shrinkage_since(&self, mark: Mark) -> f64 {
        (self.shrinkage - mark.shrinkage) as f64 / f64::from(LOG_SCALE)
    }

    pub fn undo(&mut self, mark: Mark) {
        for (end, limit) in self.trail.drain(mark.trail..).rev() {
            self.limits[end as usize] = limit;
        }
        self.changed.clear();
        (self.epoch, self.shrinkage) = (self.epoch + 1, mark.shrinkage);
    }

    pub fn trail_bytes(&self) -> usize {
        size_of_val(self.trail.as_slice())
    }

    /// Makes room for every end to be saved twice more, by a cut and by a probe below it.
    pub fn extend_trail(&mut self, byte_limit: usize) -> Result<(), Halt> {
        let more = 2 * self.limits.len();
        if self.trail.len() + more > self.trail.capacity() {
            memory::admit(2 * self.trail_bytes(), byte_limit)?;
            self.trail.try_reserve(more).map_err(|_| Halt::MemoryLimit)?;
        }
        Ok(())
    }
}

/// First in, first out, holding each end at most once.
#[derive(Clone)]
pub struct Queue {
    ends: VecDeque<u32>,
    queued: Vec<bool>,
}

impl Queue {
    pub fn new(ends: usize) -> Self {
        Self { ends: VecDeque::with_capacity(ends), queued: vec![false; ends] }
    }

    #[inline(always)]
    pub fn push(&mut self, end: End) {
        if !std::mem::replace(&mut self.queued[end], true) {
            self.ends.push_back(end as u32);
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<End> {
        let end = self.ends.pop_front()? as End;
        self.queued[end] = false;
        Some(end)
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
