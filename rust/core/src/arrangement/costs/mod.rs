//! What it costs to move one vertex along an order, under each criterion.
//!
//! A move is a run of exchanges with the next vertex, and each exchange changes little. So the prices
//! of all places up to some distance take no more work than the move to the furthest.
//!
//! A maximum gives no guidance while its worst term stays. It is therefore replaced by a sum of high
//! powers of the terms, which comes ever closer to it as the *sharpness* grows.

mod lengths;
mod prefixes;
mod row;

pub use lengths::{Squares, Stretches};
pub use prefixes::{Crossings, Fronts, PeakCut, Sums};

use super::part::{Part, inverse};
use crate::graph::Vertex;

/// An order with its inverse.
pub struct Line {
    pub order: Vec<Vertex>,
    pub positions: Vec<u32>,
}

impl Line {
    pub fn new(order: Vec<Vertex>) -> Self {
        Self { positions: inverse(&order), order }
    }

    #[inline]
    pub fn position(&self, v: Vertex) -> usize {
        self.positions[v as usize] as usize
    }

    /// Moves the vertex at `from` to `to`. Those in between close the gap.
    #[inline]
    pub fn shift(&mut self, from: usize, to: usize) {
        let v = self.order[from];
        match to > from {
            true => self.order.copy_within(from + 1..=to, from),
            false => self.order.copy_within(to..from, to + 1),
        }
        self.order[to] = v;
        for position in from.min(to)..=from.max(to) {
            self.positions[self.order[position] as usize] = position as u32;
        }
    }
}

/// The state of a whole line.
pub struct Reading {
    /// The cost whose changes [`Cost::travel`] gives.
    pub total: f64,
    /// That of the criterion, apart from accumulated rounding. For a sum it is the total.
    pub value: f64,
    pub work: usize,
}

/// One visit to a vertex is `lift`, any number of `travel`s, and `put`. Each returns its work.
pub trait Cost<'a> {
    /// The work of `new`, in passes over the graph.
    const SET_UP_PASSES: usize = 0;

    /// It must be read before the first visit.
    fn new(part: &'a Part, line: &Line) -> Self;

    /// From now on, a maximum stands as the sum of its terms over the present greatest, each to the power
    /// `2^sharpness`. The sums ignore that argument.
    fn read(&mut self, line: &Line, sharpness: u32) -> Reading;

    /// Takes up the vertex at `from`.
    fn lift(&mut self, line: &Line, from: usize) -> usize;

    /// Gives `goes_on` the change in cost by each exchange on the way to `end`, until that says no.
    /// Nothing moves.
    fn travel(&mut self, line: &Line, from: usize, end: usize, goes_on: impl FnMut(f64) -> bool) -> usize;

    /// Sets the vertex down at `to`, which may be `from`. The caller shifts the line afterwards.
    fn put(&mut self, line: &Line, from: usize, to: usize) -> usize;
}

/// Raises a term to a high power, as a share of the largest term.
#[derive(Clone, Copy)]
struct Power {
    inverse_peak: f64,
    squarings: u32,
    /// A smaller share would end as a subnormal number, which is very slow.
    least_share: f64,
}

impl Power {
    fn new(peak: f64, squarings: u32) -> Self {
        let least_share = (0..squarings).fold(1e-100_f64, |share, _| share.sqrt());
        Self { inverse_peak: 1.0 / peak, squarings, least_share }
    }

    #[inline(always)]
    fn of(self, term: f64) -> f64 {
        let share = term * self.inverse_peak;
        (0..self.squarings)
            .fold(if share > self.least_share { share } else { self.least_share }, |x, _| x * x)
    }
}
