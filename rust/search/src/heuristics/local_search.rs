//! Runs several independent workers that look for narrow orders, in turns of a given amount of work.
//!
//! During a turn, each worker sees only the best order from before the turn and its own finds. The finds are
//! merged afterwards in a fixed sequence, so the workers need no locks.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;
use hallband_base::{Halt, Meter};

use super::worker::Worker;
use crate::options::REPEATABLE_WORKERS;
use crate::problem::{Input, MeasuredOrder};

/// An estimate of the most memory that one worker holds, for each vertex and each arc.
const BYTES_PER_ENTRY: usize = 32;
/// With fewer vertices plus arcs than this, a brief turn wakes no threads.
const MOST_SIZE_ALONE: usize = 10_000;

/// The workers, and the narrowest order that they have found or been offered.
///
/// A *repeatable* search has a fixed number of workers and gives each an equal part of the budget, so its
/// result does not depend on the number of threads. Otherwise there is a worker for each thread, and all draw
/// on one budget, so that no thread waits for a slower one.
pub struct LocalSearch {
    workers: Vec<Worker>,
    best: MeasuredOrder<f64>,
    rng: Rng,
    input: Input,
    is_repeatable: bool,
    /// How many workers a search that is not repeatable has. The first turn that may use threads decides.
    worker_count: Option<usize>,
}

impl LocalSearch {
    pub fn new(input: Input, start: MeasuredOrder<f64>, seed: u64, is_repeatable: bool) -> Self {
        let rng = Rng::with_seed(seed);
        Self { workers: Vec::new(), best: start, rng, input, is_repeatable, worker_count: None }
    }

    pub fn best(&self) -> &MeasuredOrder<f64> {
        &self.best
    }

    /// Lets later turns use as many threads as memory allows. The result then no longer repeats exactly.
    pub fn use_all_threads(&mut self) {
        (self.is_repeatable, self.worker_count) = (false, None);
    }

    /// Makes an order that was found elsewhere the best one, if it is narrower.
    pub fn offer(&mut self, layout: &MeasuredOrder<f64>) {
        self.best.improve(layout);
    }

    /// Runs one turn of about `budget` work. A worker stops early once it has an order of width `enough` or
    /// less. What the workers have found is kept even after a halt.
    pub fn run(&mut self, budget: u64, enough: f64, meter: &mut Meter) -> Result<(), Halt> {
        let is_brief = budget < meter.control.solo_work() / 8 && self.input.graph().size() < MOST_SIZE_ALONE;
        meter.alone_if(is_brief, |meter| self.run_workers(budget, enough, meter))
    }

    fn run_workers(&mut self, budget: u64, enough: f64, meter: &mut Meter) -> Result<(), Halt> {
        let bytes = BYTES_PER_ENTRY * self.input.graph().size();
        let count = match self.is_repeatable {
            true => REPEATABLE_WORKERS,
            false if meter.threads() == 1 => 1,
            false => *self.worker_count.get_or_insert_with(|| {
                (meter.control.memory_limit() / bytes).clamp(1, meter.threads_for(bytes))
            }),
        };
        while self.workers.len() < count {
            self.workers.push(Worker::new(&self.input, self.workers.len(), self.rng.fork()));
        }
        let (best, spent_by_all) = (&self.best, AtomicU64::new(0));
        let ran = meter.fan_out(&mut self.workers[..count], |worker, meter| {
            let (start, mut spent) = (meter.work(), 0);
            while spent < budget && worker.record.width > enough && best.width > enough {
                let before = meter.work();
                worker.step(best, meter)?;
                spent = match self.is_repeatable {
                    true => (meter.work() - start) * count as u64,
                    false => spent_by_all.fetch_add(meter.work() - before, Relaxed) + meter.work() - before,
                };
            }
            Ok(())
        });
        for worker in &mut self.workers {
            self.best.improve(&std::mem::replace(&mut worker.record, MeasuredOrder::NONE));
        }
        ran
    }
}
