//! Predicts the work of a subtree from random samples of it.
//!
//! A sample opens a few children of each list, and divides the work under each by the probability that it was
//! picked. That is Knuth's estimate, with larger subtrees picked more often. Its mean is the true work,
//! except where a completion is cut short. It refutes nothing, so nothing here bears on soundness.

use std::ops::ControlFlow;

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::descend::Descend;
use super::state::ListingSearch;
use crate::proof::engines::{Piece, Search, Turn};

/// A completion that does not end within its sample is assumed to need this many times the work it got.
const UNFINISHED_FACTOR: f64 = 10.0;
const LEAST_COMPLETION_WORK: u64 = 20_000;
/// About what it takes to reach the top of a piece and open it.
const WORK_TO_REACH_A_PIECE: u64 = 1000;

/// One of several subtrees that a sample goes into.
struct Pick {
    at: usize,
    budget: u64,
    /// How many subtrees it stands for, which is the inverse of the probability that it was picked.
    factor: f64,
}

/// Picks subtrees at random, in proportion to their `weights`. At `cost` each, the budget could open some
/// number of them. Only the square root of that number is picked, so that each can branch as widely again.
fn pick(weights: &[f64], budget: u64, cost: u64, rng: &mut Rng) -> Vec<Pick> {
    let count = ((budget / cost).isqrt() as usize).min(weights.len()).max(1);
    // Evenly spaced marks over the weights pick each subtree as often as its weight deserves.
    let spacing = weights.iter().sum::<f64>() / count as f64;
    let (mut mark, mut picks) = (rng.f64() * spacing, Vec::new());
    for (at, &weight) in weights.iter().enumerate() {
        let marks = ((weight - mark) / spacing).ceil().max(0.0);
        mark += marks * spacing - weight;
        if marks > 0.0 {
            picks.push(Pick {
                at,
                budget: budget / count as u64 * marks as u64,
                factor: (spacing / weight).max(1.0),
            });
        }
    }
    picks
}

impl ListingSearch {
    /// Opens the next node, and estimates the work of its subtree with about `budget`. A sample may
    /// come upon an order instead.
    pub(super) fn sample(
        &mut self,
        budget: u64,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Result<ControlFlow<Turn, f64>, Halt> {
        let (depth, before) = (self.depth, meter.work());
        self.shared.backend.run(Descend(self, 0, meter))?;
        let opening = meter.work() - before;
        let mut cost = opening as f64;
        if let Some(mut search) = self.completion.take() {
            let factor = match search.advance(meter.work() + budget.max(LEAST_COMPLETION_WORK), meter)? {
                Turn::No => 1.0,
                Turn::Paused => UNFINISHED_FACTOR,
                found => return Ok(ControlFlow::Break(found)),
            };
            cost += factor * (meter.work() - before - opening) as f64;
        }
        if self.depth == depth {
            return Ok(ControlFlow::Continue(cost));
        }
        let list = &self.lists[depth];
        let weights: Vec<f64> = (0..list.end).map(|child| list.weight(child)).collect();
        meter.spend(40 + 4 * weights.len())?;
        // A child costs about a tenth of this list.
        for Pick { at, budget, factor } in pick(&weights, budget, opening / 10 + 100, rng) {
            (self.lists[depth].next, self.depth) = (at, depth + 1);
            match self.sample(budget, rng, meter)? {
                ControlFlow::Continue(below) => cost += below * factor,
                found => return Ok(found),
            }
        }
        self.depth = depth;
        Ok(ControlFlow::Continue(cost))
    }

    /// Estimates the work of all the pieces. Returns `None` if a sample finds an order, or meets a
    /// piece that has no plan or is not in this search's tree.
    pub(super) fn sample_pieces(
        &mut self,
        pieces: &[Piece],
        budget: u64,
        meter: &mut Meter,
    ) -> Result<Option<f64>, Halt> {
        let (mut rng, mut total) = (Rng::with_seed(meter.work()), 0.0);
        let shares: Vec<f64> = pieces.iter().map(|piece| piece.share).collect();
        for Pick { at, budget, factor } in pick(&shares, budget, WORK_TO_REACH_A_PIECE, &mut rng) {
            self.start(pieces[at].clone());
            if !self.has_own_plan() {
                return Ok(None);
            }
            while self.depth < self.path().len() {
                if self.shared.backend.run(Descend(self, 0, meter))? != Turn::Paused {
                    return Ok(None);
                }
            }
            let ControlFlow::Continue(cost) = self.sample(budget, &mut rng, meter)? else { return Ok(None) };
            total += factor * cost;
        }
        Ok(Some(total))
    }
}
