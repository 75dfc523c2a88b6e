//! One tactic of a portfolio, whether it is waiting to start, working in this process or on an executor.

use std::sync::Arc;

use hallband_base::{Halt, Meter};

use super::search_subgraph;
use crate::policy::dispatcher::{Dispatcher, RemoteSearch, TaskResults};
use crate::problem::Instance;
use crate::proof::engines::Forecast;
use crate::proof::{DistributedSearch, PausedSearch, RunningTactic, Tactic, Verdict};

enum Place {
    /// It has had no turn, so its engine is not yet built. An earlier run may have left it a search to
    /// resume.
    Waiting(Option<Box<PausedSearch>>),
    /// It works in this process.
    Local(RunningTactic),
    /// Its pieces are with an executor. The engine stays here, to give the "no" once they are all refuted.
    Remote(RunningTactic, RemoteSearch),
    /// It gets no more turns.
    Finished,
}

pub(super) struct Runner {
    pub(super) tactic: Tactic,
    pub(super) weight: u64,
    place: Place,
    /// The work of its turns in this process, without that on an executor or in earlier runs.
    pub(super) spent_here: u64,
}

impl Runner {
    pub(super) fn new(tactic: Tactic, weight: u64) -> Self {
        Self { tactic, weight, place: Place::Waiting(None), spent_here: 0 }
    }

    /// Makes its first turn continue from `paused`.
    pub(super) fn resume(&mut self, paused: PausedSearch) {
        self.place = Place::Waiting(Some(Box::new(paused)));
    }

    pub(super) fn is_resuming(&self) -> bool {
        matches!(self.place, Place::Waiting(Some(_)))
    }

    /// Whether it can take a turn in this process.
    pub(super) fn is_local(&self) -> bool {
        matches!(self.place, Place::Waiting(_) | Place::Local(_))
    }

    pub(super) fn is_finished(&self) -> bool {
        matches!(self.place, Place::Finished)
    }

    pub(super) fn remote(&self) -> Option<&RemoteSearch> {
        if let Place::Remote(_, remote) = &self.place { Some(remote) } else { None }
    }

    /// The estimated fraction of its tree that is refuted.
    pub(super) fn fraction_done(&self) -> f64 {
        match &self.place {
            Place::Local(running) => running.divisible().map_or(0.0, |search| search.fraction_done()),
            Place::Remote(_, remote) => remote.read(DistributedSearch::fraction_done).unwrap_or(0.0),
            _ => 0.0,
        }
    }

    pub(super) fn forecast(&self) -> Option<Forecast> {
        match &self.place {
            Place::Local(running) => running.divisible()?.forecast(),
            Place::Remote(_, remote) => remote.read(DistributedSearch::forecast)?,
            _ => None,
        }
    }

    /// What its search has left to refute, if that can be saved. `spent` is its work in all runs.
    pub(super) fn paused(&self, instance: &Instance, spent: u64) -> Option<PausedSearch> {
        match &self.place {
            Place::Local(running) => running.paused(instance, spent),
            Place::Remote(_, remote) => remote.read(DistributedSearch::paused),
            _ => None,
        }
    }

    /// Estimates the work that it has left, from samples that cost about `budget`.
    pub(super) fn estimate(
        &mut self,
        instance: &Instance,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<Option<f64>, Halt> {
        let (Some(paused), Place::Local(running) | Place::Remote(running, _)) =
            (self.paused(instance, 0), &mut self.place)
        else {
            return Ok(None);
        };
        meter.spend(10 * paused.size(instance.graph().n()))?;
        match running.estimate(paused, budget, meter) {
            Err(Halt::MemoryLimit) => Ok(None),
            estimate => estimate,
        }
    }

    /// Works for about `budget`, after building the engine if this is the first turn. A tactic that gives
    /// up or runs out of memory is finished, but the verdict stays open, since another may yet succeed.
    pub(super) fn take_turn(
        &mut self,
        instance: &Instance,
        budget: u64,
        meter: &mut Meter,
    ) -> Result<Verdict, Halt> {
        let (tactic, before) = (self.tactic, meter.work());
        let verdict = meter.book(tactic.account(), |meter| {
            if let Place::Waiting(paused) = &mut self.place {
                let mut running = RunningTactic::new(tactic, instance, search_subgraph, meter)?;
                paused.take().into_iter().for_each(|paused| running.resume(instance, *paused));
                self.place = Place::Local(running);
            }
            let Place::Local(running) = &mut self.place else { return Ok(Verdict::GaveUp) };
            running.run(instance, budget, meter)
        });
        self.spent_here += meter.work() - before;
        if let Ok(Verdict::GaveUp) | Err(Halt::MemoryLimit) = verdict {
            self.place = Place::Finished;
            return Ok(Verdict::Open);
        }
        verdict
    }

    /// Hands its pieces to the executor. It stays here if it cannot be divided, or gains too much from
    /// tables that no task can carry.
    pub(super) fn dispatch(&mut self, instance: &Instance, spent: u64, dispatcher: &Arc<Dispatcher>) {
        if let Place::Local(running) = &self.place
            && running.divisible().is_some_and(|search| !search.needs_its_tables())
            && let Some(search) =
                running.paused(instance, spent).and_then(|paused| DistributedSearch::new(instance, paused))
            && let Place::Local(running) = std::mem::replace(&mut self.place, Place::Finished)
        {
            self.place = Place::Remote(running, dispatcher.accept(search));
        }
    }

    /// Returns the work of its tasks since the last call, and the verdict if they have reached one.
    pub(super) fn collect(&mut self, instance: &Instance, meter: &mut Meter) -> Result<(u64, Verdict), Halt> {
        let Some(TaskResults { work, nodes, ended, is_exhausted }) = self.remote().map(RemoteSearch::results)
        else {
            return Ok((0, Verdict::Open));
        };
        meter.count_nodes(nodes);
        if let Some(verdict) = ended {
            self.place = Place::Finished;
            return Ok((work, if let Verdict::Yes(_) = verdict { verdict } else { Verdict::Open }));
        }
        // The engine resumes a search with no pieces left, and so concludes with its own "no" and evidence.
        if is_exhausted
            && let Some(paused) = self.paused(instance, 0)
            && let Place::Remote(mut running, _) = std::mem::replace(&mut self.place, Place::Finished)
        {
            running.resume(instance, paused);
            self.place = Place::Local(running);
            return Ok((work, self.take_turn(instance, 1, meter)?));
        }
        Ok((work, Verdict::Open))
    }
}
