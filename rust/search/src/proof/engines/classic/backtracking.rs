//! The backtracking search that the earlier algorithms share.

use std::sync::Arc;

use hallband_base::{Halt, Meter};

use crate::graph::{Graph, NONE, Vertex};
use crate::problem::Uniform;
use crate::proof::engines::{Piece, Search, Turn, depth_to_cut};

/// An order of a connected graph in which only some of the positions are filled.
#[derive(Clone)]
pub struct Partial {
    pub graph: Arc<Graph>,
    pub k: usize,
    /// The placed vertices, in the sequence in which they were placed.
    pub placed: Vec<Vertex>,
    /// The position of each vertex, or [`NONE`] if it is unplaced.
    pub position: Vec<u32>,
}

impl Partial {
    pub fn is_placed(&self, v: Vertex) -> bool {
        self.position[v as usize] != NONE
    }

    pub fn unplaced(&self) -> impl Iterator<Item = Vertex> {
        self.graph.vertices().filter(|&v| !self.is_placed(v))
    }
}

/// What sets one algorithm apart: which position is filled next, and which vertices may stand there.
pub trait Rule: Clone + Send {
    /// Whether subtrees can be searched independently.
    const SPLITS: bool = true;

    /// Returns the position that is filled after `placed` others.
    fn position(&self, placed: usize, _n: usize) -> usize {
        placed
    }

    /// Appends to `next` the vertices that may come next, most promising first. Placing any of them
    /// must keep the edges among placed vertices short enough. This is called once with no vertex
    /// placed, and then after each placement.
    fn extend(&mut self, partial: &Partial, next: &mut Vec<Vertex>, meter: &mut Meter) -> Result<(), Halt>;

    /// Undoes `extend`, just before the last vertex of `partial` is removed.
    fn retract(&mut self, _partial: &Partial) {}

    /// See [`Search::helper_bytes`].
    fn clone_bytes(&self) -> usize {
        0
    }
}

#[derive(Clone)]
pub struct Backtracking<R> {
    rule: R,
    partial: Partial,
    piece: Piece,
    /// The untried vertices of all depths, the next to try last.
    untried: Vec<Vertex>,
    /// For each depth, where its vertices start in `untried`, and the share of the whole tree under each.
    frames: Vec<(usize, f64)>,
}

impl<R: Rule> Backtracking<R> {
    pub fn new(instance: &Uniform, rule: R) -> Self {
        let (graph, k) = (instance.graph(), instance.k());
        let partial =
            Partial { graph: graph.clone(), k, placed: Vec::new(), position: vec![NONE; graph.n()] };
        Self { rule, partial, piece: Piece::default(), untried: Vec::new(), frames: Vec::new() }
    }

    fn push_frame(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        let (start, n) = (self.untried.len(), self.partial.graph.n());
        if size_of::<Vertex>() * (start + n) > meter.control.memory_limit() / 2
            || self.untried.try_reserve(n).is_err()
        {
            return Err(Halt::MemoryLimit);
        }
        meter.count_nodes(1);
        self.rule.extend(&self.partial, &mut self.untried, meter)?;
        self.untried[start..].reverse();
        if let Some(forced) = self.piece.path.get(self.frames.len()) {
            let is_allowed = self.untried[start..].contains(forced);
            self.untried.truncate(start);
            self.untried.extend(is_allowed.then_some(forced));
        }
        let share = self.frames.last().map_or(self.piece.share, |&(_, share)| share);
        self.frames.push((start, share / (self.untried.len() - start).max(1) as f64));
        Ok(())
    }

    fn pop_frame(&mut self) {
        self.frames.pop();
        if let Some(&v) = self.partial.placed.last() {
            self.rule.retract(&self.partial);
            self.partial.placed.pop();
            self.partial.position[v as usize] = NONE;
        }
    }

    fn untried_at(&self, depth: usize) -> std::ops::Range<usize> {
        self.frames[depth].0..self.frames.get(depth + 1).map_or(self.untried.len(), |frame| frame.0)
    }
}

/// A path is the first vertices to place.
impl<R: Rule> Search for Backtracking<R> {
    const SPLITS: bool = R::SPLITS;

    fn helper(&self) -> Self {
        self.clone()
    }

    fn helper_bytes(&self) -> usize {
        self.rule.clone_bytes() + size_of_val(self.untried.as_slice())
    }

    fn start(&mut self, piece: Piece) {
        while !self.frames.is_empty() {
            self.pop_frame();
        }
        self.untried.clear();
        self.piece = piece;
    }

    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        if self.frames.is_empty() {
            self.push_frame(meter)?;
        }
        while meter.work() < until {
            let (depth, n) = (self.partial.placed.len(), self.partial.graph.n());
            if self.untried_at(depth).is_empty() {
                self.pop_frame();
                if depth == 0 {
                    return Ok(Turn::No);
                }
            } else if let Some(v) = self.untried.pop() {
                self.partial.placed.push(v);
                self.partial.position[v as usize] = self.rule.position(depth, n) as u32;
                if depth + 1 == n {
                    let mut order = self.partial.placed.clone();
                    order.sort_unstable_by_key(|&v| self.partial.position[v as usize]);
                    return Ok(Turn::Yes(order));
                }
                self.push_frame(meter)?;
            }
        }
        Ok(Turn::Paused)
    }

    fn split(&mut self) -> Vec<Piece> {
        // The deepest frame keeps its vertices, or a piece could be passed on for ever.
        let Some(depth) = (0..self.partial.placed.len()).find(|&depth| !self.untried_at(depth).is_empty())
        else {
            return Vec::new();
        };
        let (given, share) = (self.untried_at(depth), self.frames[depth].1);
        self.frames[depth + 1..].iter_mut().for_each(|frame| frame.0 -= given.len());
        let piece = |v| Piece::below(&self.partial.placed[..depth], v, share);
        self.untried.drain(given).rev().map(piece).collect()
    }

    fn unfinished(&self, most_words: usize) -> Vec<Piece> {
        let depth = self.partial.placed.len();
        if self.frames.is_empty() || (depth < self.piece.path.len() && !self.untried_at(depth).is_empty()) {
            return vec![self.piece.clone()];
        }
        let pieces_at = |depth: usize| {
            let piece = move |&v| Piece::below(&self.partial.placed[..depth], v, self.frames[depth].1);
            self.untried[self.untried_at(depth)].iter().rev().map(piece)
        };
        let first = self.piece.path.len();
        let words = (first..=depth).map(|depth| self.untried_at(depth).len() * depth);
        let cut = depth_to_cut(first, words, most_words);
        let unopened =
            cut.map(|depth| Piece::new(self.partial.placed[..depth].to_vec(), self.frames[depth - 1].1));
        unopened.into_iter().chain((0..cut.unwrap_or(depth + 1)).rev().flat_map(pieces_at)).collect()
    }

    fn remaining(&self) -> f64 {
        (0..self.frames.len()).map(|depth| self.frames[depth].1 * self.untried_at(depth).len() as f64).sum()
    }
}
