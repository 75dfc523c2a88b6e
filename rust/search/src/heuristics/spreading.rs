//! Simulated annealing that keeps every edge short and thins out the crowds.
//!
//! The other refiners keep one vertex at each position and try to shorten the edges. This one does the
//! reverse. The vertices stand in the *slots* of a line, any number in each, and no edge may ever span more
//! than a fixed number of slots. A *crowd* is the number of vertices in a run of slots that one edge can
//! span. Both ends of an edge are in one such run, so the order by slot is narrower than the largest crowd.
//!
//! A vertex may jump to any slot that its edges allow, at a price from `penalties` that is high where the
//! line is crowded. It can thus cross the crowded middle in one move, which no gradual method does. That pays
//! on graphs whose order is only a few widths long.

use std::hint::select_unpredictable;

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::penalties::Penalties;
use super::ranking::{ranked, visiting_sequence};
use super::refiner::Refiner;
use crate::graph::{Graph, Vertex};
use crate::problem::MeasuredOrder;

/// The last temperature, as a share of the first.
const COOLING: f32 = 0.07;
/// The slots that an edge may span. With fewer, vertices move faster but the order is coarser.
const SLOTS_PER_WIDTH: usize = 32;
/// Prices are revised after this many moves. With many more, all vertices rush to one cheap place.
const MOVES_PER_REVISION: usize = 128;
/// The share of the sweeps after which the best state is kept.
const RECORDS_FROM: f32 = 0.7;

/// The parameters of one run. A sweep offers every vertex one jump.
#[derive(Debug, Clone, Copy)]
pub struct Annealing {
    pub sweeps: usize,
    /// The first temperature, as a share of the price of a slot if all were equally crowded.
    pub heat: f32,
    /// The share of the offered jumps that go as far as the edges allow. The others go to a random allowed
    /// slot.
    pub greed: f32,
}

pub struct Spreading {
    annealing: Annealing,
    sweep: usize,
    /// The starting order, which the last sweep replaces with the result.
    layout: MeasuredOrder,
    /// The greatest difference between the slots of two neighbours.
    reach: i32,
    sequence: Vec<Vertex>,
    slots: Vec<i32>,
    penalties: Penalties,
    /// The lowest value of the largest crowd in the later sweeps, and the slot of each vertex at that time.
    record: (i32, Vec<i32>),
    /// Quantiles of the exponential distribution. A rise in price is accepted if it is below the temperature
    /// times a random one of these, which is the Metropolis rule without an exponential for each jump.
    tolerances: [f32; 256],
}

impl Spreading {
    pub fn new(graph: &Graph, start: &MeasuredOrder, annealing: Annealing) -> Self {
        let reach = SLOTS_PER_WIDTH.min(start.width);
        // An empty width of slots at each end of the line leaves room to spread out.
        let slot_of = |&position: &i32| (reach + position as usize * reach / start.width) as i32;
        let slots: Vec<i32> = start.positions().iter().map(slot_of).collect();
        Self {
            annealing,
            sweep: 0,
            layout: start.clone(),
            reach: reach as i32,
            sequence: visiting_sequence(graph),
            penalties: Penalties::new((graph.n() / start.width + 3) * reach, reach + 1, &slots),
            record: (i32::MAX, slots.clone()),
            slots,
            tolerances: std::array::from_fn(|at| -((at as f32 + 0.5) / 256.0).ln()),
        }
    }

    /// The first and the last slot that the edges of `v` allow it.
    #[inline(always)]
    fn limits(&self, graph: &Graph, v: Vertex) -> (i32, i32) {
        let (mut first, mut last) = (self.penalties.prices().len() as i32 - 1 - self.reach, self.reach);
        for &u in graph.neighbours(v) {
            let slot = self.slots[u as usize];
            (first, last) = (first.min(slot), last.max(slot));
        }
        (last - self.reach, first + self.reach)
    }

    /// Does one Metropolis step for `v`. It avoids branches, since the processor could not predict these
    /// choices.
    #[inline(always)]
    fn offer_jump(&mut self, graph: &Graph, v: Vertex, temperature: f32, greed: u8, random: u64) {
        let [low_byte, high_byte, side, urge, luck, ..] = random.to_le_bytes();
        let ((first, last), from) = (self.limits(graph, v), self.slots[v as usize]);
        let anywhere =
            first + ((i32::from(u16::from_le_bytes([low_byte, high_byte])) * (last - first + 1)) >> 16);
        let offered =
            select_unpredictable(urge < greed, select_unpredictable(side < 128, first, last), anywhere);
        let rise = self.penalties.prices()[offered as usize] - self.penalties.prices()[from as usize];
        let to = select_unpredictable(rise < temperature * self.tolerances[usize::from(luck)], offered, from);
        self.penalties.record_move(from, to);
        self.slots[v as usize] = to;
    }

    /// Turns the recorded slots into an order. Within a slot, a vertex goes towards the side of its
    /// neighbours.
    fn rank(&mut self, graph: &Graph, meter: &mut Meter) -> Result<(), Halt> {
        std::mem::swap(&mut self.slots, &mut self.record.1);
        let coordinate = |v: Vertex| {
            let ((first, last), slot) = (self.limits(graph, v), self.slots[v as usize]);
            slot as f32 + (first + last - 2 * slot) as f32 / (4 * self.reach + 1) as f32
        };
        self.layout = ranked(graph, &Vec::from_iter(graph.vertices().map(coordinate)), meter)?;
        debug_assert!((self.layout.width as i32) < self.record.0);
        Ok(())
    }
}

impl Refiner for Spreading {
    fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<f32, Halt> {
        let (Annealing { sweeps, heat, greed }, n) = (self.annealing, graph.n());
        self.sweep += 1;
        let done = self.sweep as f32 / sweeps as f32;
        let temperature = heat * COOLING.powf(done) * self.layout.width as f32 / n as f32;
        for first in (0..n).step_by(MOVES_PER_REVISION) {
            let largest = self.penalties.revise();
            if done > RECORDS_FROM && largest <= self.record.0 {
                self.record.0 = largest;
                self.record.1.clone_from(&self.slots);
            }
            for at in first..n.min(first + MOVES_PER_REVISION) {
                self.offer_jump(graph, self.sequence[at], temperature, (256.0 * greed) as u8, rng.u64(..));
            }
            meter.spend(6 * self.penalties.prices().len())?;
        }
        meter.spend(15 * n + graph.arcs())?;
        if self.sweep == sweeps {
            self.rank(graph, meter)?;
        }
        Ok(done)
    }

    fn found(&self) -> Option<(&[Vertex], f64)> {
        (self.sweep == self.annealing.sweeps).then_some((&self.layout.order, self.layout.width as f64))
    }
}
