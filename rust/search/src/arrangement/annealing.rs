//! The local search for every criterion but blocks: simulated annealing that moves vertices along the order.
//!
//! A *visit* to a vertex prices the places to its left and right, and moves it to one that is drawn with a
//! probability in proportion to `exp(-price / temperature)`. Taking the least price after subtracting Gumbel
//! noise gives just that distribution, with no exponentials. A *sweep* visits every vertex once.
//!
//! Pricing every place would take too long. So the scan in each direction ends after several places in a row
//! that are *dear*, far above the best so far. That number, the *patience*, is random and now and then large,
//! so that a vertex can also cross a barrier.
//!
//! Vertices that are tightly bound, such as a pair of orbitals or the unknowns of one mesh node, cannot leave
//! one at a time. So some visits are to a short *run* of consecutive vertices, which moves as a whole.

use std::ops::Range;
use std::sync::LazyLock;

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::costs::{Cost, Crossings, Fronts, Line, PeakCut, Reading, Squares, Stretches, Sums};
use super::criterion::Criterion;
use super::part::{Attempt, Candidate, Part};
use crate::graph::Vertex;

/// The costs are updated move by move, so a smaller relative gain than this may be only rounding error.
const ROUNDING: f64 = 1e-11;
const NOISE_LENGTH: usize = 1 << 12;
/// A visit may always look about this many positions to each side.
const LEAST_RANGE: usize = 256;
/// If that is further, it may look as far as the schedule's work per vertex divided by this.
const WORK_PER_RANGE: u64 = 40;
/// A place is dear if it costs so many temperatures more than the best so far.
const HOPELESS_TEMPERATURES: f64 = 5.0;
/// The longest run has about two to this power of vertices.
const RUN_DOUBLINGS: u32 = 4;
/// After this share of the work, next to no move goes uphill.
const DESCENT_FROM: f64 = 0.9;
/// The whole order is measured again after this many times the work of doing so.
const WORK_PER_READING_WORK: u64 = 8;

/// Shuffled quantiles of the negated Gumbel distribution. A visit reads them in sequence from a random index,
/// which is cheaper than drawing a number for each place.
static GUMBEL_NOISE: LazyLock<[f32; NOISE_LENGTH]> = LazyLock::new(|| {
    let mut noise = std::array::from_fn(|at| (-((at as f32 + 0.5) / NOISE_LENGTH as f32).ln()).ln());
    Rng::with_seed(0).shuffle(&mut noise);
    noise
});

#[derive(Debug, Clone)]
pub struct Regime {
    pub work: u64,
    /// Only the vertices at these positions move, and they stay among them.
    pub span: Range<usize>,
    /// The least number of dear places in a row that ends a scan. Each visit multiplies it by a random power
    /// of 2.
    pub patience: usize,
    /// The share of the work that goes to runs.
    pub run_share: f64,
    /// The first temperature, as a share of the cost per vertex.
    pub heat: f64,
    /// The last temperature as a share of the first. A final descent, with next to no heat, comes after it.
    pub cooling: f64,
    /// How closely the cost follows a maximum, at the start and at the end. See [`Cost::read`].
    pub sharpness: (f64, f64),
}

impl Attempt<'_> {
    /// Anneals from `start`, and improves the best order with what it finds, even if it is halted.
    pub fn anneal(&mut self, start: Vec<Vertex>, regime: Regime, meter: &mut Meter) -> Result<(), Halt> {
        let run = match self.part.criterion {
            Criterion::Profile => Annealing::<Sums<Fronts>>::run,
            Criterion::Linear => Annealing::<Sums<Crossings>>::run,
            Criterion::Quadratic => Annealing::<Squares>::run,
            Criterion::Cut => Annealing::<PeakCut>::run,
            Criterion::Bandwidth => Annealing::<Stretches>::run,
            Criterion::Blocks => unreachable!("blocks are no function of the order"),
        };
        run(self, Line::new(start), regime, meter)
    }
}

struct Annealing<'a, C> {
    part: &'a Part,
    line: Line,
    cost: C,
    regime: Regime,
    /// No vertex moves further than this in one visit.
    range: usize,
    temperature: f64,
    rng: Rng,
}

