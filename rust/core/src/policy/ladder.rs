//! The widths between two bounds that are worth asking about. We call them the *rungs* of a ladder.
//!
//! Without weights, those are the whole numbers. With weights there can be very many possible widths
//! close together, so the rungs are spaced by a small ratio instead. The prover moves in rungs, and need
//! not know which case it is in.

use std::ops::Range;

use crate::graph::stretch;
use crate::options::weights::{HAIR, RUNG};
use crate::problem::Objective;

pub enum Ladder {
    /// The weight times each length in the range, for weights that are all but equal. Without weights,
    /// these are all the open widths.
    Multiples(f64, Range<usize>),
    /// The number of rungs, the first and the last. Neighbouring rungs are in the same ratio.
    Ratios(usize, f64, f64),
}

impl Ladder {
    /// `open` runs from the lower bound to the width of the best order. The ladder has at least one rung,
    /// and all its rungs are in that range.
    pub fn new(objective: &Objective, open: &Range<f64>) -> Self {
        let last = open.end.next_down();
        let lengths =
            objective.shortest_reach(open.start.next_down()) + 1..objective.shortest_reach(last) + 1;
        if objective.is_even_within(HAIR) && !lengths.is_empty() {
            return Self::Multiples(objective.heaviest(), lengths);
        }
        let len = if objective.is_even_within(HAIR) { 1.0 } else { (last / open.start).log(RUNG) };
        Self::Ratios((len as usize).max(1), (open.start * RUNG).min(last), last)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Multiples(_, lengths) => lengths.len(),
            Self::Ratios(len, ..) => *len,
        }
    }

    /// Whether `width` is neither below the first rung nor above the last.
    pub fn spans(&self, width: f64) -> bool {
        (self.rung(0)..=self.rung(self.len() - 1)).contains(&width)
    }

    pub fn rung(&self, at: usize) -> f64 {
        match *self {
            Self::Multiples(weight, ref lengths) => stretch(weight, (lengths.start + at) as u32),
            Self::Ratios(len, _, last) if at + 1 == len => last,
            Self::Ratios(len, first, last) => {
                (first * (last / first).powf(at as f64 / (len - 1) as f64)).clamp(first, last)
            }
        }
    }
}
