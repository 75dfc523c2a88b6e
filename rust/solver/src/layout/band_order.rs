//! Chooses the order of the band, and finds how far each row reaches in it.
//!
//! The order is the user's, or else reverse Cuthill-McKee's, which costs about as much as a
//! factorisation. A few dense rows would make any band wide, so they may be moved to the end as a
//! *border*.

use std::sync::Arc;

use hallband_band::Envelope;
use hallband_base::permutation::inverse;
use hallband_base::{Control, Csr, Halt};

use crate::matrix::SystemPattern;
use crate::report::Error;

/// No ordering is looked for if the band as numbered has at most this many places per entry.
const FULL_ENOUGH: usize = 2;
/// For a single solve, a band up to this width also stays as it is numbered, because factoring it is
/// quicker than looking for a better order.
const NARROW_ENOUGH: usize = 12;

/// Returns an order that ends with the rows of the border, and how many those are. It is passed in so that
/// the solver compiles without the search.
type FindOrder =
    fn(&Csr, Option<usize>, &Control) -> Result<Result<(Vec<u32>, usize), Halt>, hallband_base::Error>;

pub enum BandOrder {
    /// The row at each position, and how many of the last positions are the border.
    Given(Vec<u32>, usize),
    /// The order that this function finds, with a border of so many rows. With `None` it chooses the border.
    Quick(FindOrder, Option<usize>),
}

pub(crate) struct Band {
    /// The row at each position, or `None` if the user's numbering is kept.
    pub order: Option<Arc<Vec<u32>>>,
    /// The position of each row, which is the inverse of `order`.
    positions: Option<Arc<Vec<u32>>>,
    pub envelope: Envelope,
}

impl Band {
    pub fn new(
        pattern: &SystemPattern,
        order: BandOrder,
        is_for_one_solve: bool,
        control: &Control,
    ) -> Result<Self, Error> {
        let (order, border) = match order {
            BandOrder::Given(order, border) => (order, border),
            BandOrder::Quick(find_order, border) => {
                let numbered = Self::with_order(pattern, None, None, 0);
                let (lower, upper) = numbered.envelope.extent;
                let is_full = pattern.n() * (lower + upper + 1) <= FULL_ENOUGH * pattern.stored();
                let is_narrow = is_for_one_solve && lower.max(upper) <= NARROW_ENOUGH;
                if border.unwrap_or(0) == 0 && (is_full || is_narrow) {
                    return Ok(numbered);
                }
                find_order(&pattern.rows, border, control)??
            }
        };
        let order = (!order.is_sorted()).then(|| Arc::new(order));
        let positions = order.as_ref().map(|order| Arc::new(inverse(order)));
        Ok(Self::with_order(pattern, order, positions, border))
    }

    /// The same order for another pattern.
    pub fn for_pattern(&self, pattern: &SystemPattern) -> Self {
        Self::with_order(pattern, self.order.clone(), self.positions.clone(), self.envelope.border())
    }

    fn with_order(
        pattern: &SystemPattern,
        order: Option<Arc<Vec<u32>>>,
        positions: Option<Arc<Vec<u32>>>,
        border: usize,
    ) -> Self {
        let (n, inner) = (pattern.n(), (pattern.n() - border) as u32);
        if let Some(band) = pattern.full_band().filter(|_| order.is_none() && border == 0) {
            let firsts = (0..inner).map(|row| row.saturating_sub(band.lower as u32)).collect();
            let lasts = (0..inner).map(|row| (row + band.upper as u32).min(inner - 1)).collect();
            return Self {
                order,
                positions,
                envelope: Envelope { firsts, lasts, extent: (band.lower, band.upper) },
            };
        }
        let (mut firsts, mut lasts) = (vec![0; n], vec![0; n]);
        for row in 0..n {
            let columns = pattern.rows.row(row);
            let Some(positions) = &positions else {
                let inside = if border == 0 {
                    columns.len()
                } else {
                    columns.partition_point(|&column| column < inner)
                };
                (firsts[row], lasts[row]) = (columns[0], columns[inside.saturating_sub(1)]);
                continue;
            };
            let at = positions[row] as usize;
            (firsts[at], lasts[at]) = columns.iter().fold((u32::MAX, 0), |(first, last), &column| {
                let position = positions[column as usize];
                (first.min(position), last.max(if position < inner { position } else { 0 }))
            });
        }
        lasts.truncate(inner as usize);
        Self { order, positions, envelope: Envelope::new(firsts, lasts) }
    }

    /// Whether an entry lies in the border, or within so many diagonals below and above the main one.
    pub fn has_room_for(&self, row: u32, column: u32, (lower, upper): (usize, usize)) -> bool {
        let position = |index: u32| {
            self.positions.as_ref().map_or(index, |positions| positions[index as usize]) as usize
        };
        let (row, column) = (position(row), position(column));
        row.max(column) >= self.envelope.inner() || (row <= column + lower && column <= row + upper)
    }

    /// The pattern's entries in the band's order: all of them if `is_whole`, or else only the lower
    /// triangle. Also returns each one's number in the pattern.
    pub fn rows(&self, pattern: &SystemPattern, is_whole: bool) -> (Csr, Vec<u32>) {
        let identity: Vec<u32> = (0..if self.order.is_none() { pattern.n() as u32 } else { 0 }).collect();
        let [order, positions] =
            [&self.order, &self.positions].map(|each| each.as_deref().unwrap_or(&identity));
        pattern.rows.reordered(order, positions, |row, column| is_whole || column <= row)
    }
}
