//! The widths between two bounds that are worth asking about.
//!
//! Without weights, those are the whole numbers. With weights there can be very many possible widths
//! close together, so they are spaced by a small ratio instead.

use std::ops::Range;

use crate::graph::stretch;
use crate::options::HAIR;
use crate::problem::Input;

/// The ratio between neighbouring widths that a minimisation asks about.
const WIDTH_RATIO: f64 = 1.002;

pub enum OpenWidths {
    /// The weight times each length in the range, for weights that are all but equal. Without weights,
    /// these are all the open widths.
    Multiples(f64, Range<usize>),
    /// The number of widths, the first and the last. Neighbouring widths are in the same ratio.
    Ratios(usize, f64, f64),
}

impl OpenWidths {
    /// `open` runs from the lower bound to the width of the best order. There is at least one width, and
    /// all are in that range.
    pub fn new(input: &Input, open: &Range<f64>) -> Self {
        let last = open.end.next_down();
        let lengths = input.shortest_reach(open.start.next_down()) + 1..input.shortest_reach(last) + 1;
        if input.is_even_within(HAIR) && !lengths.is_empty() {
            return Self::Multiples(input.heaviest(), lengths);
        }
        let len = if input.is_even_within(HAIR) { 1.0 } else { (last / open.start).log(WIDTH_RATIO) };
        Self::Ratios((len as usize).max(1), (open.start * WIDTH_RATIO).min(last), last)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Multiples(_, lengths) => lengths.len(),
            Self::Ratios(len, ..) => *len,
        }
    }

    /// Whether `width` is neither below the first width nor above the last.
    pub fn spans(&self, width: f64) -> bool {
        (self.get(0)..=self.get(self.len() - 1)).contains(&width)
    }

    pub fn get(&self, at: usize) -> f64 {
        match *self {
            Self::Multiples(weight, ref lengths) => stretch(weight, (lengths.start + at) as u32),
            Self::Ratios(len, _, last) if at + 1 == len => last,
            Self::Ratios(len, first, last) => {
                (first * (last / first).powf(at as f64 / (len - 1) as f64)).clamp(first, last)
            }
        }
    }
}
