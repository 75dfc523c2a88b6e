//! What a worker does with its share of work on one part.
//!
//! Except for blocks, every attempt ends in annealing, and there are three kinds. A *fresh* one takes a new
//! start, which may cross the graph in a better direction. Another heats the best order up again as a whole.
//! The third reworks the best order one *segment* of consecutive positions at a time.

use std::ops::Range;

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::annealing::Regime;
use super::costs::{Cost, Line, PeakCut};
use super::criterion::Criterion;
use super::part::{Attempt, Candidate, Part, between};
use super::starts::{Ends, Guide, Modes, RELAXATION_SWEEPS, Survey, smooth};
use crate::graph::Vertex;
use crate::problem::{Pins, Zone};

/// The descent that ends the fast effort gets this many passes.
const QUICK_DESCENT_PASSES: u64 = 20;
/// In that descent, a scan ends after at least this many dear places in a row.
const QUICK_PATIENCE: usize = 32;
/// The sharpness of a maximum in that descent.
const QUICK_SHARPNESS: f64 = 4.0;
/// A round has fewer attempts if each would get fewer passes than this.
const LEAST_PASSES: u64 = 150;
/// The chance that a fresh start comes from a coarser graph.
const COARSE_CHANCE: f64 = 0.6;
/// The chance that a fresh start comes from the eigenvectors.
const MODES_CHANCE: f64 = 0.3;
/// A graph of at most this many vertices is not coarsened.
const COARSEST: usize = 16;
/// The share of a level's work that goes to the levels below it.
const COARSER_SHARE: f64 = 0.7;
/// The chance that an attempt on the best order reworks segments of it.
const SEGMENT_CHANCE: f64 = 0.5;
/// A segment is drawn with at least this share of the vertices.
const SHORTEST_SEGMENT: f64 = 0.015;
/// The fewest and the most sweeps that a segment gets.
const SEGMENT_SWEEPS: (f64, f64) = (4.0, 1300.0);
/// The typical work of one visit, for converting between work and sweeps.
const WORK_PER_VISIT: f64 = 300.0;
/// The first temperature as a share of the cost per vertex, given as many sweeps as vertices.
const HEAT: f64 = 0.4;
/// The same share for the quadratic sum, whose cost is far above the price of a move.
const QUADRATIC_HEAT: f64 = 0.04;
/// The same share for the cut.
const CUT_HEAT: f64 = 0.7;
/// The first temperature varies at random by up to this factor.
const HEAT_SPREAD: f64 = 3.0;
/// The range of the last temperature, as a share of the first.
const SUM_COOLING: (f64, f64) = (0.01, 0.1);
/// The same range for the cut, where the growing sharpness also cools.
const CUT_COOLING: (f64, f64) = (0.05, 1.0);
/// The range of the sharpness of a maximum at the start.
const FIRST_SHARPNESS: (f64, f64) = (2.0, 6.0);
/// The range of the sharpness of a maximum at the end.
const LAST_SHARPNESS: (f64, f64) = (6.0, 12.0);
/// A scan ends after at least this many dear places in a row.
const PATIENCE: usize = 3;
/// The share of the work that goes to moving runs of vertices.
const RUN_SHARE: f64 = 0.2;

/// The fast effort. It improves `best` with orders that follow the distances from two ends and, for the
/// criteria other than the profile and blocks, the Fiedler vector. A short local search without uphill moves
/// ends it. The eigenvectors may take `eigen_work`. Returns what it has learnt of the part's shape.
pub fn quick(part: &Part, eigen_work: u64, best: &mut Candidate, meter: &mut Meter) -> Result<Survey, Halt> {
    let mut survey = Survey { ends: Ends::new(part, 0, meter)?, modes: Modes::default() };
    let mut attempt = Attempt { part, best, rng: &mut Rng::with_seed(0) };
    match part.criterion {
        Criterion::Blocks => return attempt.quick_blocks(&survey.ends, meter).map(|()| survey),
        Criterion::Profile => attempt.by_distances(&survey.ends, meter)?,
        _ => {
            let mut coordinates = survey.ends.coordinates();
            smooth(part, &mut coordinates, RELAXATION_SWEEPS, meter)?;
            attempt.follow(Guide::ranking(part, &coordinates, survey.ends.depth, meter)?, 0, meter)?;
            survey.modes = Modes::new(part, eigen_work, meter)?;
            if let Some(fiedler) = survey.modes.fiedler() {
                attempt.follow(Guide::ranking(part, fiedler, survey.ends.depth, meter)?, 0, meter)?;
            }
        }
    }
    let descent = Regime {
        work: QUICK_DESCENT_PASSES * part.pass() as u64,
        span: 0..part.n(),
        patience: QUICK_PATIENCE,
        run_share: 0.0,
        heat: 1e-6,
        cooling: 1.0,
        sharpness: (QUICK_SHARPNESS, QUICK_SHARPNESS),
    };
    attempt.anneal(attempt.best.order.clone(), descent, meter).map(|()| survey)
}

