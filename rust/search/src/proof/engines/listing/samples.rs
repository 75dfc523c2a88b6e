//! Predicts the work of a subtree from random samples of it.
//!
//! A sample opens some children of each list, and divides the work of each by the probability that it was
//! reached. That is Knuth's estimate. Its mean is the true work, except where a completion is cut short. Each
//! depth gets the same work, which is spread evenly over the weights of all its nodes. So a path that proves
//! heavier than expected branches, and a lighter one may end, which keeps errors from building up along a
//! path.
//!
//! A sample refutes nothing, so nothing here bears on soundness.

use std::ops::ControlFlow;

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::circle::pass_work;
use super::descend::Descend;
use super::list::{List, Shape};
use super::state::ListingSearch;
use crate::kernel::bits;
use crate::proof::engines::{Piece, Search, Turn};

/// A completion that does not end within its sample is assumed to need this many times the work it got.
const UNFINISHED_FACTOR: f64 = 10.0;
const LEAST_COMPLETION_WORK: u64 = 20_000;
/// A first, small sample finds the weights at each depth. It gets the budget divided by this.
const PILOT_DIVISOR: u64 = 6;

/// The work for each depth in the sample of one child.
const BRIEF_ALLOWANCE: u64 = 5000;

/// The nodes at one depth.
#[derive(Clone, Default)]
struct Stratum {
    /// Their total weight, as far as this sample has seen them, and as the pilot has.
    weight: f64,
    pilot_weight: f64,
    /// How many were opened, and for how much work.
    opened: f64,
    work: f64,
    /// The probabilities add up here, and a node is picked whenever the sum passes a whole number.
    due: f64,
}

impl Stratum {
    /// Picks among nodes of these weights, each of which stands for `factor` others. Returns the index of
    /// each that it picks, and how many that stands for.
    fn pick(&mut self, weights: &[f64], factor: f64, allowance: u64) -> Vec<(usize, f64)> {
        let (weight, mut picks) = (factor * weights.iter().sum::<f64>(), Vec::new());
        let count = (allowance as f64 * self.opened / (self.work + 1.0)).max(1.0);
        // The first nodes always get a pick, or the sample might die out before the widest part of the tree.
        let most = if self.weight == 0.0 { weight } else { f64::INFINITY };
        self.weight += weight;
        let unit = most.min(self.weight.max(self.pilot_weight) / count);
        for (at, weight) in weights.iter().enumerate() {
            let probability = (factor * weight / unit).min(1.0);
            self.due += probability;
            if self.due >= 1.0 {
                self.due -= 1.0;
                picks.push((at, factor / probability));
            }
        }
        picks
    }
}

impl ListingSearch {
    /// Guesses the relative size of the subtree under a child of the list at `depth`. That grows with the
    /// length of the child's list, and with the bits that its far set has beyond the threshold.
    pub(super) fn weight(&self, depth: usize, child: usize) -> f64 {
        let list = &self.lists[depth];
        let (bits, len) = match (list.shape, list.children[child]) {
            (Shape::Circle, _) => (bits::count(&list.far) as u32, list.len),
            _ if list.missing == 1 => return 1.0,
            (_, row) => {
                (list.rows.words_of(row).map(u64::count_ones).sum(), list.partners[row as usize].from(0))
            }
        };
        ((1 + len) as f64 * f64::from(bits + 2 - self.threshold())).powi(2)
    }

