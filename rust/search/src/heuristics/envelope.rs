//! A refiner that alternates between an order and coordinates in which no edge is too long.
//!
//! Let b be a *reach*, a length somewhat below the width. Giving each vertex v the coordinate
//! `min(position(w) + b·distance(v, w))` over all w leaves no edge longer than b. These are the highest such
//! coordinates that nowhere exceed the positions, and are called an *envelope*. Its mirror image gives the
//! lowest that nowhere fall below them.
//!
//! The midpoint of the two envelopes also has no edge longer than b, and stays close to the order. A round
//! moves every vertex there, and sorts the vertices into a new order. Each envelope takes one breadth-first
//! sweep, so a bottleneck is felt across the whole graph in one round. Averaging over neighbours would need
//! many rounds to carry it as far.

use std::ops::Range;

use fastrand::Rng;
use hallband_base::{BLOCK, Halt, Meter};

use super::ranking::Ranker;
use super::refiner::Refiner;
use crate::graph::{Graph, Vertex};
use crate::problem::{MeasuredOrder, Pins, width_at};

/// The reach of the first round as a share of the width, and its spread.
pub const FIRST_REACH: (f32, f32) = (0.4, 1.6);
/// The reaches of the first and the last round where the order comes from a coarser graph.
pub const REACH_AFTER_COARSER: Range<f32> = 0.6..0.95;

const UNREACHED: f32 = f32::MAX;

pub struct EnvelopeMiddle {
    layout: MeasuredOrder,
    narrowest: usize,
    round: usize,
    rounds: usize,
    /// The reach in the first and the last round, as a share of the narrowest width so far.
    reach: Range<f32>,
    positions: Vec<i32>,
    /// The envelope of the positions counted from the front, and that of the positions counted from the back.
    envelopes: [Envelope; 2],
    ranker: Ranker,
}

impl EnvelopeMiddle {
    pub fn new(start: &MeasuredOrder, rounds: usize, reach: Range<f32>) -> Self {
        let n = start.order.len();
        let envelope = |is_from_back| Envelope { is_from_back, values: Vec::new(), queue: vec![0; n + 1] };
        Self {
            layout: start.clone(),
            narrowest: start.width,
            round: 0,
            rounds,
            reach,
            positions: vec![0; n],
            envelopes: [false, true].map(envelope),
            ranker: Ranker::default(),
        }
    }

    /// Keeps the vertices of `pins` at their ends of the order. The starting order must have them there too.
    pub fn within(self, pins: &Pins) -> Self {
        Self { ranker: Ranker::within(pins), ..self }
    }
}

struct Envelope {
    is_from_back: bool,
    values: Vec<f32>,
    queue: Vec<Vertex>,
}

impl Envelope {
    /// Computes the envelope by Dijkstra's algorithm. That needs no heap here: the positions
    /// ascend, and so do the values in the queue of reached vertices, so merging the two is enough.
    fn sweep(&mut self, graph: &Graph, order: &[Vertex], reach: f32, meter: &mut Meter) -> Result<(), Halt> {
        let (n, envelope) = (graph.n(), &mut self.values);
        envelope.clear();
        envelope.resize(n, UNREACHED);
        let (mut head, mut tail) = (0, 0);
        for position in 0..n {
            while head < tail {
                let v = self.queue[head];
                let next = envelope[v as usize] + reach;
                if next >= position as f32 {
                    break;
                }
                graph.prefetch(&self.queue[head..tail], envelope);
                head += 1;
                meter.spend(20 + 2 * graph.degree(v))?;
                for &u in graph.neighbours(v) {
                    // A vertex that was reached earlier has no greater value, so the minimum leaves it
                    // unchanged and no branch is needed.
                    let old = envelope[u as usize];
                    envelope[u as usize] = if next < old { next } else { old };
                    self.queue[tail] = u;
                    tail += usize::from(old == UNREACHED);
                }
            }
            let v = order[if self.is_from_back { n - 1 - position } else { position }];
            if envelope[v as usize] == UNREACHED {
                envelope[v as usize] = position as f32;
                self.queue[tail] = v;
                tail += 1;
            }
        }
        Ok(())
    }
}

impl Refiner for EnvelopeMiddle {
    fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<f32, Halt> {
        let share =
            self.reach.start + (self.reach.end - self.reach.start) * self.round as f32 / self.rounds as f32;
        let reach = share * self.narrowest as f32;
        let sweep = |envelope: &mut Envelope, meter: &mut Meter| {
            envelope.sweep(graph, &self.layout.order, reach, meter)
        };
        meter.alone_if(graph.n() <= BLOCK, |meter| meter.fan_out(&mut self.envelopes, sweep))?;
        let [front, back] = self.envelopes.each_mut().map(|envelope| &mut envelope.values);
        // The back envelope counts in the other direction, so the difference sorts as the midpoint does. The
        // noise breaks ties.
        front.iter_mut().zip(&*back).for_each(|(front, back)| *front += 0.02 * rng.f32() - back);
        self.ranker.rank(front, &mut self.layout.order, &mut self.positions, meter)?;
        self.layout.width = width_at(graph, &self.positions, meter)?;
        self.narrowest = self.narrowest.min(self.layout.width);
        self.round += 1;
        Ok(self.round as f32 / self.rounds as f32)
    }

    fn found(&self) -> Option<(&[Vertex], f64)> {
        Some((&self.layout.order, self.layout.width as f64))
    }
}
