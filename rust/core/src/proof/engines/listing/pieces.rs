//! The listing search as a [`Search`]: running it in turns, and sharing its tree with others.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::descend::Descend;
use super::list::List;
use super::plan::{Plan, PlanChooser};
use super::state::{ListingSearch, Phase};
use crate::kernel::BitRows;
use crate::options::listing::MOST_OPENINGS;
use crate::proof::engines::{Forecast, Outline, Piece, Search, Turn, depth_to_cut};
use crate::proof::transcript::Transcript;
use crate::runtime::{Halt, Meter, lock};

/// A path is the code of a plan and then the chosen vertices. The empty path has no plan yet, so the
/// worker that starts it makes one.
impl Search for ListingSearch {
    const PROVES_AFTERWARDS: bool = true;

    fn helper(&self) -> Self {
        Self::on(self.problem.clone())
    }

    fn helper_bytes(&self) -> usize {
        2 * self.lists.len() * BitRows::bytes_for(self.problem.first_twin.len())
    }

    fn start(&mut self, piece: Piece) {
        // The lists on the common start of the old and the new path can be kept, up to and including
        // the one in which the two paths choose different vertices.
        let shared = piece.path.iter().zip(&self.piece.path).take_while(|(a, b)| a == b).count();
        let kept =
            (shared + 1).min(piece.path.len()).saturating_sub(Plan::CODE_LENGTH).min(self.lists_on_path);
        (self.piece, self.depth, self.lists_on_path, self.arrangement) = (piece, 0, 0, None);
        let Some(plan) = Plan::of(&self.piece.path) else {
            self.phase = Phase::Planning(Box::new(PlanChooser::new(self)));
            return;
        };
        (self.plan, self.phase, self.depth) = (plan, Phase::AtRoot, kept.saturating_sub(1));
        if kept > 0 && self.follow_path() {
            (self.phase, self.depth, self.lists_on_path) = (Phase::Listing, kept, kept);
        } else {
            self.depth = 0;
        }
    }

    fn advance(&mut self, until: u64, meter: &mut Meter) -> Result<Turn, Halt> {
        if !(self.piece.path.is_empty() || self.has_own_plan()) {
            return Ok(Turn::GaveUp);
        }
        while meter.work() < until {
            let turn = match (std::mem::replace(&mut self.phase, Phase::Listing), &mut self.arrangement) {
                (Phase::Planning(chooser), _) => self.go_on_planning(chooser, meter)?,
                (_, Some(search)) => {
                    let before = meter.work();
                    let turn = search.advance(until, meter)?;
                    self.problem.arranging_work.fetch_add(meter.work() - before, Relaxed);
                    if turn == Turn::No {
                        // Other threads skip the set as soon as it is marked, so its opening must be
                        // stored for the certificate before that.
                        let mut openings = lock(&self.problem.openings);
                        if openings.len() < MOST_OPENINGS {
                            openings.extend(search.opening().map(<[u64]>::to_vec));
                        }
                        self.problem.chains.mark_arranged(&self.scratch);
                        self.arrangement = None;
                        continue;
                    }
                    turn
                }
                (phase, None) => {
                    self.phase = phase;
                    self.problem.backend.run(Descend(self, until, meter))?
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

    fn unfinished(&self) -> Vec<Piece> {
        let words = self.own_lists().map(|(depth, list, _)| (list.end - list.next) * depth);
        // An arrangement cannot be divided, so its set counts as not yet opened.
        let unopened =
            depth_to_cut(self.path().len(), words).or(self.arrangement.as_ref().map(|_| self.arranged_depth));
        if let Phase::Planning(_) = self.phase {
            return vec![Piece::WHOLE];
        } else if self.is_on_the_way() || unopened == Some(self.path().len()) {
            let path = [&self.plan.code(self.problem.options), self.path()].concat();
            return vec![Piece::new(path, self.piece.share)];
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
        let untried = |list: &List| (list.next..list.end).map(|child| list.weight(child)).sum::<f64>();
        self.own_lists().map(|(_, list, unit)| unit * untried(list)).sum()
    }

    fn forecast(&self) -> Option<Forecast> {
        Some(Forecast {
            work: self.forecast?,
            unforeseen: self.problem.arranging_work.load(Relaxed) as f64,
            is_planned: !matches!(self.phase, Phase::Planning(_)),
        })
    }

    fn estimate(&mut self, pieces: &[Piece], budget: u64, meter: &mut Meter) -> Result<Option<f64>, Halt> {
        self.sample_pieces(pieces, budget, meter)
    }

    fn outline(&self) -> Option<Outline> {
        let mut outline = Outline {
            plan: self.plan.code(self.problem.options).to_vec(),
            sample_work: None,
            forecast: self.forecast,
            unforeseen: self.problem.arranging_work.load(Relaxed),
            openings: lock(&self.problem.openings).clone(),
        };
        if let Phase::Planning(chooser) = &self.phase {
            chooser.describe(&mut outline, self.problem.options);
        }
        Some(outline)
    }

    fn adopt(&mut self, outline: Outline) {
        (self.plan, self.forecast) = (Plan::of(&outline.plan).unwrap_or(self.plan), outline.forecast);
        match (&mut self.phase, outline.sample_work) {
            (Phase::Planning(chooser), Some(sample_work)) => chooser.resume(self.plan, sample_work),
            (Phase::Planning(_), None) => self.phase = Phase::Listing,
            _ => {}
        }
        self.problem.arranging_work.store(outline.unforeseen, Relaxed);
        *lock(&self.problem.openings) = outline.openings;
    }

    fn conclude(&mut self, meter: &mut Meter) -> Result<Turn, Halt> {
        if meter.control.certificate().is_none() {
            return Ok(Turn::No);
        }
        self.proof = self.write_proof(meter)?;
        Ok(if self.proof.is_some() { Turn::No } else { Turn::GaveUp })
    }

    fn transcript(&self) -> Option<Arc<Transcript>> {
        self.proof.clone()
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
        let list = &self.lists[depth];
        let vertex = list.vertices[list.children[child] as usize];
        let path = [&self.plan.code(self.problem.options), &self.chosen[..depth], &[vertex]].concat();
        Piece::new(path, (unit * list.weight(child)).min(1.0))
    }

    /// The lists in use below the piece's path, each with its depth and with the share of the whole
    /// tree that one unit of its weights stands for.
    fn own_lists(&self) -> impl Iterator<Item = (usize, &List, f64)> {
        (self.path().len()..self.depth).scan(self.piece.share, |share, depth| {
            let list = &self.lists[depth];
            let unit = *share / (0..list.children.len()).map(|child| list.weight(child)).sum::<f64>();
            *share = unit * list.weight(list.next.saturating_sub(1));
            Some((depth, list, unit))
        })
    }
}