impl<'a, C: Cost<'a>> Annealing<'a, C> {
    fn run(attempt: &mut Attempt<'a>, line: Line, regime: Regime, meter: &mut Meter) -> Result<(), Halt> {
        let (part, best, rng) = (attempt.part, &mut *attempt.best, attempt.rng.fork());
        meter.spend(200 + 4 * part.n() + C::SET_UP_PASSES * part.pass())?;
        let range = ((regime.work / regime.span.len() as u64 / WORK_PER_RANGE) as usize).max(LEAST_RANGE);
        let mut annealing =
            Self { part, cost: C::new(part, &line), line, regime, range, temperature: 0.0, rng };
        let outcome = annealing.cool(best, meter);
        let reading = annealing.cost.read(&annealing.line, 0);
        outcome.and(meter.spend(reading.work + annealing.record(&reading, best)))
    }

    /// Copies the present order to `best` if it is better. Returns the work.
    fn record(&self, reading: &Reading, best: &mut Candidate) -> usize {
        if reading.value >= best.value * (1.0 - ROUNDING) {
            return 0;
        }
        let value = self.part.value_at(&self.line.positions, &[]);
        best.improve(Candidate { order: self.line.order.clone(), sizes: Vec::new(), value });
        self.part.pass()
    }

    fn cool(&mut self, best: &mut Candidate, meter: &mut Meter) -> Result<(), Halt> {
        let (Regime { work, span, run_share, heat, cooling, sharpness, .. }, started) =
            (self.regime.clone(), meter.work());
        let (mut cost_per_vertex, mut reading_due, mut run_work, mut vertices) = (0.0, 0, 0, Vec::new());
        while meter.work() - started < work {
            let done = (meter.work() - started) as f64 / work as f64;
            if meter.work() >= reading_due {
                let reading =
                    self.cost.read(&self.line, (sharpness.0 + (sharpness.1 - sharpness.0) * done) as u32);
                cost_per_vertex = reading.total / self.part.n() as f64;
                reading_due = meter.work() + WORK_PER_READING_WORK * reading.work as u64;
                meter.spend(reading.work + if done > 0.5 { self.record(&reading, best) } else { 0 })?;
            }
            // The descent keeps a trace of heat, which lets it wander among places of equal price.
            let share = if done < DESCENT_FROM { cooling.powf(done / DESCENT_FROM) } else { cooling * 1e-3 };
            self.temperature = cost_per_vertex * heat * share;
            self.line.order[span.clone()].clone_into(&mut vertices);
            if self.rng.bool() {
                vertices.reverse();
            }
            for &v in &vertices {
                meter.spend(self.visit(v))?;
                // A sweep is worth finishing, unless hubs make it far dearer than was planned.
                if meter.work() - started > 2 * work {
                    return Ok(());
                }
            }
            while (run_work as f64) < run_share * (meter.work() - started) as f64 {
                let work = self.visit_run();
                run_work += work;
                meter.spend(work)?;
            }
        }
        Ok(())
    }

    /// The positions that the vertex at `from` may take in one visit.
    #[inline(always)]
    fn room(&self, from: usize) -> Range<usize> {
        let (pins, span) = (&self.part.pins, &self.regime.span);
        let zone = pins.positions(pins.zone(self.line.order[from]), self.part.n());
        zone.start.max(span.start).max(from.saturating_sub(self.range))
            ..zone.end.min(span.end).min(from + self.range)
    }

    /// Prices the places around `v`, and moves it to the one that is drawn. Returns the work.
    #[inline(always)]
    fn visit(&mut self, v: Vertex) -> usize {
        let from = self.line.position(v);
        let (room, mut draw) =
            (self.room(from), Draw::new(from, self.temperature, self.regime.patience, &mut self.rng));
        let mut work = 50 + self.cost.lift(&self.line, from);
        for (end, direction) in [(room.start, -1), (room.end - 1, 1)] {
            draw.set_out(from, direction);
            work += self.cost.travel(&self.line, from, end, |change| draw.offer_next(change));
        }
        work + self.put(from, draw.winner)
    }

    #[inline(always)]
    fn put(&mut self, from: usize, to: usize) -> usize {
        let work = self.cost.put(&self.line, from, to) + from.abs_diff(to);
        if to != from {
            self.line.shift(from, to);
        }
        work
    }

    /// Visits a random run, and returns the work. The costs only price moves of one vertex, so a run advances
    /// by letting the next vertex jump over it. The order thus really changes during the scan, and the run is
    /// then walked back to the place that was drawn.
    fn visit_run(&mut self) -> usize {
        let (from, mut work) = (self.rng.usize(self.regime.span.clone()), 50);
        // Most runs are short: the limit on the length doubles as its probability halves.
        let choices = 1 << (self.rng.u8(..) | 1 << RUN_DOUBLINGS).trailing_zeros();
        let (room, length) = (self.room(from), 2 + self.rng.usize(..choices + 1));
        if from + length > room.end {
            return work;
        }
        let mut draw = Draw::new(from, self.temperature, self.regime.patience, &mut self.rng);
        let mut step = |annealing: &mut Self, at: &mut usize, direction: isize| {
            let (jumper, landing) =
                if direction > 0 { (*at + length, *at) } else { (*at - 1, *at + length - 1) };
            let mut change = 0.0;
            work += 20 + annealing.cost.lift(&annealing.line, jumper);
            work += annealing.cost.travel(&annealing.line, jumper, landing, |each| {
                change += each;
                true
            });
            work += annealing.put(jumper, landing);
            *at = at.wrapping_add_signed(direction);
            change
        };
        let mut at = from;
        for (end, direction) in [(room.start, -1), (room.end - length, 1)] {
            while at < from {
                step(self, &mut at, 1);
            }
            draw.set_out(from, direction);
            // The high powers that stand in for a maximum can overflow, and no later price means anything.
            while at != end && draw.offer_next(step(self, &mut at, direction)) && draw.price.is_finite() {}
        }
        while at > draw.winner {
            step(self, &mut at, -1);
        }
        work
    }
}