/// A number of attempts, and the probability that one takes a new start instead of the best order so far.
pub type Plan = (u64, f64);

impl Attempt<'_> {
    /// Shares `work` among the attempts of the plan, or fewer if each would get too little.
    pub fn run(&mut self, survey: &Survey, work: u64, plan: Plan, meter: &mut Meter) -> Result<(), Halt> {
        let (part, ends_at, (count, freshness)) = (self.part, meter.work() + work, plan);
        let planned = (work / count).max(LEAST_PASSES * part.pass() as u64);
        while meter.work() < ends_at {
            let left = ends_at - meter.work();
            let (work, started) = (if 2 * left < 3 * planned { left } else { planned }, meter.work());
            let is_fresh = self.rng.f64() < freshness;
            if part.criterion == Criterion::Blocks && is_fresh {
                self.fresh_blocks(survey, work, meter)?;
            } else if part.criterion == Criterion::Blocks {
                self.reheat_blocks(work, meter)?;
            } else if !is_fresh && self.rng.f64() < SEGMENT_CHANCE {
                self.rework_segments(work, meter)?;
            } else {
                let start =
                    if is_fresh { self.fresh_start(survey, work / 2, meter)? } else { self.best.clone() };
                let regime = regime(part, 0..part.n(), work.saturating_sub(meter.work() - started), self.rng);
                self.best.improve(start.clone());
                self.anneal(start.order, regime, meter)?;
            }
        }
        Ok(())
    }

    /// Builds a new order from a coarser graph, from the eigenvectors, or from the distances to two ends.
    fn fresh_start(&mut self, survey: &Survey, work: u64, meter: &mut Meter) -> Result<Candidate, Halt> {
        let (part, rng, mut start) = (self.part, &mut *self.rng, Candidate::NONE);
        let coordinates = match rng.f64() {
            chance if chance < COARSE_CHANCE => from_coarser(part, work / 2, rng, meter)?,
            chance if chance < COARSE_CHANCE + MODES_CHANCE => survey.modes.mixture(rng),
            _ => None,
        };
        let coordinates = match coordinates {
            Some(coordinates) => coordinates,
            None => {
                let ends = Ends::new(part, rng.u32(part.graph().vertices()), meter)?;
                if part.criterion == Criterion::Profile {
                    Attempt { part, best: &mut start, rng }.by_distances(&ends, meter)?;
                }
                ends.coordinates().iter().map(|coordinate| coordinate + rng.f32()).collect()
            }
        };
        let guide = Guide::ranking(part, &coordinates, survey.ends.depth, meter)?;
        Attempt { part, best: &mut start, rng }.follow(guide, work / 2, meter)?;
        Ok(start)
    }

    /// Reverses, rotates or keeps one random segment of the best order after another, and anneals only around
    /// it. The gains of different segments add up, whereas an attempt on the whole must get all right at
    /// once.
    fn rework_segments(&mut self, work: u64, meter: &mut Meter) -> Result<(), Halt> {
        let (part, n, ends_at) = (self.part, self.part.n(), meter.work() + work);
        let (mut peak, mut value_at_peak) = (None, f64::INFINITY);
        while meter.work() < ends_at {
            let (mut order, rng) = (self.best.order.clone(), &mut *self.rng);
            // Only a segment that holds the greatest cut can lower it.
            if part.criterion == Criterion::Cut && self.best.value < value_at_peak {
                meter.spend(3 * part.pass())?;
                (peak, value_at_peak) =
                    (Some(PeakCut::new(part, &Line::new(order.clone())).peak()), self.best.value);
            }
            let length = between((4_f64.max(n as f64 * SHORTEST_SEGMENT), n as f64), rng) as usize;
            // A segment may overhang an end of the order, so that the ends are covered as often as the
            // middle.
            let middle =
                peak.map_or(rng.usize(..=n), |peak| (peak + rng.usize(..=length)).saturating_sub(length / 2));
            let around = |margin: usize| middle.saturating_sub(margin).min(n - 1)..(middle + margin).min(n);
            let segment = &mut order[around(length.div_ceil(2))];
            let run = (between((1.0, segment.len() as f64), rng) as usize).min(segment.len());
            match rng.u8(..4) {
                0 => segment.reverse(),
                1 => segment.rotate_left(run),
                2 => segment.rotate_right(run),
                _ => {}
            }
            part.pins.enforce(&mut order);
            // The number of sweeps has a heavy tail. Most segments get only a few, but each doubling of that
            // number gets about the same work in total.
            let (span, sweeps) = (around(2 + 3 * length / 4), SEGMENT_SWEEPS.0 / rng.f64());
            let work = (sweeps.min(SEGMENT_SWEEPS.1) * WORK_PER_VISIT * span.len() as f64) as u64;
            let regime = regime(part, span, work.min(ends_at.saturating_sub(meter.work())), rng);
            self.anneal(order, regime, meter)?;
        }
        Ok(())
    }
}

