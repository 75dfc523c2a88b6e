//! The listing search as a [`Search`]: running it in turns, and sharing its tree with others.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use hallband_base::{Halt, Meter, lock};

use super::descend::Descend;
use super::list::List;
use super::plan::{Plan, PlanChooser};
use super::state::{ListingSearch, Phase};
use crate::kernel::BitRows;
use crate::proof::engines::{Forecast, ListingState, MOST_OPENINGS, Piece, Search, Turn, depth_to_cut};
use crate::proof::transcript::Transcript;

/// A path is the code of a plan and then a child of each list. The empty path has no plan yet, so the
/// worker that starts it makes one.
impl Search for ListingSearch {
    fn helper(&self) -> Self {
        Self::on(self.shared.clone())
    }

    fn helper_bytes(&self) -> usize {
        3 * self.lists.len() * BitRows::bytes_for(self.shared.n())
    }

    fn start(&mut self, piece: Piece) {
        // The lists on the common start of the old and the new path can be kept, up to and including
        // the one in which the two paths choose different children.
        let shared = piece.path.iter().zip(&self.piece.path).take_while(|(a, b)| a == b).count();
        let kept =
            (shared + 1).min(piece.path.len()).saturating_sub(Plan::CODE_LENGTH).min(self.lists_on_path);
        (self.piece, self.depth, self.lists_on_path, self.completion) = (piece, 0, 0, None);
        self.floor = 0;
        let Some(plan) = Plan::of(&self.piece.path) else {
            self.phase = Phase::Planning(Box::new(PlanChooser::new(self)));
            return;
        };
        (self.plan, self.phase) = (plan, Phase::AtRoot);
        if kept > 0 && self.follow_path(kept - 1) {
            (self.phase, self.depth, self.lists_on_path) = (Phase::Listing, kept, kept);
        }
    }

    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        if !(self.piece.path.is_empty() || self.has_own_plan()) {
            return Ok(Turn::GaveUp);
        }
        while meter.work() < until {
            let turn = match (std::mem::replace(&mut self.phase, Phase::Listing), &mut self.completion) {
                (Phase::Planning(chooser), _) => self.go_on_planning(chooser, meter)?,
                (_, Some(search)) => {
                    let before = meter.work();
                    let turn = search.advance(until, meter)?;
                    self.shared.completion_work.fetch_add(meter.work() - before, Relaxed);
                    if turn == Turn::No {
                        // Other threads skip the set as soon as it is marked, so its opening must be
                        // stored for the certificate before that.
                        let mut openings = lock(&self.shared.openings);
                        if openings.len() < MOST_OPENINGS {
                            openings.extend(search.opening().map(<[u64]>::to_vec));
                        }
                        self.shared.chains.mark_refuted(&self.scratch);
                        self.completion = None;
                        continue;
                    }
                    turn
                }
                (phase, None) => {
                    self.phase = phase;
                    match meter.control.card().filter(|_| self.shared.uses_card.load(Relaxed)) {
                        Some(number) => self.descend_with_card(number, until, meter)?,
                        None => self.shared.backend.run(Descend(self, until, meter))?,
                    }
                }
            };
            if turn != Turn::Paused {
                return Ok(turn);
            }
        }
        Ok(Turn::Paused)
    }

    fn split(&mut self) -> Vec<Piece> {
        // The deepest list keeps one child, or a worker could give away all that it was just given.
        let first_spare = |depth: usize, list: &List| list.next + usize::from(depth + 1 == self.depth);
        let Some((depth, list, unit)) =
            self.own_lists().find(|&(depth, list, _)| first_spare(depth, list) < list.end)
        else {
            return Vec::new();
        };
        let first = first_spare(depth, list);
        let pieces = (first..list.end).map(|child| self.piece_of(depth, child, unit)).collect();
        self.lists[depth].end = first;
        pieces
    }

    fn unfinished(&self, most_words: usize) -> Vec<Piece> {
        let words = self.own_lists().map(|(depth, list, _)| (list.end - list.next) * depth);
        // A completion cannot be divided, so its set counts as not yet opened.
        let unopened = depth_to_cut(self.path().len(), words, most_words)
            .or(self.completion.as_ref().map(|_| self.depth));
        if let Phase::Planning(_) = self.phase {
            return vec![Piece::WHOLE];
        } else if self.is_on_the_way() || unopened == Some(self.path().len()) {
            return vec![Piece::new([&self.code_of(self.plan), self.path()].concat(), self.piece.share)];
        }
        let lists = Vec::from_iter(self.own_lists().take_while(|&(depth, ..)| unopened != Some(depth)));
        let untried = |(depth, list, unit): (usize, &List, f64)| {
            let first = list.next - usize::from(unopened == Some(depth + 1));
            (first..list.end).map(move |child| self.piece_of(depth, child, unit))
        };
        lists.into_iter().rev().flat_map(untried).collect()
    }

    fn remaining(&self) -> f64 {
        if self.is_on_the_way() {
            return self.piece.share;
        }
        let untried =
            |depth, list: &List| (list.next..list.end).map(|child| self.weight(depth, child)).sum::<f64>();
        self.own_lists().map(|(depth, list, unit)| unit * untried(depth, list)).sum()
    }

    fn forecast(&self) -> Option<Forecast> {
        Some(Forecast {
            work: self.forecast? / self.gain(),
            unforeseen: self.shared.completion_work.load(Relaxed) as f64,
            is_planned: !matches!(self.phase, Phase::Planning(_)),
        })
    }

    fn estimate(&mut self, pieces: &[Piece], budget: u64, meter: &mut Meter) -> Result<Option<f64>, Halt> {
        Ok(self.sample(pieces, budget, meter)?.continue_value().map(|work| work / self.gain()))
    }

    fn listing_state(&self) -> Option<ListingState> {
        let (plan, sample_work) = match &self.phase {
            Phase::Planning(chooser) => (chooser.best, Some(chooser.sample_work)),
            _ => (self.plan, None),
        };
        Some(ListingState {
            plan: self.code_of(plan),
            sample_work,
            forecast: self.forecast,
            unforeseen: self.shared.completion_work.load(Relaxed),
            openings: lock(&self.shared.openings).clone(),
        })
    }

    fn adopt(&mut self, listing_state: ListingState) {
        self.plan = Plan::of(&listing_state.plan).unwrap_or(self.plan);
        self.forecast = listing_state.forecast;
        match (&mut self.phase, listing_state.sample_work) {
            (Phase::Planning(chooser), Some(sample_work)) => chooser.resume(self.plan, sample_work),
            (Phase::Planning(_), None) => self.phase = Phase::Listing,
            _ => {}
        }
        self.shared.completion_work.store(listing_state.unforeseen, Relaxed);
        *lock(&self.shared.openings) = listing_state.openings;
    }

    fn prove(&self, meter: &mut Meter) -> Result<Option<Arc<Transcript>>, Halt> {
        self.write_proof(meter)
    }
}

