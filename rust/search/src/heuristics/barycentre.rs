//! The barycentre method, with weights that single out the longest edges.
//!
//! In each round every vertex moves towards a weighted mean of its neighbours' positions, and sorting the
//! vertices by where they end up gives the next order. The move shortens edges, and the sorting keeps the
//! vertices from collapsing into one point.
//!
//! A plain mean would shorten the typical edge, but the width depends on the longest. So each round adds to
//! an edge's weight the 32nd power of its *strain*, its length relative to the narrowest width so far, while
//! old weight decays. Edges that stay long thus pull ever harder, and short ones hardly at all. Random jitter
//! shakes the order out of local minima, and both it and the step shrink as the rounds go by.

use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;
use hallband_base::{BLOCK, Halt, Meter};

use super::ranking::{Ranker, visiting_sequence};
use super::refiner::Refiner;
use crate::graph::{Graph, Vertex};
use crate::problem::{MeasuredOrder, Pins};

/// Every edge starts with this weight.
const FIRST_WEIGHT: f32 = 0.4;
/// Each round leaves this share of an edge's weight.
const WEIGHT_DECAY: f32 = 0.963;
/// An edge's strain is its length divided by the narrowest width, times this.
const STRAIN_SCALE: f32 = 1.05;
/// Strains are capped at this, since their 32nd power is taken.
const STRAIN_CAP: f32 = 1.07;
/// The share of the first step that is left in the last round.
const LAST_STEP: f32 = 0.07;
/// The jitter is at least this many positions, which is enough to break ties.
const LEAST_JITTER: f32 = 0.55;
/// The share of the rounds after which a held hub is let go.
const HELD_UNTIL: f32 = 0.95;

/// The parameters of one run.
#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub rounds: usize,
    /// The share of the way to the mean that a vertex moves in the first round.
    pub step: f32,
    /// The jitter in the first round, as a share of the width.
    pub heat: f32,
    /// A vertex and the position that it is held at until the last few rounds. Left to itself, a vertex of
    /// high degree drifts to the middle of the order, which is often not its best place.
    pub held_hub: Option<(Vertex, i32)>,
}

impl Schedule {
    /// Makes a schedule that holds no hub.
    pub fn new(rounds: usize, step: f32, heat: f32) -> Self {
        Self { rounds, step, heat, held_hub: None }
    }
}

pub struct Barycentre {
    schedule: Schedule,
    round: usize,
    layout: MeasuredOrder,
    /// The length of the longest edge, after each length is multiplied by its entry in `scales`.
    longest: f32,
    /// The least that `longest` has been.
    narrowest: f32,
    /// For a graph with edge weights, the factor by which each arc's length is multiplied.
    scales: Option<Arc<[f32]>>,
    positions: Vec<i32>,
    coordinates: Vec<f32>,
    blocks: Vec<Block>,
    /// The mean total pull on a vertex in the last round. Each vertex is held in place by as much, so that
    /// one whose edges are all short hardly moves.
    inertia: f32,
    ranker: Ranker,
}

/// Consecutive vertices with their arcs, which one thread works on.
struct Block {
    sequence: Vec<Vertex>,
    arcs: Range<usize>,
    /// The weight that each arc has gathered by being long. The graph's own weights are in `scales`.
    weights: Vec<f32>,
    /// For each arc, its signed length between rounds. `reweigh` turns that into its weight in the mean.
    pulls: Vec<f32>,
    /// The length of the longest arc, without and with its scale.
    longest: (i32, f32),
    total_pull: f64,
}

impl Barycentre {
    pub fn new(graph: &Graph, start: &MeasuredOrder, schedule: Schedule) -> Self {
        let block = |(sequence, first): (&[Vertex], usize)| {
            let arcs = graph.arcs_of(first..first + sequence.len());
            let (weights, pulls) = (vec![FIRST_WEIGHT; arcs.len()], vec![0.0; arcs.len()]);
            Block { sequence: sequence.to_vec(), arcs, weights, pulls, longest: (0, 0.0), total_pull: 0.0 }
        };
        Self {
            schedule,
            round: 0,
            layout: start.clone(),
            longest: start.width as f32,
            narrowest: start.width as f32,
            scales: None,
            positions: start.positions(),
            coordinates: vec![0.0; graph.n()],
            blocks: visiting_sequence(graph).chunks(BLOCK).zip((0..).step_by(BLOCK)).map(block).collect(),
            inertia: FIRST_WEIGHT,
            ranker: Ranker::default(),
        }
    }

    /// Minimises the greatest product of an arc's length and its entry in `scales`. The scales of the heavy
    /// edges should be near 1, so that the jitter, which is in positions, keeps its proportion.
    pub fn scaled(self, scales: Option<Arc<[f32]>>) -> Self {
        Self { narrowest: if scales.is_some() { f32::MAX } else { self.narrowest }, scales, ..self }
    }

    /// Keeps the vertices of `pins` at their ends of the order. The starting order must have them there too.
    pub fn within(self, pins: &Pins) -> Self {
        Self { ranker: Ranker::within(pins), ..self }
    }

    /// The share of the rounds that have been run.
    fn done(&self) -> f32 {
        self.round as f32 / self.schedule.rounds as f32
    }

    fn held_hub(&self) -> Option<(Vertex, i32)> {
        self.schedule.held_hub.filter(|_| self.done() < HELD_UNTIL)
    }

