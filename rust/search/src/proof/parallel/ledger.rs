//! Keeps track of which pieces of a divided search are not yet refuted.
//!
//! Each such piece either waits in the ledger or is on loan to a worker. A worker ends its loan by
//! handing back the parts that it has not refuted. So the waiting pieces and the loans always cover all
//! that is left of the tree, and the answer is "no" only when there are none of either.

use std::collections::VecDeque;

use crate::proof::engines::Piece;

pub struct Ledger {
    /// Kept close to the sequence in which a single search would take them, since a piece then gains most
    /// from what was learned in the earlier ones.
    waiting: VecDeque<Piece>,
    loans: usize,
}

/// A token for the pieces that a worker holds. It cannot be copied, so a loan cannot be settled twice. If
/// it is dropped, the loan stays open and the search never counts as refuted.
#[must_use]
pub struct Loan(());

impl Ledger {
    /// The pieces must cover all that is not refuted.
    pub fn new(waiting: VecDeque<Piece>) -> Self {
        Self { waiting, loans: 0 }
    }

    pub fn waiting(&self) -> &VecDeque<Piece> {
        &self.waiting
    }

    /// Lends the first `count` waiting pieces. Returns `None` if fewer are waiting, or if `count` is 0.
    pub fn lend(&mut self, count: usize) -> Option<(Loan, VecDeque<Piece>)> {
        (1..=self.waiting.len()).contains(&count).then(|| {
            self.loans += 1;
            (Loan(()), self.waiting.drain(..count).collect())
        })
    }

    /// Takes back pieces that a worker has split off for others. Its loan of the rest stays open.
    pub fn take_spare(&mut self, _: &Loan, pieces: Vec<Piece>) {
        self.waiting.extend(pieces);
    }

    /// Ends a loan. All of it but `unrefuted` has been refuted.
    pub fn settle(&mut self, _: Loan, unrefuted: VecDeque<Piece>) {
        debug_assert!(unrefuted.iter().all(|piece| (0.0..=1.0).contains(&piece.share)));
        unrefuted.into_iter().rev().for_each(|piece| self.waiting.push_front(piece));
        self.loans -= 1;
    }

    pub fn is_refuted(&self) -> bool {
        self.loans == 0 && self.waiting.is_empty()
    }
}