impl ListingSearch {
    /// Whether the node that the piece's path names has yet to be opened.
    fn is_on_the_way(&self) -> bool {
        let has_child = |list: &List| list.next < list.end;
        !matches!(self.phase, Phase::Listing)
            || (1..=self.path().len()).contains(&self.depth) && has_child(&self.lists[self.depth - 1])
    }

    /// Returns the piece for one child of the list at `depth`. `unit` is the share of the whole tree
    /// for each unit of that list's weights, as [`Self::own_lists`] gives it.
    fn piece_of(&self, depth: usize, child: usize, unit: f64) -> Piece {
        let mut path = self.code_of(self.plan);
        path.extend(self.lists[..depth].iter().map(|list| list.opened as u32));
        Piece::below(&path, self.lists[depth].children[child], (unit * self.weight(depth, child)).min(1.0))
    }

    /// The lists in use below the piece's path, each with its depth and with the share of the whole
    /// tree that one unit of its weights stands for.
    fn own_lists(&self) -> impl Iterator<Item = (usize, &List, f64)> {
        (self.path().len()..self.depth).scan(self.piece.share, |share, depth| {
            let list = &self.lists[depth];
            let unit = *share / (0..list.child_count).map(|child| self.weight(depth, child)).sum::<f64>();
            *share = unit * self.weight(depth, list.next.saturating_sub(1));
            Some((depth, list, unit))
        })
    }
}
