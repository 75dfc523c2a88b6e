//! Alternating projections between orders and coordinates with short edges.
//!
//! For a reach b, `min(position(w) + b·distance(v, w))` over all w is the highest coordinate of v
//! that stays below the positions with no edge longer than b, and the mirror image is the lowest
//! that stays above. A round moves every vertex midway between the two and ranks them again.
//! Each takes one breadth-first sweep, which carries a bottleneck's pull across the whole graph.

use std::ops::Range;

use fastrand::Rng;

use super::ranking::Ranker;
use super::refiner::Refiner;
use crate::graph::{Graph, Vertex};
use crate::problem::{MeasuredOrder, Pins, width_at};
use crate::runtime::{Halt, Meter};

const UNREACHED: f32 = f32::MAX;

pub struct EnvelopeMiddle {
    layout: MeasuredOrder,
    narrowest: usize,
    round: usize,
    rounds: usize,
    /// The reach in the first and the last round, as a share of the narrowest width so far.
    reach: Range<f32>,
    positions: Vec<i32>,
    /// From the front and from the back.
    envelopes: [Vec<f32>; 2],
    queue: Vec<Vertex>,
    ranker: Ranker,
}

impl EnvelopeMiddle {
    pub fn new(start: &MeasuredOrder, rounds: usize, reach: Range<f32>) -> Self {
        let n = start.order.len();
        Self {
            layout: start.clone(),
            narrowest: start.width,
            round: 0,
            rounds,
            reach,
            positions: vec![0; n],
            envelopes: [Vec::new(), Vec::new()],
            queue: vec![0; n + 1],
            ranker: Ranker::default(),
        }
    }

    /// Keeps the pinned vertices at their ends, where they must be at the start too.
    pub fn within(self, pins: &Pins) -> Self {
        Self { ranker: Ranker::within(pins), ..self }
    }

    /// Dijkstra's algorithm with two queues: the order itself, and the vertices reached.
    fn sweep(&mut self, graph: &Graph, side: usize, reach: f32, meter: &mut Meter) -> Result<(), Halt> {
        let (n, envelope) = (graph.n(), &mut self.envelopes[side]);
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
                    // Branch-free: whatever was reached earlier has a smaller value.
                    let old = envelope[u as usize];
                    envelope[u as usize] = if next < old { next } else { old };
                    self.queue[tail] = u;
                    tail += usize::from(old == UNREACHED);
                }
            }
            let v = self.layout.order[if side == 0 { position } else { n - 1 - position }];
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
        self.sweep(graph, 0, reach, meter)?;
        self.sweep(graph, 1, reach, meter)?;
        let [front, back] = &mut self.envelopes;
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