/// Draws a random regime, since the best temperatures differ from graph to graph. A longer attempt starts
/// hotter, because it has the time to restore what the heat breaks up.
fn regime(part: &Part, span: Range<usize>, work: u64, rng: &mut Rng) -> Regime {
    let (heat, cooling) = match part.criterion {
        Criterion::Quadratic => (QUADRATIC_HEAT, SUM_COOLING),
        Criterion::Cut => (CUT_HEAT, CUT_COOLING),
        _ => (HEAT, SUM_COOLING),
    };
    let sweeps = work as f64 / span.len() as f64 / WORK_PER_VISIT;
    let heat = heat * (sweeps / part.n() as f64).sqrt();
    Regime {
        work: work.max(1),
        span,
        patience: PATIENCE,
        run_share: RUN_SHARE,
        heat: between((heat / HEAT_SPREAD, heat * HEAT_SPREAD), rng),
        cooling: between(cooling, rng),
        sharpness: (between(FIRST_SHARPNESS, rng), between(LAST_SHARPNESS, rng)),
    }
}

/// Returns coordinates for the part from an order of a coarser graph, in which pairs of vertices are merged.
/// That graph is arranged in the same way, so the work begins on the smallest. Moving one vertex there moves
/// a whole region of the part. Returns `None` if the part is small already, or does not coarsen well.
fn from_coarser(part: &Part, work: u64, rng: &mut Rng, meter: &mut Meter) -> Result<Option<Vec<f32>>, Halt> {
    if part.n() <= COARSEST {
        return Ok(None);
    }
    let (pair_of, laplacian) = part.laplacian.merge_pairs(meter)?;
    if laplacian.graph().n() < 3 || 4 * laplacian.graph().n() > 3 * part.n() {
        return Ok(None);
    }
    let mut zones = vec![Zone::Free; laplacian.graph().n()];
    for end in [Zone::First, Zone::Last] {
        part.pins.members(end).iter().for_each(|&v| zones[pair_of[v as usize] as usize] = end);
    }
    // The weights of merged edges add up, which suits a sum but not the longest edge.
    let criterion =
        if part.criterion == Criterion::Bandwidth { Criterion::Quadratic } else { part.criterion };
    let coarse = Part::new(laplacian, Pins::from_zones(zones), criterion, part.is_connected);
    let ends = Ends::new(&coarse, rng.u32(coarse.graph().vertices()), meter)?;
    let coarser_work = (COARSER_SHARE * work as f64) as u64;
    let coordinates = from_coarser(&coarse, coarser_work, rng, meter)?.unwrap_or_else(|| ends.coordinates());
    let mut best = Candidate::NONE;
    let mut attempt = Attempt { part: &coarse, best: &mut best, rng };
    attempt.follow(Guide::ranking(&coarse, &coordinates, ends.depth, meter)?, 0, meter)?;
    let regime = regime(&coarse, 0..coarse.n(), work - coarser_work, attempt.rng);
    attempt.anneal(attempt.best.order.clone(), regime, meter)?;
    let steps = Guide::along(best.order, coarse.n()).steps;
    let mut coordinates: Vec<f32> = pair_of.iter().map(|&pair: &Vertex| steps[pair as usize]).collect();
    smooth(part, &mut coordinates, 1, meter)?;
    Ok(Some(coordinates))
}
