//! The barycentre method, reweighted: every vertex moves towards a weighted mean of its neighbours, and the
//! vertices are ranked again. Edges that stay long gather weight.

use std::sync::Arc;

use fastrand::Rng;

use super::ranking::{Ranker, visiting_sequence};
use super::refiner::Refiner;
use crate::graph::{Graph, Vertex};
use crate::options::barycentre::{
    FIRST_WEIGHT, LAST_STEP, LEAST_JITTER, PINNED_UNTIL, STRAIN_CAP, STRAIN_SCALE, WEIGHT_DECAY,
};
use crate::problem::{MeasuredOrder, Pins};
use crate::runtime::{Halt, Meter};

#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub rounds: usize,
    /// How far towards the mean a vertex moves in the first round.
    pub step: f32,
    /// The jitter in the first round, as a share of the width.
    pub heat: f32,
    /// A vertex and the position that it is held at. On its own a hub drifts to the middle, which
    /// is often not its best place.
    pub pin: Option<(Vertex, i32)>,
}

pub struct Barycentre {
    schedule: Schedule,
    round: usize,
    layout: MeasuredOrder,
    /// The longest edge now and the least that it has been, both under the scales.
    longest: f32,
    narrowest: f32,
    /// Per arc, what its length is multiplied by.
    scales: Option<Arc<[f32]>>,
    sequence: Vec<Vertex>,
    positions: Vec<i32>,
    coordinates: Vec<f32>,
    weights: Vec<f32>,
    /// Per arc: its length between rounds, its pull during one.
    pulls: Vec<f32>,
    /// The mean total pull on a vertex. It holds back those that have only slack edges.
    inertia: f32,
    ranker: Ranker,
}

impl Barycentre {
    pub fn new(graph: &Graph, start: &MeasuredOrder, schedule: Schedule) -> Self {
        Self {
            schedule,
            round: 0,
            layout: start.clone(),
            longest: start.width as f32,
            narrowest: start.width as f32,
            scales: None,
            sequence: visiting_sequence(graph),
            positions: start.positions(),
            coordinates: vec![0.0; graph.n()],
            weights: vec![FIRST_WEIGHT; graph.arcs()],
            pulls: vec![0.0; graph.arcs()],
            inertia: FIRST_WEIGHT,
            ranker: Ranker::default(),
        }
    }

    /// Balances the edges' lengths times `scales`, which should be near 1 for the heavy ones.
    pub fn scaled(self, scales: Option<Arc<[f32]>>) -> Self {
        Self { narrowest: if scales.is_some() { f32::MAX } else { self.narrowest }, scales, ..self }
    }

    /// Keeps the pinned vertices at their ends, where they must be at the start too.
    pub fn within(self, pins: &Pins) -> Self {
        Self { ranker: Ranker::within(pins), ..self }
    }

    fn done(&self) -> f32 {
        self.round as f32 / self.schedule.rounds as f32
    }

    fn pin(&self) -> Option<(Vertex, i32)> {
        self.schedule.pin.filter(|_| self.done() < PINNED_UNTIL)
    }

    fn measure(&mut self, graph: &Graph, meter: &mut Meter) -> Result<(), Halt> {
        self.pin().inspect(|&(hub, position)| self.positions[hub as usize] = position);
        let mut width = 0;
        for &v in &self.sequence {
            let here = self.positions[v as usize];
            self.coordinates[v as usize] = here as f32;
            for (pull, &u) in self.pulls[graph.arc_range(v)].iter_mut().zip(graph.neighbours(v)) {
                let length = self.positions[u as usize] - here;
                width = width.max(length);
                *pull = length as f32;
            }
        }
        self.layout.width = width as usize;
        self.longest = width as f32;
        if let Some(scales) = &self.scales {
            self.pulls.iter_mut().zip(&**scales).for_each(|(pull, scale)| *pull *= scale);
            // Positive floats compare as their bits do, and that vectorises.
            let longest = self.pulls.iter().fold(0, |longest, pull| longest.max(pull.to_bits() as i32));
            self.longest = f32::from_bits(longest as u32);
        }
        self.narrowest = self.narrowest.min(self.longest).max(1.0);
        meter.spend(8 * graph.n() + 3 * graph.arcs() / 2)
    }

    fn reweigh(&mut self) {
        let scale = (STRAIN_SCALE / self.narrowest).powi(2);
        for (weight, pull) in self.weights.iter_mut().zip(&mut self.pulls) {
            let square = *pull * *pull * scale;
            let square = if square < STRAIN_CAP * STRAIN_CAP { square } else { STRAIN_CAP * STRAIN_CAP };
            // The small term keeps the powers away from subnormal numbers, which are very slow.
            let eighth = square * square * (square * square) + 1e-4;
            *weight = WEIGHT_DECAY * *weight + eighth * eighth * (eighth * eighth);
            *pull = *weight * square;
        }
        if let Some(scales) = &self.scales {
            self.pulls.iter_mut().zip(&**scales).for_each(|(pull, scale)| *pull *= scale * scale);
        }
    }
}

impl Refiner for Barycentre {
    fn step(&mut self, graph: &Graph, rng: &mut Rng, meter: &mut Meter) -> Result<f32, Halt> {
        if self.round == 0 {
            self.measure(graph, meter)?;
        }
        self.reweigh();
        let left = 1.0 - self.done();
        let step = self.schedule.step * (LAST_STEP + (1.0 - LAST_STEP) * left);
        let jitter = LEAST_JITTER + self.schedule.heat * self.narrowest * left * left;
        let (pinned, mut total_pull) = (self.pin().map(|(hub, _)| hub), 0.0);
        for &v in self.sequence.iter().filter(|&&v| Some(v) != pinned) {
            let here = self.coordinates[v as usize];
            let (mut force, mut total) = (0.0, 0.0);
            for (pull, &u) in self.pulls[graph.arc_range(v)].iter().zip(graph.neighbours(v)) {
                force += pull * (self.coordinates[u as usize] - here);
                total += pull;
            }
            total_pull += f64::from(total);
            let noise = rng.i32(..) as f32 / u32::MAX as f32;
            self.coordinates[v as usize] = here + step * force / (total + self.inertia) + jitter * noise;
        }
        self.inertia = (total_pull / graph.n() as f64) as f32 + f32::MIN_POSITIVE;
        meter.spend(15 * graph.n() + 3 * graph.arcs())?;
        self.ranker.rank(&self.coordinates, &mut self.layout.order, &mut self.positions, meter)?;
        self.round += 1;
        self.measure(graph, meter)?;
        Ok(self.done())
    }

    fn found(&self) -> Option<(&[Vertex], f64)> {
        let longest = if self.scales.is_some() { f64::from(self.longest) } else { self.layout.width as f64 };
        self.pin().is_none().then_some((&self.layout.order, longest))
    }
}