/// Draws one of the places that are offered, each with a probability in proportion to
/// `exp(-price / temperature)`.
struct Draw {
    temperature: f64,
    noise: &'static [f32; NOISE_LENGTH],
    noise_at: usize,
    /// The place with the least *bid* so far, and that bid. A bid is a price plus noise.
    winner: usize,
    least_bid: f64,
    /// The last place that was offered, and its price.
    place: usize,
    price: f64,
    direction: isize,
    patience: usize,
    patience_left: usize,
}

impl Draw {
    /// Begins with `from` as the winner, since staying there has the price 0.
    #[inline(always)]
    fn new(from: usize, temperature: f64, patience: usize, rng: &mut Rng) -> Self {
        let (random, noise) = (rng.u64(..), &*GUMBEL_NOISE);
        // The patience doubles as its probability halves, so its mean stays small.
        let (patience, noise_at) =
            (patience << (random | 1 << 20).trailing_zeros(), (random >> 32) as usize % NOISE_LENGTH);
        let least_bid = temperature * f64::from(noise[noise_at]);
        Self {
            temperature,
            noise,
            noise_at,
            winner: from,
            least_bid,
            place: from,
            price: 0.0,
            direction: 0,
            patience,
            patience_left: 0,
        }
    }

    #[inline(always)]
    fn set_out(&mut self, from: usize, direction: isize) {
        (self.place, self.price, self.direction, self.patience_left) = (from, 0.0, direction, self.patience);
    }

    /// Offers the next place, which is dearer by `change`. Returns whether to go on.
    #[inline(always)]
    fn offer_next(&mut self, change: f64) -> bool {
        (self.place, self.price) = (self.place.wrapping_add_signed(self.direction), self.price + change);
        self.noise_at += 1;
        let bid = self.price + self.temperature * f64::from(self.noise[self.noise_at % NOISE_LENGTH]);
        (self.least_bid, self.winner) =
            if bid < self.least_bid { (bid, self.place) } else { (self.least_bid, self.winner) };
        let is_dear = self.price > self.least_bid + HOPELESS_TEMPERATURES * self.temperature;
        self.patience_left = if is_dear { self.patience_left - 1 } else { self.patience };
        self.patience_left > 0
    }
}
