//! Independent searches for narrow orders, which exchange their best between turns.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fastrand::Rng;

use super::layout::{Layout, Width};
use crate::control::{Halt, Meter};
use crate::graph::Graph;

/// What an explorer holds at most, per vertex and per arc.
const BYTES_PER_ENTRY: usize = 32;

/// One thread's search.
pub trait Explorer: Send {
    /// A connected graph of at least three vertices, with or without weights.
    type Terrain: AsRef<Graph> + Send + Sync;
    type Width: Width;

    /// `place` counts the explorers made before this one.
    fn new(terrain: &Self::Terrain, place: usize, rng: Rng) -> Self;

    /// Does a little work, and improves `record` with any order that is narrower than `best`.
    fn step(
        &mut self,
        terrain: &Self::Terrain,
        best: &Layout<Self::Width>,
        record: &mut Layout<Self::Width>,
        meter: &mut Meter,
    ) -> Result<(), Halt>;
}

/// Repeatable explorers each get an equal part of a budget, so their result does not depend on
/// the threads. Otherwise they draw on it together, so that no thread waits for a slower one.
pub struct Explorers<E: Explorer> {
    /// Each with the record of its present turn.
    explorers: Vec<(E, Layout<E::Width>)>,
    best: Layout<E::Width>,
    rng: Rng,
    terrain: Arc<E::Terrain>,
    is_repeatable: bool,
}

impl<E: Explorer> Explorers<E> {
    /// Fixed, so that repeatable explorers give the same order on any number of threads.
    const REPEATABLE_COUNT: usize = 2;

    pub fn new(terrain: &Arc<E::Terrain>, start: Layout<E::Width>, seed: u64, is_repeatable: bool) -> Self {
        let (rng, terrain) = (Rng::with_seed(seed), terrain.clone());
        Self { explorers: Vec::new(), best: start, rng, terrain, is_repeatable }
    }

    pub fn best(&self) -> &Layout<E::Width> {
        &self.best
    }

    /// Shares an order that was found elsewhere.
    pub fn offer(&mut self, layout: &Layout<E::Width>) {
        self.best.improve(layout);
    }

    /// Spends `budget`, unless an explorer reaches width `enough`. What they have found is kept
    /// even after a halt.
    pub fn run(&mut self, budget: u64, enough: E::Width, meter: &mut Meter) -> Result<(), Halt> {
        let size = (*self.terrain).as_ref().size();
        let is_brief = budget < meter.control.solo_work() / 8 && size < 10_000;
        meter.alone_if(is_brief, |meter| {
            let bytes = BYTES_PER_ENTRY * size;
            let count = match self.is_repeatable {
                true => Self::REPEATABLE_COUNT,
                false if self.explorers.len() > 1 => self.explorers.len().min(meter.threads()),
                false => (meter.control.memory_limit() / bytes).clamp(1, meter.threads_for(bytes)),
            };
            self.run_together(count, budget, enough, meter)
        })
    }

    fn run_together(
        &mut self,
        count: usize,
        budget: u64,
        enough: E::Width,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        while self.explorers.len() < count {
            self.explorers.push((E::new(&self.terrain, self.explorers.len(), self.rng.fork()), Layout::NONE));
        }
        let (terrain, best, spent_by_all) = (&*self.terrain, &self.best, AtomicU64::new(0));
        let ran = meter.fan_out(&mut self.explorers[..count], |(explorer, record), meter| {
            let (start, mut spent) = (meter.work(), 0);
            while spent < budget && record.width > enough && best.width > enough {
                let before = meter.work();
                explorer.step(terrain, best, record, meter)?;
                spent = match self.is_repeatable {
                    true => (meter.work() - start) * count as u64,
                    false => spent_by_all.fetch_add(meter.work() - before, Relaxed) + meter.work() - before,
                };
            }
            Ok(())
        });
        for (_, record) in &mut self.explorers {
            self.best.improve(&std::mem::replace(record, Layout::NONE));
        }
        ran
    }
}
