//! What it costs to move one vertex along an order, under each criterion.
//!
//! A move is a series of exchanges with the adjacent vertex, and each exchange changes only a few terms of
//! the cost. Adding up those changes prices every place on the way, for no more work than pricing the
//! furthest.
//!
//! A maximum gives no guidance, since most moves leave its greatest term as it is. It is therefore replaced
//! by a sum of high powers of the terms, which the greatest dominates ever more as the *sharpness* grows.

mod lengths;
mod prefixes;
mod row;

pub use lengths::{Squares, Stretches};
pub use prefixes::{Crossings, Fronts, PeakCut, Sums};

use hallband_base::permutation::inverse;

use super::part::Part;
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

/// The cost of a whole order, and the work of finding it.
pub struct Reading {
    /// The cost whose changes [`Cost::travel`] gives. For a maximum, this is the sum of powers.
    pub total: f64,
    /// The value of the criterion itself, apart from accumulated rounding. For a sum it equals `total`.
    pub value: f64,
    pub work: usize,
}

/// Prices the moves of one vertex at a time. A visit to a vertex calls `lift`, then `travel` any number of
/// times, and then `put`. Each returns its work.
pub trait Cost<'a> {
    /// The work of `new`, in passes over the graph.
    const SET_UP_PASSES: usize = 0;

    /// Sets up the cost of `line`. Call [`Self::read`] before the first visit.
    fn new(part: &'a Part, line: &Line) -> Self;

    /// Measures the whole line. For a maximum, it also fixes the cost until the next reading: each term is
    /// divided by the present greatest and raised to the power `2^sharpness`. Sums ignore `sharpness`.
    fn read(&mut self, line: &Line, sharpness: u32) -> Reading;

    /// Prepares to price moves of the vertex at `from`.
    fn lift(&mut self, line: &Line, from: usize) -> usize;

    /// Calls `goes_on` with the change in cost from each exchange on the way from `from` to `end`, until it
    /// returns false. The line does not change.
    fn travel(&mut self, line: &Line, from: usize, end: usize, goes_on: impl FnMut(f64) -> bool) -> usize;

    /// Records that the vertex moves to `to`, which may equal `from`. The caller shifts the line afterwards.
    fn put(&mut self, line: &Line, from: usize, to: usize) -> usize;
}

/// Divides a term by the greatest term of the last reading, and raises it to a high power by repeated
/// squaring.
#[derive(Clone, Copy)]
struct Power {
    inverse_peak: f64,
    squarings: u32,
    /// Smaller quotients are rounded up to this. Their powers could be subnormal numbers, which are very
    /// slow.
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