    /// Estimates the work of the pieces with about `budget`. Breaks if a sample comes upon an order, or meets
    /// a piece that is not in this search's tree.
    pub(super) fn sample(
        &mut self,
        pieces: &[Piece],
        budget: u64,
        meter: &mut Meter,
    ) -> Result<ControlFlow<Turn, f64>, Halt> {
        let (mut rng, mut total) = (Rng::with_seed(meter.work()), 0.0);
        let (mut top, mut strata) =
            (Stratum::default(), vec![Stratum::default(); 2 * self.shared.instance.end_length() + 4]);
        let shares = Vec::from_iter(pieces.iter().map(|piece| piece.share.max(1e-300)));
        for budget in [budget / PILOT_DIVISOR, budget] {
            for stratum in strata.iter_mut().chain([&mut top]) {
                (stratum.pilot_weight, stratum.weight, stratum.due) = (stratum.weight, 0.0, rng.f64());
            }
            let allowance = budget / (self.plan.size as u64 + 2);
            (total, self.pass_work) = (0.0, 0.0);
            for (at, factor) in top.pick(&shares, 1.0, allowance) {
                let before = meter.work();
                self.start(pieces[at].clone());
                if !self.has_own_plan() {
                    return Ok(ControlFlow::Break(Turn::GaveUp));
                }
                while self.depth < self.path().len() {
                    if self.shared.backend.run(Descend(self, 0, meter))? != Turn::Paused {
                        return Ok(ControlFlow::Break(Turn::GaveUp));
                    }
                }
                (top.opened, top.work) = (top.opened + 1.0, top.work + (100 + meter.work() - before) as f64);
                match self.sample_node((0, factor), &mut strata, allowance, meter)? {
                    ControlFlow::Continue(work) => total += work,
                    found => return Ok(found),
                }
            }
        }
        Ok(ControlFlow::Continue(total))
    }

    /// Estimates the work below the next child of the deepest list, which stays the next. An order counts as
    /// endless work, so that the search goes there by itself.
    pub(super) fn sample_next_child(&mut self, meter: &mut Meter) -> Result<f64, Halt> {
        let (depth, next) = (self.depth, self.lists[self.depth - 1].next);
        let mut strata = vec![Stratum { due: 0.5, ..Stratum::default() }; 2 * self.plan.size + 2];
        let work = self.sample_node((0, 1.0), &mut strata, meter.control.warm_up(BRIEF_ALLOWANCE), meter)?;
        (self.depth, self.lists[depth - 1].next) = (depth, next);
        Ok(work.continue_value().unwrap_or(f64::INFINITY))
    }

    /// Opens the next node, and estimates the work of the `factor` subtrees that it stands for.
    fn sample_node(
        &mut self,
        (stratum, factor): (usize, f64),
        strata: &mut [Stratum],
        allowance: u64,
        meter: &mut Meter,
    ) -> Result<ControlFlow<Turn, f64>, Halt> {
        let (depth, before) = (self.depth, meter.work());
        self.shared.backend.run(Descend(self, 0, meter))?;
        let opening = meter.work() - before;
        // A card does not speed up following the chains of a listed set.
        let is_listed = self.lists[..depth].last().is_some_and(|list| list.missing == 1);
        let mut work = factor * opening as f64 * if is_listed { self.gain() } else { 1.0 };
        if let Some(mut search) = self.completion.take() {
            let until = meter.work() + allowance.max(LEAST_COMPLETION_WORK);
            let shortfall = match search.advance(until, meter)? {
                Turn::No => 1.0,
                Turn::Paused => UNFINISHED_FACTOR,
                found => return Ok(ControlFlow::Break(found)),
            };
            work += factor * shortfall * (meter.work() - before - opening) as f64;
        }
        let children = if self.depth > depth { 0..self.lists[depth].end } else { 0..0 };
        let weights = Vec::from_iter(children.map(|child| self.weight(depth, child)));
        meter.spend(150 + 10 * weights.len())?;
        strata[stratum].opened += 1.0;
        strata[stratum].work += (meter.work() - before) as f64;
        // The list of a leaf may not have been built, and then still describes a node of another plan.
        if weights.is_empty() {
            self.depth = depth;
            return Ok(ControlFlow::Continue(work));
        }
        let List { shape, len, missing, ref rows, child_count, .. } = self.lists[depth];
        if shape == Shape::Circle {
            self.pass_work += factor * pass_work(len, rows.words(), child_count) as f64;
        }
        // Only nodes that lack equally many vertices have weights that can be compared.
        let stratum = 2 * missing + usize::from(shape == Shape::Circle);
        for (at, factor) in strata[stratum].pick(&weights, factor, allowance) {
            (self.lists[depth].next, self.depth) = (at, depth + 1);
            match self.sample_node((stratum, factor), strata, allowance, meter)? {
                ControlFlow::Continue(below) => work += below,
                found => return Ok(found),
            }
        }
        self.depth = depth;
        Ok(ControlFlow::Continue(work))
    }
}
