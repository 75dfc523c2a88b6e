//! The books of a divided search. The pieces that wait and those on loan always cover all that is
//! not refuted, so "no" needs none of either.

use std::collections::VecDeque;

use crate::proof::engines::Piece;

pub struct Ledger {
    /// Nearly in the order of a single search, in which each piece gains most from the earlier ones.
    waiting: VecDeque<Piece>,
    loans: usize,
}

/// Stands for pieces that a worker holds. If it is lost, the search is never refuted.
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

    pub fn loans(&self) -> usize {
        self.loans
    }

    /// The first `count` waiting pieces, if there are so many.
    pub fn lend(&mut self, count: usize) -> Option<(Loan, VecDeque<Piece>)> {
        (1..=self.waiting.len()).contains(&count).then(|| {
            self.loans += 1;
            (Loan(()), self.waiting.drain(..count).collect())
        })
    }

    /// Takes back part of a loan that goes on.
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