    /// Finds the length of every arc, and the width.
    fn measure(&mut self, graph: &Graph, meter: &mut Meter) -> Result<(), Halt> {
        self.held_hub().inspect(|&(hub, position)| self.positions[hub as usize] = position);
        meter.fan_out(&mut self.blocks, |block, meter| {
            block.measure(graph, &self.positions, self.scales.as_deref());
            meter.spend(8 * block.sequence.len() + 3 * block.arcs.len() / 2)
        })?;
        self.layout.width = self.blocks.iter().map(|block| block.longest.0 as usize).max().unwrap_or(0);
        self.longest = self.blocks.iter().map(|block| block.longest.1).fold(0.0, f32::max);
        self.narrowest = self.narrowest.min(self.longest).max(1.0);
        Ok(())
    }
}

impl Block {
    fn pulls_of(&mut self, graph: &Graph, v: Vertex) -> &mut [f32] {
        &mut self.pulls[graph.arc_range(v).start - self.arcs.start..][..graph.degree(v)]
    }

    fn measure(&mut self, graph: &Graph, positions: &[i32], scales: Option<&[f32]>) {
        let mut width = 0;
        for at in 0..self.sequence.len() {
            let v = self.sequence[at];
            for (pull, &u) in self.pulls_of(graph, v).iter_mut().zip(graph.neighbours(v)) {
                let length = positions[u as usize] - positions[v as usize];
                width = width.max(length);
                *pull = length as f32;
            }
        }
        self.longest = (width, width as f32);
        if let Some(scales) = scales {
            self.pulls.iter_mut().zip(&scales[self.arcs.clone()]).for_each(|(pull, scale)| *pull *= scale);
            // Positive floats compare as their bits do, and that vectorises.
            let longest = self.pulls.iter().fold(0, |longest, pull| longest.max(pull.to_bits() as i32));
            self.longest.1 = f32::from_bits(longest as u32);
        }
    }

    /// Updates each arc's weight from its length, and replaces the length in `pulls` by the arc's pull.
    fn reweigh(&mut self, narrowest: f32, scales: Option<&[f32]>) {
        let scale = (STRAIN_SCALE / narrowest).powi(2);
        for (weight, pull) in self.weights.iter_mut().zip(&mut self.pulls) {
            let square = *pull * *pull * scale;
            let square = if square < STRAIN_CAP * STRAIN_CAP { square } else { STRAIN_CAP * STRAIN_CAP };
            // The small term keeps the powers away from subnormal numbers, which are very slow.
            let eighth = square * square * (square * square) + 1e-4;
            *weight = WEIGHT_DECAY * *weight + eighth * eighth * (eighth * eighth);
            *pull = *weight * square;
        }
        if let Some(scales) = scales {
            let arcs = self.pulls.iter_mut().zip(&scales[self.arcs.clone()]);
            arcs.for_each(|(pull, scale)| *pull *= scale * scale);
        }
    }
}

impl Refiner for Barycentre {
    fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<f32, Halt> {
        if self.round == 0 {
            self.measure(graph, meter)?;
        }
        let left = 1.0 - self.done();
        let step = self.schedule.step * (LAST_STEP + (1.0 - LAST_STEP) * left);
        let jitter = LEAST_JITTER + self.schedule.heat * self.narrowest * left * left;
        let held = self.held_hub().map(|(hub, _)| hub);
        let blocks = self.blocks.iter_mut().zip(self.coordinates.chunks_mut(BLOCK)).enumerate();
        let mut jobs = Vec::from_iter(blocks.map(|(at, (block, own))| (at * BLOCK, block, own, rng.fork())));
        meter.fan_out(&mut jobs, |(first, block, own, rng), meter| {
            let (first, positions, mut rng, mut total_pull) = (*first, &self.positions[..], rng.clone(), 0.0);
            block.reweigh(self.narrowest, self.scales.as_deref());
            own.iter_mut()
                .zip(&positions[first..])
                .for_each(|(coordinate, &position)| *coordinate = position as f32);
            for at in 0..block.sequence.len() {
                let v = block.sequence[at];
                let (here, mut force, mut total) = (own[v as usize - first], 0.0, 0.0);
                for (pull, &u) in block.pulls_of(graph, v).iter().zip(graph.neighbours(v)) {
                    // A neighbour in this block may already have moved. Any other counts where it stood.
                    let there = own
                        .get((u as usize).wrapping_sub(first))
                        .map_or_else(|| positions[u as usize] as f32, |&there| there);
                    (force, total) = (force + pull * (there - here), total + pull);
                }
                if Some(v) != held {
                    total_pull += f64::from(total);
                    let noise = rng.i32(..) as f32 / u32::MAX as f32;
                    own[v as usize - first] = here + step * force / (total + self.inertia) + jitter * noise;
                }
            }
            block.total_pull = total_pull;
            meter.spend(15 * own.len() + 3 * block.arcs.len())
        })?;
        let total_pull: f64 = self.blocks.iter().map(|block| block.total_pull).sum();
        self.inertia = (total_pull / graph.n() as f64) as f32 + f32::MIN_POSITIVE;
        self.ranker.rank(&self.coordinates, &mut self.layout.order, &mut self.positions, meter)?;
        self.round += 1;
        self.measure(graph, meter)?;
        Ok(self.done())
    }

    fn found(&self) -> Option<(&[Vertex], f64)> {
        let longest = if self.scales.is_some() { f64::from(self.longest) } else { self.layout.width as f64 };
        self.held_hub().is_none().then_some((&self.layout.order, longest))
    }
}
