//! One thread's part of the local search.
//!
//! A worker makes one attempt after another. The planner gives each a starting order and a few *stages*, each
//! of which runs one refiner on the best order that the attempt has produced so far. All state is kept
//! between steps, so a turn can end in the middle of an attempt.

use std::sync::Arc;

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::barycentre::Barycentre;
use super::envelope::EnvelopeMiddle;
use super::planner::{Planner, RefinerPlan};
use super::refiner::Refiner;
use super::spreading::Spreading;
use super::swaps::swaps;
use crate::graph::Graph;
use crate::options::HAIR;
use crate::problem::{Input, MeasuredOrder};

/// The barycentre refiner counts no edge as lighter than this share of a typical one.
const LEAST_SCALE: f64 = 1e-3;
/// An order is close if it is wider than the best by at most this share, plus one.
const CLOSE_SHARE: f64 = 0.025;
/// A close order gets this many times the usual patience: at first, and at most.
const CLOSE_PATIENCE: (u64, u64) = (3, 60);
/// With uneven weights each gain is smaller, so the patience is also multiplied by this.
const UNEVEN_PATIENCE: u64 = 2;
/// Before this share of its schedule, a refiner's order is too like its start to be a result.
const SETTLED: f32 = 0.5;

pub struct Worker {
    /// The narrowest order of the present turn that beats the best one from before it.
    pub record: MeasuredOrder<f64>,
    input: Input,
    /// The weight of each vertex's heaviest edge, averaged over the vertices. A width divided by this is
    /// about the length that an edge which matters may have.
    typical_weight: f64,
    /// Each arc's weight divided by `typical_weight`, or `None` if the weights are all but equal.
    scales: Option<Arc<[f32]>>,
    rng: Rng,
    planner: Planner,
    /// The stages still to come in this attempt.
    stages: std::vec::IntoIter<RefinerPlan>,
    refiner: Option<Box<dyn Refiner>>,
    /// The best order of this attempt. Those from early in a refiner's schedule do not count: they are still
    /// close to its start, and the attempt would end where it began.
    child: MeasuredOrder<f64>,
    /// The refiner's estimate for the last order whose weighted width was measured. While the estimate stays
    /// the same, the order is taken to be unchanged and is not measured again.
    last_estimate: f64,
}

/// Returns the typical weight, which is the mean over the vertices of their heaviest edge, and each arc's
/// weight divided by it. Returns `None` if all weights are within the ratio `HAIR` of each other.
pub(super) fn scales_of(graph: &Graph, weights: &[f64]) -> Option<(f64, Arc<[f32]>)> {
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    weights.iter().any(|weight| HAIR * weight < heaviest).then(|| {
        let share_at = |v| weights[graph.arc_range(v)].iter().copied().fold(0.0, f64::max) / heaviest;
        let share = graph.vertices().map(share_at).sum::<f64>() / graph.n() as f64;
        let scale = |weight: &f64| (weight / heaviest / share).max(LEAST_SCALE) as f32;
        ((share * heaviest).max(f64::MIN_POSITIVE), weights.iter().map(scale).collect())
    })
}

impl Worker {
    /// `place` is the number of workers made before this one. It makes their first attempts differ.
    pub fn new(input: &Input, place: usize, mut rng: Rng) -> Self {
        let uneven = match input {
            Input::Plain(_) => None,
            Input::Weighted(weighted) => scales_of(weighted.graph(), weighted.weights()),
        };
        let (typical_weight, scales) = uneven.unzip();
        let typical_weight = typical_weight.unwrap_or(input.heaviest());
        Self {
            planner: Planner::new(input, typical_weight, place, rng.fork()),
            record: MeasuredOrder::NONE,
            input: input.clone(),
            typical_weight,
            scales,
            rng,
            stages: Default::default(),
            refiner: None,
            child: MeasuredOrder::NONE,
            last_estimate: 0.0,
        }
    }

    /// Does a little work, and improves its record with any order that is narrower than `best`.
    pub fn step(&mut self, best: &MeasuredOrder<f64>, meter: &mut Meter) -> Result<(), Halt> {
        let Some(refiner) = &mut self.refiner else { return self.begin_stage(best, meter) };
        let done = refiner.step(self.input.graph(), &mut self.rng, meter)?;
        if let Some((order, longest)) = refiner.found() {
            let estimate = longest * self.typical_weight;
            let to_beat =
                if done >= SETTLED { self.child.width } else { 0.0 }.max(best.width.min(self.record.width));
            let is_new = estimate != self.last_estimate || self.child.order.is_empty();
            let width = match self.input {
                Input::Plain(_) => estimate,
                _ if is_new && estimate < to_beat => {
                    self.last_estimate = estimate;
                    self.input.measure(order, meter)?
                }
                _ => f64::INFINITY,
            };
            if width < best.width {
                self.record.improve_with(order, width);
            }
            if done >= SETTLED {
                self.child.improve_with(order, width);
            }
        }
        if done >= 1.0 {
            self.refiner = None;
        }
        Ok(())
    }

    fn begin_stage(&mut self, best: &MeasuredOrder<f64>, meter: &mut Meter) -> Result<(), Halt> {
        let (input, graph) = (&self.input, self.input.graph());
        let mut planned_start = None;
        if self.stages.len() == 0 || self.child.order.is_empty() {
            let (start, stages) =
                self.planner.next(std::mem::replace(&mut self.child, MeasuredOrder::NONE), best, meter)?;
            (planned_start, self.stages) = (Some(start), stages.into_iter());
        }
        let start = planned_start.as_ref().unwrap_or(&self.child);
        meter.spend(500 + 8 * graph.size())?;
        let Some(stage) = self.stages.next() else { return Ok(()) };
        self.refiner = Some(match stage {
            RefinerPlan::Envelope { rounds, first_reach } => {
                Box::new(EnvelopeMiddle::new(&input.unweighed(start, meter)?, rounds, first_reach..1.0))
            }
            RefinerPlan::Barycentre(schedule) => Box::new(
                Barycentre::new(graph, &input.unweighed(start, meter)?, schedule).scaled(self.scales.clone()),
            ),
            RefinerPlan::Spreading(annealing) => {
                Box::new(Spreading::new(graph, &input.unweighed(start, meter)?, annealing))
            }
            RefinerPlan::Swaps { mut patience } => {
                if start.width <= (1.0 + CLOSE_SHARE) * best.width + input.lightest() {
                    // An order close to the best may well beat it, but often only after a long repair. A
                    // young search cannot afford that, so the patience grows with the attempts.
                    let growth = self.planner.attempts / 2;
                    patience *= (CLOSE_PATIENCE.0 + growth as u64).min(CLOSE_PATIENCE.1);
                }
                if self.scales.is_some() {
                    patience *= UNEVEN_PATIENCE;
                }
                swaps(input, self.typical_weight, start, patience * graph.size() as u64, &mut self.rng)
            }
        });
        Ok(())
    }
}
